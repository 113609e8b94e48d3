package evaluate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

func estimate(t *testing.T, s *scenario.Set, goal problem.Goal, d design.Design) *evaluate.Estimate {
	m := meter(t).Allow(100 * work.Millisecond)
	return evaluate.NewEstimator(s, evaluate.Criteria{Goal: goal}, 1).Estimate(m, d)
}

// randomGoal returns a budget, a bound on the mean delay or the least cost, with a ceiling where that needs one.
func randomGoal(seed uint64) (problem.Goal, problem.Requirements) {
	rng := rand.New(rand.NewPCG(seed, 2))
	q := problem.Requirements{Ceiling: []float64{0, 0.5, 0.8}[rng.IntN(3)]}
	switch rng.IntN(3) {
	case 0:
		return problem.Within(10 + 50*rng.Float64()), q
	case 1:
		return problem.Meeting(problem.LeastCost, 0.05+0.4*rng.Float64()), q
	}
	return problem.Unlimited(problem.LeastCost), problem.Requirements{Ceiling: 0.7, BoundsRequired: true}
}

func TestForOpenTrafficTheEstimateIsExact(t *testing.T) {
	seeds := brute.Seeds(1000)
	met, bounded := 0, 0
	for seed := range seeds {
		goal, q := randomGoal(seed)
		if q.Ceiling > 0 && seed%2 == 0 {
			q.Survive = []problem.FailureKind{problem.Links}
			q.FailureCeiling = 0.9
			q.Reroute = []problem.Reroute{problem.RerouteShortest, problem.RerouteIGP, problem.RerouteOptimal}[seed/6%3]
		}
		s := newSet(fixture.Exposed(seed, false), q)
		if s.Closed {
			continue
		}
		got := estimate(t, s, goal, s.Given)
		want := fixture.Must(newEvaluator(s, goal).Evaluate(meter(t), got.Design))
		if got.Score.Feasible() != want.Feasible() {
			t.Errorf("seed %d, %+v: the estimate is %+v, and the evaluation %+v", seed, goal, got.Score, want)
		}
		if !got.Meets {
			continue
		}
		met++
		if s.Bounded {
			bounded++
		}
		delay := s.Delay(got.Packets, s.Rates)
		fixture.Check(t, fmt.Sprintf("seed %d: the cost", seed), got.Cost, want.Cost, 1e-9)
		fixture.Check(t, fmt.Sprintf("seed %d: the delay", seed), delay, want.Delay, 1e-8)
		if got.Score.Missed != want.Score.Missed || !s.OnSale(got.Capacity) {
			t.Errorf("seed %d: %v has the lateness %v, want %v", seed, got.Capacity, got.Lateness, want.Lateness)
		}
	}
	brute.Enough(t, "estimates that meet their goals", met, seeds, 0.5)
	brute.Enough(t, "of those with bounds", bounded, seeds, 0.2)
}

// withOptions sells each link of a network as two options or none, and keeps no more than five.
func withOptions(n *model.Network) *model.Network {
	n.Links = n.Links[:min(len(n.Links), 5)]
	for i := range n.Links {
		l := &n.Links[i]
		l.Options = []model.Offer{
			{Capacity: l.Capacity / 3, Cost: 4 * l.Weight},
			{Capacity: l.Capacity, Cost: 9 * l.Weight},
		}
		l.Cost = model.Cost{Fixed: l.Cost.Fixed}
		l.Modules = nil
	}
	return n
}

// Without the demands' own bounds sizing is exact. With them it is a search, which may miss the best now and then.
func TestTheEstimatesCapacitiesAgainstEnumeration(t *testing.T) {
	seeds := brute.Seeds(300)
	checks, best := 0, 0
	for seed := range seeds {
		goal, q := randomGoal(seed)
		s := newSet(withOptions(fixture.Exposed(seed, false)), q)
		if s.Closed {
			continue
		}
		evaluator := newEvaluator(s, goal)
		var want *evaluate.Evaluation
		for capacity := range brute.Capacities(s.Tariffs, math.Inf(1)) {
			if e := fixture.Must(evaluator.Evaluate(meter(t), s.Given.WithCapacity(capacity))); e.Beats(want) {
				want = e
			}
		}
		sized := estimate(t, s, goal, s.Given)
		if sized.Score.Feasible() != want.Feasible() {
			t.Fatalf("seed %d: the estimate is %+v, and the best %+v", seed, sized.Score, want)
		}
		if !want.Feasible() {
			continue
		}
		checks++
		got := fixture.Must(evaluator.Evaluate(meter(t), sized.Design))
		exact := !s.Bounded || sized.Proven && got.Score.Missed == 0
		switch {
		case got.Score.Missed == want.Score.Missed && got.Score.Objective.Value <= want.Score.Objective.Value*(1+1e-9):
			best++
		case exact || want.Score.Missed == 0 && got.Score.Missed > 0:
			t.Errorf("seed %d: %v scores %+v, and %v %+v", seed, got.Capacity, got.Score, want.Capacity, want.Score)
		}
		least := want.Cost
		if goal.Objective != problem.LeastCost {
			least = want.Delay / s.Delay(1, s.Rates)
		}
		if want.Score.Missed == 0 && sized.Bound > least*(1+1e-9) {
			t.Errorf("seed %d: the bound is %g, and the best %g", seed, sized.Bound, least)
		}
	}
	brute.Enough(t, "designs", checks, seeds, 0.5)
	brute.Enough(t, "that are the best", best, uint64(checks), 0.95)
}

func TestTheEstimatorAtACheckpointHasItsLateness(t *testing.T) {
	seeds := brute.Seeds(200)
	checks := 0
	for seed := range seeds {
		n := fixture.Mixed(seed, true)
		for k := range n.Demands {
			n.Demands[k].MaxDelay = 0.02
		}
		s := newSet(n, problem.Requirements{})
		e := newEvaluator(s, mostPower)
		at := fixture.Must(e.Evaluate(meter(t), s.Given))
		got := evaluate.EstimatorAt(meter(t), s, e.Criteria, at).Frozen(at.Capacity).Estimate(meter(t), at.Design)
		for k, lateness := range got.Lateness {
			if !fixture.Near(lateness[problem.MaxDelay], at.Lateness[k][problem.MaxDelay], 1e-3) {
				t.Errorf("seed %d: demand %d has a lateness of %g, want %g", seed, k, lateness, at.Lateness[k])
			}
			checks++
		}
	}
	brute.Enough(t, "demands", checks, seeds, 2)
}
