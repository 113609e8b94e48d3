package igp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// An oracle routes every setting from scratch.
type oracle struct {
	*scenario.Guard
	engine *Problem
	given  Setting
}

func newOracle(n *model.Network, kinds ...problem.FailureKind) oracle {
	for i := range n.Links {
		n.Links[i].Weight = 1
	}
	p := fixture.Must(problem.New(n, problem.Settings{Rule: "ecmp", Threads: 1, Requirements: problem.Requirements{Ceiling: 1, FailureCeiling: 1, Survive: kinds, Converge: true}}))
	g := fixture.Must(scenario.GuardOf(p.Frozen(p.Given.Capacity)))
	o := oracle{g, &Problem{Task: &sizing.Task{Problem: g.Problem, Rates: p.Rates}, Offered: g.Carried(), Lost: g.Lost, LeastPeak: true, Work: 3e7, Progress: func(float64) {}},
		Setting{slices.Repeat([]float64{1}, len(n.Links)), make([][]int32, len(n.Demands))}}
	for _, f := range g.Failures {
		o.engine.Down = append(o.engine.Down, f.Links)
	}
	return o
}

func (o oracle) loads(s Setting) *scenario.Loads {
	p := o.Variant()
	for i, weight := range s.Weights {
		p.Links[i].Weight = weight
	}
	for k, nodes := range s.Waypoints {
		for _, node := range nodes {
			p.Demands[k].Waypoints = append(p.Demands[k].Waypoints, p.Nodes[node].ID)
		}
	}
	routes := make([]indexed.Routing, len(p.Demands))
	fixture.Must(0, p.Complete(routes, p.Obtainable))
	return o.Under(p).Loads(indexed.Design{Capacity: p.Given.Capacity, Routes: routes})
}

func (o oracle) peak(s Setting) float64 {
	return scenario.PeakOf(o.loads(s).Intact, o.Given.Capacity).Utilization
}

func TestTheLedgerAgreesWithRoutingFromScratch(t *testing.T) {
	for seed := range uint64(16) {
		n := fixture.Mesh(seed, 8, 14, 20)
		n.Demands[0].Periods = map[string]float64{"busy": 5 * n.Demands[0].Rate}
		o, rng := newOracle(n, problem.Links, problem.Nodes), rand.New(rand.NewPCG(seed, 1))
		l := newLedger(o.engine)
		var m mover = newWeigher(l, o.given)
		if seed%2 == 1 {
			m = newTunneler(l, newAtlas(o.engine, o.given.Weights, -1), 2)
		}
		m.set(o.given)
		for l.rescale(10); l.work < 3e6; l.work += 1e3 {
			if m.move(rng) && l.revalue() < math.Inf(1) && rng.IntN(3) > 0 {
				m.keep()
			} else {
				m.undo()
			}
		}
		want := o.loads(m.setting())
		for i, link := range l.links {
			fixture.Check(t, "the intact load", 1+link.peak, 1+want.Intact[i].Rate/o.Given.Capacity[i], 1e-5)
			fixture.Check(t, "the load after failures", 1+link.floor/o.Given.Capacity[i], 1+want.Failed[i].Rate/o.Given.Capacity[i], 1e-5)
		}
		if len(m.changes()) != l.changed || l.changed == 0 {
			t.Errorf("seed %d: %d changes are counted as %d", seed, len(m.changes()), l.changed)
		}
	}
}

func TestBothSearchesBeatEnumeration(t *testing.T) {
	for seed := range uint64(10) {
		o := newOracle(fixture.Mesh(seed, 4, 6, 5))
		byWeights, byWaypoints := math.Inf(1), math.Inf(1)
		for code := range 5 * 5 * 5 * 5 * 5 {
			weighed, tunnelled := Setting{make([]float64, 6), o.given.Waypoints}, Setting{o.given.Weights, make([][]int32, 5)}
			for i, rest := 0, code; i < 6; i, rest = i+1, rest/3 {
				weighed.Weights[i] = float64(1 + rest%3)
			}
			for k, rest := 0, code; k < 5; k, rest = k+1, rest/5 {
				if rest%5 < 4 {
					tunnelled.Waypoints[k] = []int32{int32(rest % 5)}
				}
			}
			if byWaypoints = min(byWaypoints, o.peak(tunnelled)); code < 729 {
				byWeights = min(byWeights, o.peak(weighed))
			}
		}
		if peak := o.peak(o.engine.SearchWeights(t.Context(), o.given, o.given.Weights)); peak > byWeights*(1+negligible) {
			t.Errorf("seed %d: weights reach %g, and enumeration %g", seed, peak, byWeights)
		}
		if peak := o.peak(o.engine.SearchWaypoints(t.Context(), o.given, 1)); peak > byWaypoints*(1+negligible) {
			t.Errorf("seed %d: waypoints reach %g, and enumeration %g", seed, peak, byWaypoints)
		}
	}
}
