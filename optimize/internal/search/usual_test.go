package search_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/anneal/annealtest"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// usual returns what the usual practice gives, or nil.
func usual(t *testing.T, e *evaluate.Estimator) *evaluate.Evaluation {
	found, done := fixture.Must(newSearch(meter(t), e, 0.1)).Usual(meter(t), 0)
	if !done {
		t.Fatal("it has not finished")
	}
	return found
}

// onShortestPaths returns the cheapest capacities for shortest paths over some links, or nil if those will not do.
func onShortestPaths(t *testing.T, e *evaluate.Estimator, open func(link int) bool) *evaluate.Estimate {
	d := design.Of(e.WidestOf(open), make([]indexed.Routing, len(e.Demands)))
	if e.RouteShortest(d.Routes, e.Weights(open), false, 1) != nil {
		return nil
	}
	if estimate := annealtest.Plain(t, e, d); estimate.Meets {
		return estimate
	}
	return nil
}

// practised returns the estimator of a tiny network in which some links are owned, or none.
func practised(seed uint64, owned int) *evaluate.Estimator {
	n := annealtest.Tiny(seed)
	for i := range n.Links {
		n.Links[i].Installed = 0
	}
	for _, i := range rand.New(rand.NewPCG(seed, 1)).Perm(len(n.Links))[:owned] {
		n.Links[i].Installed = 2
	}
	s := splitting
	s.Ceiling = []float64{0.35, 0.8}[seed/4%2]
	if seed%2 == 0 {
		s.Survive = []problem.FailureKind{problem.FailureKinds[seed%5]}
		s.FailureCeiling = 0.9
	}
	return annealtest.Estimator(n, s, problem.Unlimited(problem.LeastCost))
}

func TestTheUsualPracticeBuildsOnlyLinksThatARequirementForces(t *testing.T) {
	seeds := brute.Seeds(300)
	forced, spared := 0, 0
	for seed := range seeds {
		e := practised(seed, 1+int(seed%3))
		got := usual(t, e)
		if got == nil {
			continue
		}
		fixture.Check(t, "the cost", got.Cost, onShortestPaths(t, e, got.Built).Cost, 1e-9)
		for link := range e.Links {
			switch {
			case !e.Optional(link):
			case !got.Built(link):
				spared++
			case onShortestPaths(t, e, func(i int) bool { return i != link && got.Built(i) }) != nil:
				t.Errorf("seed %d: %v does without link %d", seed, got.Capacity, link)
			default:
				forced++
			}
		}
	}
	brute.Enough(t, "links that are forced", forced, seeds, 0.5)
	brute.Enough(t, "links that are not built", spared, seeds, 0.5)
}

func TestTheUsualPracticeTopsUpAnOwnedLinkThoughANewOneIsCheaper(t *testing.T) {
	n := fixture.Parse(`
links:
  - {from: A, to: B, installed: 5, weight: 3, modules: [{capacity: 10, cost: 50}]}
  - {from: A, to: B, modules: [{capacity: 20, cost: 1}]}
demands: [{from: A, to: B, rate: 6}]`)
	s := splitting
	s.Ceiling = 0.5
	for failures, want := range map[problem.FailureKind][]float64{problem.Nodes: {15, 0}, problem.Links: {15, 20}} {
		s.Survive = []problem.FailureKind{failures}
		s.FailureCeiling = 0.5
		got := usual(t, annealtest.Estimator(n, s, problem.Unlimited(problem.LeastCost)))
		if !slices.Equal(got.Capacity, want) {
			t.Errorf("where %s fail: got %v, want %v", failures, got.Capacity, want)
		}
	}
}

func TestOnANewNetworkTheUsualPracticeLeavesOutLinksToSaveMoney(t *testing.T) {
	seeds := brute.Seeds(200)
	savings := 0
	for seed := range seeds {
		e := practised(seed, 0)
		got := usual(t, e)
		all := onShortestPaths(t, e, e.Obtainable)
		if all == nil {
			continue
		}
		if got == nil || got.Cost > all.Cost {
			t.Fatalf("seed %d: got %+v, and all links cost %g", seed, got, all.Cost)
		}
		fixture.Check(t, "the cost", got.Cost, onShortestPaths(t, e, got.Built).Cost, 1e-9)
		if got.Cost < all.Cost {
			savings++
		}
	}
	brute.Enough(t, "savings", savings, seeds, 0.3)
}

func TestACancelledPracticeIsNotDone(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s := fixture.Must(newSearch(meter(t), practised(5, 2), 0.1))
	if got, done := s.Usual(work.Unlimited(ctx, 1), 0); got != nil || done {
		t.Errorf("got %+v, and done is %v", got, done)
	}
}
