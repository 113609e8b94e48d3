// Package multipath splits open traffic over paths so that the mean number of packets
// in the network, and with it the mean delay, is least.
//
// The problem is convex. Each round takes the derivative of the objective as the
// channels' lengths and grows one shortest-path tree per source. That yields new
// paths, and a lower bound: the objective linearised at the present flows. Between
// the rounds, flow moves among the few paths that each demand has.
//
// No feasible start is needed. Above a knee close to its capacity a channel's term
// goes on as a parabola, which lies under the true term, so the bound stays valid.
// The knee rises until no flow is above it, or the lengths prove that no routing fits.
package multipath

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Problem is traffic on a graph whose arcs are channels. A channel with flow f holds
// the packets of its queue, and f × latency more.
type Problem struct {
	Graph        *graph.Graph
	Source, Sink []int32
	Rate         []float64
	Latency      []float64 // in packets per unit of flow
	Variability  []float64
	Pins         indexed.Pins
}

// Goal says when to stop.
type Goal struct {
	// Gap is the relative gap to prove.
	Gap float64
	// Cutoff, unless it is 0, ends the search once the bound is above it.
	Cutoff float64
	// Rounds, unless it is 0, bounds the number of rounds.
	Rounds int
	// Slack, unless it is 0, fixes the knee that share of the room below capacity. The
	// objective is then finite for any overload, and is minimised as it is.
	Slack float64
	// Fit ends the search at the first routing that fits, whatever its gap.
	Fit bool
	// Deviation takes plain flow deviation steps in place of Newton's.
	Deviation bool
	// Report shows the user how near the gap is.
	Report bool
}

// Status says why Solve stopped.
type Status int

// The statuses.
const (
	Solved      Status = iota // the gap is proven
	Stopped                   // by the meter, by Rounds, or for lack of progress; see Fits
	CutOff                    // no routing is as good as Goal.Cutoff
	Overloaded                // no routing fits; Fit tells how much would
	Unreachable               // some demands have no path; see Stranded
)

// Solver holds a routing and improves it. After a change of room it starts from
// the routing that it has.
type Solver struct {
	Problem
	// Packets is the objective, Bound a lower bound on its optimum, and Gap the
	// relative gap that the present flows prove. They hold if Fits does.
	Packets, Bound, Gap float64
	// Flow and Length are each channel's flow, and the objective's derivative by it.
	Flow, Length []float64
	// Stranded lists the demands without a path, after Unreachable.
	Stranded []int

	meter           *work.Meter
	room, curvature []float64
	slack           float64 // the share of a channel's room that is above its knee
	paths           []path  // by demand
	first           []int32 // by demand: where its paths start
	spare           []path

	pricing
	choices
	coupling
}

type path struct {
	arcs []int32 // never changed, so solvers may share them
	flow float64
}

// startSlack is the slack of a solver that knows no routing that fits.
const startSlack = 0.1

// New returns a solver with no routes and no room. Its results do not depend on the meter's threads.
func New(meter *work.Meter, p Problem) *Solver {
	m := len(p.Latency)
	s := &Solver{
		Problem: p, meter: meter, slack: startSlack, first: make([]int32, len(p.Rate)+1),
		Flow: make([]float64, m), Length: make([]float64, m), room: make([]float64, m), curvature: make([]float64, m),
	}
	s.marks = make([]int32, m)
	s.pricing.prepare(p, meter.Threads())
	return s
}

// SetRoom sets the capacity that each channel has for the demands. A channel with
// none is not used.
func (s *Solver) SetRoom(room []float64) { copy(s.room, room) }

// SetRoutes replaces the routing, but for paths that cross a channel twice. A demand
// left without paths gets one from Solve.
func (s *Solver) SetRoutes(routes []indexed.Routing) {
	s.paths = slices.Grow(s.paths[:0], len(s.Rate))
	for k, rate := range s.Rate {
		paths := routes[k].Paths
		if pin := s.Pins.Of(k); pin != nil {
			s.paths = append(s.paths, path{pin, rate})
			paths = nil
		}
		for _, p := range paths {
			s.mark(p.Arcs, 1)
			if !slices.ContainsFunc(p.Arcs, func(c int32) bool { return s.marks[c] > 1 }) {
				s.paths = append(s.paths, path{p.Arcs, p.Share * rate})
			}
			s.mark(p.Arcs, -1)
		}
		s.first[k+1] = int32(len(s.paths))
	}
}

// StartFrom takes over the routing of a solver on the same graph, at this one's rates. same gives each
// demand's number there, or -1; such a demand gets its path from Solve.
func (s *Solver) StartFrom(from *Solver, same []int) {
	s.paths = make([]path, 0, len(from.paths)+len(s.Rate)/2)
	for k, rate := range s.Rate {
		if there := same[k]; there >= 0 {
			for _, p := range from.pathsOf(int32(there)) {
				if p.flow > 0 {
					s.paths = append(s.paths, path{p.arcs, p.flow / from.Rate[there] * rate})
				}
			}
		}
		s.first[k+1] = int32(len(s.paths))
	}
	s.copyShapes(from)
}

// Pack puts all paths side by side in memory, which speeds up the solvers that start from this one.
func (s *Solver) Pack() {
	hops := 0
	for _, p := range s.paths {
		hops += len(p.arcs)
	}
	packed := make([]int32, 0, hops)
	for i, p := range s.paths {
		packed = append(packed, p.arcs...)
		s.paths[i].arcs = slices.Clip(packed[len(packed)-len(p.arcs):])
	}
}

// CopyFrom takes over the routing and the room of a solver of the same problem.
func (s *Solver) CopyFrom(from *Solver) {
	s.paths = append(s.paths[:0], from.paths...)
	s.Packets = from.Packets
	s.Bound = from.Bound
	s.Gap = from.Gap
	s.slack = from.slack
	copy(s.first, from.first)
	copy(s.room, from.room)
	copy(s.Flow, from.Flow)
	copy(s.Length, from.Length)
	s.meter.Add(2 * float64(len(s.paths)))
}

func (s *Solver) pathsOf(demand int32) []path { return s.paths[s.first[demand]:s.first[demand+1]] }

// Paths returns a demand's routes, the most used first.
func (s *Solver) Paths(demand int) []graph.Path {
	var paths []graph.Path
	total := 0.0
	for _, p := range s.pathsOf(int32(demand)) {
		total += p.flow
		if p.flow > 0 {
			paths = append(paths, graph.Path{Arcs: p.arcs, Share: p.flow})
		}
	}
	for i := range paths {
		paths[i].Share /= total
	}
	graph.SortPaths(paths)
	return paths
}

// Fits reports whether every channel's flow is below its room.
func (s *Solver) Fits() bool { return s.Fullest() < 1 }

// Fullest returns the largest ratio of flow to room.
func (s *Solver) Fullest() (most float64) {
	for c, f := range s.Flow {
		if f > 0 {
			most = max(most, f/max(s.room[c], 0))
		}
	}
	return most
}

// Solve improves the routing until it reaches the goal.
func (s *Solver) Solve(goal Goal) Status {
	s.Bound, s.sigma = 0, 0
	if !s.begin(goal.Slack) {
		return Unreachable
	}
	for round, least, since := 1, math.Inf(1), 0; ; round++ {
		s.measure()
		if goal.Fit && s.Fits() {
			return Solved
		}
		excess, distance := s.price()
		s.Bound = max(s.Bound, s.Packets-excess)
		s.Gap = excess / s.Packets
		kneed := goal.Slack == 0 && s.Fullest() > 1-s.slack
		switch {
		case s.Packets == 0:
			s.Gap = 0
			return Solved
		case goal.Cutoff > 0 && s.Bound > goal.Cutoff:
			return CutOff
		case !kneed && s.Gap <= goal.Gap:
			return Solved
		case kneed && !s.Fits() && (distance >= (1-1e-9)*s.pricedRoom() || s.slack < 1e-11):
			return Overloaded
		}
		since++
		if s.Gap < 0.98*least {
			least = s.Gap
			since = 0
		}
		if s.meter.Late() || round == goal.Rounds || since > goal.patience() {
			if kneed && s.Fits() {
				s.dropKnee()
			}
			return Stopped
		}
		if goal.Report {
			s.meter.ReportOn("routing", min(max(math.Log(s.Gap)/math.Log(goal.Gap), 0), 1))
		}
		s.adopt()
		if kneed && s.Gap < 0.3 {
			s.slack = min(s.slack/4, max(1-s.Fullest(), s.slack/16))
			least = math.Inf(1)
			s.measure()
		}
		if goal.Deviation {
			s.deviate()
		} else {
			s.improve(goal, excess)
		}
	}
}

// improve takes Newton steps until a proof is worth trying again. excess is that of
// the last proof.
func (s *Solver) improve(goal Goal, excess float64) {
	const innerShare = 0.04 // of the excess, what may be left on the known paths
	wanted := goal.Gap * s.Packets
	s.equilibrate(max(innerShare*excess, 0.3*wanted))
	for range goal.explorations() {
		if excess < 4*wanted || s.meter.Late() {
			return
		}
		excess = s.explore()
		s.adopt()
		s.equilibrate(max(innerShare*excess, 0.3*wanted))
		if s.Fullest() > 1-s.slack {
			return
		}
	}
}

// explorations is the most rounds that may pass between two proofs.
func (g Goal) explorations() int {
	if g.Cutoff > 0 {
		return 0
	}
	return 5
}

// patience is the number of rounds in which the gap must fall by 2%.
func (g Goal) patience() int {
	if g.Deviation {
		return 20_000
	}
	return 40
}

// dropKnee makes Packets and Gap those of the true objective, for flows that fit.
func (s *Solver) dropKnee() {
	s.slack = (1 - s.Fullest()) / 2
	s.measure()
	excess, _ := s.price()
	s.Bound = max(s.Bound, s.Packets-excess)
	s.Gap = excess / s.Packets
}

// begin takes flow off the channels that have no room, and gives every demand a
// path. It reports whether all have one.
func (s *Solver) begin(slack float64) bool {
	whole := true
	for k := range s.Rate {
		paths := s.pathsOf(int32(k))
		kept := 0.0
		for i, p := range paths {
			if slices.ContainsFunc(p.arcs, func(c int32) bool { return s.room[c] <= 0 }) {
				paths[i].flow = 0
			}
			kept += paths[i].flow
		}
		whole = whole && kept > 0
		if kept > 0 {
			for i := range paths {
				paths[i].flow *= s.Rate[k] / kept
			}
		}
	}
	s.slack = cmp.Or(slack, startSlack)
	s.measure()
	if !whole {
		if !s.routeMissing() {
			return false
		}
	} else if fullest := s.Fullest(); fullest < 1 && slack == 0 {
		s.slack = min(startSlack, (1-fullest)/2)
	}
	return true
}

// pricedRoom returns the sum of length × room. A routing that fits has less in
// length × flow, and none has less than the demands' distances.
func (s *Solver) pricedRoom() (sum float64) {
	for c, room := range s.room {
		if room > 0 {
			sum += s.Length[c] * room
		}
	}
	return sum
}
