package optimize

import (
	"cmp"
	"context"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/budget"
	"github.com/netopt/netopt/optimize/internal/capacity"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/protection"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// This file has what the two jobs that order capacity share.

// startOrdering settles the goal of Capacity or Design.
func (r *Result) startOrdering(ctx context.Context, n *model.Network, s *Settings) (*checkpoint.Loop, error) {
	if kinds, _ := problem.ParseFailures(s.Survive...); s.Budget == 0 && s.MaxDelay == 0 {
		s.Cheapest = s.Cheapest || kinds != nil || cmp.Or(s.MaxUtilization, s.Eval.MaxUtilization) > 0
	}
	p, err := newDesignProblem(ctx, n, s, r)
	if err != nil {
		return nil, err
	}
	if r.Budget = s.Budget; s.Budget == 0 && s.MaxDelay == 0 && !s.Cheapest {
		if r.Budget = price.Total(p.Tariffs, p.Given.Capacity); r.Budget == 0 {
			return nil, fault.Invalid("give a budget, a max delay or a ceiling; the network has no priced capacities whose cost could serve as one")
		}
		r.note("no budget or max delay is given, so the budget is what the network's own capacities cost: %s", units.Money(r.Budget, p.Currency))
	}
	proposals := 0
	for i, t := range p.Tariffs {
		if t.Kind != price.Unpriced && p.Given.Capacity[i] > t.Base {
			proposals++
		}
	}
	if !price.Any(p.Links) {
		r.note("no link has a price, so capacity costs 1 per bit/s")
	}
	if proposals > 0 {
		r.note("the capacity of %s is bought anew; give what is already owned as installed", words.Count(proposals, "link"))
	}
	if partial := partialLadders(p); partial > 0 {
		r.note("the modules of %s combine in too many ways to try all; a large order may not be the cheapest of its size", words.Count(partial, "link"))
	}
	goal := problem.Within(r.Budget)
	if s.MaxDelay > 0 || s.Cheapest {
		goal = problem.Meeting(problem.LeastCost, s.MaxDelay)
	}
	l := newLoop(ctx, p, goal, *s)
	l.Guard, err = scenario.NewGuard(p)
	return l, err
}

func partialLadders(p *problem.Problem) (count int) {
	for _, t := range p.Tariffs {
		if t.Kind == price.Listed && t.Partial {
			count++
		}
	}
	return count
}

// order runs a search for the loop's goal, also from the network as it came, and lists what to buy.
// guarded is the search under the loop's requirements.
func (r *Result) order(l *checkpoint.Loop, search budget.Search, guarded *protection.Searcher, curve bool) error {
	usual := l.Fork(l.Goal, 1)
	proof, err := budget.Reach(l, search, r.addGivenBaseline(l))
	if err := failure(l, err); err != nil {
		return err
	} else if l.Best.Problem != l.Problem {
		l.Switch(l.Best.Problem)
	}
	if proof == nil && l.Goal.Objective == problem.LeastCost && l.Ceiling > 0 { // the ceilings' bound holds with windows too
		proof = &problem.Proof{Bound: guarded.CostBound(sizing.Plan{Design: l.Best.Design, Outcome: sizing.Outcome{Cost: l.Best.Cost}})}
	}
	if proof != nil {
		objective, bound := l.Best.Delay, &r.DelayBound
		if l.Goal.Objective == problem.LeastCost {
			objective, bound = l.Best.Cost, &r.CostBound
		}
		if *bound, r.Gap = max(proof.Bound, 0), new(0.0); objective > 0 {
			*r.Gap = 1 - *bound/objective
		}
		if proof.CostAt != nil && bound == &r.DelayBound {
			r.CostBound = proof.CostAt(l.Best.Delay)
		}
		if proof.Optimal && partialLadders(l.Problem) == 0 {
			r.Status = Optimal
		}
	}
	setBy := causes(l)
	for i, next := range capacity.Upgrades(l) {
		if t, now := &l.Tariffs[i], l.Best.Capacity[i]; t.Kind != price.Unpriced {
			cost, _ := t.Cost(now)
			r.Orders = append(r.Orders, Order{l.Links[i].ID, max(now-t.Base, 0), cost, items(t, &l.Links[i], now), (*Upgrade)(next), setBy[i], t.Base})
		}
	}
	if l.Ceiling > 0 {
		r.addUsual(guarded.Usual(usual))
	}
	if v := budget.NearlyAsFast(l, search); v != nil {
		r.Cheaper = &CurvePoint{units.Above(v.Cost), v.Cost, v.Delay, v.Throughput}
	}
	if curve {
		for _, p := range budget.Curve(l, search, max(r.Budget, l.Best.Cost)) {
			r.Curve = append(r.Curve, CurvePoint{p.Budget, p.Cost, p.Delay, p.Throughput})
		}
	}
	return nil
}

// items returns the option or the modules that make up a link's capacity.
func items(t *price.Tariff, link *model.Link, capacity float64) (items []Item) {
	if t.Kind != price.Listed {
		return nil
	}
	rung := min(t.Rung(capacity), t.Rungs()-1)
	if o := t.At(rung); rung > 0 && len(link.Options) > 0 {
		return []Item{{o.Capacity, o.Cost, 1}}
	}
	for m, count := range t.Counts(rung) {
		if count > 0 {
			items = append(items, Item{link.Modules[m].Capacity, link.Modules[m].Cost, count})
		}
	}
	slices.SortStableFunc(items, func(a, b Item) int { return cmp.Compare(b.Capacity, a.Capacity) })
	return items
}
