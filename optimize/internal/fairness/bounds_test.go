package fairness

import (
	"math"
	"slices"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/optimize/internal/problem"
)

func (u *tuning) evaluated(t *testing.T, priorities []float64) []eval.Demand {
	d := u.Given
	d.Priorities = priorities
	return fixture.Must(eval.Evaluate(t.Context(), u.Model(d), eval.Settings{Threads: 1})).Demands
}

func missed(d eval.Demand) bool { return d.Missed }

// Every other demand gets a bound a little above its longest delay.
func TestBoundsThatHeldStayHeld(t *testing.T) {
	seeds := brute.Seeds(60)
	binding := 0
	inOtherPeriods := 0
	gains := 0
	for seed := range seeds {
		n := busy(t, seed, 6, seed%3 > 0)
		for k := 0; k < len(n.Demands); k += 2 {
			n.Demands[k].MaxDelay = 1e9
		}
		given := asGiven(t, n).Best
		for k := 0; k < len(n.Demands); k += 2 {
			worst, _ := given.Worst(k, problem.MaxDelay)
			n.Demands[k].MaxDelay = 1.05 * worst
		}
		u := newTuning(t, n, 0)
		tuned := u.tune(t)
		for _, d := range u.evaluated(t, tuned.Priorities) {
			if d.Missed {
				t.Errorf("seed %d: %s takes %g, and may take %g", seed, d.ID, max(d.Delay, d.WorstDelay), d.MaxDelay)
			}
		}
		if tuned.Score.Objective.Value < 0.99*u.at(make([]float64, len(n.Demands))...) {
			gains++
		}
		unbounded := u.evaluated(t, search(meter(t), u.measure, nil, u.settings))
		if slices.ContainsFunc(unbounded, missed) {
			binding++
		}
		if slices.ContainsFunc(unbounded, func(d eval.Demand) bool { return d.Missed && d.Delay <= d.MaxDelay }) {
			inOtherPeriods++
		}
	}
	brute.Enough(t, "networks whose bounds bind", binding, seeds, 0.3)
	brute.Enough(t, "with one that binds only in another period", inOtherPeriods, seeds, 0.1)
	brute.Enough(t, "networks that get fairer", gains, seeds, 0.7)
}

// Under equal priorities the second chain has a delay of 1/5 at its own rate, and 1/3 by day. Fairness adds to that.
func TestUnderABoundItBeatsAGrid(t *testing.T) {
	for _, bound := range []float64{0.36, 0.3} { // one that holds, and one that priorities can mend
		n := threeChains(5)
		n.Demands[1].Periods = map[string]float64{"day": 5}
		n.Demands[1].MaxDelay = bound
		u := newTuning(t, n, 0)
		least := math.Inf(1)
		for a := -2.0; a <= 2; a += 0.125 {
			for b := -6.0; b <= 0; b++ {
				if !slices.ContainsFunc(u.evaluated(t, exponentials([]float64{0, a, b})), missed) {
					least = min(least, u.at(0, a, b))
				}
			}
		}
		tuned := u.tune(t)
		f := tuned.Score.Objective.Value
		if slices.ContainsFunc(u.evaluated(t, tuned.Priorities), missed) || f > 1.01*least || math.IsInf(least, 1) {
			t.Errorf("a bound of %g: %v scores %+v, and the grid %g", bound, tuned.Priorities, tuned.Score, least)
		}
	}
}
