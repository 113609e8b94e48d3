// Package fairness tunes time-dependent priorities so that each open chain's delay comes
// close to its target. It minimises Wong and Lam's measure
//
//	F = Σ share × (delay − target)² ÷ (mean delay)²
//
// over the logarithms of the priorities, with exact gradients: by steps on their signs, and then L-BFGS.
package fairness

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/netopt/netopt/internal/open"
)

// span bounds the logarithm of a priority. Past it a priority is as good as absolute.
const span = 25

// Problem is a set of chains with their targets.
type Problem struct {
	// Targets holds the delay that each chain should have, and Delays those of the last
	// priorities that were measured.
	Targets, Delays []float64

	chains        *open.Priorities
	shares        []float64 // of the traffic
	mean          float64
	priorities    []float64
	weights       []float64
	work, measure float64 // in nanoseconds, as predicted: so far, and for one value of F
}

// New returns the problem of making delays proportional to alphas. By the conservation
// theorem their mean is what it is without priorities, and that fixes the targets.
func New(chains *open.Priorities, rates, alphas []float64) *Problem {
	n := len(rates)
	p := &Problem{
		Targets: make([]float64, n), Delays: make([]float64, n), chains: chains, shares: slices.Clone(rates),
		priorities: slices.Repeat([]float64{1}, n), weights: make([]float64, n), measure: 12*float64(chains.Hops()) + 100*float64(n),
	}
	floats.Scale(1/floats.Sum(rates), p.shares)
	chains.Delays(p.Delays, p.priorities)
	p.mean = floats.Dot(p.shares, p.Delays)
	floats.ScaleTo(p.Targets, p.mean/floats.Dot(p.shares, alphas), alphas)
	return p
}

// Unfairness returns F for some priorities.
func (p *Problem) Unfairness(priorities []float64) float64 {
	p.chains.Delays(p.Delays, priorities)
	p.work += p.measure
	return p.Of(p.Delays)
}

// Of returns F for some delays.
func (p *Problem) Of(delays []float64) (f float64) {
	for k, delay := range delays {
		miss := (delay - p.Targets[k]) / p.mean
		f += p.shares[k] * miss * miss
	}
	return f
}

// at returns F for the logarithms of some priorities, and fills in its gradient unless that is nil.
func (p *Problem) at(logs, gradient []float64) float64 {
	for k, x := range logs {
		p.priorities[k] = math.Exp(x)
	}
	f := p.Unfairness(p.priorities)
	if gradient != nil {
		for k, delay := range p.Delays {
			p.weights[k] = 2 * p.shares[k] * (delay - p.Targets[k]) / (p.mean * p.mean)
		}
		p.chains.Gradient(gradient, p.weights)
		p.work += p.measure
	}
	return f
}

// Settings says how to search.
type Settings struct {
	// Classes, unless it is 0, bounds the number of different priorities.
	Classes int
	// Anchored says that background load has priority 1, so that more than their ratios counts.
	Anchored bool
	Effort   float64
	Progress func(fraction float64)
}

// leastWork is the nanoseconds that tuning may take, and hopWork those for each hop of a route where
// that is more. They allow some hundred steps, after which F hardly falls.
const leastWork, hopWork = 3e9, 1.2e4

// Search returns the best priorities that it finds, which may be the given ones.
func (p *Problem) Search(ctx context.Context, given []float64, s Settings) []float64 {
	classes := s.Classes
	t := tuner{Problem: p, ctx: ctx, start: p.work, all: s.Effort * max(leastWork, hopWork*float64(p.chains.Hops())), progress: s.Progress}
	share := 1.0
	if classes > 0 && classes < len(p.shares) {
		share = 0.3
	}
	best := make([]float64, len(p.shares))
	t.stride(best, 0.6*share)
	t.minimize(best, p.shares, p.at, 2000, share)
	if share < 1 {
		best = t.classify(best, classes)
	}
	for k, x := range best {
		best[k] = math.Exp(x)
	}
	tidy(best, s.Anchored)
	if p.Unfairness(best) >= p.Unfairness(given) && (classes == 0 || len(slices.Compact(slices.Sorted(slices.Values(given)))) <= classes) {
		return given
	}
	return best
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
	*Problem
	ctx        context.Context
	start, all float64
	progress   func(float64)
}

// spent reports whether this share of the work is.
func (t *tuner) spent(share float64) bool { return t.work-t.start > share*t.all || t.ctx.Err() != nil }

// stride improves logs in place by Riedmiller and Braun's resilient steps: each grows while its
// derivative keeps its sign, and shrinks when that turns. The derivatives differ by orders of
// magnitude, and fade as a priority runs out, which signs alone do not mind.
func (t *tuner) stride(logs []float64, share float64) {
	n := len(logs)
	at, steps, gradient, last := slices.Clone(logs), slices.Repeat([]float64{0.1}, n), make([]float64, n), make([]float64, n)
	for least, since := math.Inf(1), 0; since < 30 && !t.spent(share); since++ {
		t.progress((t.work - t.start) / t.all)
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
				at[k] = min(max(at[k]-math.Copysign(steps[k], g), -0.99*span), 0.99*span)
			}
		}
	}
}

// minimize improves logs in place, until it has taken so many steps or a share of the work is
// spent, and returns the value there. The curvature in each is taken to be as its weight.
func (t *tuner) minimize(logs, weights []float64, f func(logs, gradient []float64) float64, steps int, share float64) float64 {
	n := len(logs)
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
			if t.progress(min((t.work-t.start)/t.all, 1)); t.spent(share) {
				return optimize.RuntimeLimit, nil
			}
			return optimize.NotTerminated, nil
		},
	}, start, &optimize.Settings{
		MajorIterations: steps, Converger: &optimize.FunctionConverge{Absolute: 1e-13, Relative: 1e-6, Iterations: 20},
	}, &optimize.LBFGS{Store: 8})
	return least
}
