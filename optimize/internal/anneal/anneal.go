// Package anneal is the one driver of simulated annealing: the schedule, the population, and the best so far.
//
// What a move changes is for the packages below it to say: paths, modules, weights, waypoints, or capacities under
// cuts. Each has a type with the three methods of Moves. Package loads keeps the figures that most of them share.
package anneal

import (
	"math"
	"math/rand/v2"

	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Moves is a state, and the random moves that change it.
type Moves interface {
	// Try makes a move, and returns by how much that raises the energy. It may give the move up, and return infinity,
	// once it expects more than allowed. It must count some work.
	Try(rng *rand.Rand, allowed float64) float64
	// Keep makes the move final, and Undo takes it back.
	Keep()
	Undo()
}

// Step tries one move, and keeps it by Metropolis's rule. It reports whether it has.
func Step(moves Moves, rng *rand.Rand, temperature float64) bool {
	allowed := temperature * rng.ExpFloat64()
	if moves.Try(rng, allowed) <= allowed {
		moves.Keep()
		return true
	}
	moves.Undo()
	return false
}

// Walk takes steps at one temperature until the meter is done.
func Walk(m *work.Meter, moves Moves, rng *rand.Rand, temperature float64) {
	for !m.Done() {
		Step(moves, rng, temperature)
	}
}

// Range is a figure that changes as a walk cools.
type Range struct{ First, Last float64 }

// At returns it at a stage from 0 to 1. It changes by the same factor from each stage to the next.
func (r Range) At(stage float64) float64 {
	if r.First == r.Last {
		return r.First
	}
	return r.First * math.Pow(r.Last/r.First, stage)
}

// Cool walks at falling temperatures until the meter is done. It is for a walk that needs no population.
func Cool(m *work.Meter, moves Moves, rng *rand.Rand, temperatures Range) {
	const stages = 12
	for stage := range stages {
		Walk(m.Share(1/float64(stages-stage)), moves, rng, temperatures.At(float64(stage)/(stages-1)))
	}
}

// Walker is one of a population. W is its own type.
type Walker[W any] interface {
	Moves
	// Begin starts an epoch at a stage from 0 to 1, and returns the temperature. It may spend some of the epoch's work.
	Begin(epoch *work.Meter, stage float64) (temperature float64)
	// End returns the best design of the epoch, or nil.
	End(epoch *work.Meter) *evaluate.Estimate
	// Follow takes over the state of another walker.
	Follow(leader W)
}

// Schedule says how a population cools.
type Schedule struct {
	// Walkers does not depend on the threads, and so neither does the result.
	Walkers int
	// ShortestEpoch is the work of one walker below which an epoch is not worth its start and its end.
	ShortestEpoch float64
	// Meetings is how often, in the second half of the walk, the walker that is furthest behind follows the leader.
	Meetings int
	Options
}

// Options is the part of a schedule that a search sets.
type Options struct {
	Seed uint64
	// Skip is the share of the cooling that is left out, for a walk that must stay near its starts.
	Skip float64
	// Enough, unless it is nil, reports whether the walk may end at a design.
	Enough func(*evaluate.Estimate) bool
}

// Run anneals a population until the meter is done, and returns each walker with the best design that it has found.
// start makes the walkers. Each must count its work on the meter that it is given.
func Run[W Walker[W]](m *work.Meter, s Schedule, start func(i int, m *work.Meter, rng *rand.Rand) W) (
	walkers []W, best []*evaluate.Estimate,
) {
	const fewestEpochs, mostEpochs = 8, 50
	team := m.Team(s.Walkers)
	walkers = make([]W, s.Walkers)
	rngs := make([]*rand.Rand, s.Walkers)
	team.Run(func(i int, m *work.Meter) {
		rngs[i] = rand.New(rand.NewPCG(s.Seed, uint64(i)))
		walkers[i] = start(i, m, rngs[i])
	})
	best = make([]*evaluate.Estimate, s.Walkers)
	recent := make([]*evaluate.Estimate, s.Walkers)
	epochs := int(min(max(m.Left()/float64(s.Walkers)/s.ShortestEpoch, fewestEpochs), mostEpochs))
	for epoch, meetings := 0, 0; epoch < epochs && (epoch == 0 || !m.Late()); epoch++ {
		done := float64(epoch) / float64(epochs-1)
		quota := m.Left() / float64((epochs-epoch)*s.Walkers)
		team.Run(func(i int, m *work.Meter) {
			m = m.Allow(quota)
			Walk(m, walkers[i], rngs[i], walkers[i].Begin(m, s.Skip+(1-s.Skip)*done))
			recent[i] = walkers[i].End(m)
			best[i] = evaluate.Best(best[i], recent[i])
		})
		m.Report()
		if leader := evaluate.Best(best...); leader != nil && s.Enough != nil && s.Enough(leader) {
			break
		}
		if float64(meetings) < float64(s.Meetings)*(2*done-1) && epoch < epochs-1 {
			meetings++
			if first, last := firstAndLast(recent); first != last {
				walkers[last].Follow(walkers[first])
			}
		}
	}
	return walkers, best
}

// firstAndLast returns the places of the best and the worst of some estimates.
func firstAndLast(estimates []*evaluate.Estimate) (first, last int) {
	for i, e := range estimates {
		if e.Beats(estimates[first]) {
			first = i
		}
		if estimates[last].Beats(e) {
			last = i
		}
	}
	return first, last
}
