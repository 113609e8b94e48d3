package fairness

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/netopt/netopt/optimize/internal/work"
)

// A tuner is one search for the least of a measure.
type tuner struct {
	Measure
	penalty *Penalty
	meter   *work.Meter
	shares  []float64
	// span bounds the logarithms of the priorities on either side.
	span       float64
	priorities []float64
}

func newTuner(m *work.Meter, measure Measure, s Settings) *tuner {
	return &tuner{
		Measure:    measure,
		meter:      m,
		shares:     s.Shares,
		span:       math.Log(s.Span) / 2,
		priorities: make([]float64, len(s.Shares)),
	}
}

// spent reports whether this share of the work is. One above 1 never is.
func (t *tuner) spent(share float64) bool { return t.meter.Fraction() >= share || t.meter.Stopped() }

// at returns F for the logarithms of some priorities, and fills in its gradient unless that is nil.
func (t *tuner) at(logs, gradient []float64) float64 {
	for k, x := range logs {
		t.priorities[k] = math.Exp(x)
	}
	f, work := t.At(t.priorities, t.penalty, gradient)
	t.meter.Add(work)
	return f
}

// stride improves logs in place by Riedmiller and Braun's resilient steps: each grows while its derivative keeps its
// sign, and shrinks when that turns. The derivatives differ by orders of magnitude, and fade as a priority runs out,
// which signs alone do not mind.
func (t *tuner) stride(logs []float64, share float64) {
	const patience = 30 // steps without a gain
	at := slices.Clone(logs)
	steps := slices.Repeat([]float64{0.1}, len(logs))
	gradient := make([]float64, len(logs))
	last := make([]float64, len(logs))
	least := math.Inf(1)
	for idle := 0; idle < patience && !t.spent(share); idle++ {
		t.meter.Report()
		if f := t.at(at, gradient); f < least {
			if f < least*(1-1e-5) {
				idle = 0
			}
			least = f
			copy(logs, at)
		}
		for k, g := range gradient {
			if g*last[k] < 0 {
				steps[k] = max(steps[k]/2, 1e-6)
				g = 0
			} else if g*last[k] > 0 {
				steps[k] = min(1.2*steps[k], 1)
			}
			last[k] = g
			if g != 0 {
				at[k] = min(max(at[k]-math.Copysign(steps[k], g), -t.span), t.span)
			}
		}
	}
}

// An objective returns its value at some logarithms, and fills in its gradient unless that is nil.
type objective func(logs, gradient []float64) float64

// minimize improves logs in place, until it has taken so many steps or a share of the work is spent, and returns the
// value there. The curvature in each is taken to be as its weight.
func (t *tuner) minimize(logs, weights []float64, f objective, steps int, share float64) float64 {
	span := t.span
	scales := make([]float64, len(logs))
	start := make([]float64, len(logs))
	for k, x := range logs {
		scales[k] = 1 / (span * math.Sqrt(weights[k]))
		start[k] = math.Atanh(min(max(x/span, -0.999), 0.999)) / scales[k]
	}
	least := f(logs, nil)

	// These are of the last point that was evaluated.
	var last []float64
	var value float64
	trial := make([]float64, len(logs))
	gradient := make([]float64, len(logs))
	evaluate := func(u []float64) float64 {
		if slices.Equal(u, last) {
			return value
		}
		last = append(last[:0], u...)
		for k := range trial {
			trial[k] = span * math.Tanh(u[k]*scales[k])
		}
		value = f(trial, gradient)
		if value < least {
			least = value
			copy(logs, trial)
		}
		for k, x := range trial {
			gradient[k] *= scales[k] * (span - x*x/span)
		}
		return value
	}
	p := optimize.Problem{
		Func: evaluate,
		Grad: func(into, u []float64) {
			evaluate(u)
			copy(into, gradient)
		},
		Status: func() (optimize.Status, error) {
			t.meter.Report()
			if t.spent(share) {
				return optimize.RuntimeLimit, nil
			}
			return optimize.NotTerminated, nil
		},
	}
	settings := &optimize.Settings{
		MajorIterations: steps,
		Converger:       &optimize.FunctionConverge{Absolute: 1e-13, Relative: 1e-6, Iterations: 20},
	}
	// A failed line search only says that the end is near, and logs holds the best seen.
	_, _ = optimize.Minimize(p, start, settings, &optimize.LBFGS{Store: 8})
	return least
}
