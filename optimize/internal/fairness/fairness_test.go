package fairness

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

func meter(t *testing.T) *work.Meter { return work.Unlimited(t.Context(), 1).Allow(3 * work.Second) }

// A tuning is a network of open chains whose delays should be equal.
type tuning struct {
	*evaluate.Incumbent
	measure  *Open
	settings Settings
}

func asGiven(t *testing.T, n *model.Network) *evaluate.Incumbent {
	set := fixture.Must(scenario.NewSet(fixture.Must(problem.New(n, problem.Settings{Threads: 1}))))
	criteria := evaluate.Criteria{Goal: problem.Unlimited(problem.MostPower)}
	e := evaluate.NewEvaluator(set, criteria, eval.Settings{Method: eval.Priority, Threads: 1})
	given := fixture.Must(e.Evaluate(meter(t), e.Given))
	given.Priorities = meanvalue.Priorities(e.Network)
	e.Held = given.Held()
	return &evaluate.Incumbent{Evaluator: e, Best: e.Rescore(given)}
}

func ones(count int) []float64 { return slices.Repeat([]float64{1}, count) }

func newTuning(t *testing.T, n *model.Network, classes int) *tuning {
	in := asGiven(t, n)
	measure := NewOpen(open.NewPriorities(in.Network, in.Given.Design, in.Rates), in.Rates, ones(len(in.Rates)))
	return &tuning{
		Incumbent: in,
		measure:   measure,
		settings:  Settings{Shares: measure.Shares, Classes: classes, Span: Absolute, Anchored: in.HasBackground()},
	}
}

func (u *tuning) tune(t *testing.T) *evaluate.Evaluation {
	return Tune(meter(t), u.Incumbent, u.measure, u.settings)
}

func exponentials(logs []float64) []float64 {
	priorities := make([]float64, len(logs))
	for k, x := range logs {
		priorities[k] = math.Exp(x)
	}
	return priorities
}

// at returns F for the logarithms of some priorities.
func (u *tuning) at(logs ...float64) float64 {
	f, _ := u.measure.At(exponentials(logs), nil, nil)
	return f
}

// threeChains share a busy line.
func threeChains(seed uint64) *model.Network {
	n := fixture.Parse(`
packet_size: 1
links: [{from: A, to: B, capacity: 10}, {from: B, to: C, capacity: 9}]
demands: [{from: A, to: C, rate: 2}, {from: A, to: B, rate: 3}, {from: B, to: C, rate: 4}]`)
	n.Demands[seed%3].Rate *= 0.5 + float64(seed)/10
	return n
}

// busy returns a small mesh whose links are all 80% full in their busiest period.
func busy(t *testing.T, seed uint64, demands int, periods bool) *model.Network {
	rng := rand.New(rand.NewPCG(seed, 1))
	n := fixture.Mesh(seed, 4, 3, demands)
	for k := 0; k < demands && periods; k++ {
		n.Demands[k].Periods = map[string]float64{"day": 2 * rng.Float64() * n.Demands[k].Rate}
	}
	for i, load := range asGiven(t, n).Best.Loads.Intact {
		n.Links[i].Capacity = max(load.Rate/0.8, 1)
	}
	return n
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	u := newTuning(t, threeChains(4), 0)
	windowed := asGiven(t, fixture.Windowed(threeChains(4), 4))
	binding := &Penalty{limits: []float64{0, 0.1, 10}, weights: []float64{0, 3, 3}}
	for _, c := range []struct {
		measure   Measure
		penalty   *Penalty
		tolerance float64
	}{
		{measure: u.measure, tolerance: 1e-6},
		{measure: u.measure, penalty: binding, tolerance: 1e-6},
		{measure: NewWindowed(windowed.Network, windowed.Best, ones(3)), penalty: binding, tolerance: 1e-2},
	} {
		const step = 1e-4
		logs := []float64{0.3, -0.8, 1.1}
		gradient := make([]float64, len(logs))
		c.measure.At(exponentials(logs), c.penalty, gradient)
		for k := range logs {
			moved := func(by float64) float64 {
				priorities := exponentials(logs)
				priorities[k] *= math.Exp(by)
				f, _ := c.measure.At(priorities, c.penalty, nil)
				return f
			}
			fixture.Check(t, "derivative", gradient[k], (moved(step)-moved(-step))/(2*step), c.tolerance)
		}
	}
}

func TestTheMeasuresAgreeWithEval(t *testing.T) {
	for seed := range uint64(9) {
		n := fixture.Windowed(threeChains(seed), 3*int(seed%2))
		in := asGiven(t, n)
		alphas := []float64{2, 1, 1.5}
		var measure Measure = NewOpen(open.NewPriorities(in.Network, in.Given.Design, in.Rates), in.Rates, alphas)
		if in.Closed {
			measure = NewWindowed(in.Network, in.Best, alphas)
		}
		d := in.Given
		d.Priorities = []float64{3, 1, 0.5}
		r := fixture.Must(eval.Evaluate(t.Context(), in.Model(d), eval.Settings{}))
		meanAlpha, want := 0.0, 0.0
		for k, demand := range r.Demands {
			meanAlpha += alphas[k] * demand.Throughput / r.Throughput
		}
		for k, demand := range r.Demands {
			want += demand.Throughput / r.Throughput * math.Pow(demand.Delay/r.Delay-alphas[k]/meanAlpha, 2)
		}
		got, _ := measure.At(d.Priorities, nil, nil)
		fixture.Check(t, "F", got, want, 1e-5)
	}
}

func TestSearchBeatsAGrid(t *testing.T) {
	for seed := range uint64(9) {
		classes := 2 * int(seed%2)
		u := newTuning(t, threeChains(seed), classes)
		least := math.Inf(1)
		for a := -6.0; a <= 6; a += 0.25 {
			for b := -6.0; b <= 6; b += 0.25 {
				if classes == 0 || a == b || a*b == 0 {
					least = min(least, u.at(0, a, b))
				}
			}
		}
		tuned := u.tune(t)
		f := tuned.Score.Objective.Value
		found := tuned.Priorities
		if f > 1.006*least+1e-7 || slices.Max(found) > 1000*slices.Min(found) || !u.settings.Allows(found) {
			t.Errorf("seed %d: %v gives %g, and the grid %g", seed, found, f, least)
		}
	}
}

// leastOfAllGroupings returns the least F of so many classes, whose levels rise by steps from a grid.
func (u *tuning) leastOfAllGroupings(classes int) float64 {
	steps := slices.Repeat([][]float64{{0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5}}, classes-1)
	least := math.Inf(1)
	for rises := range brute.Product(steps) {
		levels := make([]float64, classes)
		floats.CumSum(levels[1:], rises)
		for logs := range brute.Product(slices.Repeat([][]float64{levels}, len(u.Rates))) {
			least = min(least, u.at(logs...))
		}
	}
	return least
}

func TestFewClassesAgainstAllGroupings(t *testing.T) {
	seeds := brute.Seeds(20)
	gains := 0
	for seed := range seeds {
		classes := 2 + int(seed%2)
		u := newTuning(t, busy(t, seed, 5, false), classes)
		least := u.leastOfAllGroupings(classes)
		tuned := u.tune(t)
		found := tuned.Priorities
		different := len(slices.Compact(slices.Sorted(slices.Values(found))))
		if f := tuned.Score.Objective.Value; f > 1.01*least+1e-6 || different > classes {
			t.Errorf("seed %d: %v gives %g, and the best of %d classes %g", seed, found, f, classes, least)
		}
		if least < 0.9*u.at(0, 0, 0, 0, 0) {
			gains++
		}
	}
	brute.Enough(t, "networks on which classes gain", gains, seeds, 0.5)
}
