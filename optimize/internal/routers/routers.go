// Package routers is the search for what routers are given: link weights, with or without the capacities, or waypoints.
package routers

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/igp"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Settings says what to choose.
type Settings struct {
	// Waypoints is the most for each demand, or 0 to choose weights.
	Waypoints int
	// MaxChanges, LeastPeak and Bound are an igp.Problem's.
	MaxChanges int
	LeastPeak  bool
	Bound      float64
}

// Searcher tunes one network. Its guard's tariffs say what it may buy.
type Searcher struct {
	Settings
	*scenario.Guard
	root *checkpoint.Loop
	// own is the problem as it came. The loop's changes with its best design.
	own *problem.Problem
	// given is what the routers have, with a weight for every link that can be had.
	given    igp.Setting
	cheapest *candidate
}

// A candidate is a setting with the problem that it makes, and its plan there.
type candidate struct {
	igp.Setting
	variant *problem.Problem
	sizing.Plan
}

// mostBytes bounds the memory of a search.
const mostBytes = 3 << 30

// New returns a searcher for a loop that has a guard.
func New(l *checkpoint.Loop, settings Settings) (*Searcher, error) {
	s := &Searcher{Settings: settings, Guard: l.Guard, root: l, own: l.Problem, given: igp.Setting{Waypoints: make([][]int32, len(l.Demands))}}
	for i, weight := range s.Weights(s.Obtainable) {
		if s.First[s.Channels[i].Link] == int32(i) {
			s.given.Weights = append(s.given.Weights, weight)
		}
	}
	for k := range s.Demands {
		for _, id := range s.Demands[k].Waypoints {
			s.given.Waypoints[k] = append(s.given.Waypoints[k], s.NodeIndex[id])
		}
	}
	if bytes := s.engine(l, &sizing.Task{Problem: s.Problem}, 0).WeightBytes(); bytes > mostBytes {
		return nil, fault.Invalid("%d scenarios are too many to tune routers for: they would take %s, and the limit is %s; take fewer kinds of failure, and check the rest with a sweep",
			(1+len(s.Failures))*len(s.Periods), units.Format(bytes, units.Memory), units.Format(mostBytes, units.Memory))
	}
	_, _, err := s.route(s.given, l.Threads)
	return s, err
}

// route returns the problem in which the routers have a setting, and all demands follow them, with the routes.
func (s *Searcher) route(setting igp.Setting, threads int) (*problem.Problem, []indexed.Routing, error) {
	p := s.own.Variant()
	p.ECMP, p.Routing = true, "ecmp"
	for i, weight := range setting.Weights {
		if weight != s.given.Weights[i] && !math.IsInf(weight, 1) {
			p.Links[i].Weight = weight
		}
	}
	for k, waypoints := range setting.Waypoints {
		d := &p.Demands[k]
		d.Routes, d.Forward, d.Waypoints = nil, nil, nil
		for _, node := range waypoints {
			d.Waypoints = append(d.Waypoints, p.Nodes[node].ID)
		}
	}
	routes := make([]indexed.Routing, len(p.Demands))
	return p, routes, p.RouteByRule(routes, func(link int) bool { return !math.IsInf(setting.Weights[link], 1) }, true, threads)
}

// size gives a setting its best capacities, on the floors that the guard finds.
func (s *Searcher) size(l *checkpoint.Loop, t *sizing.Task, setting igp.Setting) candidate {
	const work = 1e8
	p, routes, _ := s.route(setting, l.Threads)
	g, d := s.Under(p), indexed.Design{Capacity: s.Widest(), Routes: routes}
	for i, weight := range setting.Weights {
		if math.IsInf(weight, 1) {
			d.Capacity[i] = 0
		}
	}
	loads := g.IntactLoads(routes)
	if s.Reroutes() || s.buys() {
		loads = g.ShortestLoads(d)
	}
	return candidate{setting, p, t.Size(l.Context, routes, g.Floors(loads), 0, work*l.Effort)}
}

func (s *Searcher) buys() bool { return s.Sells(price.Curve) || s.Sells(price.Listed) }

// engine returns the problem for package igp, with a share of the usual work.
func (s *Searcher) engine(l *checkpoint.Loop, t *sizing.Task, share float64) *igp.Problem {
	p := &igp.Problem{
		Task: t, Offered: s.Carried(), LeastPeak: s.LeastPeak, Bound: s.Bound, MaxChanges: s.MaxChanges, Seed: l.Rand.Uint64(),
		Progress: func(fraction float64) {
			l.Progress(map[bool]string{true: "choosing weights", false: "choosing waypoints"}[s.Waypoints == 0], fraction)
		},
	}
	// If all routes are chosen anew after a failure, the setting makes no difference then. What is bought must still do.
	for i := 0; i < len(s.Failures) && (s.Reroutes() || s.buys()); i++ {
		p.Down, p.Lost = append(p.Down, s.Failures[i].Links), s.Lost
	}
	// The work allows some thousand moves for each weight, or some hundred for each demand, up to a limit.
	const mostWork, weightMoves, forEachDemand = 30e9, 4000, 0.8e6
	links, nodes, scenarios := float64(len(s.Links)), float64(len(s.Nodes)), float64(1+len(p.Down))
	p.Work = weightMoves * links * (3000 + scenarios*nodes*(60+8*nodes+2*float64(len(s.Channels))))
	if s.Waypoints > 0 {
		p.Work = forEachDemand * (float64(len(s.Demands)) + links) * math.Sqrt(scenarios)
	}
	if p.Work = share * l.Effort * min(p.Work, mostWork); s.buys() || t.Bounds != nil {
		p.Size = func(setting igp.Setting, floors []float64, guess float64) sizing.Plan {
			_, routes, _ := s.route(setting, 1)
			return t.Size(l.Context, routes, floors, guess, p.Work/1000)
		}
	}
	return p
}

// anneal returns the best candidate that it finds for a task, from a setting or else from the given one.
func (s *Searcher) anneal(l *checkpoint.Loop, t *sizing.Task, share float64, from *igp.Setting) candidate {
	p := s.engine(l, t, share)
	l.Judge.Work += p.Work / 1e9
	if s.Waypoints > 0 {
		return s.size(l, t, p.SearchWaypoints(l.Context, s.allowed(*cmp.Or(from, &s.given)), s.Waypoints))
	}
	// A weight beyond the length of any path gains nothing, and weights that matter little would drift far up.
	const fewestHops = 20
	starts := s.starts()
	for _, weight := range starts[len(starts)-1] {
		if !math.IsInf(weight, 1) {
			p.Heaviest = max(p.Heaviest, math.Ceil(weight)*float64(max(len(s.Nodes), fewestHops)))
		}
	}
	if from != nil {
		starts[0] = from.Weights
	}
	return s.size(l, t, p.SearchWeights(l.Context, s.given, starts...))
}

// allowed drops the waypoints that are more than may be had.
func (s *Searcher) allowed(setting igp.Setting) igp.Setting {
	setting.Waypoints = slices.Clone(setting.Waypoints)
	tunnels := 0
	for k, waypoints := range setting.Waypoints {
		if len(waypoints) > s.Waypoints || s.MaxChanges > 0 && tunnels == s.MaxChanges {
			setting.Waypoints[k] = nil
		}
		tunnels += min(len(setting.Waypoints[k]), 1)
	}
	return setting
}

// starts returns weights to start from: the given ones, made whole unless the changes are limited. Where those are too coarse
// to leave room between them, a second start has them on a finer scale.
func (s *Searcher) starts() [][]float64 {
	const fine = 10 // the mean weight that leaves room
	if s.MaxChanges > 0 {
		return [][]float64{s.given.Weights}
	}
	sum, count, largest := 0.0, 0.0, 0.0
	for _, weight := range s.given.Weights {
		if !math.IsInf(weight, 1) {
			sum, count, largest = sum+weight, count+1, max(largest, weight)
		}
	}
	scaled := func(factor float64) []float64 {
		weights := slices.Clone(s.given.Weights)
		for i, weight := range weights {
			if !math.IsInf(weight, 1) {
				weights[i] = min(max(math.Round(weight*min(factor, igp.MaxWeight/largest)), 1), igp.MaxWeight)
			}
		}
		return weights
	}
	whole, finer := scaled(1), scaled(max(math.Round(fine*count/sum), 1))
	if !slices.Equal(whole, s.given.Weights) {
		whole = finer
	}
	return [][]float64{whole, finer}
}

// offer has a candidate judged under its own problem, which the loop then keeps if it is the best.
func offer(l *checkpoint.Loop, c candidate) {
	l.Switch(c.variant)
	if l.Offer(c.Design); l.Best != nil {
		l.Switch(l.Best.Problem)
	}
}

// Tuned is a network whose routers have been tuned.
type Tuned struct {
	Problem *problem.Problem
	indexed.Design
}

// Tune searches for the given capacities, and leaves the result in the loop unless it is overloaded. If it does not keep the
// requirements, that is an error.
func (s *Searcher) Tune(l *checkpoint.Loop) (Tuned, error) {
	const rounds, roundShare = 3, 0.3 // at the rates that the windows give
	t := &sizing.Task{Problem: s.Problem, Rates: s.Rates, Bounds: s.DelayBounds()}
	var from *igp.Setting
	var best candidate
	for round := 0; round == 0 || round < rounds && l.Closed && !s.LeastPeak && !l.Stopped(); round++ {
		share := 1.0
		if l.Closed && !s.LeastPeak {
			if share = roundShare; round == 0 {
				offer(l, s.size(l, t, s.startSetting()))
			}
			if l.Best != nil {
				t.Rates = s.Throttled(l.Best.Rates, routing.Easing)
			}
		}
		before := l.Best
		c := s.anneal(l, t, share, from)
		c.Capacity = l.Given.Capacity
		if offer(l, c); l.Best != before || round == 0 {
			best, from = c, &c.Setting
		}
	}
	if l.Best != nil && l.Best.Excess == 0 {
		return Tuned{l.Best.Problem, l.Best.Design}, l.Err
	}
	g := s.Under(best.variant)
	if l.Switch(best.variant); s.LeastPeak && s.Ceiling == 0 {
		return Tuned{best.variant, best.Design}, l.Err
	}
	e := g.Breach(l.Context, best.Design)
	if e.Bound = 0; e.Failed == nil {
		e.Bound = s.Bound
	}
	return Tuned{}, cmp.Or(l.Err, l.Context.Err(), error(e))
}

// startSetting returns the first that a search starts from.
func (s *Searcher) startSetting() igp.Setting {
	if s.Waypoints > 0 {
		return s.allowed(s.given)
	}
	return igp.Setting{Weights: s.starts()[0], Waypoints: s.given.Waypoints}
}
