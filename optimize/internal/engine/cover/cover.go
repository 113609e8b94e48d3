// Package cover chooses the cheapest capacities that pass a costly test, such as that some routing
// fits after every failure.
//
// A test that fails gives a cut: an inequality on the capacities that all that pass must keep. The
// search anneals under the cuts that it knows, which is cheap, and has only its best tested. That
// passes, or gives more cuts. The cuts also bound the cost from below.
package cover

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// Cut says that the sum of Weights × capacities must be at least 1.
type Cut struct {
	Weights []float64 // by link
	// Guess marks one that only rules out capacities which the test could not decide.
	Guess bool
}

// Problem is links to size.
type Problem struct {
	Tariffs []price.Tariff
	// Ends holds the two nodes of each link.
	Ends [][2]int32
	// Least holds a capacity that each link must have anyway.
	Least []float64
	// Cuts holds those that are known. The search adds to them.
	Cuts []Cut
	// Test returns some cuts that capacities do not keep, or none if they pass, and the work that it took.
	Test func(capacity []float64) (cuts []Cut, work float64)
	// CutsOnly ends the search with its work, even if nothing has passed by then.
	CutsOnly bool
	// Enough is a cost at which the search may stop.
	Enough float64
	// Work is the nanoseconds to spend, as predicted from operation counts.
	Work     float64
	Seed     uint64
	Threads  int
	Progress func(fraction float64)
}

const (
	// walkers anneal side by side between two tests. Their number does not depend on the threads.
	walkers = 2
	// The first walks take this share of the work each. They double, up to the second share, whenever
	// they find nothing that is worth a test.
	shortestWalk, longestWalk = 1e-4, 0.02
)

type search struct {
	*Problem
	ctx   context.Context
	table *table
	work  float64
	best  []float64
	cost  float64
}

// Search returns the cheapest capacities that it finds to pass the test, or nil. start, unless it is
// nil, is known to pass. If ctx ends, it returns the best so far.
func (p *Problem) Search(ctx context.Context, start []float64) []float64 {
	s := &search{Problem: p, ctx: ctx, table: newTable(p.Tariffs, p.Least), best: start, cost: math.Inf(1)}
	if s.table == nil {
		return start
	} else if s.table.add(p.Cuts); start != nil {
		s.cost = price.Total(p.Tariffs, start)
	}
	var population [walkers]*walker
	for i := range population {
		population[i] = &walker{table: s.table, rng: rand.New(rand.NewPCG(p.Seed, uint64(i)))}
		population[i].set(s.table.least)
	}
	large := len(s.table.priced) >= 2*smallestRegion && !p.CutsOnly
	for walk := shortestWalk; !s.done(); {
		if large && s.best != nil && s.work > wholeShare*p.Work {
			s.improveRegions(population[0])
			break
		}
		p.Progress(s.work / p.Work)
		var ends [walkers][]float64
		parallel.For(p.Threads, walkers, func(_, i int) { ends[i] = population[i].anneal(walk * p.Work) })
		fruitless := true
		for i, end := range ends {
			if s.work += population[i].takeWork(); end == nil { // no capacities on sale keep the cuts
				return s.best
			} else if s.cheaper(end) {
				s.complete(population[i], end)
				fruitless = false
			}
		}
		if fruitless {
			walk = min(2*walk, longestWalk)
		}
	}
	s.trim(population[0])
	return s.best
}

func (s *search) done() bool {
	return s.work >= s.Work || sizing.Suffices(s.cost, s.Enough, s.work) || s.ctx.Err() != nil
}

// cheaper reports whether capacities are worth a test. On curves the last digits are not.
func (s *search) cheaper(capacity []float64) bool {
	return price.Total(s.Tariffs, capacity) < s.cost*(1-s.table.precision)
}

// passes tests some capacities, and keeps them or the cuts that they give.
func (s *search) passes(capacity []float64) bool {
	cuts, work := s.Test(capacity)
	if s.work += work; cuts == nil {
		s.best, s.cost = slices.Clone(capacity), price.Total(s.Tariffs, capacity)
	}
	s.Cuts = append(s.Cuts, cuts...)
	s.table.add(cuts)
	return cuts == nil
}

// complete adds to some capacities until they cost as much as the best, or pass and are trimmed.
func (s *search) complete(w *walker, capacity []float64) {
	for s.cheaper(capacity) && s.ctx.Err() == nil && (s.best == nil && !s.CutsOnly || s.work < s.Work) {
		if s.passes(capacity) {
			s.trim(w)
			return
		}
		if w.set(capacity); !w.repair(-1) {
			return
		}
		capacity = slices.Clone(w.capacity)
	}
}

// trim takes from each link of the best what the test lets go.
func (s *search) trim(w *walker) {
	for i := 0; i < len(w.priced) && s.best != nil && s.work < 2*s.Work && s.ctx.Err() == nil; {
		w.set(s.best)
		if w.trimLink(w.priced[i]); !s.cheaper(w.capacity) || s.passes(w.capacity) {
			i++
		}
	}
}
