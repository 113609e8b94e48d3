package routing_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

func meter(t *testing.T) *work.Meter { return work.Unlimited(t.Context(), 1).Allow(work.Second) }

func newSet(n *model.Network, routes problem.RouteChoice) *scenario.Set {
	s := problem.Settings{Threads: 1, Choices: problem.Choices{Routes: routes}}
	return fixture.Must(scenario.NewSet(fixture.Must(problem.New(n, s))))
}

func parallelLinks() *model.Network {
	return fixture.Parse(`
packet_size: 1
links:
  - {id: large, from: A, to: B, capacity: 9}
  - {id: small, from: A, to: B, capacity: 4}
  - {id: last, from: B, to: C, capacity: 100}
demands: [{from: A, to: C, rate: 8}]`)
}

func split(t *testing.T, s *scenario.Set, d design.Design) (*multipath.Solver, bool) {
	return routing.Split(meter(t), s.Network, d, s.Rates, multipath.Goal{Gap: 1e-12})
}

// The spare capacity of each link goes as the root of its capacity.
func TestSplitFollowsTheSquareRootRuleFromAnyStart(t *testing.T) {
	s := newSet(parallelLinks(), problem.SplitRoutes)
	overloaded := s.Given.WithRoute(0, indexed.OnPath([]int32{2, 4}))
	for _, start := range []design.Design{s.Given, s.Given.WithRoutes(nil), overloaded} {
		solver, fits := split(t, s, start)
		if !fits {
			t.Fatal("nothing fits")
		}
		fixture.Check(t, "the large link's flow", solver.Flow[0], 6, 1e-5)
		fixture.Check(t, "the small link's flow", solver.Flow[2], 2, 1e-5)
	}
}

func TestARefusalSaysWhyNothingFits(t *testing.T) {
	refusal := func(change func(n *model.Network)) error {
		n := parallelLinks()
		change(n)
		s := newSet(n, problem.SplitRoutes)
		solver, fits := split(t, s, s.Given)
		if fits {
			t.Fatal("the traffic fits")
		}
		return routing.Refusal(meter(t), s.Network, solver, s.Given)
	}
	for _, c := range []struct {
		change      func(n *model.Network)
		most        float64 // the factor on the traffic that fits
		bottlenecks []string
	}{
		{change: func(n *model.Network) { n.Demands[0].Rate = 26 }, most: 0.5, bottlenecks: []string{"large", "small"}},
		{change: func(n *model.Network) { n.Links[1].Background[1] = 5 }, most: 0.8, bottlenecks: []string{"small"}},
	} {
		err := refusal(c.change)
		full, ok := errors.AsType[*problem.TooFull](err)
		if !ok || !slices.Equal(full.Bottlenecks, c.bottlenecks) {
			t.Fatalf("got %#v, want the bottlenecks %v", err, c.bottlenecks)
		}
		if full.Fits > c.most*(1+1e-9) || full.Exceeds < c.most*(1-1e-9) || full.Exceeds > 1.002*full.Fits {
			t.Errorf("%g fits and %g exceeds, where the most is %g", full.Fits, full.Exceeds, c.most)
		}
	}
	err := refusal(func(n *model.Network) { n.Links[2].Capacity = 0 })
	if !errors.Is(err, eval.ErrNoAnswer) || !strings.Contains(err.Error(), "A-C") {
		t.Errorf("a demand without a path gives %v", err)
	}
}

func TestUnderCeilingKeepsItInEveryPeriod(t *testing.T) {
	n := parallelLinks()
	n.Demands[0].Rate = 4
	n.Demands[0].Periods = map[string]float64{"day": 8}
	s := newSet(n, problem.SplitRoutes)
	// At its own rate the demand would put nine tenths on the large link, which by day may only take 6.3 of 8.
	r := routing.UnderCeiling(meter(t), s, s.Given, 0.7, 1e-7)
	fixture.Check(t, "the large link's flow by day", open.Flows(s.Network, r.Routes, s.Offered[1])[0], 6.3, 1e-4)
	if r := routing.UnderCeiling(meter(t), s, s.Given, 0.6, 1e-7); r.Routes != nil {
		t.Errorf("8 of 13 fits under 60%%, on %v", r.Routes)
	}
}

func TestProposalsAgainstAllSinglePaths(t *testing.T) {
	seeds := brute.Seeds(100)
	splits := 0
	for seed := range seeds {
		n := fixture.Scaled(fixture.Mixed(seed, false), 2.5)
		// propose returns the mean delay of the routes that are proposed, or infinity.
		propose := func(s *scenario.Set) float64 {
			e := evaluate.NewEstimator(s, evaluate.Criteria{Goal: problem.Unlimited(problem.MostPower)}, 1)
			d, found := routing.Propose(meter(t), e, s.Given, 10, seed)
			if !found {
				return math.Inf(1)
			}
			if !s.Allows(d) {
				t.Errorf("seed %d: %v may not be chosen", seed, d.Routes)
			}
			return delayOf(s, d.Routes)
		}
		s := newSet(n, problem.SinglePaths)
		least := math.Inf(1)
		for routes := range brute.SinglePaths(s.Network) {
			least = min(least, delayOf(s, routes))
		}
		single := propose(s)
		free := propose(newSet(n, problem.SplitRoutes))
		if single > least*(1+1e-3) || free > least*(1+routing.StepGap) {
			t.Errorf("seed %d: %g on single paths and %g on any; brute force gives %g", seed, single, free, least)
		}
		if free < 0.99*least {
			splits++
		}
	}
	brute.Enough(t, "networks that gain by splitting", splits, seeds, 0.2)
}

func delayOf(s *scenario.Set, routes []indexed.Routing) float64 {
	return open.MeanDelay(s.Network, s.Given.Capacity, open.Flows(s.Network, routes, s.Rates), floats.Sum(s.Rates))
}
