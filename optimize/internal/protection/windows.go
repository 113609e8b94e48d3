package protection

import (
	"slices"

	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/capacity"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
)

// followWindows betters the loop's best design at the rates that its windows give. The ceilings count
// offered rates, so they stay as they are; delays are the closed network's.
func (s *Searcher) followWindows(l *checkpoint.Loop, plan sizing.Plan) {
	const rounds, roundShare, gain = 2, 0.2, 1e-3
	part := checkpoint.Work * l.Effort / (4 * rounds)
	for round := 0; round < rounds && !l.Stopped(); round++ {
		before := l.Best
		s.followBounds(l)
		if l.Goal.Objective != problem.LeastCost && s.buys() {
			l.Stage(part, func() { capacity.Improve(l) })
		}
		if t := s.taskAt(l, l.Best); !s.keepRoutes && l.Best.Excess == 0 {
			if plan = s.size(l, t, l.Best.Routes, l.Best.Floors); plan.Overflow == 0 {
				plan = s.improve(l, t, plan, nil, roundShare)
			}
			if plan.Meets {
				l.Offer(plan.Design)
			}
			l.Stage(part, func() { routing.Improve(l) })
		}
		if l.Best.Power < (1+gain)*before.Power && l.Best.Cost > (1-gain)*before.Cost && l.Best.Missed == before.Missed {
			return
		}
	}
	s.followBounds(l)
}

// taskAt returns the loop's goal for the open chains that are equivalent to a design. Each bound is scaled
// by how far their delay is from the closed network's.
func (s *Searcher) taskAt(l *checkpoint.Loop, v *checkpoint.Verdict) *sizing.Task {
	const margin = 0.9995 // so that the steps end inside the bounds
	t := &sizing.Task{Problem: s.Problem, Rates: s.Throttled(v.Rates, routing.Easing), Goal: sizing.Cheapest, Bounds: s.DelayBounds()}
	flows := open.Flows(s.Network, v.Routes, t.Rates)
	stays := open.Stays(s.Network, v.Capacity, flows)
	// scaled stretches the time in queues alone, since that on the wires is the same in both.
	scaled := func(bound, asOpen, closed, onWires float64) float64 {
		return onWires + margin*(bound-onWires)*(asOpen-onWires)/(closed-onWires)
	}
	idle := make([]open.Stay, len(stays))
	for k, bound := range t.Bounds {
		if d, onWires := v.Demands[k], open.Delay(s.Network, v.Routes[k], idle); bound > onWires {
			t.Bounds[k] = scaled(bound, open.Delay(s.Network, v.Routes[k], stays), d.Delay+d.DelayError, onWires)
		}
	}
	if !s.buys() {
		t.Goal = sizing.Goal{}
	} else if !l.Goal.IsCheapest() {
		t.Goal = sizing.GoalOf(s.Problem, l.Goal, t.Rates)
	}
	return t
}

// followBounds sizes the links anew for the demands' bounds, until the rates and the capacities agree.
func (s *Searcher) followBounds(l *checkpoint.Loop) {
	const mostSteps, idleSteps = 40, 4
	at := l.Best
	for step, idle := 0, 0; step < mostSteps && idle < idleSteps && s.DelayBounds() != nil && s.buys() && !l.Stopped(); step++ {
		if at.Missed == 0 && at == l.Best && l.Goal.Objective != problem.LeastCost {
			return
		}
		plan := s.size(l, s.taskAt(l, at), at.Routes, at.Floors)
		if !plan.Meets || slices.Equal(plan.Capacity, at.Capacity) {
			return
		}
		if at = l.Check(plan.Design); at == nil {
			return
		}
		if !l.Keep(at) && l.Best.Missed == 0 {
			idle++
		}
	}
}
