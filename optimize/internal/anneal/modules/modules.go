// Package modules anneals the options and modules that are bought within a budget, for a network in which nothing
// fails.
//
// Each trial is rerouted from the present routes, and dropped as soon as the routing's lower bound shows that it loses.
// To meet a delay bound, or to get under a budget that no design meets yet, a walker works to a budget of its own,
// which it lowers each time that it succeeds.
package modules

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Settings says how to search.
type Settings struct {
	anneal.Options
	// Starts holds one for each walker. Their capacities must carry their routes.
	Starts []*evaluate.Estimate
	// Tiers, unless it is nil, holds by link the lowest and the highest tier that may still win.
	Tiers [][2]int
}

// Search returns the best design that each walker has come to, if any, the best first. That may be worse than its
// start. Some link must have options or modules.
func Search(m *work.Meter, e *evaluate.Estimator, s Settings) []*evaluate.Estimate {
	schedule := anneal.Schedule{
		Options:       s.Options,
		Walkers:       len(s.Starts),
		ShortestEpoch: 2 * work.Microsecond * float64(len(e.Links)+len(e.Demands)),
		Meetings:      20,
	}
	_, best := anneal.Run(m, schedule, func(i int, m *work.Meter, rng *rand.Rand) *walker {
		return newWalker(m, e, s.Starts[i], s.Tiers, rng)
	})
	return evaluate.Ranked(best...)
}

// A walker holds some capacities, and the best split routes for them.
type walker struct {
	*evaluate.Estimator
	meter *work.Meter
	rng   *rand.Rand
	// now holds the routes for capacity, and trial those for a proposal.
	now, trial   *multipath.Solver
	capacity     []float64
	cost, budget float64
	// slack is that of the routing's soft limits.
	slack float64
	// best is the best design of the walk, and recent the best that no epoch has yet ended with.
	best, recent *evaluate.Estimate

	listed    []int // the links with tiers
	hasCurves bool
	tiers     [][2]int
	proposal
}

func newWalker(m *work.Meter, e *evaluate.Estimator, start *evaluate.Estimate, tiers [][2]int, rng *rand.Rand) *walker {
	flow := multipath.Open(e.Network, e.OpenRates[0])
	w := &walker{
		Estimator: e,
		meter:     m,
		rng:       rng,
		now:       multipath.New(m, flow),
		trial:     multipath.New(m, flow),
		capacity:  slices.Clone(start.Capacity),
		cost:      price.Total(e.Tariffs, start.Capacity),
		best:      start,
		hasCurves: e.Sells(price.Curve),
		tiers:     tiers,
	}
	for i, t := range e.Tariffs {
		if t.Kind == price.Listed {
			w.listed = append(w.listed, i)
		}
	}
	w.now.SetRoutes(start.Routes)
	w.now.SetRoom(multipath.Room(e.Network, w.capacity))
	w.now.Solve(multipath.Goal{Gap: 1e-3, Rounds: 10, Slack: 0.01})
	w.slack = min(max((1-w.now.Fullest())/3, 0.003), 0.05)
	w.now.Solve(w.routingGoal(0))
	w.aim()
	w.record()
	return w
}

func (w *walker) routingGoal(cutoff float64) multipath.Goal {
	return multipath.Goal{Gap: 1e-3, Cutoff: cutoff, Rounds: 15, Slack: w.slack}
}

// aim sets the budget that the walker works to.
func (w *walker) aim() {
	const saving = 1e-4 // the least share of the best cost that is worth aiming at
	w.budget = tolerance.Widen(w.Sizing.Budget)
	if w.Sizing.LeastCost || !w.best.Meets {
		w.budget = max(w.best.Cost*(1-saving), w.budget)
	}
}

// Begin is an anneal.Walker's.
func (w *walker) Begin(_ *work.Meter, stage float64) float64 {
	heat := anneal.Range{First: 0.12, Last: 0.025} // as shares of a link's packets
	return w.now.Packets / float64(len(w.Links)) * heat.At(stage)
}

// Try is an anneal.Moves'.
func (w *walker) Try(_ *rand.Rand, allowed float64) float64 {
	const absurd = 1e3 // the factor on the packets that is too much even to get within the budget
	most := w.now.Packets + allowed
	if w.cost > w.budget {
		most = absurd * w.now.Packets
	}
	w.meter.Add(float64(500 + 10*len(w.Links)))
	if !w.propose() {
		return math.Inf(1)
	}
	room := multipath.Room(w.Network, w.proposed)
	if w.now.BoundFor(room) > most {
		return math.Inf(1)
	}
	w.trial.CopyFrom(w.now)
	w.trial.SetRoom(room)
	status := w.trial.Solve(w.routingGoal(most))
	if status == multipath.Unreachable || status == multipath.CutOff || w.trial.Packets > most {
		return math.Inf(1)
	}
	return min(w.trial.Packets-w.now.Packets, allowed)
}

// Keep is an anneal.Moves'.
func (w *walker) Keep() {
	w.now, w.trial = w.trial, w.now
	w.cost = w.proposedCost
	copy(w.capacity, w.proposed)
	w.record()
}

// Undo is an anneal.Moves'. A trial has changed nothing.
func (w *walker) Undo() {}

// record sizes the links exactly for the present routes, if that may give a new best.
func (w *walker) record() {
	near := w.now.Packets < 1.002*w.best.Packets
	if w.Sizing.LeastCost {
		near = w.now.Packets < 1.01*w.Sizing.Packets
	}
	if !w.now.Fits() || w.best.Meets && w.best.Score.Missed == 0 && !near {
		return
	}
	if e := w.estimate(w.best); e.Beats(w.best) {
		w.best = e
		w.recent = e
		w.aim()
	}
}

// estimate sizes the links for the present routes. It returns nil as soon as it sees that they do not beat a rival.
func (w *walker) estimate(rival *evaluate.Estimate) *evaluate.Estimate {
	const sizingWork = 100 * work.Microsecond
	guess := w.best.PriceGuess()
	if rival != nil { // without the routes, the requirements are left out, and that can only flatter it
		free := *w.Estimator
		free.IgnoresBounds = true
		needs := evaluate.Needs{Flows: w.now.Flow}
		if !free.SizeNeeds(w.meter.Allow(sizingWork), design.Design{}, needs, guess).Beats(rival) {
			return nil
		}
	}
	routes := w.now.Routes()
	w.meter.Add(100 * float64(len(routes)))
	floors := w.Floors(w.IntactLoads(w.meter, routes))
	return w.Size(w.meter.Allow(sizingWork), design.Of(nil, routes), floors, guess)
}

// End is an anneal.Walker's.
func (w *walker) End(*work.Meter) *evaluate.Estimate {
	found := w.recent
	w.recent = nil
	if found == nil && w.now.Fits() {
		return w.estimate(nil)
	}
	return found
}

// Follow is an anneal.Walker's.
func (w *walker) Follow(leader *walker) {
	w.now.CopyFrom(leader.now)
	copy(w.capacity, leader.capacity)
	w.cost = leader.cost
	w.slack = leader.slack
	w.best = evaluate.Best(w.best, leader.best)
	w.aim()
}
