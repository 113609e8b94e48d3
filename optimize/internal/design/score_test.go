package design_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/netopt/netopt/optimize/internal/design"
)

// scoreOf returns the score with these fields, in the order in which they count.
func scoreOf(fields [7]int) *design.Score {
	return &design.Score{
		Overload:  float64(fields[0]),
		Excess:    float64(fields[1]),
		Broken:    fields[2],
		Missed:    fields[3],
		Objective: design.Figure{Value: float64(fields[4])},
		Cost:      float64(fields[5]),
		Delay:     design.Figure{Value: float64(fields[6])},
	}
}

// A score's fields are the binary digits of its rank.
func TestTheFieldsCountInTheirOrder(t *testing.T) {
	scores := make([]*design.Score, 1<<7)
	for rank := range scores {
		var fields [7]int
		for i := range fields {
			fields[i] = 2 * (rank >> (6 - i) & 1)
		}
		scores[rank] = scoreOf(fields)
		if got := scores[rank].Feasible(); got != (rank < 1<<5) {
			t.Errorf("%v is feasible: %v", fields, got)
		}
	}
	for i, a := range scores {
		for j, b := range scores {
			if got := design.Compare(a, b); (got < 0) != (i < j) || (got > 0) != (i > j) {
				t.Fatalf("%+v against %+v gives %d", a, b, got)
			}
		}
	}
}

func TestRoundingIsNoGain(t *testing.T) {
	dear := &design.Score{Objective: design.Figure{Value: 1 - 1e-13}, Cost: 20}
	cheap := &design.Score{Objective: design.Figure{Value: 1}, Cost: 10}
	if design.Compare(cheap, dear) >= 0 {
		t.Error("a last digit is worth twice the money")
	}
	dear.Objective.Value = 1 - 1e-8
	if design.Compare(dear, cheap) >= 0 {
		t.Error("a small gain in an exact objective does not count")
	}
}

func randomFigure(rng *rand.Rand) design.Figure {
	f := design.Figure{Value: []float64{0, 1, 1 + 1e-12, 1 + 1e-7, 1.01, 2, math.Inf(1)}[rng.IntN(7)]}
	switch rng.IntN(3) {
	case 0:
		f.Resolution = 1e-6
	case 1:
		for range 8 {
			f.Runs = append(f.Runs, 0.03*rng.NormFloat64())
		}
	}
	return f
}

func TestCompareIsAntisymmetric(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	random := func() *design.Score {
		var fields [7]int
		for i := range 4 {
			fields[i] = rng.IntN(10) / 9
		}
		fields[5] = rng.IntN(3)
		s := scoreOf(fields)
		s.Objective = randomFigure(rng)
		s.Delay = randomFigure(rng)
		return s
	}
	outcomes := map[int]int{}
	for range 5000 {
		a, b := random(), random()
		order := design.Compare(a, b)
		if order != -design.Compare(b, a) || design.Compare(a, a) != 0 {
			t.Fatalf("%+v against %+v gives %d, and the other way %d", a, b, order, design.Compare(b, a))
		}
		outcomes[order]++
	}
	if min(outcomes[-1], outcomes[0], outcomes[1]) < 20 {
		t.Errorf("some outcome is hardly tried: %v", outcomes)
	}
}

// sampled returns a figure whose four runs are off by some large noise that all figures share, and by some of its own.
func sampled(log, noise float64) design.Figure {
	f := design.Figure{Value: math.Exp(log)}
	for run, shared := range []float64{0.5, -0.9, 0.1, 0.3} {
		f.Runs = append(f.Runs, log+shared+noise*float64(1-run%2*2))
	}
	return f
}

func TestAnUncertainFigureMustWinByMoreThanItsNoise(t *testing.T) {
	const noise = 0.01
	// Student's quantile for three degrees of freedom, times the standard error of ±noise in four runs.
	halfWidth := 3.182446 * noise / math.Sqrt(3)
	for name, figures := range map[string]func(gain float64) (better, other design.Figure){
		"sampled": func(gain float64) (better, other design.Figure) {
			return sampled(-gain, noise), sampled(0, 0)
		},
		"approximated": func(gain float64) (better, other design.Figure) {
			return design.Figure{Value: math.Exp(-gain), Resolution: halfWidth}, design.Figure{Value: 1}
		},
	} {
		for _, c := range []struct {
			gain, cost float64 // in half-widths; against a cost of 10
			want       int
		}{
			{gain: 1.01, cost: 20, want: -1},
			{gain: 0.99, cost: 20, want: 0},
			{gain: 0.99, cost: 10, want: 0},
			{gain: 0.99, cost: 5, want: -1},
		} {
			better, other := figures(c.gain * halfWidth)
			a := design.Score{Objective: better, Cost: c.cost}
			b := design.Score{Objective: other, Cost: 10}
			if got := design.Compare(&a, &b); got != c.want {
				t.Errorf("%s objective, %+v: got %d", name, c, got)
			}
		}
		for gain, want := range map[float64]int{1.01: -1, 0.99: 0} {
			better, other := figures(gain * halfWidth)
			if got := design.Compare(&design.Score{Delay: better}, &design.Score{Delay: other}); got != want {
				t.Errorf("%s delay, a gain of %g half-widths: got %d, want %d", name, gain, got, want)
			}
		}
	}
}

func TestWithMoreDelayGivesUpDelayAndNoMoney(t *testing.T) {
	for name, score := range map[string]func(cost, delay float64) design.Score{
		"least cost": func(cost, delay float64) design.Score {
			return design.Score{Objective: design.Figure{Value: cost}, Cost: cost, Delay: design.Figure{Value: delay}}
		},
		"least delay": func(cost, delay float64) design.Score {
			return design.Score{Objective: design.Figure{Value: delay}, Cost: cost, Delay: design.Figure{Value: delay}}
		},
	} {
		eased := score(100, 1).WithMoreDelay(0.01)
		if near := score(100, 1.009); design.Compare(&near, &eased) >= 0 {
			t.Errorf("%s: a design within the share loses", name)
		}
		if far := score(100, 1.011); design.Compare(&far, &eased) <= 0 {
			t.Errorf("%s: a design beyond the share does not lose", name)
		}
		if dearer := score(100.5, 1.01); design.Compare(&dearer, &eased) <= 0 {
			t.Errorf("%s: a dearer design does not lose", name)
		}
	}
}
