package evaluate_test

import (
	"context"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

func oneLinkIncumbent(goal problem.Goal, q problem.Requirements) *evaluate.Incumbent {
	n := fixture.Parse(oneLink)
	for k := range n.Demands {
		n.Demands[k].MaxDelay = 0
	}
	return &evaluate.Incumbent{Evaluator: newEvaluator(newSet(n, q), goal)}
}

func TestTheIncumbentKeepsTheBestAndListsTheRest(t *testing.T) {
	in := oneLinkIncumbent(problem.Within(10), problem.Requirements{Ceiling: 0.7})
	for _, c := range []struct {
		capacity         float64
		listed, accepted bool
	}{
		{capacity: 3}, // overloaded
		{capacity: 5, listed: true, accepted: true},  // over the ceiling
		{capacity: 12, listed: true, accepted: true}, // over the budget
		{capacity: 8, listed: true, accepted: true},
		{capacity: 5.5}, // not worth solving
		{capacity: 7, listed: true},
		{capacity: 8, listed: true},
		{capacity: 11, listed: true},
		{capacity: 10, listed: true, accepted: true},
	} {
		before := in.Best
		steps := len(in.Log)
		accepted := in.Offer(meter(t), in.Given.WithLink(0, c.capacity))
		if accepted != c.accepted || (in.Best != before) != c.accepted || (len(in.Log) > steps) != c.listed {
			t.Fatalf("%+v: accepted %v, with the log %+v", c, accepted, in.Log[steps:])
		}
		for _, entry := range in.Log[steps:] {
			fixture.Check(t, "the delay", entry.Delay, 1/(c.capacity-4), 1e-12)
			fixture.Check(t, "its estimate", entry.Estimate, entry.Delay, 1e-12)
			if entry.Step != steps || entry.Accepted != c.accepted || entry.Cost != c.capacity {
				t.Errorf("%+v is listed as %+v", c, entry)
			}
		}
	}
}

func TestAParentKeepsTheBestByItsOwnGoal(t *testing.T) {
	parent := oneLinkIncumbent(problem.Meeting(problem.LeastCost, 0.25), problem.Requirements{})
	child := &evaluate.Incumbent{Evaluator: parent.For(mostPower), Parent: parent}
	for _, capacity := range []float64{12, 9, 6} {
		child.Offer(meter(t), child.Given.WithLink(0, capacity))
	}
	if child.Best.Cost != 12 || parent.Best.Cost != 9 {
		t.Errorf("the child keeps %g, and the parent %g", child.Best.Cost, parent.Best.Cost)
	}
}

func TestGainedAsksForAShareOrARequirement(t *testing.T) {
	in := oneLinkIncumbent(problem.Within(100), problem.Requirements{})
	offer := func(capacity float64) (before *evaluate.Evaluation) {
		before = in.Best
		in.Offer(meter(t), in.Given.WithLink(0, capacity))
		return before
	}
	offer(200)
	if !in.Gained(offer(14), 0.5) {
		t.Error("coming within the budget is no gain")
	}
	if before := offer(15); !in.Gained(before, 0.09) || in.Gained(before, 0.11) || in.Gained(in.Best, 0) {
		t.Error("a tenth more power is not told from other shares")
	}
}

func TestTheFirstCheckOutlivesTheJob(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	in := &evaluate.Incumbent{Evaluator: newEvaluator(newSet(fixture.Ring(8), problem.Requirements{}), mostPower)}
	if !in.Offer(work.Unlimited(ctx, 1), in.Given) {
		t.Errorf("there is no design: %v", in.Unsolved)
	}
}

func TestImproveSearchesOnAnApproximationAndKeepsOnlyCheckpoints(t *testing.T) {
	in := &evaluate.Incumbent{Evaluator: newEvaluator(newSet(fixture.Ring(16), problem.Requirements{}), mostPower)}
	in.Offer(meter(t), in.Given)
	given := in.Best
	given.Work = work.Second // as if it were slow to solve
	larger := in.Given.WithCapacity(floats.ScaleTo(make([]float64, len(in.Links)), 1.1, in.Given.Capacity))
	exact := fixture.Must(in.Evaluate(meter(t), larger))
	approximations := 0
	in.Improve(meter(t), 1, func(m *work.Meter, searched *evaluate.Incumbent) {
		if searched == in {
			return
		}
		approximations++
		fixture.Check(t, "the approximation where it starts", searched.Best.Power, in.Best.Power, 1e-6)
		searched.Offer(m, larger)
		fixture.Check(t, "the approximation nearby", searched.Best.Power, exact.Power, 0.01)
	})
	if approximations == 0 || in.Best.Power != exact.Power {
		t.Errorf("after %d approximations the power is %g, want %g", approximations, in.Best.Power, exact.Power)
	}
}
