package budget_test

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/budget"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/search"
	"github.com/netopt/netopt/optimize/internal/work"
)

func meter(t *testing.T) *work.Meter { return work.Unlimited(t.Context(), 1) }

// reach returns a search for a network's capacities, and what that finds for a goal.
func reach(t *testing.T, n *model.Network, goal problem.Goal) (*search.Search, search.Result, error) {
	p := fixture.Must(problem.New(n, problem.Settings{Threads: 1, Choices: problem.Choices{Capacities: true}}))
	criteria := evaluate.Criteria{Goal: goal}
	e := evaluate.NewEvaluator(fixture.Must(scenario.NewSet(p)), criteria, eval.Settings{Threads: 1})
	s := fixture.Must(search.New(meter(t), e, search.Settings{Effort: 0.1, DesignGap: 1e-3, Gap: 1e-6}))
	r, err := budget.Reach(meter(t), s, goal, nil)
	return s, r, err
}

// tandem needs a budget of 10. By the square-root rule its delay is 9 over what it gets beyond that.
func tandem() *model.Network {
	return fixture.Parse(`
packet_size: 1
links: [{from: A, to: B, capacity: 5, cost: {unit: 1}}, {from: B, to: C, capacity: 5, cost: {unit: 4}}]
demands: [{from: A, to: C, rate: 2}]`)
}

func TestABudgetAndItsDelayLeadToEachOther(t *testing.T) {
	for _, goal := range []problem.Goal{problem.Within(28), problem.Meeting(problem.LeastCost, 0.5)} {
		_, r, err := reach(t, tandem(), goal)
		fixture.Must(r, err)
		fixture.Check(t, "the cost", r.Best.Cost, 28, 1e-6)
		fixture.Check(t, "the delay", r.Best.Delay, 0.5, 1e-6)
	}
}

func TestTheCurveFollowsTheSquareRootRule(t *testing.T) {
	s, r, err := reach(t, tandem(), problem.Within(28))
	points := budget.Curve(meter(t), s, budget.Point{Budget: 28, Evaluation: fixture.Must(r, err).Best})
	if len(points) < 5 || points[0].Budget >= 28 || points[len(points)-1].Budget <= 28 {
		t.Fatalf("the points do not lie round the budget: %v", points)
	}
	for i, p := range points {
		fixture.Check(t, "the cost", p.Cost, p.Budget, 1e-6)
		fixture.Check(t, "the delay", p.Delay, 9/(p.Budget-10), 1e-6)
		if i > 0 && p.Budget <= points[i-1].Budget {
			t.Errorf("the budget %g follows %g", p.Budget, points[i-1].Budget)
		}
	}
}

func TestNearlyAsFastIsOnlyFoundWhereDistanceMakesTheDelay(t *testing.T) {
	for propagation, want := range map[float64]bool{0: false, 5: true} {
		n := tandem()
		n.Links[0].Propagation = propagation
		s, r, err := reach(t, n, problem.Within(1000))
		best := fixture.Must(r, err).Best
		cheaper := budget.NearlyAsFast(meter(t), s, best)
		if (cheaper != nil) != want {
			t.Fatalf("a propagation of %g gives %+v", propagation, cheaper)
		}
		if want {
			fixture.Check(t, "the delay", cheaper.Delay, 1.01*best.Delay, 1e-6)
			fixture.Check(t, "the cost", cheaper.Cost, 10+9/(1.01*best.Delay-propagation), 1e-4)
		}
	}
}

// A window of 2 that always has data has a delay of 3 ÷ capacity, over two equal links.
func TestAWindowOnATandemHasAClosedForm(t *testing.T) {
	n := fixture.Parse(`
packet_size: 1
links: [{from: A, to: B, capacity: 5, cost: {unit: 1}}, {from: B, to: C, capacity: 5, cost: {unit: 1}}]
demands: [{from: A, to: C, window: 2}]`)
	_, r, err := reach(t, n, problem.Meeting(problem.LeastCost, 0.1))
	fixture.Check(t, "the cost", fixture.Must(r, err).Best.Cost, 60, 1e-4)
}

// staircase returns a tree with windows, whose links have three options each.
func staircase(seed uint64) *model.Network {
	n := fixture.Mixed(seed, true)
	n.Links = n.Links[:len(n.Nodes)-1]
	for i := range n.Links {
		l := &n.Links[i]
		l.Cost = model.Cost{}
		l.Modules = nil
		l.Options = nil
		for _, size := range []float64{0.5, 1, 2} {
			cost := 10 * l.Weight * math.Sqrt(size)
			l.Options = append(l.Options, model.Offer{Capacity: size * l.Capacity, Cost: cost})
		}
	}
	return n
}

// The best design for a budget is the one with the most power. The answer may cost no more than the cheapest of those
// that meets the bound.
func TestWindowsAgainstTheBestDesignOfEveryBudget(t *testing.T) {
	seeds := brute.Seeds(60)
	checks := 0
	for seed := range seeds {
		n := staircase(seed)
		s, _, _ := reach(t, n, problem.Within(1000))
		var all []*evaluate.Evaluation
		for capacity := range brute.Capacities(s.Tariffs, math.Inf(1)) {
			if e := fixture.Must(s.Evaluator.Evaluate(meter(t), s.Given.WithCapacity(capacity))); e != nil {
				all = append(all, e)
			}
		}
		slices.SortStableFunc(all, func(a, b *evaluate.Evaluation) int { return cmp.Compare(a.Cost, b.Cost) })
		var steps []*evaluate.Evaluation
		for _, e := range all {
			if steps == nil || e.Beats(steps[len(steps)-1]) {
				steps = append(steps, e)
			}
		}
		bound := 1.001 * steps[len(steps)/2].Delay
		want := steps[slices.IndexFunc(steps, func(e *evaluate.Evaluation) bool { return e.Delay <= bound })]
		_, r, err := reach(t, n, problem.Meeting(problem.LeastCost, bound))
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if got := r.Best; got.Delay > bound || got.Cost > want.Cost*(1+1e-9) {
			t.Errorf("seed %d: %g buys a delay of %g, want %g within %g", seed, got.Cost, got.Delay, want.Cost, bound)
		}
		if len(steps) > 2 {
			checks++
		}
	}
	brute.Enough(t, "staircases of three steps or more", checks, seeds, 0.7)
}

func TestTheDelayThatARefusalNamesWillDo(t *testing.T) {
	for seed := range brute.Seeds(20) {
		n := staircase(seed)
		if seed%2 == 0 {
			for k := range n.Demands {
				n.Demands[k] = model.Demand{From: n.Demands[k].From, To: n.Demands[k].To, Rate: 1}
			}
		}
		_, _, err := reach(t, n, problem.Meeting(problem.LeastCost, 1e-3))
		slow, ok := errors.AsType[*problem.TooSlow](err)
		if !ok {
			t.Fatalf("seed %d: got the error %v", seed, err)
		}
		_, r, err := reach(t, n, problem.Meeting(problem.LeastCost, slow.Least))
		if err != nil || r.Best.Delay > slow.Least*(1+1e-9) {
			t.Errorf("seed %d: the delay %g is named, and asking for it gives the error %v", seed, slow.Least, err)
		}
	}
}
