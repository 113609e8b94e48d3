// Package capacity is the search for the capacities of links whose routes are given.
package capacity

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// sizingWork returns the nanoseconds that one sizing may take. A proof gets a second, which only a
// great many near ties among options and modules use up. With windows it is one step of many.
func sizingWork(l *checkpoint.Loop) float64 {
	if l.Closed {
		return min(5e4*float64(len(l.Links)), 5e7)
	}
	return 1e9 * l.Effort
}

// Search leaves in the loop the best capacities for some routes. It also starts from the designs
// near, which have those routes. Under a delay bound it only proposes what open chains would need.
func Search(l *checkpoint.Loop, routes []indexed.Routing, near ...*checkpoint.Verdict) (*problem.Proof, error) {
	d, proof, err := Propose(l, routes, l.Rates)
	if err != nil {
		return nil, err
	}
	if l.Offer(d); !l.Closed {
		return proof, nil
	}
	if l.Goal.Objective != problem.LeastCost {
		StartFrom(l, near)
		Improve(l)
	}
	return nil, nil
}

// StartFrom offers those of some designs that the budget buys, and sizes the others' routes anew.
func StartFrom(l *checkpoint.Loop, designs []*checkpoint.Verdict) {
	for _, v := range designs {
		if v == nil || !l.Allows(v.Routes) {
			continue
		} else if v.Meets(l.Goal) && l.OnSale(v.Capacity) {
			l.Keep(v)
		} else if d, _, err := Propose(l, v.Routes, v.Rates); err == nil {
			l.Offer(d)
		}
	}
}

// Propose returns the best capacities for open chains on some routes. Virtual channels get these
// rates, or what the budget can carry. The proof holds if the traffic is open.
func Propose(l *checkpoint.Loop, routes []indexed.Routing, rates []float64) (indexed.Design, *problem.Proof, error) {
	rates, err := Affordable(l.Problem, l.Goal.Budget, routes, rates)
	if err != nil {
		return indexed.Design{}, nil, err
	}
	links, inFlight := sizing.Routed(l.Problem, routes, rates)
	goal := sizing.GoalOf(l.Problem, l.Goal, rates)
	a := sizing.Assign(l.Context, links, goal.Beside(inFlight), 0, sizingWork(l))
	switch l.Judge.Work += a.Work / 1e9; {
	case !a.Found && goal.ByDelay:
		return indexed.Design{}, nil, TooSlow(l, routes, rates, true)
	case !a.Found:
		return indexed.Design{}, nil, tooDear(links, l.Goal.Budget)
	case !goal.ByDelay:
		a.Bound = l.Delay(a.Bound+inFlight, rates)
	}
	return indexed.Design{Capacity: a.Capacity, Routes: routes}, &problem.Proof{Bound: a.Bound, Optimal: a.Proven}, nil
}

// Affordable throttles the virtual channels until a budget carries them on some routes, with a
// little to spare. It is an error if it does not even carry the open traffic.
func Affordable(p *problem.Problem, budget float64, routes []indexed.Routing, rates []float64) ([]float64, error) {
	const spare = 0.1 // of the money beyond the least, kept for making queues short
	leastCost := func(factor float64) (float64, []sizing.Link) {
		links, _ := sizing.Routed(p, routes, p.Throttled(rates, factor))
		cost, _ := sizing.Least(links)
		return cost, links
	}
	least, links := leastCost(problem.Trickle)
	if math.IsInf(least, 1) {
		return nil, tooFull(p, links)
	} else if least > tolerance.Widen(budget) {
		return nil, tooDear(links, budget)
	}
	// The steps are short at first, where the rates are still near what the windows will give.
	for factor := 1.0; p.Closed && factor > problem.Trickle; factor *= min(0.8, math.Sqrt(factor)+0.1) {
		if cost, _ := leastCost(factor); cost-least <= (1-spare)*(budget-least) && !math.IsInf(cost, 1) {
			return p.Throttled(rates, factor), nil
		}
	}
	return p.Throttled(rates, problem.Trickle), nil
}

// TooSlow returns the error for a bound that open chains on some routes miss, whatever they are given.
func TooSlow(l *checkpoint.Loop, routes []indexed.Routing, rates []float64, proven bool) error {
	flows := open.Flows(l.Network, routes, rates)
	return &problem.TooSlow{MaxDelay: l.Goal.MaxDelay, Least: open.MeanDelay(l.Network, l.Widest(), flows, floats.Sum(rates)), Proven: proven}
}

// Enough returns the least budget that carries the loads of some links, rounded up. Where the least
// cost is a limit that is never reached, it is a little more.
func Enough(links []sizing.Link) float64 {
	least, _ := sizing.Least(links)
	for i := range links {
		if math.IsInf(links[i].Cheapest().Packets, 1) {
			return units.Above(least * (1 + 1e-9))
		}
	}
	return units.Above(least)
}

func tooDear(links []sizing.Link, budget float64) error {
	least, _ := sizing.Least(links)
	return &problem.TooDear{Budget: budget, Enough: Enough(links), Bound: least, Proven: true}
}

// tooFull returns the error for links that need more than the most on sale.
func tooFull(p *problem.Problem, links []sizing.Link) error {
	scale := func(i int) float64 { return links[i].Most() / links[i].Need() }
	var full []int
	for i := range links {
		if links[i].Need() > 0 && scale(i) <= 1 {
			full = append(full, i)
		}
	}
	slices.SortStableFunc(full, func(a, b int) int { return cmp.Compare(scale(a), scale(b)) })
	e := &problem.TooFull{Fits: scale(full[0]), Exceeds: scale(full[0])}
	for _, i := range full {
		e.Bottlenecks = append(e.Bottlenecks, p.Links[i].ID)
	}
	return e
}
