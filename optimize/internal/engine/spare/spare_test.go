package spare_test

import (
	"math"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/engine/spare"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// The oracle tries every set of links with every choice of paths, and has the guard reroute each failure
// from scratch.
func TestItFindsWhatEnumerationDoes(t *testing.T) {
	for seed := range uint64(24) {
		n := fixture.Exposed(seed, false)
		n.Demands = n.Demands[:min(len(n.Demands), 2)]
		kinds := [][]problem.FailureKind{{problem.Links}, {problem.Nodes, problem.Risks}, {problem.Pairs}, {problem.Spans, problem.Links}}[seed%4]
		p := fixture.Must(problem.New(n, problem.Settings{SinglePath: true, Threads: 1, Requirements: problem.Requirements{Ceiling: 0.7, FailureCeiling: 0.9, Survive: kinds}}))
		g := fixture.Must(scenario.NewGuard(p))
		task := &sizing.Task{Problem: p, Rates: p.Rates, Goal: sizing.Cheapest}
		size := func(d indexed.Design) sizing.Plan {
			if loads := g.ShortestLoads(d); loads.Stranded < 0 {
				return task.Size(t.Context(), slices.Clone(d.Routes), g.Floors(loads), 0, 0)
			}
			return sizing.Plan{}
		}
		var best sizing.Plan
		for set := range 1 << len(p.Links) {
			d, possible := indexed.Design{Capacity: p.Widest()}, true
			for i := range d.Capacity {
				if set>>i&1 == 0 {
					d.Capacity[i], possible = 0, possible && p.Tariffs[i].Base == 0 && p.Links[i].Background[0] == 0
				}
			}
			for d.Routes = range brute.SinglePaths(p.Network) {
				if possible && !slices.ContainsFunc(d.Routes, func(r indexed.Routing) bool { return !p.Keeps(r, d.Built) }) {
					best = task.Best(best, size(d))
				}
			}
		}
		search := &spare.Problem{Task: task, Offered: g.Carried(), Lost: g.Lost, Heat: 1, Work: 2e7, Progress: func(float64) {}}
		for _, f := range g.Failures {
			search.Down = append(search.Down, f.Links)
		}
		found := search.Search(t.Context(), size(indexed.Design{Capacity: p.Widest(), Routes: p.Given.Routes}))
		if again := size(found.Design); math.Abs(found.Cost-best.Cost) > 1e-9*best.Cost || !fixture.Near(again.Cost, found.Cost, 1e-9) {
			t.Errorf("seed %d: it costs %g, by the guard %g, and the least is %g", seed, found.Cost, again.Cost, best.Cost)
		}
	}
}
