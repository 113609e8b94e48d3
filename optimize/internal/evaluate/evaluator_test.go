package evaluate_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

func meter(t *testing.T) *work.Meter { return work.Unlimited(t.Context(), 1) }

func newSet(n *model.Network, q problem.Requirements) *scenario.Set {
	s := problem.Settings{Threads: 1, Choices: problem.Choices{Capacities: true}, Requirements: q}
	return fixture.Must(scenario.NewSet(fixture.Must(problem.New(n, s))))
}

func newEvaluator(s *scenario.Set, goal problem.Goal) *evaluate.Evaluator {
	return evaluate.NewEvaluator(s, evaluate.Criteria{Goal: goal}, eval.Settings{Threads: 1})
}

var mostPower = problem.Unlimited(problem.MostPower)

// randomDesign returns one with any paths, and with capacities that are at times too small.
func randomDesign(seed uint64, s *scenario.Set) design.Design {
	rng := rand.New(rand.NewPCG(seed, 1))
	d := s.Given
	for i, t := range s.Tariffs {
		d = d.WithLink(i, t.AtLeast(2+15*rng.Float64()))
	}
	for k := range s.Demands {
		paths := brute.Paths(s.Network, k, d.Built)
		d = d.WithRoute(k, indexed.OnPath(paths[rng.IntN(len(paths))]))
	}
	for k := 0; k < len(s.Demands) && seed%7 == 0; k++ {
		d.Priorities = append(d.Priorities, 1+9*rng.Float64())
	}
	return d
}

func TestTheEvaluatorAgreesWithEval(t *testing.T) {
	const ceiling = 0.6
	seeds := brute.Seeds(1500)
	counts := map[string]int{}
	for seed := range seeds {
		s := newSet(fixture.Exposed(seed, seed%2 == 1), problem.Requirements{Ceiling: ceiling})
		d := randomDesign(seed, s)
		got, err := newEvaluator(s, mostPower).Evaluate(meter(t), d)
		want, wantErr := eval.Evaluate(t.Context(), s.Model(d), eval.Settings{Threads: 1, MaxUtilization: ceiling})
		if (got == nil) != (wantErr != nil) {
			t.Fatalf("seed %d: got %+v and the error %v; eval's is %v", seed, got, err, wantErr)
		}
		if got == nil {
			counts["overloads"]++
			continue
		}
		counts["solutions by "+string(want.Method)]++
		fixture.Check(t, "the delay", got.Delay, want.Delay, 1e-9)
		fixture.Check(t, "the throughput", got.Throughput, want.Throughput, 1e-9)
		fixture.Check(t, "the cost", got.Cost, want.Cost, 1e-12)
		for c, channel := range want.Channels {
			fixture.Check(t, "a queue", 1+got.Queues[c], 1+channel.Queue, 1e-9)
		}
		missed := 0
		power := 1 / want.Delay
		for k, demand := range want.Demands {
			fixture.Check(t, "a demand's delay", got.Demands[k].Delay, demand.Delay, 1e-9)
			fixture.Check(t, "a demand's throughput", got.Rates[k], demand.Throughput, 1e-9)
			power *= math.Pow(demand.Throughput, s.Rates[k]/floats.Sum(s.Rates))
			if demand.MaxDelay > 0 && (got.Lateness[k][problem.MaxDelay] > 0) != demand.Missed {
				t.Errorf("demand %d has a lateness of %g, and by eval %+v", k, got.Lateness[k], demand)
			}
			if demand.Missed {
				missed++
			}
			if demand.WorstPeriod != "" {
				worst, _ := got.Worst(k, problem.MaxDelay)
				fixture.Check(t, "1 ÷ the worst delay", 1/worst, 1/cmp.Or(demand.WorstDelay, math.Inf(1)), 1e-9)
				counts["worst delays in another period"]++
			}
		}
		counts["missed bounds"] += missed
		fixture.Check(t, "the power", got.Power, power, 1e-9)
		fixture.Check(t, "the objective", got.Score.Objective.Value, 1/power, 1e-9)
		kept := want.Requirements[0]
		fixture.Check(t, "the peak", got.Peak, kept.Worst, 1e-12)
		if t.Failed() || got.Score.Missed != missed || got.Feasible() != kept.Met {
			t.Fatalf("seed %d: the score is %+v; eval finds %d missed bounds and %+v", seed, got.Score, missed, kept)
		}
	}
	for _, what := range []string{
		"overloads", "missed bounds", "worst delays in another period",
		"solutions by open", "solutions by priority", "solutions by " + string(eval.Tree),
	} {
		brute.Enough(t, what, counts[what], seeds, 0.01)
	}
}

func TestAdmissionLimitsAgreeWithEval(t *testing.T) {
	for seed := range brute.Seeds(20) {
		s := newSet(fixture.Mixed(seed, false), problem.Requirements{})
		d := s.Given
		d.Admission = &model.Admission{Total: 2}
		got := fixture.Must(newEvaluator(s, mostPower).Evaluate(meter(t), d))
		want := fixture.Must(eval.Evaluate(t.Context(), s.Model(d), eval.Settings{Method: eval.Admission}))
		fixture.Check(t, "the delay", got.Delay, want.Delay, 1e-9)
		fixture.Check(t, "the throughput", got.Throughput, want.Throughput, 1e-9)
	}
}

// oneLink has a delay of 1 ÷ (capacity − 4), and costs its capacity.
const oneLink = `
packet_size: 1
links: [{from: A, to: B, capacity: 8, cost: {unit: 1}}]
demands: [{from: A, to: B, rate: 1, max_delay: 0.2}, {from: A, to: B, rate: 3, max_delay: 0.3}]`

func TestTheScoreHoldsTheGoalAndTheBounds(t *testing.T) {
	for _, c := range []struct {
		goal              problem.Goal
		required          bool
		excess, objective float64
	}{
		{goal: problem.Within(6), objective: 0.5 / math.Pow(3, 0.75)},
		{goal: problem.Within(5), excess: 6.0 / 5, objective: 0.5 / math.Pow(3, 0.75)},
		{goal: problem.Meeting(problem.LeastCost, 0.4), excess: 0.5 / 0.4, objective: 6},
		{goal: problem.Unlimited(problem.LeastCost), required: true, excess: 0.5 / 0.2, objective: 6},
		{goal: problem.Unlimited(problem.MostThroughput), objective: 1 / math.Pow(3, 0.75)},
		{goal: problem.Unlimited(problem.LeastPeak), objective: 4.0 / 6},
	} {
		e := newEvaluator(newSet(fixture.Parse(oneLink), problem.Requirements{BoundsRequired: c.required}), c.goal)
		e.Held = fixture.Must(e.Evaluate(meter(t), e.Given)).Held()
		got := fixture.Must(e.Evaluate(meter(t), e.Given.WithLink(0, 6))).Score
		fixture.Check(t, "the excess", got.Excess, c.excess, 1e-12)
		fixture.Check(t, "the objective", got.Objective.Value, c.objective, 1e-12)
		if got.Missed != 2 || got.Broken != 1 {
			t.Errorf("%+v: %d bounds are missed and %d broken, want 2 and 1", c, got.Missed, got.Broken)
		}
	}
}

// Both samples take the same random numbers, so a gain shows that is far smaller than the noise of either.
func TestSamplesRankDesignsAsTheExactMethodDoes(t *testing.T) {
	s := newSet(fixture.Stored("mixed"), problem.Requirements{})
	larger := s.Given.WithCapacity(floats.ScaleTo(make([]float64, len(s.Links)), 1.02, s.Given.Capacity))
	settings := eval.Settings{Method: eval.Sample, Precision: 0.05, Threads: 1}
	sampler := evaluate.NewEvaluator(s, evaluate.Criteria{Goal: mostPower}, settings)
	given := fixture.Must(sampler.Evaluate(meter(t), s.Given))
	exact := fixture.Must(newEvaluator(s, mostPower).Evaluate(meter(t), s.Given))
	if !given.Sampled() || exact.Sampled() || math.Abs(given.Delay-exact.Delay) > 2*given.DelayError {
		t.Errorf("the sample gives %+v, and the exact method %+v", given.Whole, exact.Whole)
	}
	if !fixture.Must(sampler.Evaluate(meter(t), larger)).Beats(given) {
		t.Error("more capacity on every link does not win")
	}
}
