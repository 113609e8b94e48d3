package annealing

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// A rungWalker anneals the options and modules that are bought within a budget. It
// reroutes each trial from the present routes, and drops it as soon as the routing's
// lower bound shows that it loses.
//
// To meet a delay bound, or to get under a budget that no design meets yet, it works
// to a budget of its own, which it lowers each time that it succeeds.
type rungWalker struct {
	*Problem
	rng          *rand.Rand
	now, trial   *multipath.Solver
	capacities   []float64 // of now
	cost, budget float64
	slack        float64
	best         Candidate
	otherWork    float64
	listed       []int // the links with rungs
	hasCurves    bool
	// rungs holds, by link, the lowest and the highest that may still win. It may be nil.
	rungs [][2]int

	proposal
}

func (w *rungWalker) found() Candidate { return w.best }

func (w *rungWalker) work() float64 { return w.now.Work + w.trial.Work + w.otherWork }

// annealRungs starts the walkers from these designs, and returns the best that it finds.
func (p *Problem) annealRungs(ctx context.Context, best Candidate, starts []Candidate, from float64) Candidate {
	if !best.Meets && (p.Goal.ByDelay || math.IsInf(best.Cost, 1)) {
		return best
	}
	var population []*rungWalker
	var rungs [][2]int
	if p.Rungs != nil && best.Meets {
		rungs = p.Rungs(p.Goal.Objective(best.Outcome))
	}
	for i, start := range starts {
		if start.Meets != best.Meets || math.IsInf(start.Cost, 1) || i == 0 {
			start = best
		}
		population = append(population, p.newRungWalker(ctx, start, uint64(1000+i)))
		population[i].rungs = rungs
	}
	// They stay apart for half the time. After that the one furthest behind takes the leader's state.
	ranking := slices.Clone(population)
	anneal(ctx, p, population, from, 1, func(epoch int) {
		if epochs/2 <= epoch && epoch < epochs {
			rank(ranking, (*rungWalker).ahead)
			ranking[len(ranking)-1].follow(ranking[0])
		}
	})
	for _, w := range population {
		best = p.best(best, w.best)
	}
	return best
}

func (p *Problem) newRungWalker(ctx context.Context, start Candidate, stream uint64) *rungWalker {
	problem := multipath.Open(p.Network, p.Rates)
	w := &rungWalker{
		Problem: p, rng: p.rng(stream), now: multipath.New(problem, 1), trial: multipath.New(problem, 1),
		capacities: slices.Clone(start.Capacity), best: start,
	}
	for i, t := range p.Tariffs {
		if t.Kind == price.Listed {
			w.listed = append(w.listed, i)
		} else if t.Kind == price.Curve {
			w.hasCurves = true
		}
	}
	w.cost = price.Total(p.Tariffs, w.capacities)
	w.now.SetRoutes(start.Routes)
	w.now.SetRoom(multipath.Room(p.Network, w.capacities))
	w.now.Solve(ctx, multipath.Goal{Gap: 1e-3, Rounds: 10, Slack: 0.01})
	w.slack = min(max((1-w.now.Fullest())/3, 0.003), 0.05)
	w.now.Solve(ctx, w.routingGoal(0))
	w.record(ctx)
	w.aim()
	return w
}

func (w *rungWalker) routingGoal(cutoff float64) multipath.Goal {
	return multipath.Goal{Gap: 1e-3, Cutoff: cutoff, Rounds: 15, Slack: w.slack}
}

// aim sets the budget that the walker works to.
func (w *rungWalker) aim() {
	if w.budget = tolerance.Widen(w.Goal.Budget); w.Goal.ByDelay || !w.best.Meets {
		w.budget = max(w.best.Cost*(1-1e-4), w.budget)
	}
}

func (w *rungWalker) walk(ctx context.Context, until, all float64) {
	const hot, cold = 0.12, 0.025 // temperatures, as shares of a link's packets
	for w.work() < until && ctx.Err() == nil {
		temperature := w.now.Packets / float64(len(w.Links)) * hot * math.Pow(cold/hot, w.work()/all)
		allowed := w.now.Packets - temperature*math.Log(1-w.rng.Float64())
		if w.cost > w.budget { // it has to come down, at any loss that is not absurd
			allowed = 1e3 * w.now.Packets
		}
		w.otherWork += 500 + 10*float64(len(w.Links))
		if !w.propose(ctx) {
			continue
		}
		room := multipath.Room(w.Network, w.proposed)
		if w.now.BoundFor(room) > allowed {
			continue
		}
		w.trial.CopyFrom(w.now)
		w.trial.SetRoom(room)
		if status := w.trial.Solve(ctx, w.routingGoal(allowed)); status == multipath.Unreachable || status == multipath.CutOff || w.trial.Packets > allowed {
			continue
		}
		w.now, w.trial, w.cost = w.trial, w.now, w.proposedCost
		copy(w.capacities, w.proposed)
		w.record(ctx)
	}
}

// record sizes the links exactly for the present routes, if that may give a new best.
func (w *rungWalker) record(ctx context.Context) {
	near := w.now.Packets < 1.002*w.best.Packets
	if w.Goal.ByDelay {
		near = w.now.Packets < 1.01*w.Goal.Packets
	}
	if !w.now.Fits() || w.best.Meets && !near {
		return
	}
	c, work := w.size(ctx, nil, w.now.Flow, w.best.Price, 1e5)
	if w.otherWork += work; w.better(c, w.best) {
		c.Routes, w.otherWork = w.now.Routes(), w.otherWork+100*float64(len(w.Rates))
		w.best = c
		w.aim()
	}
}

func (w *rungWalker) ahead(other *rungWalker) bool {
	if w.budget != other.budget {
		return w.budget < other.budget
	}
	return w.now.Packets < other.now.Packets
}

func (w *rungWalker) follow(other *rungWalker) {
	w.now.CopyFrom(other.now)
	copy(w.capacities, other.capacities)
	w.cost, w.slack, w.best = other.cost, other.slack, w.Problem.best(w.best, other.best)
	w.aim()
}

// openLink returns a link under the present flows.
func (w *rungWalker) openLink(i int) sizing.Link {
	l := sizing.Link{Tariff: &w.Tariffs[i]}
	for c := w.First[i]; c < w.First[i+1]; c++ {
		l.Terms[c-w.First[i]] = sizing.OpenTerm(&w.Channels[c], w.now.Flow[c])
	}
	return l
}
