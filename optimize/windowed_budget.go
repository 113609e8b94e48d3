package optimize

import (
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"gonum.org/v1/gonum/floats"
)

// meetDelay finds the least budget whose best capacities meet the delay bound, to
// within half a percent of it, by the secant method on logarithms.
func (l *loop) meetDelay(routes []indexed.Routing, rates []float64) error {
	var meeting *checked
	lo, hi, allWork := 0.0, math.Inf(1), l.maxWork
	budget, err := l.firstBudget(routes, rates)
	if err != nil {
		return err
	}
	lastBudget, lastDelay := 0.0, 0.0
	for range 40 {
		l.best, l.work, l.maxWork = nil, 0, allWork/4
		if err := l.spend(budget, routes, rates); l.err != nil || l.ctx.Err() != nil {
			break
		} else if err != nil { // it does not even buy the links
			lo, budget = budget, min(2*budget, math.Sqrt(budget*hi))
			continue
		}
		delay := l.best.Delay + l.best.DelayError
		if rates = l.best.rates; delay > l.MaxDelay {
			lo = budget
		} else if meeting == nil || l.best.cost < meeting.cost {
			meeting, hi = l.best, l.best.cost
		} else {
			hi = min(hi, budget)
		}
		if hi <= lo*1.0005 || delay <= l.MaxDelay && delay >= 0.995*l.MaxDelay {
			break
		}
		slope := -1.0
		if lastBudget > 0 && lastBudget != budget {
			slope = min(max(math.Log(delay/lastDelay)/math.Log(budget/lastBudget), -5), -0.1)
		}
		lastBudget, lastDelay = budget, delay
		if budget *= min(max(math.Pow(0.998*l.MaxDelay/delay, 1/slope), 0.1), 10); budget <= lo || budget >= hi {
			budget = math.Sqrt(max(lo, hi/4) * hi)
		}
	}
	if l.err == nil && meeting == nil && l.ctx.Err() == nil {
		return unaffordable(l.MaxDelay, lastDelay)
	}
	l.best, l.work, l.maxWork = meeting, 0, allWork
	return nil
}

// firstBudget returns what open chains would need to meet the delay bound, throttled
// if they must be.
func (l *loop) firstBudget(routes []indexed.Routing, rates []float64) (float64, error) {
	for factor := 1.0; ; factor /= 2 {
		throttled := l.throttled(rates, factor)
		total := floats.Sum(throttled)
		links, inFlight := sizing.Open(l.Network, l.tariffs, open.Flows(l.Network, routes, throttled))
		a, err := l.assign(links, sizing.Goal{Packets: l.MaxDelay * total / l.PacketSize, ByDelay: true}, inFlight)
		if err == nil {
			return max(a.Cost, 1e-9), nil
		}
		if e, late := err.(*DelayError); factor < 1e-3 {
			if _, packets := sizing.Least(links); late {
				e.Least = (packets + inFlight) * l.PacketSize / total
			}
			return 0, err
		}
	}
}

// addCurve finds the best capacities for budgets round this one.
func (l *loop) addCurve(budget float64) {
	best, listed := l.best, len(l.result.Checkpoints)
	for _, factor := range []float64{0.5, 0.7, 1, 1.5, 2, 3} {
		point := CurvePoint{Budget: units.Above(factor * budget)}
		if l.best, l.work = nil, 0.75*l.maxWork; factor == 1 {
			l.best = best
		} else if l.spend(point.Budget, best.Routes, best.rates) != nil || l.best == nil || l.ctx.Err() != nil {
			continue
		}
		point.Cost, point.Delay, point.Throughput = l.best.cost, l.best.Delay, l.best.Throughput*l.PacketSize
		l.result.Curve = append(l.result.Curve, point)
	}
	l.best, l.result.Checkpoints = best, l.result.Checkpoints[:listed]
}
