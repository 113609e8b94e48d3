// Package routing finds the best routes of open chains over links whose capacities are given. The searches for
// capacities, and those on the closed network, all take it as a step.
package routing

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/anneal/paths"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/solve/capped"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

// StepGap is the gap to which routes are found as one step of many.
const StepGap = 1e-4

// Split returns a solver that holds the split routes of least delay for a design's capacities, and reports whether they
// fit. It starts from the design's routes, which may be nil, and knows nothing of requirements.
func Split(m *work.Meter, n *indexed.Network, d design.Design, rates []float64, g multipath.Goal) (
	solver *multipath.Solver, fits bool,
) {
	solver = multipath.New(m, multipath.Open(n, rates))
	room := multipath.Room(n, d.Capacity)
	for c, channel := range n.Channels {
		if channel.Background > 0 && room[c] <= 0 {
			return solver, false
		}
	}
	solver.SetRoom(room)
	if d.Routes != nil {
		solver.SetRoutes(d.Routes)
	}
	status := solver.Solve(g)
	if status == multipath.Solved {
		solver.Tidy(g)
	}
	return solver, status != multipath.Unreachable && solver.Fits()
}

// Refusal returns the error for a solver whose routes do not fit some capacities.
func Refusal(m *work.Meter, n *indexed.Network, solver *multipath.Solver, d design.Design) error {
	if solver.Stranded != nil {
		return n.Unreachable(solver.Stranded, n.Weights(d.Built))
	}
	m.ReportOn("finding how much fits", 0)
	useful, background := multipath.Useful(n, d.Capacity)
	for c := range useful {
		if useful[c] == 0 && background[c] > 0 {
			return &problem.TooFull{Bottlenecks: []string{n.Link(int32(c)).ID}}
		}
	}
	limit := multipath.Fit(m, solver.Problem, useful, background)
	if m.Late() {
		return cmp.Or(m.Err(), work.ErrTimeLimit)
	}
	e := &problem.TooFull{Fits: limit.Fits, Exceeds: limit.Exceeds}
	for _, c := range limit.Bottlenecks {
		if id := n.Link(c).ID; !slices.Contains(e.Bottlenecks, id) {
			e.Bottlenecks = append(e.Bottlenecks, id)
		}
	}
	return e
}

// UnderCeiling returns the split routes of least delay that keep the intact network under a ceiling in every period. It
// has no routes if it finds none. It starts from a design's, which may be nil, and once they fit ends with the meter.
func UnderCeiling(m *work.Meter, s *scenario.Set, d design.Design, ceiling, gap float64) capped.Routing {
	solver := capped.New(m, s.Network, d.Capacity, ceiling, s.Carried...)
	if !solver.FitFrom(d.Routes) && !solver.Fit() {
		return capped.Routing{}
	}
	return solver.LeastDelay(d.Routes, gap, m.Left())
}

// SinglePathWork returns what it takes to choose single paths. More gains little, since the split optimum is mostly
// within a percent by then.
func SinglePathWork(n *indexed.Network) float64 {
	const each, most = 20 * work.Microsecond, 3 * work.Second // for each demand and link, and in all
	return min(each*float64(len(n.Demands))*float64(len(n.Links)), most)
}

// Allowed returns a design with its own routes or, where they may not be split, with single paths near them. It
// searches for those until the meter is done.
func Allowed(m *work.Meter, e *evaluate.Estimator, d design.Design, seed uint64) design.Design {
	if e.Routes != problem.SinglePaths || indexed.Unsplit(d.Routes) {
		return d
	}
	s := paths.Settings{Options: anneal.Options{Seed: seed}, Starts: []design.Design{d}, Whole: true}
	return d.WithRoutes(paths.Search(m, e.Frozen(d.Capacity), s)[0].Routes)
}

// Propose returns a design with good routes for the estimator's open chains, as one step of many. It reports false if
// none are found to fit, and spends no time on saying why. effort is that for single paths.
func Propose(m *work.Meter, e *evaluate.Estimator, d design.Design, effort float64, seed uint64) (design.Design, bool) {
	const share = 0.1 // of the work for single paths
	solver, fits := Split(m.Allow(math.Inf(1)), e.Network, d, e.OpenRates[0], multipath.Goal{Gap: StepGap})
	if !fits {
		return d, false
	}
	return Allowed(m.Allow(share*effort*SinglePathWork(e.Network)), e, d.WithRoutes(solver.Routes()), seed), true
}
