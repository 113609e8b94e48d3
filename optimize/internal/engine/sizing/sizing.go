// Package sizing sizes links whose loads are given: for the fewest packets in the
// network within a budget, or for the least cost within a number of packets.
//
// The two are one problem, with cost and packets in each other's roles: one is the
// objective, and the other a resource with a limit. A multiplier on the resource
// lets each link choose alone, and gives a lower bound. Where the choices move
// smoothly with it, as with linear or convex prices, and with concave ones on a new
// link, that solves the problem. Where they jump, search closes the gap: dynamic
// programming for options and modules, and branching for the rest.
package sizing

import (
	"context"
	"math"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
)

// Goal is the limit: a budget, or else a number of packets.
type Goal struct {
	Budget, Packets float64
	// ByDelay says that Packets is the limit, and cost the objective.
	ByDelay bool
}

func (g Goal) limit() float64 {
	if g.ByDelay {
		return g.Packets
	}
	return g.Budget
}

// Allows reports whether an outcome is within the limit, give or take the rounding of a sum.
func (g Goal) Allows(p Outcome) bool {
	return g.resource(p) <= tolerance.Widen(g.limit()) && !math.IsInf(p.Packets, 1)
}

// Objective returns what is minimised.
func (g Goal) Objective(p Outcome) float64 {
	if g.ByDelay {
		return p.Cost
	}
	return p.Packets
}

func (g Goal) resource(p Outcome) float64 {
	if g.ByDelay {
		return p.Packets
	}
	return p.Cost
}

// price turns a multiplier on the resource into packets per unit of money, or back.
func (g Goal) price(multiplier float64) float64 {
	if g.ByDelay {
		return 1 / multiplier
	}
	return multiplier
}

// Assignment is a capacity for each link.
type Assignment struct {
	// Found is false if nothing meets the goal; the rest but Work is then empty.
	Found    bool
	Capacity []float64
	// Outcome is that of all links.
	Outcome
	// Bound is a lower bound on the objective, and Proven says that it is reached.
	Bound  float64
	Proven bool
	// Price is the packets that one more unit of money saves, in the relaxed problem.
	Price float64
	// Work is the nanoseconds spent, as predicted from operation counts.
	Work float64
}

// optimal is the relative gap that counts as none.
const optimal = 1e-9

// A search is one call of Assign.
type search struct {
	Goal
	ctx            context.Context
	links          []Link
	listed, curves []int // the latter with the unpriced links
	allowances     []allowance
	best           []Point // by link
	objective      float64 // of best
	multiplier     float64 // the last one found
	work, maxWork  float64
}

func newSearch(ctx context.Context, links []Link, goal Goal, guess, maxWork float64) *search {
	s := &search{
		Goal: goal, ctx: ctx, links: links, allowances: make([]allowance, len(links)),
		objective: math.Inf(1), maxWork: maxWork,
	}
	weight, cost := 0.0, 0.0
	for i := range links {
		l := &links[i]
		if s.allowances[i] = whole; l.Kind == price.Listed {
			s.listed = append(s.listed, i)
		} else {
			s.curves = append(s.curves, i)
		}
		if c := l.Cheapest().Cost; guess == 0 && c > 0 && !math.IsInf(c, 1) {
			weight, cost = weight+1, cost+c
		}
	}
	if guess == 0 {
		guess = (weight + 1) / (cost + 1)
	}
	s.multiplier = goal.price(guess)
	return s
}

// Assign finds the best capacities. Once it has spent maxWork nanoseconds, or ctx
// has ended, it stops at the next answer and says how good that is. guess, unless
// it is 0, is a Price to start from.
func Assign(ctx context.Context, links []Link, goal Goal, guess, maxWork float64) Assignment {
	s := newSearch(ctx, links, goal, guess, maxWork)
	r := s.relax(append(s.listed[:len(s.listed):len(s.listed)], s.curves...), goal.limit())
	if r.within == nil {
		return Assignment{Work: s.work}
	}
	a := Assignment{Found: true, Price: goal.price(r.multiplier), Bound: r.bound}
	s.offer(r.within)
	if s.objective-r.bound > optimal*s.objective {
		a.Bound = s.closeGap(r)
	}
	for _, p := range s.best {
		a.Capacity, a.Cost, a.Packets = append(a.Capacity, p.Capacity), a.Cost+p.Cost, a.Packets+p.Packets
	}
	a.Bound, a.Work = min(a.Bound, s.objective), s.work
	a.Proven = s.objective-a.Bound <= 2*optimal*s.objective
	return a
}

// Least returns the limits of what any goal can ask: the least cost that carries
// the loads, and the fewest packets that any money buys. Either is infinite if some
// link cannot carry its load at all.
func Least(links []Link) (cost, packets float64) {
	for i := range links {
		l := &links[i]
		cost, packets = cost+l.Cheapest().Cost, packets+l.Packets(l.Most())
	}
	return cost, packets
}

func (s *search) spent() bool { return s.work > s.maxWork || s.ctx.Err() != nil }

func (s *search) total(points []Point, links []int) (sum Outcome) {
	for _, i := range links {
		sum.Cost, sum.Packets = sum.Cost+points[i].Cost, sum.Packets+points[i].Packets
	}
	return sum
}

// offer keeps a point for every link if they meet the goal and are the best so far.
func (s *search) offer(points []Point) {
	a, b := s.total(points, s.listed), s.total(points, s.curves)
	if sum := (Outcome{a.Cost + b.Cost, a.Packets + b.Packets}); s.Allows(sum) && s.Objective(sum) < s.objective {
		s.best, s.objective = append(s.best[:0], points...), s.Objective(sum)
	}
}
