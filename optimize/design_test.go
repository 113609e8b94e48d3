package optimize_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/optimize"
)

func TestDesignMatchesBruteForce(t *testing.T) {
	const budget = 120
	for seed := range uint64(8) {
		n := fixture.Mesh(seed, 4, 5, 6)
		choices, trial, least := mixedPrices(n, rand.New(rand.NewPCG(seed, 2)), 1), n.Clone(), math.Inf(1)
		everyChoice(choices, budget, func(capacities []float64, _ float64) {
			for i, c := range capacities {
				trial.Links[i].Capacity = c
			}
			if r, err := optimize.Route(t.Context(), trial, optimize.Settings{}); err == nil {
				least = min(least, r.Delay)
			}
		})
		r := run(t, optimize.Design, n, optimize.Settings{Budget: budget})
		check(t, "delay", r.Delay, least, 1e-5)
		if cost := run(t, optimize.Design, n, optimize.Settings{MaxDelay: 1.001 * least}).Cost; cost > r.Cost {
			t.Errorf("seed %d: that delay costs %g, though %g will do", seed, cost, r.Cost)
		}
	}
}

func TestDesignIsRepeatableAndBeatsTheUsualPractice(t *testing.T) {
	n := fixture.Mesh(1, 9, 18, 40)
	mixedPrices(n, rand.New(rand.NewPCG(1, 3)), 5)
	for _, single := range []bool{false, true} {
		s := optimize.Settings{Budget: 700, Effort: 0.1, SinglePath: single, Eval: eval.Settings{Threads: 1}}
		r := run(t, optimize.Design, n, s)
		if s.Eval.Threads = 2; !reflect.DeepEqual(run(t, optimize.Design, n, s), r) {
			t.Error("the threads changed the design")
		}
		if usual := r.Baselines[len(r.Baselines)-1]; usual.Name != optimize.Shortest || r.Delay >= usual.Delay {
			t.Errorf("delay %g beside %+v", r.Delay, usual)
		}
		for _, d := range r.Network.Demands {
			if single && len(d.Routes) != 1 {
				t.Errorf("split: %+v", d)
			}
		}
	}
}

func TestTooSmallABudgetNamesOneThatWorks(t *testing.T) {
	for seed := range uint64(6) {
		n := fixture.Windowed(fixture.Mesh(seed, 6, 10, 14), int(seed%2))
		mixedPrices(n, rand.New(rand.NewPCG(seed, 4)), 2)
		_, err := optimize.Design(t.Context(), n, optimize.Settings{Budget: 1, Effort: 0.1})
		e, ok := errors.AsType[*optimize.BudgetError](err)
		if !ok || e.Bound > e.Enough {
			t.Fatalf("seed %d: got %v", seed, err)
		}
		run(t, optimize.Design, n, optimize.Settings{Budget: e.Enough, Effort: 0.1})
	}
}

func TestInterruptionKeepsTheBestSoFar(t *testing.T) {
	for window := range 2 {
		ctx, cancel := context.WithCancel(t.Context())
		s := optimize.Settings{Budget: 9000, Eval: eval.Settings{Progress: func(string, float64) { cancel() }}}
		r, err := optimize.Design(ctx, fixture.Windowed(fixture.Mesh(1, 9, 18, 20), window), s)
		if cancel(); err != nil || r.Status != optimize.Interrupted || r.Cost > 9000*(1+1e-12) || r.Delay == 0 {
			t.Errorf("window %d: got %v, %s", window, err, r.Status)
		}
	}
}
