package optimize_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

func TestDesignMatchesBruteForce(t *testing.T) {
	const budget = 120
	for seed := range uint64(8) {
		n := fixture.Mesh(seed, 4, 5, 6)
		choices := mixedPrices(n, rand.New(rand.NewPCG(seed, 2)), 1)
		trial := n.Clone()
		least := math.Inf(1)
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
		s.Eval.Threads = 2
		if !reflect.DeepEqual(run(t, optimize.Design, n, s), r) {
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
		cancel()
		if err != nil || r.Status != optimize.Interrupted || r.Cost > 9000*(1+1e-12) || r.Delay == 0 {
			t.Errorf("window %d: got %v, %s", window, err, r.Status)
		}
	}
}

// afar returns a network whose delay is nearly all propagation.
func afar(window int) *model.Network {
	n := fixture.Windowed(fixture.Mesh(2, 9, 16, 30), window)
	for i := range n.Links {
		n.Links[i].Propagation = 5 + float64(i%4)
	}
	return n
}

// searched returns a design, and how far its search went.
func searched(t *testing.T, n *model.Network, s optimize.Settings) (r optimize.Result, share float64) {
	over := false // a later search has begun
	s.Eval.Progress = func(stage string, fraction float64) {
		if strings.HasPrefix(stage, "searching") {
			over = over || fraction <= share
			if !over {
				share = fraction
			}
		}
	}
	return run(t, optimize.Design, n, s), share
}

func TestAProvenDesignEndsTheSearch(t *testing.T) {
	s := optimize.Settings{Budget: 1e5, Effort: 3}
	if r, share := searched(t, afar(0), s); *r.Gap > optimize.DefaultDesignGap || share > 0.2 {
		t.Errorf("the search went %g of its way, to a gap of %g", share, *r.Gap)
	}
	s.DesignGap, s.Effort = 1e-12, 0.1
	if _, share := searched(t, afar(0), s); share < 1 {
		t.Errorf("without a proof the search went %g of its way", share)
	}
}

func TestNothingIsSearchedWhereNothingNeedsBuying(t *testing.T) {
	n := fixture.Scaled(fixture.Mesh(2, 15, 30, 60), 0.05)
	for i := range n.Links {
		n.Links[i].Installed = n.Links[i].Capacity
	}
	for _, s := range []optimize.Settings{{MaxDelay: 1e3}, {Cheapest: true}} {
		if r, share := searched(t, n, s); r.Cost != 0 || r.Status != optimize.Optimal || share > 0 {
			t.Errorf("%+v: cost %g, status %s, after %g of a search", s, r.Cost, r.Status, share)
		}
	}
}

func TestMoneyThatBuysNothingIsPointedOut(t *testing.T) {
	for _, job := range []func(context.Context, *model.Network, optimize.Settings) (optimize.Result, error){
		optimize.Capacity, optimize.Design,
	} {
		r := run(t, job, afar(0), optimize.Settings{Budget: 1e6, Effort: 0.2, Curve: true})
		if r.Cheaper == nil || r.Cheaper.Cost > 0.8*r.Cost || len(r.Curve) < 5 {
			t.Fatalf("beside a cost of %g: %+v, and %d points", r.Cost, r.Cheaper, len(r.Curve))
		}
		again := run(t, job, afar(0), optimize.Settings{Budget: r.Cheaper.Budget, Effort: 0.2})
		if again.Delay > 1.0101*r.Delay {
			t.Errorf("the cheaper budget gives %g beside %g", again.Delay, r.Delay)
		}
	}
}

// Whatever the search finds for another goal is a witness against the bounds.
func TestNoDesignBeatsTheBounds(t *testing.T) {
	delayBounds, costBounds := counter(t), counter(t)
	for seed := range uint64(30) {
		n := fixture.Exposed(seed, false)
		s := optimize.Settings{Budget: 110, Effort: 0.1, MaxUtilization: []float64{0, 0.7, 0.8}[seed%3]}
		if seed%3 == 2 {
			s.Survive = []optimize.Failure{optimize.FailLinks}
		}
		r, found := attempt(t, optimize.Design, n, s)
		if !found {
			continue
		}
		s.Eval.Seed = 7
		s.Effort = 0.3
		if other, found := attempt(t, optimize.Design, n, s); found && r.DelayBound > 0 {
			delayBounds.Add(1)
			if min(r.Delay, other.Delay) < r.DelayBound*(1-1e-9) {
				t.Errorf("seed %d: the delays %g and %g have the bound %g", seed, r.Delay, other.Delay, r.DelayBound)
			}
		}
		s.Budget = 0
		s.MaxDelay = r.Delay
		if other, found := attempt(t, optimize.Design, n, s); found && other.CostBound > 0 {
			costBounds.Add(1)
			if max(r.CostBound, other.CostBound) > min(r.Cost, other.Cost)*(1+1e-9) {
				t.Errorf("seed %d: the costs %g and %g have the bounds %g and %g",
					seed, r.Cost, other.Cost, r.CostBound, other.CostBound)
			}
		}
	}
}
