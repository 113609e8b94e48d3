package refine

import (
	"math"
	"slices"

	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// followSlopes sizes the links of a network with real queues, for the goal and the demands' bounds at once. Each step
// sizes them on terms that agree with the last checkpoint in value and slope, which is Newton's method.
//
// Bursts make no queue until they are near the capacity, so a slope can hide how dear it is to go lower. After each
// step that gains nothing, the next may therefore take less capacity away, and aims further inside the limits.
func followSlopes(m *work.Meter, in *evaluate.Incumbent) {
	const (
		mostSteps, idleSteps = 60, 5
		leastGain            = 2e-5
		firstMargin          = 1e-4
		lastMargin           = 0.2
	)
	at := in.Best
	reach := 1.0 // the share of its spare capacity that a link may lose
	margin := firstMargin
	for step, idle := 0, 0; step < mostSteps && idle < idleSteps && !m.Late(); step++ {
		floors := slices.Clone(at.Floors)
		for c, channel := range in.Channels {
			if at.Flows[c] > 0 {
				need := max(at.Floors[channel.Link], channel.Sent(at.Flows[c]))
				floors[channel.Link] = max(floors[channel.Link], need+(1-reach)*max(at.Capacity[channel.Link]-need, 0))
			}
		}
		estimator := evaluate.EstimatorAt(m, in.Set, in.Criteria, at).ForOtherCapacities(m, at, margin)
		e := estimator.Size(m.Allow(stepWork(len(in.Links))+20*work.Millisecond), at.Design, floors, 0)
		if !e.Meets || slices.Equal(e.Capacity, at.Capacity) {
			return
		}
		next := in.Check(m, e.Design)
		before := in.Best
		kept := in.Keep(next)
		switch {
		case next == nil:
			reach /= 2
			idle++
			continue
		case kept && in.Gained(before, leastGain):
			idle = 0
		case kept:
			return
		case violation(next) > 0 && violation(next) < violation(at)/2: // it is on its way back
		default:
			reach /= 2
			if in.Best.Feasible() {
				idle++
			}
		}
		if violation(next) > 0 && violation(next) > violation(at)/2 && violation(at) > 0 {
			margin = min(4*margin, lastMargin)
		}
		at = next
	}
}

// violation returns the largest share by which a design misses a limit on delay or loss, or 0.
func violation(e *evaluate.Evaluation) float64 {
	most := e.Score.Excess
	for _, lateness := range e.Lateness {
		if worst, _ := lateness.Worst(); !math.IsInf(worst, 1) {
			most = max(most, worst)
		}
	}
	return max(most-1, 0)
}
