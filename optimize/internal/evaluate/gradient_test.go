package evaluate_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// gradientError returns how far the gradient is from finite differences, on the link where that is most. Both are by
// the logarithm of the capacity. An effort near 0 makes the gradient an approximation.
func gradientError(t *testing.T, n *model.Network, effort float64) (most float64) {
	const step = 1e-5
	e := newEvaluator(newSet(n, problem.Requirements{}), mostPower)
	gradient := e.Gradient(meter(t), fixture.Must(e.Evaluate(meter(t), e.Given)), effort)
	for i, capacity := range e.Given.Capacity {
		logPower := func(factor float64) float64 {
			return math.Log(fixture.Must(e.Evaluate(meter(t), e.Given.WithLink(i, factor*capacity))).Power)
		}
		want := (logPower(1+step) - logPower(1-step)) / (2 * step)
		got := capacity * floats.Sum(gradient[e.First[i]:e.First[i+1]])
		most = max(most, math.Abs(got-want))
	}
	return most
}

func TestGradientOfPowerMatchesFiniteDifferences(t *testing.T) {
	n := fixture.Stored("mixed")
	for i := range n.Links {
		n.Links[i].Background[i%2] = 1000
		n.Links[i].ErrorRate = float64(i%3) / 10
	}
	if off := gradientError(t, n, 1); !(off <= 1e-5) {
		t.Errorf("the gradient is off by %g", off)
	}
	if off := gradientError(t, n, 1e-12); !(1e-5 < off && off <= 0.02) {
		t.Errorf("its approximation is off by %g", off)
	}
	for seed := range brute.Seeds(100) {
		if off := gradientError(t, fixture.Mixed(seed, true), 1); !(off <= 1e-4) {
			t.Errorf("seed %d: the gradient is off by %g", seed, off)
		}
	}
}
