package optimize_test

import (
	"context"
	"errors"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

func TestAResultSaysWhyTheSearchStopped(t *testing.T) {
	n := fixture.Stored("candidates")
	s := survivable
	s.FailureUtilization = 0.95

	s.Effort = 0.02
	if r := run(t, optimize.Design, n, s); r.Stopped != optimize.StopEffort {
		t.Errorf("a short search: %s", r.Stopped)
	}

	s.Effort = 1e6 // which would take weeks
	s.TimeLimit = 0.3
	r := run(t, optimize.Design, n, s)
	if r.Stopped != optimize.StopTimeLimit || r.Status != optimize.Best {
		t.Errorf("a time limit: %s, %s", r.Stopped, r.Status)
	}
	s.Effort, s.TimeLimit = 1, 0
	confirm(t, r, s)

	if r := run(t, optimize.Route, triangle(), optimize.Settings{TimeLimit: 3600}); r.Stopped != optimize.StopProven {
		t.Errorf("a proof: %s", r.Stopped)
	}
	if _, err := optimize.Route(t.Context(), n, optimize.Settings{TimeLimit: -1}); !errors.Is(err, model.ErrInvalid) {
		t.Errorf("a negative time limit: %v", err)
	}
}

// The search is interrupted at its first report of progress, then at its second, its fourth and so on.
func TestAnInterruptionAtAnyMomentLeavesASoundPlan(t *testing.T) {
	n := fixture.Stored("candidates")
	plans := 0
	for last := 1; last <= 32; last *= 2 {
		ctx, cancel := context.WithCancel(t.Context())
		s := survivable
		s.FailureUtilization = 0.95
		s.Eval.Threads = 1
		reports := 0
		s.Eval.Progress = func(string, float64) {
			reports++
			if reports == last {
				cancel()
			}
		}
		r, err := optimize.Design(ctx, n, s)
		cancel()
		if errors.Is(err, context.Canceled) {
			continue
		}
		if err != nil {
			t.Fatal(err)
		}
		if r.Stopped != optimize.StopInterrupted {
			t.Errorf("at report %d: %s", last, r.Stopped)
		}
		s.Eval.Progress = nil
		confirm(t, r, s)
		plans++
	}
	if plans == 0 {
		t.Error("no interrupted search had a plan")
	}
}
