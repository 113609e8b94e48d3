package main

import (
	"context"
	"errors"
	"io"

	"github.com/netopt/netopt/internal/report"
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
		// If either output fails, the other still holds the design.
		err = errors.Join(s.save(r.Network, &r.Result), s.print(&r, &r.Result, func(w io.Writer) error { return report.Design(w, &r) }))
		if err == nil && r.Status == optimize.Interrupted {
			return context.Canceled
		}
		return err
	}
}
