// Package annealing chooses capacities and routes together, for open chains.
//
// The best cost of a link is concave in its flow, or a staircase, so the problem has
// a great many local optima, and alternating between the best routes and the best
// capacities stops at the first. Two annealers search further. One moves paths, and
// gives each link whatever capacity suits its flow; it decides which links to build.
// The other moves options and modules, and finds the best split routes for each trial.
package annealing

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/engine/singlepath"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Problem is a network to design.
type Problem struct {
	*problem.Problem
	// Rates are those of the open chains, in place of the offered ones.
	Rates []float64
	// Goal counts the packets on the wires too.
	Goal sizing.Goal
	// Work is the nanoseconds to spend on all threads together, as predicted from
	// operation counts.
	Work     float64
	Seed     uint64
	Progress func(fraction float64)
	Guide
}

// Guide is what a lower bound tells the search. The zero value says nothing.
type Guide struct {
	// Enough is an objective that is proven to be so near the best that the search may stop there.
	Enough float64
	// Routes draws promising paths to start from.
	Routes func(*rand.Rand) []indexed.Routing
	// Rungs returns, by link, the lowest and the highest rung of any design with no more than this objective.
	Rungs func(objective float64) [][2]int
}

// ends reports whether a search may stop at a design, after a share of its work.
func (p *Problem) ends(c Candidate, share float64) bool {
	return c.Meets && sizing.Suffices(p.Goal.Objective(c.Outcome), p.Enough, share*p.Work)
}

// Candidate is a design with its cost and its packets. If it does not meet the goal,
// those say how near its routes can come: their least cost, or their fewest packets.
type Candidate struct {
	indexed.Design
	sizing.Outcome
	Meets bool
	// Price is the packets that one more unit of money would save it.
	Price float64
}

// DefaultWork returns the work that a network of this size deserves. Options and
// modules take more than curves, which leave fewer near ties.
func DefaultWork(n *problem.Problem) float64 {
	links := float64(len(n.Links))
	trial := 5000 + 300*float64(len(n.Demands)) + 20*links*float64(len(n.Nodes))
	trials := links * links * (80 + 220*listedShare(n.Tariffs))
	return min(trials*trial, 100e9)
}

// listedShare returns the share of the links with a price that have options or modules.
func listedShare(tariffs []price.Tariff) float64 {
	var count [3]float64
	for _, t := range tariffs {
		count[t.Kind]++
	}
	return count[price.Listed] / max(count[price.Listed]+count[price.Curve], 1)
}

// Search returns the best design that it finds, which is no worse than any of the
// starts with its best capacities. The first start must give every demand paths. If
// ctx ends, it returns the best so far.
func (p *Problem) Search(ctx context.Context, starts ...[]indexed.Routing) Candidate {
	best := Candidate{Outcome: sizing.Outcome{Cost: math.Inf(1), Packets: math.Inf(1)}, Design: indexed.Design{Routes: starts[0]}}
	for _, routes := range starts {
		if p.Allows(routes) {
			best = p.best(best, p.Size(ctx, routes))
		}
	}
	if p.ends(best, 0) {
		best, _ = p.alternate(ctx, best)
		return best
	}
	listed := listedShare(p.Tariffs)
	share := 1 - 0.85*listed // of the work, for the paths
	if p.SinglePath {
		share = 1 - 0.3*listed
	}
	ends := p.annealPaths(ctx, best, share)
	for _, c := range ends {
		best = p.best(best, c)
	}
	if listed > 0 && !p.ends(best, share) {
		best = p.best(best, p.unsplit(ctx, p.annealRungs(ctx, best, ends, share)))
	}
	best, _ = p.alternate(ctx, best)
	return best
}

// Settle returns the nearest design to some routes that neither other routes nor other capacities
// alone make better, and the work that it took.
func (p *Problem) Settle(ctx context.Context, routes []indexed.Routing) (Candidate, float64) {
	c, first := p.size(ctx, routes, open.Flows(p.Network, routes, p.Rates), 0, sizingWork)
	c, rest := p.alternate(ctx, c)
	return c, first + rest
}

// best returns the better of two candidates, the first if they tie.
func (p *Problem) best(a, b Candidate) Candidate {
	if p.better(b, a) {
		return b
	}
	return a
}

func (p *Problem) better(a, b Candidate) bool {
	switch {
	case a.Meets != b.Meets:
		return a.Meets
	case a.Meets != p.Goal.ByDelay:
		return a.Packets < b.Packets
	}
	return a.Cost < b.Cost
}

// sizingWork is the nanoseconds for sizing a design that may be the answer.
const sizingWork = 1e8

// Size gives some routes their best capacities.
func (p *Problem) Size(ctx context.Context, routes []indexed.Routing) Candidate {
	c, _ := p.size(ctx, routes, open.Flows(p.Network, routes, p.Rates), 0, sizingWork)
	return c
}

// size is Size from a guess at the price. It also returns the work that it took.
func (p *Problem) size(ctx context.Context, routes []indexed.Routing, flows []float64, guess, maxWork float64) (Candidate, float64) {
	links, inFlight := sizing.Open(p.Problem, flows)
	c := Candidate{Design: indexed.Design{Routes: routes}, Price: guess}
	c.Cost, c.Packets = sizing.Least(links)
	if c.Packets += inFlight; !p.Goal.Allows(c.Outcome) {
		for i := range links {
			c.Capacity = append(c.Capacity, links[i].Cheapest().Capacity)
		}
		return c, 100 * float64(len(links))
	}
	a := sizing.Assign(ctx, links, p.Goal.Beside(inFlight), guess, maxWork)
	if a.Found {
		c.Capacity, c.Cost, c.Packets, c.Meets, c.Price = a.Capacity, a.Cost, a.Packets+inFlight, true, a.Price
	}
	return c, a.Work
}

func (p *Problem) rng(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(p.Seed, stream)) }

// unsplit returns c, or if single paths are asked for the nearest design that has them.
func (p *Problem) unsplit(ctx context.Context, c Candidate) Candidate {
	if p.Allows(c.Routes) {
		return c
	}
	routes, _ := singlepath.Round(ctx, p.Network, p.Rates, multipath.Room(p.Network, c.Capacity), c.Routes, p.rng(0), p.Work/50)
	return p.Size(ctx, routes)
}

// reroute finds the best split routes for some capacities, and sizes the links for them.
func (p *Problem) reroute(ctx context.Context, s *multipath.Solver, capacities []float64, guess float64) (Candidate, bool) {
	goal := multipath.Goal{Gap: 1e-6, Rounds: 60}
	s.SetRoom(multipath.Room(p.Network, capacities))
	if status := s.Solve(ctx, goal); status == multipath.Unreachable || !s.Fits() {
		return Candidate{}, false
	} else if status == multipath.Solved {
		s.Tidy(ctx, goal)
	}
	routes := s.Routes()
	c, work := p.size(ctx, routes, open.Flows(p.Network, routes, p.Rates), guess, sizingWork)
	s.Work += work
	return c, true
}

// alternate takes the best routes for the capacities and the best capacities for the
// routes, in turn, for as long as that pays.
func (p *Problem) alternate(ctx context.Context, best Candidate) (Candidate, float64) {
	if !best.Meets || p.SinglePath {
		return best, 0
	}
	s := multipath.New(multipath.Open(p.Network, p.Rates), p.Threads)
	s.SetRoutes(best.Routes)
	for round := 0; round < 200 && ctx.Err() == nil && (round == 0 || s.Work < p.Work/20); round++ {
		c, ok := p.reroute(ctx, s, best.Capacity, best.Price)
		before := p.Goal.Objective(best.Outcome)
		// The first round is kept even for no gain, since it leaves fewer routes.
		if ok && c.Meets && p.Goal.Objective(c.Outcome) < before*(1+1e-6) && (round == 0 && !indexed.Unsplit(best.Routes) || p.better(c, best)) {
			best = c
		}
		if p.Goal.Objective(best.Outcome) > before*(1-1e-6) {
			break
		}
	}
	return best, s.Work
}
