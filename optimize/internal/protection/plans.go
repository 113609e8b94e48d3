package protection

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/capped"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/engine/spare"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// This file makes plans for open chains, out of three engines. spare anneals paths and links. Where routes
// are free to split, in the intact network or after a failure, cover finds the capacities and capped the routes.

const (
	// The shares of the usual work for spending on delay, and for a last look at the routes.
	goalShare, polishShare = 0.6, 0.15
	// The heat of a search that must not lose the cheapest design's gains, and of the last look.
	goalHeat, polishHeat = 0.7, 0.3
	// stepGap is the gap to which routes are found as one step of many.
	stepGap = 1e-4
)

// usualWork returns the nanoseconds that a search on this network deserves. Past a minute of one core
// it grows only with the demands, each of which must be moved a few hundred times.
func (s *Searcher) usualWork() float64 {
	const each, plenty, perDemand = 2e6, 60e9, 1.2e7
	links, demands := float64(len(s.Links)), float64(len(s.Demands))
	work := each * links * (demands + links) * min(links/24, 1)
	if len(s.Failures) == 0 {
		work /= 2
	}
	return min(work, max(plenty, min(perDemand*demands, 2*plenty)))
}

// findCheapest returns the cheapest plan that it finds to keep the ceilings, or else the nearest.
func (s *Searcher) findCheapest() sizing.Plan {
	if s.cheapest != nil {
		return *s.cheapest
	}
	l := s.root.Fork(problem.Unlimited(), 1)
	t := &sizing.Task{Problem: s.Problem, Rates: s.Carried()[0], Goal: sizing.Cheapest}
	var starts []sizing.Plan
	for _, routes := range s.starts {
		if s.mayHave(routes) {
			starts = append(starts, s.onAllLinks(l, t, routes))
		}
	}
	if t.Best(starts...).Overflow > 0 && !s.keepRoutes {
		if routes := s.route(l, s.Widest(), nil, stepGap); routes != nil {
			starts = append(starts, s.onAllLinks(l, t, s.allowed(routes)))
		}
	}
	best := t.Best(starts...)
	if best.Meets && s.buys() && !s.keepRoutes {
		prover := s.proveCheapest(best)
		if t.Enough = prover.Least(t.Goal) / (1 - s.DesignGap); prover.Guides() {
			best = t.Best(best, s.onAllLinks(l, t, prover.Routes(l.Rand)))
		}
	}
	switch {
	case s.keepRoutes && len(s.Failures) == 0, best.Meets && best.Cost == 0:
	case s.Reroutes():
		best = t.Best(best, s.anneal(l, t, nil, 1, 1, best, starts[0]))
	default:
		best = s.coverAndRoute(l, t, best)
	}
	s.cheapest = &best
	return best
}

// coverAndRoute returns a cheaper plan, for a network whose routes are all chosen anew after a failure.
func (s *Searcher) coverAndRoute(l *checkpoint.Loop, t *sizing.Task, best sizing.Plan) sizing.Plan {
	if s.keepRoutes {
		return t.Best(best, s.protect(l, t, best, 1))
	}
	start, share := best, 1.0
	if len(s.Failures) > 0 || !s.SinglePath && !s.Sells(price.Curve) {
		if capacity := s.cover(l, t, nil, best, 1); capacity != nil {
			routes := s.route(l, capacity, nil, stepGap)
			if routes != nil {
				start = s.size(l, t, s.allowed(routes), s.floorsWithin(capacity, s.allowed(routes)))
				best, share = t.Best(best, start), goalShare
			}
			if routes != nil && !s.SinglePath {
				return best
			}
		}
	}
	return t.Best(best, s.annealAndProtect(l, t, start, share, 1))
}

// annealAndProtect anneals the routes of the intact network above what the failures need of each link, and
// then seeks what the failures need above what those routes do.
func (s *Searcher) annealAndProtect(l *checkpoint.Loop, t *sizing.Task, start sizing.Plan, share, heat float64, others ...sizing.Plan) sizing.Plan {
	if len(s.Failures) == 0 || s.Reroutes() {
		return s.anneal(l, t, nil, share, heat, append([]sizing.Plan{start}, others...)...)
	}
	const rounds = 2
	best := start
	for range rounds {
		var floors []float64
		if best.Overflow == 0 {
			floors = s.failureFloors(best.Capacity, best.Routes)
		}
		next := s.anneal(l, t, floors, share/(2*rounds), heat, best)
		if floors != nil {
			best = t.Best(best, next)
		}
		best = t.Best(best, s.protect(l, t, next, share/(2*rounds)))
	}
	return best
}

// improve returns a better plan for a goal, with a share of the usual work.
func (s *Searcher) improve(l *checkpoint.Loop, t *sizing.Task, plan sizing.Plan, near []*checkpoint.Verdict, share float64) sizing.Plan {
	if s.keepRoutes && len(s.Failures) == 0 {
		return plan
	}
	if (t.Goal != sizing.Cheapest || plan.Missed != nil || plan.Cost > s.findCheapest().Cost) && s.buys() {
		others := []sizing.Plan{s.onAllLinks(l, t, s.starts[0])}
		for _, v := range near {
			if !s.keepRoutes {
				others = append(others, s.onAllLinks(l, t, indexed.Spelled(v.Routes)))
			}
		}
		if !plan.Meets && !s.keepRoutes { // the fastest routes may still meet a delay bound
			if routes := s.route(l, s.Widest(), nil, stepGap); routes != nil {
				others = append(others, s.onAllLinks(l, t, s.allowed(routes)))
			}
		}
		other := t.Best(slices.DeleteFunc(others, func(p sizing.Plan) bool { return !s.mayHave(p.Routes) })...)
		if t.Better(&other, &plan) {
			plan, other = other, plan
		}
		plan = t.Best(plan, s.annealAndProtect(l, t, plan, share*goalShare, goalHeat, other))
	}
	if plan.Meets && !s.keepRoutes {
		plan = s.polish(l, t, plan, share)
	}
	return plan
}

// polish takes the best routes for the capacities and the best capacities for the routes, in turn.
func (s *Searcher) polish(l *checkpoint.Loop, t *sizing.Task, plan sizing.Plan, share float64) sizing.Plan {
	const rounds, gain = 20, 1e-5
	for round := 0; round < rounds && !l.Stopped(); round++ {
		before := plan
		if routes := s.route(l, plan.Capacity, plan.Routes, stepGap); routes != nil {
			routes = s.allowed(routes)
			plan = t.Best(plan, s.size(l, t, routes, s.floorsWithin(plan.Capacity, routes)))
		}
		if t.Goal.Objective(plan.Outcome) > (1-gain)*t.Goal.Objective(before.Outcome) {
			break
		}
	}
	if !s.Reroutes() && !s.SinglePath && t.Bounds == nil {
		return plan
	}
	heat := polishHeat
	if !s.buys() { // this is then the whole search
		share, heat = share*goalShare/polishShare, goalHeat
	}
	frozen := &sizing.Task{Problem: s.Frozen(plan.Capacity), Rates: t.Rates, Bounds: t.Bounds}
	routes := s.anneal(l, frozen, nil, share*polishShare, heat, plan).Routes
	return t.Best(plan, s.size(l, t, routes, s.floorsWithin(plan.Capacity, routes)))
}

// anneal runs package spare from some plans, with a share of the usual work. Where broken paths move, it
// chooses the links that they move to.
func (s *Searcher) anneal(l *checkpoint.Loop, t *sizing.Task, floors []float64, share, heat float64, starts ...sizing.Plan) sizing.Plan {
	starts = slices.DeleteFunc(starts, func(p sizing.Plan) bool { return p.Routes == nil })
	listed := !slices.ContainsFunc(starts[0].Routes, func(r indexed.Routing) bool { return r.Table != nil })
	if s.keepRoutes && (!listed || !s.Reroutes()) {
		return starts[0]
	}
	if s.keepRoutes {
		share *= polishShare
	}
	p := &spare.Problem{
		Task: t, Offered: s.Carried(), Floors: floors, KeepRoutes: s.keepRoutes, Heat: heat, Work: share * l.Effort * s.usualWork(), Seed: l.Rand.Uint64(),
		Progress: func(fraction float64) { l.Progress(stage(t), fraction) },
	}
	for i := 0; i < len(s.Failures) && s.Reroutes(); i++ {
		p.Down, p.Lost = append(p.Down, s.Failures[i].Links), s.Lost
	}
	l.Judge.Work += p.Work / 1e9
	found := p.Search(l.Context, starts...)
	// The guard has the last word on what these routes and links need.
	loads := s.IntactLoads(found.Routes)
	if s.Reroutes() {
		loads = s.Loads(found.Design)
	}
	return s.size(l, t, found.Routes, higher(s.Floors(loads), floors))
}

func stage(t *sizing.Task) string {
	if t.Goal == sizing.Cheapest {
		return "searching for the cheapest plan"
	}
	return "searching for less delay"
}

// higher raises some floors to others, which may be nil.
func higher(floors, others []float64) []float64 {
	for i, other := range others {
		floors[i] = max(floors[i], other)
	}
	return floors
}

// floorsWithin returns the floors of some routes, given capacities that were found for the failures.
func (s *Searcher) floorsWithin(capacity []float64, routes []indexed.Routing) []float64 {
	if s.Reroutes() {
		return s.Floors(s.Loads(indexed.Design{Capacity: capacity, Routes: routes}))
	}
	return higher(s.Floors(s.IntactLoads(routes)), s.failureFloors(capacity, routes))
}

// failureFloors returns what the failures need of some capacities, if all routes are then chosen anew.
func (s *Searcher) failureFloors(capacity []float64, routes []indexed.Routing) []float64 {
	const margin = 1.001 // so that the routes are quickly found again
	if len(s.Failures) == 0 {
		return nil
	}
	floors := s.FailureFloors(s.Loads(indexed.Design{Capacity: capacity, Routes: routes}))
	for i, need := range floors {
		floors[i] = max(min(margin*need, capacity[i]), need)
	}
	return floors
}

// route returns the split routes of least delay under the ceiling of the intact network, or nil. It starts
// from some routes, or nil.
func (s *Searcher) route(l *checkpoint.Loop, capacity []float64, start []indexed.Routing, gap float64) []indexed.Routing {
	return s.routeProven(l, capacity, start, gap).Routes
}

// routeProven is route with its proof.
func (s *Searcher) routeProven(l *checkpoint.Loop, capacity []float64, start []indexed.Routing, gap float64) (r capped.Routing) {
	solver := capped.New(s.Network, capacity, s.Ceiling, s.Carried()...)
	if solver.FitFrom(start) || solver.Fit() {
		r = solver.LeastDelay(l.Context, start, gap, l.Effort*math.Max(s.usualWork()/20, 1e8)*math.Log(gap)/math.Log(stepGap))
	}
	l.Judge.Work += solver.Work / 1e9
	return r
}

// allowed returns some routes or, if they may not be split, each demand's largest path.
func (s *Searcher) allowed(routes []indexed.Routing) []indexed.Routing {
	if s.Allows(routes) {
		return routes
	}
	single := make([]indexed.Routing, len(routes))
	for k, r := range routes {
		single[k] = indexed.OnPath(r.Paths[0].Arcs)
	}
	return single
}
