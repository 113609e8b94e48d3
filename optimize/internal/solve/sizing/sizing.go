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
	"math"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Goal is the limit: a budget, or else a number of packets.
type Goal struct {
	Budget, Packets float64
	// LeastCost says that Packets is the limit, and cost the objective.
	LeastCost bool
}

// Cheapest is the goal of the least cost, at any delay.
var Cheapest = Goal{Packets: math.Inf(1), LeastCost: true}

// Beside returns the goal for the queues, given the packets on the wires.
func (g Goal) Beside(onWires float64) Goal {
	g.Packets -= onWires
	return g
}

func (g Goal) limit() float64 {
	if g.LeastCost {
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
	if g.LeastCost {
		return p.Cost
	}
	return p.Packets
}

func (g Goal) resource(p Outcome) float64 {
	if g.LeastCost {
		return p.Packets
	}
	return p.Cost
}

// price turns a multiplier on the resource into packets per unit of money, or back.
func (g Goal) price(multiplier float64) float64 {
	if g.LeastCost {
		return 1 / multiplier
	}
	return multiplier
}

// Assignment is a capacity for each link.
type Assignment struct {
	// Found is false if nothing meets the goal; the rest is then empty.
	Found    bool
	Capacity []float64
	// Outcome is that of all links.
	Outcome
	// Bound is a lower bound on the objective, and Proven says that it is reached.
	Bound  float64
	Proven bool
	// Price is the packets that one more unit of money saves, in the relaxed problem.
	Price float64
}

// optimal is the relative gap that counts as none.
const optimal = 1e-9

// A search is one call of Assign.
type search struct {
	Goal
	meter          *work.Meter
	links          []Link
	listed, curves []int // the latter with the unpriced links
	allowances     []allowance
	best           []Point // by link
	objective      float64 // of best
	multiplier     float64 // the last one found
	// most is the work after which a list of states is left unfinished.
	most float64
}

func newSearch(m *work.Meter, links []Link, goal Goal, guess float64) *search {
	s := &search{
		Goal: goal, meter: m, links: links, allowances: make([]allowance, len(links)),
		objective: math.Inf(1), most: m.Spent() + 2*m.Left() + 100*work.Microsecond,
	}
	for i := range links {
		s.allowances[i] = anything
		if links[i].Kind == price.Listed {
			s.listed = append(s.listed, i)
		} else {
			s.curves = append(s.curves, i)
		}
	}
	if guess == 0 {
		guess = typicalPrice(links)
	}
	s.multiplier = goal.price(guess)
	return s
}

// typicalPrice returns a Price of the right order: a packet for what a link costs at least.
func typicalPrice(links []Link) float64 {
	priced, cost := 0.0, 0.0
	for i := range links {
		if c := links[i].Cheapest().Cost; c > 0 && !math.IsInf(c, 1) {
			priced++
			cost += c
		}
	}
	return (priced + 1) / (cost + 1)
}

// Assign finds the best capacities. Once the meter is done, it stops at the next answer and says how good that is.
// guess, unless it is 0, is a Price to start from.
func Assign(m *work.Meter, links []Link, goal Goal, guess float64) Assignment {
	s := newSearch(m, links, goal, guess)
	r := s.relax(s.all(), goal.limit())
	// The Price under a limit that did not bind is so far out that the search may not find its way back.
	const far = 1e6
	if guess != 0 && (r.within == nil || r.beyond == nil) {
		if off := guess / typicalPrice(links); off > far || off < 1/far {
			return Assign(m, links, goal, 0)
		}
	}
	if r.within == nil {
		return Assignment{}
	}
	s.offer(r.within)
	if s.best == nil { // its cost is too large for a number
		return Assignment{}
	}
	a := Assignment{Found: true, Price: goal.price(r.multiplier), Bound: r.bound}
	if s.objective-r.bound > optimal*s.objective {
		a.Bound = s.closeGap(r)
	}
	for _, p := range s.best {
		a.Capacity = append(a.Capacity, p.Capacity)
		a.Cost += p.Cost
		a.Packets += p.Packets
	}
	a.Proven = s.objective-a.Bound <= 2*optimal*s.objective
	return a
}

// At returns the assignment of given capacities.
func At(links []Link, capacity []float64) Assignment {
	a := Assignment{Found: true, Capacity: capacity}
	for i := range links {
		cost, _ := links[i].Cost(capacity[i])
		a.Cost += cost
		a.Packets += links[i].Packets(capacity[i])
	}
	return a
}

func (s *search) all() []int { return slices.Concat(s.listed, s.curves) }

// Least returns the limits of what any goal can ask: the least cost that carries
// the loads, and the fewest packets that any money buys. Either is infinite if some
// link cannot carry its load at all.
func Least(links []Link) (cost, packets float64) {
	for i := range links {
		l := &links[i]
		cost += l.Cheapest().Cost
		packets += l.Packets(l.Most())
	}
	return cost, packets
}

func (s *search) total(points []Point, links []int) (sum Outcome) {
	for _, i := range links {
		sum.Cost += points[i].Cost
		sum.Packets += points[i].Packets
	}
	return sum
}

// offer keeps a point for every link if they meet the goal and are the best so far.
func (s *search) offer(points []Point) {
	a, b := s.total(points, s.listed), s.total(points, s.curves)
	if sum := (Outcome{a.Cost + b.Cost, a.Packets + b.Packets}); s.Allows(sum) && s.Objective(sum) < s.objective {
		s.best = append(s.best[:0], points...)
		s.objective = s.Objective(sum)
	}
}
