// Package search is the one pipeline behind design, capacity and route:
//
//  1. Start from the usual routes, the network's own, and the best for the most capacity on sale.
//  2. Solve what can be solved exactly. If that keeps every requirement, it is the answer.
//  3. Else, in rounds that double in length: raise the bound, anneal, polish, and follow the windows.
//  4. Explain the result: say what is proven of it, or why there is none.
//
// The jobs differ only in their problem: what may be chosen, and what is required. That selects the kinds of move.
package search

import (
	"math/rand/v2"

	"github.com/netopt/netopt/optimize/internal/anneal/waypoints"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/refine"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/solve/bound"
	"github.com/netopt/netopt/optimize/internal/solve/cover"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Settings says how to search. They have their defaults filled in.
type Settings struct {
	Effort float64
	Seed   uint64
	// DesignGap is the share by which a design may be proven to miss the best, for its search to stop. Gap is that for
	// routes alone, and Deviation finds those by flow deviation.
	DesignGap, Gap float64
	Deviation      bool
}

// Search designs one network, for any number of goals. It keeps what does not depend on the goal.
type Search struct {
	*scenario.Set
	Evaluator *evaluate.Evaluator

	settings Settings
	// starts holds designs whose capacities only tell which links are open. The first has the usual routes.
	starts []design.Design
	// widest has the best routes for the most capacity on sale, where routes are free and capacity is bought.
	widest design.Design
	// cheapest is the result of a whole search for the least cost that keeps the ceilings, or nil.
	cheapest *evaluate.Estimate
	// leastCost is a cost below which no design keeps the ceilings.
	leastCost float64

	// These are made when first needed.
	pool      *cover.Pool
	cutProver *cover.Prover
	legs      *waypoints.Legs
}

// Effort returns that of its settings.
func (s *Search) Effort() float64 { return s.settings.Effort }

// Request says what one run is to find.
type Request struct {
	Goal problem.Goal
	// Share is its part of the search's effort.
	Share float64
	// Near holds checked designs to start from too. Any may be nil.
	Near []*evaluate.Evaluation
	// Parent is that of the run's incumbent.
	Parent *evaluate.Incumbent
}

// Result is the best design of a run.
type Result struct {
	// Incumbent has no best design only where the least peak is above 1. Overloaded is then the design.
	*evaluate.Incumbent
	Overloaded design.Design
	// Proof is nil where nothing is proven.
	Proof *Proof
}

// A run is the search for one goal.
type run struct {
	*Search
	goal   problem.Goal
	effort float64
	rng    *rand.Rand
	// incumbent is nil in a run that only estimates.
	incumbent *evaluate.Incumbent
	estimator *evaluate.Estimator
	// elite holds the best estimates so far, the best first. offered is the last that the incumbent has been offered.
	elite   []*evaluate.Estimate
	offered *evaluate.Estimate
	// first is the best of the starts.
	first *evaluate.Estimate

	// solved says that annealing has nothing to add.
	solved bool
	proof  Proof
	// prover is nil until the first bound. More work would not raise that for provenTraffics scenarios.
	prover         *bound.Prover
	provenTraffics int
	// polished is the last estimate that has been.
	polished *evaluate.Estimate
	// cheapestCover holds the cheapest capacities that are known to pass the test of the cuts, or nil.
	cheapestCover []float64
	// The exchanges go on from nextItem. quiet counts those since the last gain.
	nextItem, quiet int
	// meter is that of the whole run.
	meter *work.Meter
}

// Run returns the best design that it finds for a goal, or says why there is none. Under a bound on the mean delay,
// with windows, it only proposes what open chains would need, and its design may miss that bound.
func (s *Search) Run(m *work.Meter, q Request) (Result, error) {
	r := s.newRun(m, q.Goal, q.Share*s.settings.Effort)
	r.incumbent = &evaluate.Incumbent{Evaluator: s.Evaluator.For(q.Goal), Parent: q.Parent}
	if err := r.solve(m, q.Near); err != nil {
		return Result{}, err
	}
	if !r.solved || r.Closed {
		r.improve(m)
	}
	return r.explain(m)
}

func (s *Search) newRun(m *work.Meter, goal problem.Goal, effort float64) *run {
	return &run{
		Search: s,
		goal:   goal,
		effort: effort,
		rng:    rand.New(rand.NewPCG(s.settings.Seed, 0)),
		meter:  m.Share(1),
	}
}

// improve runs the rounds, and then spends what is left on delay.
func (r *run) improve(m *work.Meter) {
	const roundsShare = 0.93 // of the time, where delay is lowered after them
	schedule := r.schedule()
	m = m.Allow(r.effort * schedule.Usual).Stage(r.stageName())
	rounds := m
	if r.lowersDelay() {
		rounds = m.Share(roundsShare)
	}
	for round := range rounds.Rounds(r.effort, schedule) {
		r.round(round)
		if r.isProven() {
			break
		}
		if r.overBudget() && !r.seekBudget(rounds) {
			return
		}
	}
	if r.lowersDelay() && !m.Late() {
		r.lowerDelay(m)
		r.checkpoint(m)
		if r.followsWindows() && r.goal.IsCheapest() && r.Routes.Free() && r.incumbent.Best != nil {
			settings := refine.Settings{Effort: r.effort, Rand: r.rng}
			refine.Routes(m.Allow(r.delayWork()), r.incumbent, settings)
		}
	}
}

// round is one run of all stages.
func (r *run) round(round work.Round) {
	// The shares of the round's time, each of what is left, for the bound and for the open chains.
	const boundShare, openShare = 0.14, 0.6
	if r.boundIsDue(round) {
		r.raiseBound(round.Share(boundShare), round.Effort)
	}
	if !r.solved && !r.isProven() {
		m := round.Meter
		if r.followsWindows() {
			m = m.Share(openShare)
			r.calibrate(m, round)
		}
		r.anneal(m.Share(1-polishShare), round)
		r.polish(m, round.Effort)
	}
	if r.incumbent == nil {
		return
	}
	before := r.incumbent.Best
	r.checkpoint(round.Meter)
	if r.followsWindows() && r.incumbent.Best != nil {
		r.followWindows(round.Allow(round.Effort*r.checkpointWork()), r.incumbent, round.Effort)
	}
	if r.incumbent.Best != before {
		r.quiet = 0
	}
	r.exchange(round.Meter, round.Effort)
}

// schedule returns how the run is cut into rounds.
func (r *run) schedule() work.Schedule {
	const (
		// The shortest round is this share of the usual work, but no less than some work, and so many estimates.
		shortestShare = 1.0 / 128
		leastWork     = 20 * work.Millisecond
		estimates     = 40
	)
	s := work.Schedule{Usual: r.annealingWork(), Fewest: 2}
	s.Shortest = max(shortestShare*s.Usual, leastWork, estimates*r.estimateWork())
	if r.followsWindows() && !r.goal.IsCheapest() {
		s.Usual += r.checkpointWork()
		s.Shortest = max(s.Shortest, s.Usual/16)
		s.Fewest = 3
	}
	if r.annealingWork() == 0 { // a local search has its best so far at any moment
		s.Shortest = 1e30
		s.Fewest = 1
	}
	return s
}

func (r *run) stageName() string {
	switch {
	case r.annealingWork() == 0:
		return "checkpoints"
	case r.Routes == problem.LinkWeights:
		return "choosing weights"
	case r.Routes == problem.Waypoints:
		return "choosing waypoints"
	case r.goal.IsCheapest():
		return "searching for the cheapest plan"
	case !r.Buys():
		return "searching for routes"
	}
	return "searching for a design"
}

// best returns the best estimate so far, or nil.
func (r *run) best() *evaluate.Estimate {
	if len(r.elite) == 0 {
		return nil
	}
	return r.elite[0]
}

// eliteSize is the number of estimates that are kept, for later walks to start from.
const eliteSize = 8

// keep adds some estimates, or nil, to the elite. Of two that are equally good it keeps the earlier.
func (r *run) keep(estimates ...*evaluate.Estimate) {
	ranked := evaluate.Ranked(append(r.elite, estimates...)...)
	r.elite = nil
	for _, e := range ranked {
		if n := len(r.elite); n == 0 || n < eliteSize && r.elite[n-1].Beats(e) {
			r.elite = append(r.elite, e)
		}
	}
}

// checkpoint has the best estimate checked, if it is new and may do.
func (r *run) checkpoint(m *work.Meter) {
	best := r.best()
	if best != r.offered && (best.Meets || r.goal.Objective == problem.LeastPeak) {
		r.offered = best
		r.offer(m, best.Design)
	}
}

// offer has a design checked. For real queues the estimator's capacities are only roughly right, so a design that does
// not win with those is sized anew on the checkpoint's slopes.
func (r *run) offer(m *work.Meter, d design.Design) {
	e := r.incumbent.Check(m, d)
	if e == nil {
		return
	}
	r.incumbent.Record(e, e.Beats(r.incumbent.Best))
	if e != r.incumbent.Best && e.HasSlopes() && r.Buys() && (r.Bounded || !r.goal.IsCheapest()) {
		refine.Bounds(m, &evaluate.Incumbent{Evaluator: r.incumbent.Evaluator, Best: e, Parent: r.incumbent})
	}
}
