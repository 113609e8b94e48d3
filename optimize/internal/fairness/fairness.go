// Package fairness tunes time-dependent priorities so that each demand's delay comes
// close to its target. It minimises Wong and Lam's measure
//
//	F = Σ share × (delay − target)² ÷ (mean delay)²
//
// over the logarithms of the priorities, by steps on the signs of its gradient, and then L-BFGS.
package fairness

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/optimize"
)

// A Measure says how unfair some priorities are.
type Measure interface {
	// At returns F, and the nanoseconds that it took as predicted. Unless gradient is nil, it fills in the derivatives
	// by the logarithms of the priorities.
	At(priorities, gradient []float64) (f, work float64)
}

// Absolute is a span of priorities that is as good as none at all.
const Absolute = 5e21

// Settings says how to search.
type Settings struct {
	// Shares holds each demand's share of the traffic.
	Shares []float64
	// Classes, unless it is 0, bounds the number of different priorities, and Span the ratio of the highest to the lowest.
	Classes int
	Span    float64
	// Anchored says that background load has priority 1, so that more than their ratios counts.
	Anchored bool
	// Work is the nanoseconds to spend.
	Work     float64
	Progress func(fraction float64)
}

// Search returns the best priorities that it finds. They span no more than it takes to come near the least F.
func Search(ctx context.Context, m Measure, s Settings) []float64 {
	t := tuner{Measure: m, ctx: ctx, shares: s.Shares, all: s.Work, progress: s.Progress, span: math.Log(s.Span) / 2, priorities: make([]float64, len(s.Shares))}
	share := 1.0
	if s.Classes > 0 && s.Classes < len(s.Shares) {
		share = 0.3
	}
	best := make([]float64, len(s.Shares))
	equal := t.at(best, nil)
	t.stride(best, 0.5*share)
	best = t.narrow(best, equal, t.minimize(best, t.shares, t.at, 2000, 0.8*share), s.Anchored, share)
	if share < 1 {
		best = t.classify(best, s.Classes)
	}
	for k, x := range best {
		best[k] = math.Exp(x)
	}
	tidy(best, s.Anchored)
	return best
}

// narrow returns the logarithms of the least span, of a few, whose F is nearly the least. equal is F without priorities.
// Unless they are anchored, it is their differences that count.
func (t *tuner) narrow(logs []float64, equal, least float64, anchored bool, share float64) []float64 {
	// What may be given up: so much of what is left, but no more than so much of what was gained.
	const ofRest, ofGain, rounding = 0.005, 0.02, 1e-7
	allowed := least + min(ofRest*least, ofGain*(equal-least)) + rounding*equal
	spans := slices.DeleteFunc([]float64{1e6, 1e4, 1000, 100, 30, 10, 3, 1}, func(span float64) bool { return math.Log(span)/2 >= t.span })
	widest := t.span
	for i, span := range spans {
		trial, middle := slices.Clone(logs), 0.0
		if t.span = max(math.Log(span)/2, 1e-9); !anchored {
			sorted := slices.Sorted(slices.Values(logs))
			middle = (sorted[len(logs)/10] + sorted[len(logs)-1-len(logs)/10]) / 2
		}
		for k, x := range trial {
			trial[k] = min(max(x-middle, -t.span), t.span)
		}
		if until := share * (0.8 + 0.2*float64(i+1)/float64(len(spans))); t.at(trial, nil) > allowed {
			if t.stride(trial, until); t.at(trial, nil) > allowed {
				break
			}
		}
		logs, widest = trial, t.span
	}
	t.span = widest
	return logs
}

// tidy leaves five digits, and no step of more than 10,000 from one priority to the
// next, which is as good as absolute. Only ratios count, so the median becomes 1 unless
// background load has that place.
func tidy(priorities []float64, anchored bool) {
	anchor, levels := 1.0, slices.Sorted(slices.Values(priorities))
	if !anchored {
		anchor = levels[len(levels)/2]
	}
	levels = slices.Compact(slices.Sorted(slices.Values(append(levels, anchor))))
	tidy := []float64{1}
	for i, level := range levels[1:] {
		tidy = append(tidy, tidy[i]*min(level/levels[i], 1e4))
	}
	of := func(level float64) float64 {
		i, _ := slices.BinarySearch(levels, level)
		return tidy[i]
	}
	for k, beta := range priorities {
		priorities[k], _ = strconv.ParseFloat(strconv.FormatFloat(of(beta)/of(anchor), 'g', 5, 64), 64)
	}
}

// A tuner is one call of Search.
type tuner struct {
	Measure
	ctx       context.Context
	shares    []float64
	work, all float64
	progress  func(float64)
	// span bounds the logarithms of the priorities on either side.
	span       float64
	priorities []float64
}

// spent reports whether this share of the work is.
func (t *tuner) spent(share float64) bool { return t.work > share*t.all || t.ctx.Err() != nil }

// at returns F for the logarithms of some priorities, and fills in its gradient unless that is nil.
func (t *tuner) at(logs, gradient []float64) float64 {
	for k, x := range logs {
		t.priorities[k] = math.Exp(x)
	}
	f, work := t.At(t.priorities, gradient)
	t.work += work
	return f
}

// stride improves logs in place by Riedmiller and Braun's resilient steps: each grows while its
// derivative keeps its sign, and shrinks when that turns. The derivatives differ by orders of
// magnitude, and fade as a priority runs out, which signs alone do not mind.
func (t *tuner) stride(logs []float64, share float64) {
	n := len(logs)
	at, steps, gradient, last := slices.Clone(logs), slices.Repeat([]float64{0.1}, n), make([]float64, n), make([]float64, n)
	for least, since := math.Inf(1), 0; since < 30 && !t.spent(share); since++ {
		t.progress(t.work / t.all)
		if f := t.at(at, gradient); f < least {
			if f < least*(1-1e-5) {
				since = 0
			}
			least = f
			copy(logs, at)
		}
		for k, g := range gradient {
			if g*last[k] < 0 {
				steps[k], g = max(steps[k]/2, 1e-6), 0
			} else if g*last[k] > 0 {
				steps[k] = min(1.2*steps[k], 1)
			}
			if last[k] = g; g != 0 {
				at[k] = min(max(at[k]-math.Copysign(steps[k], g), -t.span), t.span)
			}
		}
	}
}

// minimize improves logs in place, until it has taken so many steps or a share of the work is
// spent, and returns the value there. The curvature in each is taken to be as its weight.
func (t *tuner) minimize(logs, weights []float64, f func(logs, gradient []float64) float64, steps int, share float64) float64 {
	n, span := len(logs), t.span
	scales, start, trial, gradient, last := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), []float64(nil)
	for k, x := range logs {
		scales[k] = 1 / (span * math.Sqrt(weights[k]))
		start[k] = math.Atanh(min(max(x/span, -0.999), 0.999)) / scales[k]
	}
	value, least := 0.0, f(logs, nil)
	evaluate := func(u []float64) float64 {
		if slices.Equal(u, last) {
			return value
		}
		for k := range trial {
			trial[k] = span * math.Tanh(u[k]*scales[k])
		}
		if value, last = f(trial, gradient), append(last[:0], u...); value < least {
			least = value
			copy(logs, trial)
		}
		for k, x := range trial {
			gradient[k] *= scales[k] * (span - x*x/span)
		}
		return value
	}
	// A failed line search only says that the end is near, and logs holds the best seen.
	_, _ = optimize.Minimize(optimize.Problem{
		Func: evaluate,
		Grad: func(into, u []float64) { evaluate(u); copy(into, gradient) },
		Status: func() (optimize.Status, error) {
			if t.progress(min(t.work/t.all, 1)); t.spent(share) {
				return optimize.RuntimeLimit, nil
			}
			return optimize.NotTerminated, nil
		},
	}, start, &optimize.Settings{
		MajorIterations: steps, Converger: &optimize.FunctionConverge{Absolute: 1e-13, Relative: 1e-6, Iterations: 20},
	}, &optimize.LBFGS{Store: 8})
	return least
}
