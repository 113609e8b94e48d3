// Package igp chooses what routers are given: whole link weights, under which each node splits its traffic equally over
// its channels on shortest paths, or waypoints on the weights that they have.
//
// Both are annealed on the same figures. A ledger holds every channel's load in each period and after each failure, a
// move changes a few of them, and only the links that it touches are valued again. At the end every change that gains
// next to nothing is taken back, since a short list is worth more to an operator.
package igp

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// Problem is a network whose demands all follow the routers.
type Problem struct {
	*sizing.Task
	// Offered holds the rates that the ceilings count, by period and then by demand.
	Offered [][]float64
	// Down holds the links of each failure, and Lost the demands that it is allowed to cut off, in order.
	Down [][]int
	Lost [][]int32
	// LeastPeak makes the utilization of the intact network's busiest channel the objective, in place of the task's goal.
	// Bound is one that cannot be beaten, near which the search ends.
	LeastPeak bool
	Bound     float64
	// MaxChanges, unless it is 0, bounds the weights that change, or the demands that have waypoints.
	MaxChanges int
	// Heaviest, unless it is 0, bounds the weights that are chosen more tightly than MaxWeight does.
	Heaviest float64
	// Size gives a setting its routes and capacities. It is only asked where the task buys, or has bounds.
	Size func(s Setting, floors []float64, guess float64) sizing.Plan
	// Work is the nanoseconds to spend on all threads together, as predicted from operation counts.
	Work     float64
	Seed     uint64
	Progress func(fraction float64)
}

// Setting is what the routers are given.
type Setting struct {
	// Weights is by link. That of a link which is not built is infinite.
	Weights []float64
	// Waypoints is by demand.
	Waypoints [][]int32
}

const (
	// epochs is the number of times that the walkers adjust their prices, and meet.
	epochs = 60
	// negligible is the share of the objective that is given up for a shorter list of changes.
	negligible = 0.001
)

// A mover changes a setting, and keeps a ledger up to date.
type mover interface {
	// move makes a random move, and reports whether it could. keep makes it final, and undo takes it back.
	move(rng *rand.Rand) bool
	keep()
	undo()
	// restore is a move that takes back one of the things that changes lists.
	restore(item int) bool
	changes() []int
	setting() Setting
	// set takes on a setting, or with none fills the ledger afresh.
	set(s Setting)
}

// A schedule says how a kind of search cools. Each pair is at the start and at the end.
type schedule struct {
	// The temperatures, and the sharpness with which the busiest channels stand out, for the least peak. The
	// temperatures are shares of it.
	peakHeat, sharpness [2]float64
	// The temperatures in typical moves, for any other goal.
	heat [2]float64
	// fee is what a change must gain, in temperatures.
	fee float64
}

func between(pair [2]float64, stage float64) float64 {
	return pair[0] * math.Pow(pair[1]/pair[0], stage)
}

// A walker is one annealer.
type walker struct {
	*ledger
	mover
	schedule
	rng *rand.Rand
	// best is the best setting of all epochs, and recent that of the last.
	best, recent outcome
}

// An outcome is a setting with its figures.
type outcome struct {
	Setting
	figure
	changes int
	// plan is set where the problem is asked to size.
	plan sizing.Plan
}

// search runs some walkers, and returns the best setting.
func (p *Problem) search(ctx context.Context, population []*walker) Setting {
	parallel.For(p.Threads, len(population), func(_, i int) { population[i].start() })
	leader := func(of func(*walker) *outcome) (best, worst *walker) {
		best, worst = population[0], population[0]
		for _, w := range population {
			if p.better(of(w), of(best)) {
				best = w
			} else if p.better(of(worst), of(w)) {
				worst = w
			}
		}
		return best, worst
	}
	for epoch := 1; epoch <= epochs && ctx.Err() == nil; epoch++ {
		parallel.For(p.Threads, len(population), func(_, i int) { population[i].walk(ctx, epoch, p.Work/float64(len(population))) })
		p.Progress(float64(epoch) / epochs)
		if best, _ := leader(func(w *walker) *outcome { return &w.best }); p.LeastPeak && best.best.overflow == 0 && best.best.objective <= p.Bound*(1+negligible/2) {
			break
		}
		// They stay apart at first. Later the one furthest behind takes the leader's state.
		if best, worst := leader(func(w *walker) *outcome { return &w.recent }); epoch >= epochs/2 && epoch%5 == 0 && best != worst {
			worst.valuer.Follow(best.valuer)
			worst.set(best.recent.Setting)
		}
	}
	parallel.For(p.Threads, len(population), func(_, i int) { population[i].prune(ctx) })
	best, _ := leader(func(w *walker) *outcome { return &w.best })
	for _, w := range population {
		if w.best.changes < best.best.changes && !p.sizes() && w.best.within(best.best.figure, negligible/2) {
			best = w
		}
	}
	return best.best.Setting
}

// sizes reports whether a setting is only known by its plan.
func (p *Problem) sizes() bool { return p.Size != nil }

func (p *Problem) better(a, b *outcome) bool {
	if p.sizes() && (!p.LeastPeak || len(a.plan.Missed) != len(b.plan.Missed)) {
		return p.Better(&a.plan, &b.plan)
	}
	return a.below(b.figure)
}

func (w *walker) start() {
	w.rescale(w.sharpness[0])
	w.recent = w.assess(w.outcome())
	w.best = w.recent
	plan := w.recent.plan
	if !w.sizes() {
		plan = w.roughPlan()
	}
	w.valuer.Start(&plan)
	w.set(Setting{})
	w.rescale(w.sharpness[0])
	w.best.figure = w.figure()
}

func (w *walker) outcome() outcome {
	return outcome{Setting: w.setting(), figure: w.figure(), changes: w.changed}
}

// assess sizes an outcome, if the problem asks for that, on the floors that the ledger has noted for it.
func (w *walker) assess(o outcome) outcome {
	if w.sizes() {
		o.plan = w.Size(o.Setting, w.noted, w.recent.plan.Price)
		w.work += o.plan.Work + 3000*float64(len(w.Rates))
	}
	return o
}

// walk anneals through one epoch, of a walk with so much work in all.
func (w *walker) walk(ctx context.Context, epoch int, all float64) {
	const firstSmoothing, lastSmoothing = 1, 0.3
	stage := float64(epoch-1) / (epochs - 1)
	w.valuer.Smoothing = firstSmoothing + (lastSmoothing-firstSmoothing)*stage
	w.rescale(between(w.sharpness, stage))
	heat, scale, lump := w.heat, w.valuer.Scale, 3/float64(len(w.Rates))
	if w.LeastPeak {
		heat, scale, lump = w.peakHeat, 1, lump/4
	}
	heat[0] = max(heat[0], lump) // few demands make a rough landscape
	temperature := scale * between(heat, stage)
	lowest, noted := w.outcome(), w.noted
	for until, moves := all*float64(epoch)/epochs, 0; w.work < until && (moves%64 > 0 || ctx.Err() == nil); moves++ {
		before, changed := w.energy(), w.changed
		w.work += 100
		if !w.move(w.rng) || !(w.revalue()-before+w.fee*temperature*float64(w.changed-changed) < temperature*w.rng.ExpFloat64()) {
			w.undo()
			continue
		}
		// Taking down a setting takes time in proportion to its size, so a large one must gain more.
		if w.keep(); w.mayBeBelow(lowest.figure) {
			if f := w.figure(); !lowest.within(f, 1e-9*float64(len(w.Rates))*(1-stage)) {
				lowest = w.outcome()
				noted = w.noted
			}
		}
	}
	if now := w.outcome(); now.below(lowest.figure) {
		lowest, noted = now, w.noted
	}
	w.noted = noted
	if w.recent = w.assess(lowest); w.better(&w.recent, &w.best) {
		w.best = w.recent
	}
	if plan := w.recent.plan; w.sizes() {
		w.valuer.Adjust(&plan)
	} else {
		w.valuer.Adjust(&sizing.Plan{Overflow: w.recent.overflow})
	}
	if w.Bounds != nil || epoch%10 == 0 { // the urgencies have changed, or rounding has crept in
		w.set(Setting{})
	}
}

// prune takes back each change of the best setting that the objective can do without.
func (w *walker) prune(ctx context.Context) {
	w.set(w.best.Setting)
	w.rescale(w.sharpness[1])
	limit := w.figure()
	for _, share := range []float64{1e-9, negligible / 4, negligible / 2, negligible / 2} {
		for _, item := range w.changes() {
			if ctx.Err() != nil && w.work > 2*w.Work {
				break
			}
			if w.restore(item) {
				if w.revalue(); w.figure().within(limit, share) {
					w.keep()
					continue
				}
			}
			w.undo()
		}
		pruned := w.assess(w.outcome())
		if w.sizes() && w.Better(&w.best.plan, &pruned.plan) && !w.nearlyAsGood(&pruned.plan) {
			return
		}
		w.best = pruned
	}
}

func (w *walker) nearlyAsGood(plan *sizing.Plan) bool {
	best := &w.best.plan
	return plan.Overflow <= best.Overflow && plan.Meets == best.Meets && len(plan.Missed) <= len(best.Missed) &&
		(w.LeastPeak || !w.Goal.ByDelay && plan.Packets <= best.Packets*(1+negligible/2))
}
