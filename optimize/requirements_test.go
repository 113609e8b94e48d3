package optimize_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

// randomRequirements returns a mix of all the settings that requirements meet.
func randomRequirements(seed uint64) optimize.Settings {
	rng := rand.New(rand.NewPCG(seed, 13))
	s := optimize.Settings{
		Effort:         quick,
		MaxUtilization: []float64{0.5, 0.7, 1}[rng.IntN(3)],
		SinglePath:     rng.IntN(4) == 0,
	}
	for _, kind := range []optimize.Failure{
		optimize.FailLinks, optimize.FailNodes, optimize.FailPairs, optimize.FailSpans, optimize.FailRisks,
	} {
		if rng.IntN(3) == 0 {
			s.Survive = append(s.Survive, kind)
			s.FailureUtilization = 0.9
		}
	}
	if rng.IntN(3) == 0 {
		s.Reroute = optimize.RerouteOptimal
	}
	if rng.IntN(6) == 0 {
		s.Eval.Routing = eval.ECMP
	}
	return s
}

// onExposedModels runs a property for Capacity and Design, on random models under random requirements.
func onExposedModels(t *testing.T, property func(t *testing.T, job optimizer, n *model.Network, s optimize.Settings)) {
	count := 2 * *seeds
	for seed := range 2 * count {
		for name, job := range buyers {
			t.Run(fmt.Sprintf("%s-%d-windows=%v", name, seed/2, seed%2 == 1), func(t *testing.T) {
				t.Parallel()
				property(t, job, fixture.Exposed(seed/2, seed%2 == 1), randomRequirements(seed))
			})
		}
	}
}

// confirm sweeps a result's written model under the settings that it was made for.
func confirm(t *testing.T, r optimize.Result, s optimize.Settings) {
	t.Helper()
	for _, q := range r.Requirements {
		if !q.Met && (q.Name != eval.MaxDelay || s.Cheapest) {
			t.Errorf("it misses %+v", q)
		}
	}
	again := fixture.Must(eval.Evaluate(t.Context(), reread(r.Network), eval.Settings{}))
	check(t, "the written model's delay", again.Delay, r.Delay, 1e-9)
	for _, kind := range s.Survive {
		s.Sweep.Fail += kind + ","
	}
	if slices.Contains(s.Survive, optimize.FailRisks) &&
		!slices.ContainsFunc(r.Network.Links, func(l model.Link) bool { return l.Risks != nil }) {
		return
	}
	for _, scenario := range sweep(t, reread(r.Network), s).Scenarios {
		if scenario.Status != optimize.Working && (scenario.Status != optimize.Late || s.Cheapest) &&
			(scenario.Status != optimize.Disconnected || len(r.Unprotected) == 0) {
			t.Errorf("the sweep finds %+v", scenario)
		} else if limit := []float64{
			s.MaxUtilization, s.FailureUtilization,
		}[min(len(scenario.Failed), 1)]; scenario.Offered > limit*(1+1e-9) {
			t.Errorf("the sweep finds %+v", scenario)
		}
	}
}

// attempt returns a job's result, or false if it has no answer.
func attempt(t *testing.T, job optimizer, n *model.Network, s optimize.Settings) (optimize.Result, bool) {
	t.Helper()
	r, err := job(t.Context(), n, s)
	if err != nil && !errors.Is(err, eval.ErrNoAnswer) {
		t.Fatal(err)
	}
	return r, err == nil
}

func withoutBounds(n *model.Network) *model.Network {
	n = n.Clone()
	for k := range n.Demands {
		n.Demands[k].MaxDelay = 0
	}
	return n
}

func TestASweepConfirmsEveryPlan(t *testing.T) {
	plans, insertions := counter(t), counter(t)
	onExposedModels(t, func(t *testing.T, job optimizer, n *model.Network, s optimize.Settings) {
		s.Cheapest = true
		cheapest, found := attempt(t, job, n, s)
		if !found {
			return
		}
		confirm(t, cheapest, s)
		plans.Add(1)
		if cheapest.CostBound > cheapest.Cost {
			t.Errorf("the bound %g is above the cost %g", cheapest.CostBound, cheapest.Cost)
		}
		s.Cheapest = false
		s.Budget = 1.5*cheapest.Cost + 10
		rich := run(t, job, n, s)
		confirm(t, rich, s)
		if rich.Cost > s.Budget*(1+1e-9) ||
			slices.ContainsFunc(rich.Demands, func(d eval.Demand) bool { return d.Missed }) {
			t.Errorf("budget %g costs %g, with %+v", s.Budget, rich.Cost, rich.Requirements)
		}
		s.Budget = 0
		s.MaxDelay = 1.01 * rich.Delay
		confirm(t, run(t, job, n, s), s)

		s.MaxDelay = 0
		s.Requests = []model.Demand{{From: "A", To: "B", Rate: 0.2, Window: 2}}
		routed := run(t, optimize.Route, rich.Network, s)
		confirm(t, routed, s)
		if grown, placed := attempt(t, optimize.Insert, routed.Network, s); placed {
			confirm(t, grown, s)
			insertions.Add(1)
		}
	})
}

func TestTheFigureInARefusalOfRequirementsDoes(t *testing.T) {
	budgets, ceilings := counter(t), counter(t)
	onExposedModels(t, func(t *testing.T, job optimizer, n *model.Network, s optimize.Settings) {
		n = withoutBounds(n)
		s.Budget = 1e-9
		_, err := job(t.Context(), n, s)
		if e, ok := errors.AsType[*optimize.BudgetError](err); ok {
			s.Budget = e.Enough
			budgets.Add(1)
			if r := run(t, job, n, s); r.Cost < e.Bound*(1-1e-9) {
				t.Errorf("%v; but it costs %g", err, r.Cost)
			}
		}
		s.Budget = 0
		s.MaxUtilization = 0.02
		s.Survive = nil
		s.FailureUtilization = 0
		_, err = optimize.Route(t.Context(), n, s)
		if e, ok := errors.AsType[*optimize.RequirementError](err); ok && e.Enough <= 1 {
			s.MaxUtilization = e.Enough
			if e.Bound > e.Worst*(1+1e-9) {
				t.Errorf("%v; but the bound is %g", err, e.Bound)
			}
			confirm(t, run(t, optimize.Route, n, s), s)
			ceilings.Add(1)
		}
	})
}

func TestPlansDoNotDependOnThreads(t *testing.T) {
	n := fixture.Stored("candidates")
	for _, reroute := range []optimize.Reroute{optimize.RerouteShortest, optimize.RerouteOptimal} {
		s := optimize.Settings{
			MaxUtilization: 0.7,
			Survive:        []optimize.Failure{optimize.FailLinks},
			Reroute:        reroute,
			Effort:         0.05,
			Eval:           eval.Settings{Threads: 1},
		}
		one := run(t, optimize.Design, n, s)
		s.Eval.Threads = 2
		if !reflect.DeepEqual(one, run(t, optimize.Design, n, s)) {
			t.Errorf("%s: two threads give another plan", reroute)
		}
	}
}

// The optima are those of an integer program, and the usual practice's cost is from a script of its own.
func TestKnownPlans(t *testing.T) {
	fixture.Need(t)
	n := fixture.Stored("candidates")
	s := optimize.Settings{MaxUtilization: 0.7}
	check(t, "under a ceiling", run(t, optimize.Design, n, s).Cost, 2214, 0)
	s.Survive = []optimize.Failure{optimize.FailLinks}
	s.Reroute = optimize.RerouteOptimal
	r := run(t, optimize.Design, n, s)
	check(t, "rerouted at best", r.Cost, 2780, 0)
	if r.CostBound < 0.8*r.Cost {
		t.Errorf("the bound is only %g", r.CostBound)
	}
	for _, o := range r.Orders {
		if o.Added > 0 && o.SetBy == nil {
			t.Errorf("nothing sets the size of %s", o.Link)
		}
	}
}

func TestAnInterruptedPlanKeepsTheRequirements(t *testing.T) {
	for _, reroute := range []optimize.Reroute{optimize.RerouteShortest, optimize.RerouteOptimal} {
		ctx, cancel := context.WithCancel(t.Context())
		s := optimize.Settings{
			MaxUtilization:     0.7,
			Survive:            []optimize.Failure{optimize.FailLinks},
			FailureUtilization: 0.95,
			Reroute:            reroute,
		}
		s.Eval.Progress = func(stage string, _ float64) {
			if strings.Contains(stage, "cheapest") {
				cancel()
			}
		}
		r := fixture.Must(optimize.Design(ctx, fixture.Stored("candidates"), s))
		s.Eval.Progress = nil
		if r.Status != optimize.Interrupted {
			t.Errorf("%s: status %s", reroute, r.Status)
		}
		confirm(t, r, s)
		cancel()
	}
}
