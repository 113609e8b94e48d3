package protection

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/bound"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/proof"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// This file has the lower bounds under requirements. They hold for any routes and any way of rerouting.

// traffics returns the scenarios that a bound takes together: the demands' own rates, and then as many as its
// work allows of those that weigh most on a plan.
func (s *Searcher) traffics(l *checkpoint.Loop, plan sizing.Plan) []bound.Traffic {
	type weighed struct {
		scenario.Place
		weight float64
	}
	var places []weighed
	for period, rates := range s.Offered {
		total, flows := floats.Sum(rates), open.Flows(s.Network, plan.Routes, rates)
		if period > 0 {
			places = append(places, weighed{scenario.Place{Failure: -1, Period: period}, total})
		}
		for i, failure := range s.Failures {
			displaced := 0.0
			for _, link := range failure.Links {
				displaced += floats.Sum(flows[s.First[link]:s.First[link+1]])
			}
			places = append(places, weighed{scenario.Place{Failure: i, Period: period}, displaced})
		}
	}
	slices.SortStableFunc(places, func(a, b weighed) int { return cmp.Compare(b.weight, a.weight) })
	traffics := []bound.Traffic{{Rates: s.Offered[0], Ceiling: s.Ceiling}}
	for _, at := range places[:min(len(places), proof.MostTraffics(l)-1)] {
		t := bound.Traffic{Rates: s.RatesAfter(at.Place), Ceiling: s.Ceiling}
		if at.Failure >= 0 { // a design need not have the links that fail, and is then held to the intact ceiling alone
			t.Down, t.Ceiling = s.Failures[at.Failure].Links, max(problem.Usable(s.Ceiling), s.FailureCeiling)
		}
		traffics = append(traffics, t)
	}
	return traffics
}

// proveCheapest returns what the prices prove of the least cost, given a plan that keeps the ceilings.
func (s *Searcher) proveCheapest(known sizing.Plan) *bound.Prover {
	if s.prover == nil {
		l := s.root.Fork(problem.Unlimited(), 1)
		s.prover = proof.Start(l, sizing.Cheapest, known.Outcome, 0, s.traffics(l, known)...)
	}
	return s.prover
}

// proveGoal returns what the prices prove of a task, given a plan that meets it. It is nil where they would prove
// nothing new.
func (s *Searcher) proveGoal(l *checkpoint.Loop, t *sizing.Task, known sizing.Plan) *bound.Prover {
	if l.Closed || s.keepRoutes || !s.buys() || !known.Meets || t.Goal == sizing.Cheapest {
		return nil
	}
	return proof.Start(l, t.Goal, known.Outcome, known.Price, s.traffics(l, known)...)
}

// Prove returns what is proven of the loop's best design, whose traffic is open, given its plan and the cheapest one.
func (s *Searcher) Prove(l *checkpoint.Loop, t *sizing.Task, plan, cheapest sizing.Plan) *problem.Proof {
	return s.proofBy(s.proveGoal(l, t, plan), l, t, cheapest)
}

func (s *Searcher) proofBy(prover *bound.Prover, l *checkpoint.Loop, t *sizing.Task, cheapest sizing.Plan) *problem.Proof {
	p := new(problem.Proof)
	if prover != nil {
		p = proof.Of(l, prover, t.Goal)
	}
	if costAt := p.CostAt; t.Goal.ByDelay {
		p.Bound = max(p.Bound, s.CostBound(cheapest))
		p.Optimal = p.Bound >= l.Best.Cost*(1-1e-9)
	} else if costAt != nil {
		p.CostAt = func(delay float64) float64 { return max(costAt(delay), s.CostBound(cheapest)) }
	}
	p.Optimal = p.Optimal && l.Best.Missed == 0
	return p
}

// CostBound returns a cost below which no design keeps the ceilings, given a plan that does.
func (s *Searcher) CostBound(known sizing.Plan) float64 {
	if s.costBound == nil {
		least := 0.0
		if !s.keepRoutes {
			least = s.proveCheapest(known).Least(sizing.Cheapest)
		}
		if least < known.Cost {
			least = max(least, s.boundByCuts(known))
		}
		s.costBound = &least
	}
	return *s.costBound
}
