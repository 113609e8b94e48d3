package search_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/anneal/annealtest"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
	"github.com/netopt/netopt/optimize/internal/search"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

func meter(t *testing.T) *work.Meter { return work.Unlimited(t.Context(), 1) }

// newSearch returns one for the problem and the goal of an estimator.
func newSearch(m *work.Meter, e *evaluate.Estimator, effort float64) (*search.Search, error) {
	evaluator := evaluate.NewEvaluator(e.Set, e.Criteria, eval.Settings{Threads: 1})
	return search.New(m, evaluator, search.Settings{Effort: effort, Seed: 1, DesignGap: 1e-6, Gap: 1e-6})
}

func run(m *work.Meter, e *evaluate.Estimator, effort float64) (search.Result, error) {
	s, err := newSearch(m, e, effort)
	if err != nil {
		return search.Result{}, err
	}
	return s.Run(m, search.Request{Goal: e.Goal, Share: 1})
}

// objective returns that of an estimate in the units of a proof.
func objective(e *evaluate.Estimator, of *evaluate.Estimate) float64 {
	switch {
	case !of.Score.Feasible():
		return math.Inf(1)
	case e.Goal.Objective == problem.MostPower:
		return e.Delay(of.Packets, e.Rates)
	}
	return of.Score.Objective.Value
}

// reached is objective for a design that has been checked.
func reached(e *evaluate.Estimator, of *evaluate.Evaluation) float64 {
	switch {
	case !of.Feasible():
		return math.Inf(1)
	case e.Goal.Objective == problem.MostPower:
		return of.Delay
	}
	return of.Score.Objective.Value
}

// A tally counts the runs that were compared with the best of all designs.
type tally struct{ answers, optima, bounds, proofs, refusals int }

// compare runs a search whose least objective is known, to within a share. That is infinite where no design will do.
func (c *tally) compare(t *testing.T, seed uint64, e *evaluate.Estimator, least, share float64) *evaluate.Evaluation {
	t.Helper()
	const effort = 0.5
	r, err := run(meter(t), e, effort)
	if err != nil || !r.Best.Feasible() {
		if !math.IsInf(least, 1) {
			t.Errorf("seed %d: got the error %v, and %g can be reached", seed, err, least)
		}
		c.refusals++
		return nil
	}
	got := reached(e, r.Best)
	if got < least*(1-share) || !e.Allows(r.Best.Design) || !e.OnSale(r.Best.Capacity) {
		t.Errorf("seed %d: %+v reaches %g, and no design beats %g", seed, r.Best.Design, got, least)
	}
	c.answers++
	if got <= least*(1+share) {
		c.optima++
	} else {
		t.Logf("seed %d: got %g, and the best is %g", seed, got, least)
	}
	if r.Proof == nil {
		return r.Best
	}
	if r.Proof.Bound > least*(1+1e-9) || r.Proof.Optimal && got > least*(1+share) {
		t.Errorf("seed %d: %+v is proven of %g, and the best is %g", seed, r.Proof, got, least)
	}
	if r.Proof.Bound > 0 {
		c.bounds++
	}
	if r.Proof.Optimal {
		c.proofs++
	}
	return r.Best
}

func (c *tally) enough(t *testing.T, seeds uint64, optima float64) {
	t.Helper()
	t.Logf("%+v", *c)
	brute.Enough(t, "answers", c.answers, seeds, 0.6)
	brute.Enough(t, "optima", c.optima, uint64(c.answers), optima)
	brute.Enough(t, "bounds", c.bounds, uint64(c.answers), 0.8)
}

func TestSinglePathsAgainstEnumeration(t *testing.T) {
	seeds := brute.Seeds(40)
	var c tally
	for seed := range seeds {
		choices := problem.Choices{Capacities: seed%4 > 0, Routes: problem.SinglePaths}
		e := annealtest.Random(seed, annealtest.Tiny(seed), choices)
		c.compare(t, seed, e, objective(e, annealtest.BestSinglePaths(t, e)), 1e-6)
	}
	c.enough(t, seeds, 0.85) // the moves miss the best of about one network in eighty
}

func TestCapacitiesForGivenRoutesAgainstEnumeration(t *testing.T) {
	seeds := brute.Seeds(40)
	var c tally
	for seed := range seeds {
		e := annealtest.Random(seed, annealtest.Tiny(seed), problem.Choices{Capacities: true})
		evaluator := evaluate.NewEvaluator(e.Set, e.Criteria, eval.Settings{Threads: 1})
		least := math.Inf(1)
		for capacity := range brute.Capacities(e.Tariffs, math.Inf(1)) {
			checked, _ := evaluator.Evaluate(meter(t), e.Given.WithCapacity(capacity)) // nil unless it works
			least = min(least, reached(e, checked))
		}
		if best := c.compare(t, seed, e, least, 1e-6); best != nil && !indexed.SameRoutes(best.Routes, e.Given.Routes) {
			t.Errorf("seed %d: the routes have changed", seed)
		}
	}
	c.enough(t, seeds, 1)
}

var splitting = problem.Settings{Choices: problem.Choices{Capacities: true, Routes: problem.SplitRoutes}}

// cheapestPlan returns the estimator for the least cost of a tiny network, where any routes will do in any scenario.
func cheapestPlan(seed uint64) *evaluate.Estimator {
	s := splitting
	s.Ceiling = 0.6
	if seed%4 > 0 {
		s.Survive = []problem.FailureKind{problem.FailureKinds[seed%5]}
		s.FailureCeiling = []float64{0.3, 0.8, 0.9}[seed%3]
		s.Reroute = problem.RerouteOptimal
	}
	return annealtest.Estimator(annealtest.Tiny(seed), s, problem.Unlimited(problem.LeastCost))
}

func TestTheCheapestPlanAgainstTheLinearProgram(t *testing.T) {
	seeds := brute.Seeds(40)
	var c tally
	for seed := range seeds {
		e := cheapestPlan(seed)
		best := c.compare(t, seed, e, annealtest.LeastCost(e.Set), 1e-9)
		if best != nil && !annealtest.Fits(e.Set, best.Capacity) {
			t.Errorf("seed %d: no routes fit %v", seed, best.Capacity)
		}
	}
	c.enough(t, seeds, 1)
	brute.Enough(t, "optima that are proven", c.proofs, uint64(c.answers), 0.7)
	brute.Enough(t, "refusals", c.refusals, seeds, 0.02)
}

// withoutPeriods returns a tiny network whose traffic only has to fit.
func withoutPeriods(seed uint64) *model.Network {
	n := annealtest.Tiny(seed)
	for k := range n.Demands {
		n.Demands[k].Periods = nil
	}
	return n
}

func TestSplitRoutesAndOptionsAgainstEnumeration(t *testing.T) {
	seeds := brute.Seeds(16)
	var c tally
	for seed := range seeds {
		goal := []problem.Goal{problem.Within(35), problem.Meeting(problem.LeastCost, 0.2)}[seed%2]
		e := annealtest.Estimator(withoutPeriods(seed), splitting, goal)
		least := math.Inf(1)
		for capacity := range brute.Capacities(e.Tariffs, math.Inf(1)) {
			d := design.Of(capacity, nil)
			solver, fits := routing.Split(meter(t), e.Network, d, e.Rates, multipath.Goal{Gap: 1e-9})
			switch cost, delay := price.Total(e.Tariffs, capacity), e.Delay(solver.Packets, e.Rates); {
			case !fits || goal.Excess(cost, delay) > 0:
			case goal.Objective == problem.LeastCost:
				least = min(least, cost)
			default:
				least = min(least, delay)
			}
		}
		c.compare(t, seed, e, least, 1e-4)
	}
	c.enough(t, seeds, 1)
}

func TestTheLeastPeakAgainstTheLinearProgram(t *testing.T) {
	seeds := brute.Seeds(30)
	var c tally
	for seed := range seeds {
		s := problem.Settings{Choices: problem.Choices{Routes: problem.SplitRoutes}}
		e := annealtest.Estimator(annealtest.Tiny(seed), s, problem.Unlimited(problem.LeastPeak))
		c.compare(t, seed, e, brute.LeastPeak(e.Network, e.Given.Capacity, e.Offered...), 2*search.PeakGap)
	}
	c.enough(t, seeds, 1)
}

func TestTheBudgetThatARefusalNamesIsTheLeastAndDoes(t *testing.T) {
	const effort = 0.2
	seeds := brute.Seeds(12)
	checks := 0
	for seed := range seeds {
		e := cheapestPlan(seed)
		least := annealtest.LeastCost(e.Set)
		if least == 0 || math.IsInf(least, 1) {
			continue
		}
		e.Goal = problem.Within(least / 2)
		_, err := run(meter(t), e, effort)
		refusal, ok := errors.AsType[*problem.TooDear](err)
		if !ok || refusal.Bound > least*(1+1e-9) || refusal.Enough < least || refusal.Enough > 1.01*least {
			t.Fatalf("seed %d: got %#v; the least cost is %g", seed, err, least)
		}
		e.Goal = problem.Within(refusal.Enough)
		if r, err := run(meter(t), e, effort); err != nil || !r.Best.Feasible() {
			t.Errorf("seed %d: a budget of %g gives the error %v", seed, refusal.Enough, err)
		}
		checks++
	}
	brute.Enough(t, "refusals", checks, seeds, 0.6)
}

func TestACancelledRunReturnsADesignThatWorks(t *testing.T) {
	seeds := brute.Seeds(10)
	checks := 0
	for seed := range seeds {
		s := splitting
		s.Ceiling = 0.8
		s.FailureCeiling = 0.9
		s.Survive = []problem.FailureKind{problem.Links}
		e := annealtest.Estimator(fixture.Mesh(seed, 7, 14, 20), s, problem.Unlimited(problem.LeastCost))
		ctx, cancel := context.WithCancel(t.Context())
		reports := uint64(0)
		m, release := work.New(ctx, work.Settings{Progress: func(string, float64) {
			reports++
			if reports > seed {
				cancel()
			}
		}})
		r, err := run(m, e, 1)
		if err != nil || !m.Stopped() || !r.Best.Feasible() || !annealtest.Plain(t, e, r.Best.Design).Meets {
			t.Errorf("seed %d: after %d reports, got %+v and the error %v", seed, reports, r, err)
		}
		if reports > seed+2 {
			t.Errorf("seed %d: it goes on for %d reports", seed, reports)
		}
		release()
		cancel()
		checks++
	}
	brute.Enough(t, "runs", checks, seeds, 1)
}

// randomJob returns the estimator of a network that mixes all fields, with each kind of choice in turn.
func randomJob(seed uint64) *evaluate.Estimator {
	choices := []problem.Choices{
		{Capacities: true, Routes: problem.SplitRoutes},
		{Capacities: true, Routes: problem.SinglePaths},
		{Capacities: true, Routes: problem.LinkWeights},
		{Capacities: true},
		{Routes: problem.SplitRoutes},
		{Routes: problem.SinglePaths},
		{Routes: problem.LinkWeights},
		{Routes: problem.Waypoints, MostWaypoints: 1},
	}
	return annealtest.Random(seed, annealtest.Network(seed), choices[seed%uint64(len(choices))])
}

func TestAnyResultHasItsScoreFromScratchAndIsNotBelowItsBound(t *testing.T) {
	seeds := brute.Seeds(64)
	designs, bounds := 0, 0
	for seed := range seeds {
		e := randomJob(seed)
		r, err := run(meter(t), e, 0.03)
		if err != nil || !r.Best.Feasible() {
			continue
		}
		designs++
		d := r.Best.Design
		if d.FollowsRouters() {
			d = fixture.Must(e.FollowRouters(d, 1))
		}
		evaluator := evaluate.NewEvaluator(e.On(e.Problem), e.Criteria, eval.Settings{Threads: 1})
		again := fixture.Must(evaluator.Evaluate(meter(t), d))
		allowed := e.Allows(d) && e.OnSale(d.Capacity)
		if !allowed || !again.Feasible() || !fixture.Near(again.Delay, r.Best.Delay, 1e-6) {
			t.Fatalf("seed %d: %+v has the score %+v, and from scratch %+v", seed, d, r.Best.Score, again)
		}
		if r.Proof == nil {
			continue
		}
		bounds++
		if got := reached(e, again); r.Proof.Bound > got*(1+1e-9) {
			t.Errorf("seed %d: the bound is %g, and %g is reached", seed, r.Proof.Bound, got)
		}
	}
	brute.Enough(t, "designs", designs, seeds, 0.5)
	brute.Enough(t, "bounds", bounds, seeds, 0.4)
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	seeds := brute.Seeds(16)
	designs := 0
	for seed := range seeds {
		var found [2]design.Design
		for i := range found {
			if r, err := run(work.Unlimited(t.Context(), 1+2*i), randomJob(seed), 0.03); err == nil && r.Best != nil {
				found[i] = r.Best.Design
				designs++
			}
		}
		if !reflect.DeepEqual(found[0], found[1]) {
			t.Errorf("seed %d: got %v and %v", seed, found[0], found[1])
		}
	}
	brute.Enough(t, "designs", designs, seeds, 1)
}
