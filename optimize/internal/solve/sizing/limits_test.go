package sizing_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
)

// A demand over links of prices d gets spare capacity Σ√d / (bound × √d) on each.
func TestOneBoundFollowsTheSquareRootRule(t *testing.T) {
	p := fixture.Must(problem.New(fixture.Parse(`{packet_size: 1, demands: [{from: A, to: C, rate: 2}],
		links: [{from: A, to: B, capacity: 1, cost: {unit: 1}}, {from: B, to: C, capacity: 1, cost: {unit: 4}}]}`), problem.Settings{Threads: 1}))
	task := &sizing.Task{Problem: p, Rates: p.Rates, Goal: sizing.Cheapest, Bounds: []float64{0.5}}
	plan := task.Size(t.Context(), p.Given.Routes, []float64{2.5, 2.5}, 0, 1e8)
	fixture.Check(t, "the cheap link", plan.Capacity[0], 2+6, 1e-4)
	fixture.Check(t, "the dear link", plan.Capacity[1], 2+3, 1e-4)
	fixture.Check(t, "the bound", plan.Bound, 28, 1e-6)
}

func TestBoundsOnOptionsAgainstEnumeration(t *testing.T) {
	const options = 4
	excess, count := 0.0, 0.0
	for seed := range uint64(60) {
		rng, n := rand.New(rand.NewPCG(seed, 2)), fixture.Mixed(seed, false)
		for i := range n.Links {
			l := &n.Links[i]
			l.Cost, l.Modules, l.Options = model.Cost{}, nil, nil
			for rung := range options {
				l.Options = append(l.Options, model.Offer{Capacity: 6 * (float64(1+rung) + rng.Float64()), Cost: float64(1+rung) + rng.Float64()})
			}
		}
		p := fixture.Must(problem.New(n, problem.Settings{Threads: 1}))
		task := &sizing.Task{Problem: p, Rates: p.Rates, Goal: sizing.Cheapest}
		for range p.Rates {
			task.Bounds = append(task.Bounds, 0.15+0.3*rng.Float64())
		}
		flows, least := open.Flows(p.Network, p.Given.Routes, p.Rates), math.Inf(1)
		keeps := func(capacity []float64) bool {
			stays := open.Stays(p.Network, capacity, flows)
			for c, stay := range stays {
				if math.IsInf(stay.Always, 1) && flows[c]+p.Channels[c].Background > 0 {
					return false
				}
			}
			for k, bound := range task.Bounds {
				if open.Delay(p.Network, p.Given.Routes[k], stays) > bound {
					return false
				}
			}
			return true
		}
		for code := range int(math.Pow(options+1, float64(len(p.Links)))) {
			capacity := make([]float64, len(p.Links))
			for i := range capacity {
				capacity[i], _ = p.Tariffs[i].Step(code % (options + 1))
				code /= options + 1
			}
			if keeps(capacity) {
				least = min(least, price.Total(p.Tariffs, capacity))
			}
		}
		plan := task.Size(t.Context(), p.Given.Routes, make([]float64, len(p.Links)), 0, 1e8)
		if kept := plan.Meets && plan.Missed == nil; kept == math.IsInf(least, 1) || kept && (!keeps(plan.Capacity) || plan.Bound > least*(1+1e-9)) {
			t.Errorf("seed %d: got %+v, and the least cost is %g", seed, plan, least)
		} else if kept && least > 0 {
			excess, count = excess+plan.Cost/least-1, count+1
		}
	}
	if excess/count > 0.002 {
		t.Errorf("it overpays by %g in the mean", excess/count)
	}
}
