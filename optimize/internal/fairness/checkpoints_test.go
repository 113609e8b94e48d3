package fairness

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Package eval's approximation stands in for the simulation, which is slow.
func TestOnlyPrioritiesThatASimulationConfirmsAreKept(t *testing.T) {
	for _, confirms := range []bool{true, false} {
		in := asGiven(t, fixture.Windowed(threeChains(5), 8))
		alphas := ones(len(in.Rates))
		before := &Trial{Evaluation: in.Best}
		before.F, before.Noise = SpreadOf(in.Best.Whole, in.Best.Demands, alphas)
		simulate := func(priorities []float64) *eval.Result {
			d := in.Given
			if confirms { // else priorities change nothing
				d.Priorities = priorities
			}
			return new(fixture.Must(eval.Evaluate(t.Context(), in.Model(d), eval.Settings{Threads: 1})))
		}
		shares := floats.ScaleTo(make([]float64, len(alphas)), 1/in.Best.Throughput, in.Best.Rates)
		measure := NewWindowed(in.Network, in.Best, alphas)
		m := meter(t).Allow(100 * work.Millisecond)
		best, trials := measure.Search(m, in, Settings{Shares: shares}, before, simulate)
		if len(trials) == 0 || (best != nil) != confirms {
			t.Fatalf("the simulation confirms them: %v; got %+v of %d trials", confirms, best, len(trials))
		}
		if confirms && best.F > before.F/2 {
			t.Errorf("F only falls from %g to %g", before.F, best.F)
		}
	}
}
