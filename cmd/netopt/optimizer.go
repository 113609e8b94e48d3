package main

import (
	"context"

	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/optimize/report"
)

// optimizer returns the body of a command that is one call into package optimize.
func optimizer(
	job func(context.Context, *model.Network, optimize.Settings) (optimize.Result, error),
) func(*session) error {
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
		err = s.deliver(r.Network, report.Optimization(r, s.Settings))
		if err == nil && r.Status == optimize.Interrupted {
			return context.Canceled
		}
		return err
	}
}
