package optimize_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/topologies"
)

func TestReachableTargetsAreMet(t *testing.T) {
	const text = `
packet_size: 1
links: [{from: A, to: B, capacity: 10}, {from: B, to: C, capacity: 1e9}]
demands: [{from: A, to: B, rate: 3, target: 2}, {from: A, to: B, rate: 3, target: 3}, {from: A, to: B, rate: 3, target: 4}]`
	r := run(t, optimize.Fair, fixture.Parse(text), optimize.Settings{})
	for k, want := range []float64{2.0 / 3, 1, 4.0 / 3} {
		check(t, "delay", r.Demands[k].Delay, want, 1e-4)
	}
	check(t, "F before", *r.UnfairnessBefore, 2.0/27, 1e-12)
	n := fixture.Parse(text)
	n.Demands = append(n.Demands, model.Demand{From: "B", To: "C", Rate: 1})
	r = run(t, optimize.Fair, n, optimize.Settings{Target: optimize.Equal})
	if !r.Fairness[3].OutOfReach || r.Fairness[0].OutOfReach {
		t.Errorf("got %+v", r.Fairness)
	}
}

func TestTunedPrioritiesHoldInSimulation(t *testing.T) {
	for window := range 2 {
		ring := fixture.Must(topologies.Generate(topologies.Generator{Kind: topologies.Ring, Size: 5, Load: 0.7}))
		n := ring.Network
		n.Demands[0].Window = 30 * window
		r := run(t, optimize.Fair, n, optimize.Settings{Verify: true})
		for k, d := range r.Simulated.Demands {
			check(t, "prediction for "+d.ID, r.Demands[k].Delay, d.Delay, 0.15)
			check(t, "the two delays of "+d.ID, r.Fairness[k].Delay, r.Demands[k].Delay, 1e-12)
		}
		t.Logf("F %.4f, tuned %.4f, simulated %.4f", *r.UnfairnessBefore, *r.Unfairness, *r.UnfairnessSimulated)
		if *r.UnfairnessSimulated > 0.8**r.UnfairnessBefore || r.Exact || min(len(r.Checkpoints), 1) != window {
			t.Errorf("window %d: F falls from %g to %g", window, *r.UnfairnessBefore, *r.UnfairnessSimulated)
		}
	}
}

func TestMoreClassesAreFairer(t *testing.T) {
	n := fixture.Scaled(fixture.Mesh(1, 10, 15, 40), 4)
	last := math.Inf(1)
	for _, classes := range []int{1, 2, 4, 0} {
		r := run(t, optimize.Fair, n, optimize.Settings{Target: optimize.Hops, Classes: classes})
		used := map[float64]bool{}
		for _, d := range r.Network.Demands {
			used[*d.Priority] = true
		}
		if *r.Unfairness >= last || classes > 0 && len(used) > classes {
			t.Errorf("%d classes: F is %g after %g, with %d priorities", classes, *r.Unfairness, last, len(used))
		}
		last = *r.Unfairness
	}
}

// bestLimits tries all limits up to most, and returns the most power, and the most throughput
// within a delay.
func bestLimits(
	t *testing.T, n *model.Network, count, most int, bound float64, apply func(n *model.Network, i, limit int),
) (power, throughput float64) {
	n = n.Clone()
	for code := range int(math.Pow(float64(most), float64(count))) {
		for i := range count {
			apply(n, i, 1+code%most)
			code /= most
		}
		r := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{}))
		sum := 0.0
		weights := 0.0
		for k, d := range n.Demands {
			sum += d.Rate * math.Log(r.Demands[k].Throughput)
			weights += d.Rate
		}
		power = max(power, math.Exp(sum/weights)/r.Delay)
		if r.Delay <= bound {
			throughput = max(throughput, math.Exp(sum/weights))
		}
	}
	return power, throughput
}

func TestWindowsAndLimitsMatchBruteForce(t *testing.T) {
	for seed := range uint64(12) {
		n := fixture.Scaled(fixture.Mesh(seed, 4, 3, 4), 40)
		count := 4
		apply := func(n *model.Network, k, window int) {
			n.Demands[k].Window = window
			n.Demands[k].AckDelay = 0.05
		}
		if seed%3 == 0 {
			n.Admission.Groups = map[string]int{}
			count = 3
			apply = func(n *model.Network, i, limit int) {
				n.Demands[i].Group = []string{"a", "b", ""}[i]
				if i == 2 {
					n.Admission.Total = limit
				} else {
					n.Admission.Groups[n.Demands[i].Group] = limit
				}
			}
		}
		for i := range count {
			apply(n, i, 3)
		}
		bound := 0.95 * fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{})).Delay
		power, throughput := bestLimits(t, n, count, 6, bound, apply)
		free := run(t, optimize.Windows, n, optimize.Settings{})
		bounded := run(t, optimize.Windows, n, optimize.Settings{MaxDelay: bound})
		if free.Power < 0.999*power || bounded.Power*bounded.Delay < 0.99*throughput {
			t.Errorf("seed %d: power %g of %g, throughput %g of %g",
				seed, free.Power, power, bounded.Power*bounded.Delay, throughput)
		}
		_, err := optimize.Windows(t.Context(), n, optimize.Settings{MaxDelay: 1e-4})
		_, ok := errors.AsType[*optimize.DelayError](err)
		if !ok || slices.ContainsFunc(free.Limits, func(l optimize.Limit) bool { return l.After < 1 }) {
			t.Errorf("got %v and %+v", err, free.Limits)
		}
	}
}
