package routers

import (
	"cmp"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/capacity"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/protection"
)

// Design returns a budget.Search for links, capacities and weights together. It goes from the cheapest design that keeps the
// ceilings, which does not depend on the goal, so that a budget that a refusal names is sure to do. free is the search for free
// routes, whose bounds hold here too.
func (s *Searcher) Design(free *protection.Searcher) func(l *checkpoint.Loop, near ...*checkpoint.Verdict) (*problem.Proof, error) {
	const goalShare = 0.6
	return func(l *checkpoint.Loop, _ ...*checkpoint.Verdict) (*problem.Proof, error) {
		cheapest := s.findCheapest()
		t := free.Task(l, cheapest.Plan)
		best := s.size(l, t, cheapest.Setting)
		switch {
		case best.Overflow > 0:
			e := s.Under(best.variant).Breach(l.Context, best.Design)
			e.Bound = 0
			return nil, cmp.Or(l.Context.Err(), error(e))
		case !best.Meets && !t.Goal.ByDelay:
			e := &problem.TooDear{Budget: l.Goal.Budget, Enough: units.Above(cheapest.Cost * (1 + 1e-9)), Bound: free.CostBound(cheapest.Plan), Requirements: s.Wording() + " on equal-cost paths"}
			return nil, cmp.Or(l.Context.Err(), error(e))
		case t.Goal != sizing.Cheapest || best.Missed != nil || best.Cost > cheapest.Cost:
			if c := s.anneal(l, t, goalShare, &cheapest.Setting); t.Better(&c.Plan, &best.Plan) {
				best = c
			}
		}
		if !best.Meets {
			return nil, capacity.TooSlow(l, best.Routes, t.Rates, false)
		}
		offer(l, best)
		return protection.NewRouted(l, best.Routes).Complete(l, t, best.Plan, func() *problem.Proof { return free.Prove(l, t, best.Plan, cheapest.Plan) })
	}
}

func (s *Searcher) findCheapest() candidate {
	if s.cheapest == nil {
		l := s.root.Fork(problem.Unlimited(), 1)
		s.cheapest = new(s.anneal(l, &sizing.Task{Problem: s.Problem, Rates: s.Carried()[0], Goal: sizing.Cheapest}, 1, nil))
	}
	return *s.cheapest
}
