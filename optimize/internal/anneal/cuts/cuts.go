// Package cuts anneals the cheapest capacities in which some routing fits every scenario.
//
// It anneals under the cuts of package cover that are known, which is cheap, and has only its best tested. That passes,
// or gives more cuts.
package cuts

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/solve/cover"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Problem is links to size.
type Problem struct {
	Tariffs []price.Tariff
	// Ends holds the two nodes of each link.
	Ends [][2]int32
	// Floors holds a capacity that each link must have anyway.
	Floors []float64
	Tester cover.Tester
	Seed   uint64
	// Enough, unless it is nil, reports whether the search may end at a cost.
	Enough func(cost float64) bool
}

const (
	// walkers anneal side by side between two tests. Their number does not depend on the threads.
	walkers = 2
	// The first walks take this share of the work each. They double, up to the second share, whenever they find nothing
	// that is worth a test.
	shortestWalk, longestWalk = 2e-4, 0.02
)

type search struct {
	Problem
	meter *work.Meter
	table *table
	best  []float64
	cost  float64
}

// Search returns the cheapest capacities that it finds to pass the test, or nil. start, unless it is nil, is tried
// first. Until it has found any, it goes on beyond the meter's work.
func Search(m *work.Meter, p Problem, start []float64) []float64 {
	least := cover.Cheapest(p.Tariffs, p.Floors)
	if least == nil {
		return nil
	}
	s := &search{Problem: p, meter: m, table: newTable(p.Tariffs, least), cost: math.Inf(1)}
	s.table.takeIn(p.Tester.Cuts())
	if start != nil {
		s.passes(start)
	}
	team := m.Team(walkers)
	var population [walkers]*walker
	for i := range population {
		population[i] = newWalker(s.table, team.Members[i], rand.New(rand.NewPCG(p.Seed, uint64(i))))
	}
	own := newWalker(s.table, m, rand.New(rand.NewPCG(p.Seed, walkers)))
	large := len(s.table.priced) >= 2*smallestRegion
	for walk, all := shortestWalk, m.Left(); s.best == nil && !m.Stopped() || !s.done(); {
		if large && s.best != nil && m.Fraction() > wholeShare {
			s.improveRegions(own)
			break
		}
		m.Report()
		var ends [walkers][]float64
		team.Run(func(i int, _ *work.Meter) { ends[i] = population[i].anneal(walk * all) })
		fruitless := true
		for _, end := range ends {
			if end == nil { // no capacities on sale keep the cuts
				return s.best
			}
			if s.cheaper(end) {
				s.complete(own, end)
				fruitless = false
			}
		}
		if fruitless {
			walk = min(2*walk, longestWalk)
		}
	}
	s.trim(own)
	return s.best
}

func (s *search) done() bool { return s.meter.Done() || s.Enough != nil && s.Enough(s.cost) }

// cheaper reports whether capacities are worth a test. On curves the last digits are not.
func (s *search) cheaper(capacity []float64) bool {
	cost := price.Total(s.Tariffs, capacity)
	return s.best == nil || cost < s.cost*(1-s.table.precision)
}

// passes tests some capacities, and keeps them or the cuts that they give.
func (s *search) passes(capacity []float64) bool {
	passes := s.Tester.Test(s.meter, capacity)
	if passes {
		s.best = slices.Clone(capacity)
		s.cost = price.Total(s.Tariffs, capacity)
	}
	s.table.takeIn(s.Tester.Cuts())
	return passes
}

// complete adds to some capacities until they cost as much as the best, or pass and are trimmed.
func (s *search) complete(w *walker, capacity []float64) {
	for s.cheaper(capacity) && !s.meter.Stopped() && (s.best == nil || !s.meter.Done()) {
		if s.passes(capacity) {
			s.trim(w)
			return
		}
		w.set(capacity)
		if !w.repair(-1) {
			return
		}
		capacity = slices.Clone(w.capacity)
	}
}

// trim takes from each link of the best what the test lets go. It may take half as much work again as has been spent.
func (s *search) trim(w *walker) {
	m := s.meter.Allow(s.meter.Left() + s.meter.Spent()/2)
	for i := 0; i < len(w.priced) && s.best != nil && !m.Done(); {
		w.set(s.best)
		w.trimLink(w.priced[i])
		if !s.cheaper(w.capacity) || s.passes(w.capacity) {
			i++
		}
	}
}
