package fairness

// This file keeps the demands' delay bounds, by the method of multipliers. The measure pays for each delay above a
// limit, and checkpoints move the limits until the bounds just hold, in every period.

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Penalty is what a measure adds to F for the delays that pass their limits.
type Penalty struct {
	// limits and weights are by demand. A limit is 0 for none.
	limits, weights []float64
}

// of returns the penalty for some delays. Unless slopes is nil, it adds to that the derivative by each.
func (p *Penalty) of(delays, slopes []float64) (sum float64) {
	if p == nil {
		return 0
	}
	for k, limit := range p.limits {
		if over := delays[k] - limit; limit > 0 && over > 0 {
			sum += p.weights[k] * over * over
			if slopes != nil {
				slopes[k] += 2 * p.weights[k] * over
			}
		}
	}
	return sum
}

const (
	// margin is the share of its bound that a demand is to stay under it by.
	margin = 2e-4
	// stiffness is how many times more a delay above its limit costs than one as far from its target.
	stiffness = 1000
	// mostRounds bounds the searches for one set of limits.
	mostRounds = 6
)

// Tune returns the best priorities that it finds, at their checkpoint, or nil if none could be solved. They are ranked
// by their score, whose objective is F. The incumbent's best design must be the given one, and stays so.
func Tune(m *work.Meter, in *evaluate.Incumbent, measure Measure, s Settings) *evaluate.Evaluation {
	b := &balance{
		Incumbent: &evaluate.Incumbent{Evaluator: Ranking(in.Evaluator, measure)},
		measure:   measure,
		settings:  s,
		given:     in.Best,
	}
	if !in.Bounded { // nothing but the objective tells priorities apart, so there is nothing to solve
		e := *in.Best
		e.Priorities = search(m, measure, nil, s)
		return b.Rescore(&e)
	}
	if in.Best.Score.Missed == 0 {
		b.keep(m, in.Held)
		return b.Best
	}
	b.keep(m.Share(0.5), in.Held)
	if b.Best != nil && b.Best.Score.Missed > 0 && !m.Stopped() {
		b.keep(m, slices.Repeat([]evaluate.Held{evaluate.AllHeld}, len(in.Demands)))
	}
	return b.Best
}

// Ranking returns the evaluator whose objective is a measure of a design's priorities.
func Ranking(e *evaluate.Evaluator, measure Measure) *evaluate.Evaluator {
	e = e.For(e.Goal)
	e.Objective = func(at *evaluate.Evaluation) design.Figure {
		f, _ := measure.At(at.Priorities, nil, nil)
		return design.Figure{Value: f}
	}
	return e
}

// A balance is one call of Tune.
type balance struct {
	*evaluate.Incumbent
	measure  Measure
	settings Settings
	given    *evaluate.Evaluation
}

func (b *balance) check(m *work.Meter, priorities []float64) *evaluate.Evaluation {
	d := b.Given
	d.Priorities = priorities
	e := b.Check(m, d)
	b.Keep(e)
	return e
}

// keep searches under the bounds of some demands. Of those that did not hold before, it gives up the hardest.
func (b *balance) keep(m *work.Meter, wanted []evaluate.Held) {
	const roundShare = 0.3
	p := &Penalty{limits: make([]float64, len(wanted)), weights: make([]float64, len(wanted))}
	for k := range wanted {
		if wanted[k][problem.MaxDelay] && b.Demands[k].MaxDelay > 0 {
			p.limits[k] = b.given.Demands[k].Delay * b.room(b.given, k)
			p.weights[k] = stiffness * b.settings.Shares[k] / (b.given.Delay * p.limits[k])
		}
	}
	var e *evaluate.Evaluation
	for range mostRounds {
		e = b.check(m, search(m.Share(roundShare), b.measure, p, b.settings))
		if e == nil || m.Stopped() {
			return
		}
		b.giveUp(p, e)
		if !b.moveLimits(p, e) {
			break
		}
	}
	b.approach(m, e.Priorities)
}

// approach bisects between priorities that keep the bounds, and fairer ones that may not.
func (b *balance) approach(m *work.Meter, far []float64) {
	const bisections = 8
	near := b.Best
	if near.Score.Broken > 0 {
		near = b.given
	}
	if slices.Equal(near.Priorities, far) {
		return
	}
	lo, hi := 0.0, 1.0
	for range bisections {
		share := (lo + hi) / 2
		between := make([]float64, len(far))
		for k, beta := range near.Priorities {
			between[k] = math.Pow(max(beta, 1/Absolute), 1-share) * math.Pow(far[k], share)
		}
		tidy(between, b.settings.Anchored)
		if !b.settings.Allows(between) || m.Stopped() {
			return
		}
		if e := b.check(m, between); e != nil && e.Score.Broken == 0 && e.Score.Missed <= near.Score.Missed {
			lo = share
		} else {
			hi = share
		}
	}
}

// room returns the factor by which a demand's delay may grow at a checkpoint, and must shrink if that is below 1.
func (b *balance) room(e *evaluate.Evaluation, k int) float64 {
	worst, _ := e.Worst(k, problem.MaxDelay)
	return (1 - margin) * b.Demands[k].MaxDelay / worst
}

// moveLimits sets each limit by how far its demand is from its bound. It reports whether another search may gain.
func (b *balance) moveLimits(p *Penalty, e *evaluate.Evaluation) (unsettled bool) {
	for k, limit := range p.limits {
		if limit == 0 {
			continue
		}
		delay := e.Demands[k].Delay
		room := b.room(e, k)
		pressed := delay >= limit
		p.limits[k] = min(limit, delay) * room
		unsettled = unsettled || e.Lateness[k][problem.MaxDelay] > 0 || pressed && room > 1+5*margin
	}
	return unsettled
}

// giveUp drops the limits of the later half of the demands that are clearly late, and were so before.
func (b *balance) giveUp(p *Penalty, e *evaluate.Evaluation) {
	const clearly = 1.02
	var late []int
	for k, lateness := range e.Lateness {
		if lateness[problem.MaxDelay] > clearly && p.limits[k] > 0 && !b.Held[k][problem.MaxDelay] {
			late = append(late, k)
		}
	}
	slices.SortStableFunc(late, func(i, j int) int {
		return cmp.Compare(e.Lateness[i][problem.MaxDelay], e.Lateness[j][problem.MaxDelay])
	})
	for _, k := range late[len(late)/2:] {
		p.limits[k] = 0
	}
}
