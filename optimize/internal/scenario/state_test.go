package scenario_test

import (
	"math"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

func TestAStatesModelHasItsLoads(t *testing.T) {
	seeds := brute.Seeds(100)
	checks := 0
	for seed := range seeds {
		s, d := randomCase(2*seed, 0.5, problem.RerouteShortest)
		for _, f := range s.Failures {
			state := scenario.NewState(s.Problem, d.Design, f, len(s.Periods)-1, 1.5)
			if !state.Fits() || len(state.Kept) == 0 {
				continue
			}
			r := fixture.Must(eval.Evaluate(t.Context(), state.Model(), eval.Settings{}))
			fixture.Check(t, "the peak", state.Peak, r.MaxUtilization, 1e-12)
			offered := 0.0
			for _, rate := range s.RatesIn(len(s.Periods) - 1) {
				offered += 1.5 * rate
			}
			fixture.Check(t, "what is carried or cut off", r.Throughput+state.CutOffRate, offered, 1e-12)
			checks++
		}
	}
	brute.Enough(t, "states", checks, seeds, 3)
}

func TestMostGrowthMatchesTheLinearProgram(t *testing.T) {
	seeds := brute.Seeds(100)
	for seed := range seeds {
		s := newSet(fixture.Exposed(seed, false), problem.Choices{}, surviving(0.9, "", problem.Links))
		failures := append([]scenario.Failure{scenario.Intact()}, s.Failures...)
		state := func(i int) *scenario.State { return scenario.NewState(s.Problem, s.Given.Design, failures[i], 0, 1) }
		known := make([]float64, len(failures))
		most := make([]float64, len(failures))
		mostInAll := math.Inf(1)
		for i := range failures {
			at := state(i)
			known[i] = 1 / at.Peak
			most[i] = 1 / brute.LeastPeak(at.Network, at.Capacity, at.Rates)
			mostInAll = min(mostInAll, most[i])
		}
		intact, all := scenario.MostGrowth(meter(t), known, state)
		for _, ratio := range []float64{intact / most[0], all / mostInAll} {
			if !(0.998 <= ratio && ratio <= 1+1e-9) {
				t.Errorf("seed %d: got %g and %g, want %g and %g", seed, intact, all, most[0], mostInAll)
			}
		}
	}
}
