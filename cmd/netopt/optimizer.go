package main

import (
	"context"

	"github.com/netopt/netopt/cmd/netopt/internal/report"
	"github.com/netopt/netopt/cmd/netopt/internal/webpage"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

// optimizer returns the body of a command that is one call into package optimize.
func optimizer(job func(context.Context, *model.Network, optimize.Settings) (optimize.Result, error)) func(*session) error {
	return func(s *session) error {
		n, err := s.network()
		if err != nil {
			return err
		}
		r, err := job(s.ctx, n, s.Settings)
		if err != nil {
			return err
		}
		s.tell(r.Notes)
		err = s.deliver(outcome{
			value: &r, network: r.Network, result: &r.Result,
			page: func(whole bool) *report.Page { return report.Design(&r, whole) },
			show: func(v *webpage.View) error { return v.Design(&r) },
		})
		if err == nil && r.Status == optimize.Interrupted {
			return context.Canceled
		}
		return err
	}
}
