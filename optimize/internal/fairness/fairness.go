// Package fairness tunes time-dependent priorities so that each demand's delay comes close to its target. It minimises
// Wong and Lam's measure
//
//	F = Σ share × (delay − target)² ÷ (mean delay)²
//
// over the logarithms of the priorities, by steps on the signs of its gradient, and then L-BFGS. The demands' own delay
// bounds come first.
package fairness

import (
	"math"
	"slices"
	"strconv"

	"github.com/netopt/netopt/optimize/internal/work"
)

// A Measure says how unfair some priorities are.
type Measure interface {
	// At returns F plus a penalty, which may be nil, and the work that it took. Unless gradient is nil, it fills in the
	// derivatives by the logarithms of the priorities.
	At(priorities []float64, p *Penalty, gradient []float64) (f, work float64)
}

// Absolute is a span of priorities that is as good as none at all.
const Absolute = 5e21

// Settings says how to search.
type Settings struct {
	// Shares holds each demand's share of the traffic.
	Shares []float64
	// Classes, unless it is 0, bounds the number of different priorities, and Span the ratio of the highest to the
	// lowest.
	Classes int
	Span    float64
	// Anchored says that background load has priority 1, so that more than their ratios counts.
	Anchored bool
}

// Allows reports whether some priorities are few enough.
func (s Settings) Allows(priorities []float64) bool {
	return s.Classes == 0 || len(slices.Compact(slices.Sorted(slices.Values(priorities)))) <= s.Classes
}

// search returns the best priorities that it finds with the meter's work. They span no more than it takes to come near
// the least F.
func search(m *work.Meter, measure Measure, penalty *Penalty, s Settings) []float64 {
	t := newTuner(m, measure, s)
	t.penalty = penalty
	share := 1.0
	if s.Classes > 0 && s.Classes < len(s.Shares) {
		share = 0.3
	}
	best := make([]float64, len(s.Shares))
	equal := t.at(best, nil)
	t.stride(best, 0.5*share)
	least := t.minimize(best, t.shares, t.at, 2000, 0.8*share)
	widest := t.span
	best = t.narrow(best, equal, least, s.Anchored, share)
	if share < 1 {
		best = t.classify(best, s.Classes, widest)
	}
	for k, x := range best {
		best[k] = math.Exp(x)
	}
	tidy(best, s.Anchored)
	return best
}

// narrow returns the logarithms of the least span, of a few, whose F is nearly the least. equal is F without
// priorities. Unless they are anchored, it is their differences that count.
func (t *tuner) narrow(logs []float64, equal, least float64, anchored bool, share float64) []float64 {
	// What may be given up: so much of what is left, but no more than so much of what was gained.
	const (
		ofRest   = 0.005
		ofGain   = 0.02
		rounding = 1e-7
	)
	allowed := least + min(ofRest*least, ofGain*(equal-least)) + rounding*min(equal, 1)
	spans := []float64{1e6, 1e4, 1000, 100, 30, 10, 3, 1}
	spans = slices.DeleteFunc(spans, func(span float64) bool { return math.Log(span)/2 >= t.span })
	widest := t.span
	for i, span := range spans {
		t.span = max(math.Log(span)/2, 1e-9)
		middle := 0.0
		if !anchored {
			sorted := slices.Sorted(slices.Values(logs))
			middle = (sorted[len(logs)/10] + sorted[len(logs)-1-len(logs)/10]) / 2
		}
		trial := make([]float64, len(logs))
		for k, x := range logs {
			trial[k] = min(max(x-middle, -t.span), t.span)
		}
		if t.at(trial, nil) > allowed {
			t.stride(trial, share*(0.8+0.2*float64(i+1)/float64(len(spans))))
			if t.at(trial, nil) > allowed {
				break
			}
		}
		logs = trial
		widest = t.span
	}
	t.span = widest
	return logs
}

// tidy leaves five digits, and no step of more than 10,000 from one priority to the next, which is as good as absolute.
// Only ratios count, so the median becomes 1 unless background load has that place.
func tidy(priorities []float64, anchored bool) {
	anchor := 1.0
	levels := slices.Sorted(slices.Values(priorities))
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
