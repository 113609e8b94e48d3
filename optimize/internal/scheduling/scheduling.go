// Package scheduling chooses the routers' queues: which traffic waits in which, whether each is strict or weighted, and
// the weights. The demands' bounds come first, and then fairness.
//
//  1. Group the traffic into strict queues: in every way if those are few, and else by annealing on Cobham's formula.
//  2. On the formulas for real queues, try weights, and move single groups.
//  3. While a bound is missed, let the links on its way have queues of their own.
//  4. Where the formulas leave a bound in doubt, simulate, correct them by that, and go on.
package scheduling

import (
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Settings says how to search.
type Settings struct {
	// Queues is the most that a link may have.
	Queues int
	// Alphas holds what each demand's delay should be in proportion to.
	Alphas []float64
	Seed   uint64
	// Simulate simulates a checkpoint's design, or returns nil if that shows nothing.
	Simulate func(*evaluate.Evaluation) *eval.Result
}

// Result is the best queues that were found.
type Result struct {
	// Evaluation has them in its design. It is nil if none could be solved.
	*evaluate.Evaluation
	// Own lists the links whose queues are not the common ones for the sake of a bound.
	Own []int
	// Simulated is the simulation of these queues, or nil.
	Simulated *eval.Result
}

type search struct {
	*evaluate.Incumbent
	settings Settings
	rng      *rand.Rand
	groups   []group
	// groupOf is by demand.
	groupOf []int
	// corrections is by demand. It is nil until there has been a simulation.
	corrections []correction
	best        *trial
}

// Search returns the best queues that it finds with the meter's work. The incumbent's best design must be the given
// one. It lists the checkpoints.
func Search(m *work.Meter, in *evaluate.Incumbent, settings Settings) Result {
	const (
		mostSimulations = 3
		firstShare      = 0.85
	)
	s := &search{Incumbent: in, settings: settings, rng: rand.New(rand.NewPCG(settings.Seed, 0))}
	s.findGroups()
	s.settings.Queues = min(settings.Queues, len(s.groups))
	s.try(m.Unstoppable(m.Left()), s.inOneQueue())
	if given, ok := s.givenPlan(); ok {
		s.try(m, given)
	}
	s.improve(m.Share(firstShare))
	if s.best == nil {
		return Result{}
	}
	in.Record(s.best.Evaluation, true)

	var simulated *eval.Result
	for left := mostSimulations; left > 0 && simulated == nil && s.inDoubt() && !m.Late(); left-- {
		simulated = settings.Simulate(s.best.Evaluation)
		if simulated == nil {
			break
		}
		s.recordSimulation(simulated)
		missed := func(d eval.Demand) bool { return d.Missed || d.MissedLoss }
		if left == 1 || !slices.ContainsFunc(simulated.Demands, missed) {
			break
		}
		s.correct(simulated)
		before := s.best
		s.improve(m.Share(1 / float64(left-1)))
		if s.best != before {
			simulated = nil
			in.Record(s.best.Evaluation, true)
		}
	}
	return Result{Evaluation: s.best.Evaluation, Own: s.best.ownLinks(), Simulated: simulated}
}

// improve runs the steps that need no simulation.
func (s *search) improve(m *work.Meter) {
	if s.settings.Queues == 1 {
		return
	}
	fullest := s.group(m.Share(0.7))
	common := m
	if s.Bounded {
		common = m.Share(0.6)
	}
	s.descend(common.Share(0.5), fullest, everyLink)
	if s.best != nil {
		s.descend(common, s.best, everyLink)
	}
	for s.best != nil && s.best.misses && !m.Done() && s.specialize(m) {
		continue
	}
	if s.best != nil {
		s.generalize(m)
	}
}

func (s *search) recordSimulation(r *eval.Result) {
	s.Log = append(s.Log, evaluate.Checkpoint{
		Step:     len(s.Log),
		Method:   eval.Simulation,
		Figures:  r.Figures,
		Power:    s.best.Power * s.best.Delay / r.Delay,
		Cost:     s.best.Cost,
		Accepted: true,
	})
}
