package optimize_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

func TestWhatRoutersAreGivenMixesWithAllElse(t *testing.T) {
	for seed := range 4 * *seeds {
		t.Run(fmt.Sprintf("routers-%d-", seed), func(t *testing.T) {
			t.Parallel()
			if testing.Short() && seed > 3 {
				t.Skip("it takes long")
			}
			rng := rand.New(rand.NewPCG(seed, 16))
			n := fixture.Exposed(seed/2, seed%2 == 1)
			s := randomRequirements(seed)
			s.SinglePath = false
			s.IGP = true
			s.Budget = 400
			s.Eval.Routing = ""
			plan, found := attempt(t, optimize.Design, n, s)
			if !found {
				return
			}
			s.Budget = 0
			for step := 0; found && step < 5; step++ {
				checked := s
				checked.IGP = false
				checked.Waypoints = 0
				checked.MaxChanges = 0
				if s.Reroute == "" {
					checked.Reroute = optimize.RerouteIGP
				}
				confirm(t, plan, checked)
				if s.MaxChanges > 0 && len(plan.Changes) > s.MaxChanges && s.IGP {
					t.Errorf("it makes the changes %+v", plan.Changes)
				}
				if step < 3 &&
					slices.ContainsFunc(plan.Network.Demands, func(d model.Demand) bool { return d.Routes != nil }) ||
					step < 4 && slices.ContainsFunc(plan.Network.Links, func(l model.Link) bool {
						return l.Capacity > 0 && l.Weight != math.Round(l.Weight)
					}) {
					t.Errorf("step %d leaves routes, or weights that are not whole", step)
				}
				s.Minimize = []optimize.Objective{optimize.Delay, optimize.Utilization}[rng.IntN(2)]
				s.IGP = step == 1
				s.Waypoints = 2 * max(1-step, 0)
				s.MaxChanges = rng.IntN(3) * max(min(2-step, 1), 0)
				job := []optimizer{
					optimize.Route, optimize.Route, optimize.Insert, optimize.Capacity, optimize.Route,
				}[step]
				s.Requests = []model.Demand{{From: "B", To: "A", Rate: 0.1}}
				if step >= 2 {
					s.Reroute = checked.Reroute
				}
				if step < 2 && s.MaxChanges == 0 {
					plan = run(t, job, reread(plan.Network), s)
				} else {
					plan, found = attempt(t, job, reread(plan.Network), s)
				}
			}
		})
	}
}

func TestTheLeastUtilizationHasItsProof(t *testing.T) {
	for seed := range uint64(12) {
		n := fixture.Scaled(fixture.Mesh(seed, 10, 18, 40), float64(1+seed*seed))
		s := optimize.Settings{Minimize: optimize.Utilization, SinglePath: seed%3 == 2, Effort: quick}
		r := run(t, optimize.Route, n, s)
		most := sweep(t, n, optimize.Settings{Reroute: optimize.RerouteOptimal}).MaxGrowth
		check(t, "the bound", r.UtilizationBound, 1/most, 0.002)
		if r.MaxUtilization < r.UtilizationBound || !s.SinglePath && r.Status != optimize.Optimal ||
			r.Delay == 0 != (r.MaxUtilization >= 1) {
			t.Errorf("seed %d: %s, with %g over a bound of %g, and the delay %g",
				seed, r.Status, r.MaxUtilization, r.UtilizationBound, r.Delay)
		}
	}
}

func TestRoutersDoNotDependOnThreads(t *testing.T) {
	for _, s := range []optimize.Settings{{IGP: true}, {Waypoints: 2}} {
		s.Effort = 0.05
		s.Eval = eval.Settings{Threads: 1}
		one := run(t, optimize.Route, fixture.Mesh(1, 12, 22, 60), s)
		s.Eval.Threads = 2
		if !reflect.DeepEqual(one, run(t, optimize.Route, fixture.Mesh(1, 12, 22, 60), s)) {
			t.Errorf("two threads give another result for %+v", s)
		}
	}
}

func TestADesignChangesNoMoreWeightsThanItMay(t *testing.T) {
	n := fixture.Mesh(1, 10, 20, 40)
	s := survivable
	s.IGP = true
	s.Effort = 0.05
	if free := run(t, optimize.Design, n, s); len(free.Changes) <= 1 {
		t.Fatalf("only %d weights change without a limit", len(free.Changes))
	}
	s.MaxChanges = 1
	r := run(t, optimize.Design, n, s)
	changed := slices.DeleteFunc(r.Network.Links, func(l model.Link) bool { return l.Weight <= 1 })
	if len(changed) > 1 || len(r.Changes) != len(changed) {
		t.Errorf("got %+v", r.Changes)
	}
}
