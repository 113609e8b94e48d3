package search

// This file improves the best design by steps that are too dear for an annealer.

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/anneal/paths"
	"github.com/netopt/netopt/optimize/internal/anneal/weights"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

// polishShare is the most of the annealers' work that goes to taking routes and capacities in turn.
const polishShare = 0.05

// polish betters the best design of a round.
func (r *run) polish(m *work.Meter, effort float64) {
	if best := r.best(); best != r.polished && r.goal.Objective != problem.LeastPeak && !r.goal.IsCheapest() {
		r.replace(best, r.alternate(m.Allow(polishShare*effort*r.usualWork()), best))
		r.polished = r.best()
	}
}

// replace puts one estimate in the place of another among the elite.
func (r *run) replace(old, now *evaluate.Estimate) {
	r.elite = slices.DeleteFunc(r.elite, func(e *evaluate.Estimate) bool {
		return e == old || !now.Beats(e) && !old.Beats(e)
	})
	r.elite = append([]*evaluate.Estimate{now}, r.elite...)
}

// alternate takes the best split routes for the capacities and the best capacities for the routes, in turn, for as long
// as that pays.
func (r *run) alternate(m *work.Meter, best *evaluate.Estimate) *evaluate.Estimate {
	const mostTurns, leastGain = 200, 1e-6
	if !best.Meets || r.Routes != problem.SplitRoutes {
		return best
	}
	for turn := 0; turn < mostTurns && (turn == 0 || !m.Done()) && !m.Late(); turn++ {
		routes := r.bestRoutes(m, best)
		if routes == nil {
			break
		}
		next := r.estimate(m, best.WithRoutes(routes))
		if !nearlyAsGood(next, best, leastGain) {
			break
		}
		gained := !nearlyAsGood(best, next, leastGain)
		// The first turn is kept even for no gain, since it leaves fewer routes.
		if turn == 0 && !indexed.Unsplit(best.Routes) || next.Beats(best) {
			best = next
		}
		if !gained {
			break
		}
	}
	return best
}

// nearlyAsGood reports whether an estimate is as good as another, or only has up to a share more delay.
func nearlyAsGood(e, other *evaluate.Estimate, share float64) bool {
	relaxed := other.Score.WithMoreDelay(share)
	return design.Compare(&e.Score, &relaxed) <= 0
}

// bestRoutes returns the split routes of least delay for an estimate's capacities that keep the intact ceiling, or nil.
func (r *run) bestRoutes(m *work.Meter, e *evaluate.Estimate) []indexed.Routing {
	const gap, rounds = 1e-6, 60
	solver, fits := routing.Split(m, r.estimator.Network, e.Design, r.estimator.OpenRates[0],
		multipath.Goal{Gap: gap, Rounds: rounds})
	if fits {
		if routes := solver.Routes(); !r.HasCeilings() || r.Overload(r.IntactLoads(m, routes), e.Capacity) == 0 {
			return routes
		}
	}
	if !r.HasCeilings() {
		return nil
	}
	const least = 10 * work.Millisecond
	return routing.UnderCeiling(m.Allow(max(m.Left(), least)), r.estimator.Set, e.Design,
		r.Ceiling, routing.StepGap).Routes
}

// lowersDelay reports whether the run ends with a search for less delay, which its objective leaves open or its moves
// have had too little time for.
func (r *run) lowersDelay() bool {
	switch {
	case r.incumbent == nil || r.Routes == problem.GivenRoutes:
		return false
	case r.Routes.ByRouters():
		return r.goal.IsCheapest()
	}
	return r.goal.IsCheapest() || r.goal.Objective == problem.LeastPeak || r.Capacities && r.ReroutesByWeight()
}

// delayWork returns what a last search for less delay may take.
func (r *run) delayWork() float64 {
	const share = 0.04 // of the usual work
	return max(share*r.effort*r.usualWork(), 20*work.Millisecond)
}

// lowerDelay seeks the routes of least delay on the best design's capacities, and under its peak.
func (r *run) lowerDelay(m *work.Meter) {
	const skip = 0.7 // of the cooling
	best := r.best()
	if best.Overload > 0 || !best.Meets {
		return
	}
	m = m.Allow(r.delayWork())
	frozen := r.estimator.Frozen(best.Capacity)
	if r.goal.Objective == problem.LeastPeak {
		frozen.Ceiling = min(max(best.Peak, r.goal.EnoughPeak), cmp.Or(r.Ceiling, 1))
	}
	if r.Routes == problem.SplitRoutes && !r.ReroutesByWeight() {
		found := routing.UnderCeiling(m, frozen.Set, best.Design, frozen.Ceiling, routing.StepGap)
		if found.Routes != nil {
			r.keep(r.estimate(m, best.WithRoutes(found.Routes)))
		}
		if r.best() != best || !r.Bounded {
			return
		}
	}
	o := anneal.Options{Seed: r.rng.Uint64(), Skip: skip}
	var found *evaluate.Estimate
	if r.Routes == problem.LinkWeights {
		found = weights.Search(m, frozen, weights.Settings{Options: o, Starts: r.eliteDesigns(1)})
	} else {
		found = paths.Search(m, frozen, paths.Settings{Options: o, Starts: r.eliteDesigns(1)})[0]
	}
	r.keep(r.verify(m, found))
}

// exchange opens or closes one link at a time, and moves one demand at a time, and lets the rest settle. It covers all
// of a small network, where one link matters most. The annealers miss a link that only pays once a demand is split, a
// path that only pays at its exact price, and what pays at the rates that the windows give.
func (r *run) exchange(m *work.Meter, effort float64) {
	const most, share = 500 * work.Millisecond, 0.02 // of the usual work, if that is less
	allowed := effort * most
	if !r.Throttles() {
		allowed = min(allowed, effort*max(share*r.usualWork(), most/10))
	}
	if !r.Capacities || r.Routes.ByRouters() || r.ReroutesFreely() || r.solved || r.isProven() {
		return
	}
	m = m.Allow(allowed)
	items := len(r.Links)
	if r.Routes.Free() && (r.Bounded || r.Routes == problem.SinglePaths) {
		items += len(r.Demands)
	}
	for ; r.quiet < items && !m.Done(); r.quiet++ {
		if r.followsWindows() && (r.incumbent.Best == nil || r.incumbent.Best.Sampled()) {
			return
		}
		r.nextItem = (r.nextItem + 1) % items
		from := r.best().Design
		if r.followsWindows() {
			from = r.incumbent.Best.Design
			r.estimator = evaluate.EstimatorAt(m, r.Set, r.criteria(), r.incumbent.Best)
		}
		trials := r.toggled(m, from, r.nextItem)
		for _, d := range trials {
			if r.tryExchange(m, d) {
				r.quiet = 0
			}
		}
	}
}

// tryExchange lets a design settle and keeps it if it is the best. It reports whether that gained much.
func (r *run) tryExchange(m *work.Meter, d design.Design) bool {
	const (
		leastGain = 1e-3
		share     = 0.02 // of the effort, for following the windows
	)
	if !r.followsWindows() {
		before := r.best()
		r.keep(r.settle(m, d))
		r.checkpoint(m)
		return r.best() != before
	}
	carried := r.estimator
	e := r.settle(m, d)
	if !e.Meets { // the virtual channels must do with less
		r.estimator = r.firstEstimator(m, []design.Design{d})
		e = r.settle(m, d)
	}
	r.estimator = carried
	before := r.incumbent.Best
	branch := &evaluate.Incumbent{Evaluator: r.incumbent.Evaluator, Parent: r.incumbent}
	if e.Meets && branch.Offer(m, e.Design) {
		r.followWindows(m.Allow(share*r.effort*r.checkpointWork()), branch, share*r.effort)
	}
	return r.incumbent.Gained(before, leastGain)
}

// settle returns the nearest design that neither other routes nor other capacities alone make better.
func (r *run) settle(m *work.Meter, d design.Design) *evaluate.Estimate {
	e := r.estimate(m, d)
	if r.goal.IsCheapest() || r.ReroutesByWeight() {
		return e
	}
	return r.alternate(m, e)
}

// toggled returns the designs to try for one item: a link to open or close, or after the links a demand to move.
func (r *run) toggled(m *work.Meter, from design.Design, item int) []design.Design {
	if item >= len(r.Links) {
		return r.withOtherPaths(m, from, item-len(r.Links))
	}
	m.Add(work.Microsecond)
	open := func(i int) bool { return from.Built(i) != (i == item && r.Optional(i)) }
	if r.Routes == problem.GivenRoutes {
		kept := !slices.ContainsFunc(from.Routes, func(route indexed.Routing) bool { return !r.Keeps(route, open) })
		if !r.Optional(item) || !kept {
			return nil
		}
		return []design.Design{from.WithCapacity(r.WidestOf(open))}
	}
	// The routes are found for links that are as large as any, since they will be sized anew.
	capacity := slices.Clone(from.Capacity)
	ample := slices.Max(capacity)
	used := make([]bool, len(capacity))
	for _, route := range from.Routes {
		for c := range route.Visits {
			used[r.Channels[c].Link] = true
		}
	}
	for i := range capacity {
		if !open(i) {
			capacity[i] = 0
		} else if i == item || used[i] {
			capacity[i] = max(capacity[i], min(ample, r.Tariffs[i].Most()))
		}
	}
	d, found := routing.Propose(m, r.estimator, from.WithCapacity(capacity), 0.02*r.effort, r.rng.Uint64())
	if !found {
		return nil
	}
	return []design.Design{d}
}

// withOtherPaths returns designs in which a demand takes the quickest path without one of the channels of its own.
func (r *run) withOtherPaths(m *work.Meter, from design.Design, k int) (designs []design.Design) {
	if r.IsPinned(k) {
		m.Add(work.Microsecond)
		return nil
	}
	var tree graph.Tree
	widest := r.Widest()
	open := slices.Clone(from.Capacity)
	for _, p := range from.Routes[k].Paths {
		for _, without := range p.Arcs {
			m.Add(float64(200 + 20*len(r.Channels)))
			found := tree.Reach(r.Graph, r.Source[k], r.Sink[k], math.Inf(1), func(c int32) float64 {
				channel := &r.Channels[c]
				if c == without {
					return math.Inf(1)
				}
				return channel.Latency +
					r.PacketSize/cmp.Or(from.Capacity[channel.Link], min(widest[channel.Link], slices.Max(open)))
			})
			if !found {
				continue
			}
			d := from.WithRoute(k, indexed.OnPath(tree.AppendPath(nil, r.Graph, r.Sink[k])))
			d.Capacity = slices.Clone(open)
			for c := range d.Routes[k].Visits {
				d.Capacity[r.Channels[c].Link] = widest[r.Channels[c].Link]
			}
			designs = append(designs, d)
		}
	}
	return designs
}
