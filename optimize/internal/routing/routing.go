// Package routing is the search for the routes over links whose capacities are given.
package routing

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/engine/singlepath"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Settings says how to route open chains.
type Settings struct {
	// Gap is the relative gap to prove.
	Gap float64
	// Deviation takes flow deviation steps in place of Newton's.
	Deviation bool
}

// Proof is what the best split routes of open chains show.
type Proof struct {
	// Bound is a mean delay that no routes can beat, and Gap how near the split ones are to it.
	Bound, Gap float64
	// Flows are theirs, and Fullest the share of its room that they take of the fullest channel.
	Flows   []float64
	Fullest float64
	// Relaxed says that they miss a requirement which the routes that were chosen keep.
	Relaxed bool
}

// Search leaves in the loop the best routes for the given capacities. given is the verdict on the
// network's own routes, or nil. For open traffic there is a proof.
func Search(l *checkpoint.Loop, s Settings, given *checkpoint.Verdict) (*Proof, error) {
	// The user's own routes are a warm start; shortest paths are a poor one.
	start := l.Given.Clone()
	for k := range start.Routes {
		if !l.CameRouted(k) {
			start.Routes[k] = indexed.Routing{}
		}
	}
	routes, proof, err := prove(l, start, l.Throttled(l.Rates, problem.Trickle), s)
	if err == nil {
		l.Offer(indexed.Design{Capacity: start.Capacity, Routes: routes})
	}
	if err == nil && !l.Closed && !l.SinglePath { // the proof is of these very routes
		return proof, nil
	}
	if given != nil && l.Allows(given.Routes) {
		l.Keep(given)
	}
	if l.Best == nil {
		return nil, err
	} else if !l.Closed {
		return proof, nil
	}
	Improve(l)
	return nil, nil
}

// Propose returns good routes for open chains with these rates, as one step of many. It starts from
// those of a design. If none are found to fit, there are none, and no time is spent on saying why.
func Propose(l *checkpoint.Loop, start indexed.Design, rates []float64) []indexed.Routing {
	const share = 0.1 // of the usual work for single paths
	solver, fits := split(l, start, rates, multipath.Goal{Gap: StepGap})
	if !fits {
		return nil
	}
	routes := solver.Routes()
	if l.SinglePath {
		if routes, fits = Round(l, start.Capacity, routes, rates, share); !fits {
			return nil
		}
	}
	return routes
}

// prove returns the best routes for open chains with these rates, or says why none fit.
func prove(l *checkpoint.Loop, start indexed.Design, rates []float64, s Settings) ([]indexed.Routing, *Proof, error) {
	solver, err := Split(l, start, rates, s)
	if err != nil {
		return nil, nil, err
	}
	routes, proof := solver.Routes(), &Proof{Bound: l.Delay(max(solver.Packets*(1-solver.Gap), 0), rates), Gap: solver.Gap, Flows: solver.Flow, Fullest: solver.Fullest()}
	if !l.SinglePath {
		return routes, proof, nil
	}
	l.Progress("choosing single paths", 0)
	routes, fits := Round(l, start.Capacity, routes, rates, 1)
	if fits {
		return routes, proof, nil
	}
	_, busiest := open.Utilization(l.Network, start.Capacity, open.Flows(l.Network, routes, rates))
	return nil, proof, cmp.Or(l.Context.Err(), fault.NoAnswer("no single paths were found that fit: the best found take up to %g times these rates; split routes do fit, and fill no channel past %s",
		units.Below(1/busiest), units.Percent(proof.Fullest)))
}

// Round turns split routes into single paths, with a share of the usual work. It reports whether they fit.
func Round(l *checkpoint.Loop, capacity []float64, split []indexed.Routing, rates []float64, share float64) ([]indexed.Routing, bool) {
	// The nanoseconds for each demand and link, and in all. More gains little, since the split
	// optimum is mostly within a percent by then.
	const each, most = 2e4, 3e9
	work := share * l.Effort * min(each*float64(len(l.Demands))*float64(len(l.Links)), most)
	l.Judge.Work += work / 1e9
	return singlepath.Round(l.Context, l.Network, rates, multipath.Room(l.Network, capacity), split, l.Rand, work)
}

// Split returns a solver that holds the best split routes for a design's capacities, or the reason
// why none fit. It starts from the design's routes.
func Split(l *checkpoint.Loop, d indexed.Design, rates []float64, s Settings) (*multipath.Solver, error) {
	solver, fits := split(l, d, rates, multipath.Goal{
		Gap: s.Gap, Deviation: s.Deviation,
		Progress: func(gap float64) { l.Progress("routing", min(max(math.Log(gap)/math.Log(s.Gap), 0), 1)) },
	})
	if solver.Stranded != nil {
		return nil, l.Unreachable(solver.Stranded, l.Weights(d.Built))
	} else if !fits {
		return nil, tooFull(l, solver.Problem, d.Capacity)
	}
	return solver, nil
}

func split(l *checkpoint.Loop, d indexed.Design, rates []float64, goal multipath.Goal) (solver *multipath.Solver, fits bool) {
	solver, room := multipath.New(multipath.Open(l.Network, rates), l.Threads), multipath.Room(l.Network, d.Capacity)
	for c, channel := range l.Channels {
		if channel.Background > 0 && room[c] <= 0 {
			return solver, false
		}
	}
	solver.SetRoom(room)
	solver.SetRoutes(d.Routes)
	status := solver.Solve(l.Context, goal)
	if status == multipath.Solved {
		solver.Tidy(l.Context, goal)
	}
	l.Judge.Work += solver.Work / 1e9
	return solver, status != multipath.Unreachable && solver.Fits()
}

// tooFull returns the error for traffic that no routing fits into these capacities.
func tooFull(l *checkpoint.Loop, flow multipath.Problem, capacity []float64) error {
	l.Progress("finding how much fits", 0)
	useful, background := multipath.Useful(l.Network, capacity)
	for c := range useful {
		if useful[c] == 0 && background[c] > 0 {
			return &problem.TooFull{Bottlenecks: []string{l.Link(int32(c)).ID}}
		}
	}
	limit := multipath.Fit(l.Context, flow, useful, background, l.Threads)
	e := &problem.TooFull{Fits: limit.Fits, Exceeds: limit.Exceeds}
	for _, c := range limit.Bottlenecks {
		if id := l.Link(c).ID; !slices.Contains(e.Bottlenecks, id) {
			e.Bottlenecks = append(e.Bottlenecks, id)
		}
	}
	return cmp.Or(l.Context.Err(), error(e))
}
