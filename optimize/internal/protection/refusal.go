package protection

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/capacity"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/capped"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// refusal says why the loop's best design will not do, given the best plan. It is nil if it does, or if only
// a bound on the mean delay is missed, for which other budgets are yet to be tried.
func (s *Searcher) refusal(l *checkpoint.Loop, t *sizing.Task, plan sizing.Plan) error {
	switch {
	case l.Best != nil && l.Best.Excess == 0 && (l.Best.Missed == 0 || s.Bounds != problem.BoundsRequired):
		return nil
	case l.Stopped():
		return cmp.Or(l.Err, l.Context.Err())
	case l.Best != nil && l.Best.Excess == 0:
		return s.missedBound(l)
	case plan.Overflow > 0 || plan.Meets:
		return s.overCeiling(l, plan)
	case t.Goal.ByDelay:
		return capacity.TooSlow(l, plan.Routes, t.Rates, s.keepRoutes)
	}
	return s.tooDear(t)
}

// widened returns a design with the most capacity on sale, on the links that it has or may use freely.
func (s *Searcher) widened(d indexed.Design) indexed.Design {
	wide := indexed.Design{Capacity: s.Widest(), Routes: d.Routes}
	for i := range wide.Capacity {
		if !d.Built(i) && s.Reroutes() {
			wide.Capacity[i] = 0
		}
	}
	return wide
}

// overCeiling returns the error for ceilings that the most capacity on sale does not keep.
func (s *Searcher) overCeiling(l *checkpoint.Loop, nearest sizing.Plan) error {
	d := s.widened(nearest.Design)
	peak := scenario.PeakOf(s.Loads(d).Intact, d.Capacity)
	if !tolerance.Under(peak.Utilization, s.Ceiling) && !s.keepRoutes && !s.SinglePath {
		if least := s.leastIntactPeak(l); least.Utilization < peak.Utilization {
			peak = least
		}
	}
	if tolerance.Under(peak.Utilization, s.Ceiling) && len(s.Failures) > 0 {
		peak = s.WorstFailure(l.Context, d)
	}
	e := s.Unmet(peak)
	if e.Bound = peak.Utilization; !s.keepRoutes || peak.Failure >= 0 {
		capacity := s.Widest()
		if peak.Failure >= 0 {
			capacity = s.Failures[peak.Failure].Remaining(capacity)
		}
		_, e.Bound = scenario.LeastPeak(l.Context, s.Network, capacity, s.RatesAfter(peak.Place))
	}
	return cmp.Or(l.Context.Err(), error(e))
}

// leastIntactPeak returns the busiest link of all periods, under the split routes that keep it lowest.
func (s *Searcher) leastIntactPeak(l *checkpoint.Loop) scenario.Peak {
	const precision, roomy = 2e-4, 1e6 // the links are taken to be so much larger, so that overloads are measured too
	widest, peak := s.Widest(), scenario.Peak{Utilization: math.Inf(1)}
	larger := floats.ScaleTo(make([]float64, len(widest)), roomy, widest)
	for lo, hi := problem.Usable(s.Ceiling), roomy; hi > lo*(1+precision) && !l.Stopped(); {
		middle := math.Sqrt(lo * hi)
		if solver := capped.New(s.Network, larger, middle/roomy, s.Carried()...); solver.Fit() {
			if found := scenario.PeakOf(s.IntactLoads(solver.Routes()).Intact, widest); found.Utilization < peak.Utilization {
				peak = found
			}
			hi = middle
		} else {
			lo = middle
		}
	}
	return peak
}

// missedBound returns the error for the demand that is furthest from its bound, with the most capacity on sale.
func (s *Searcher) missedBound(l *checkpoint.Loop) error {
	v := l.Best
	if wide := l.Check(s.widened(v.Design)); wide != nil && wide.Missed > 0 {
		v = wide
	}
	share := func(k int) float64 {
		return (v.Demands[k].Delay + v.Demands[k].DelayError) / cmp.Or(s.Demands[k].MaxDelay, math.Inf(1))
	}
	k := 0
	for other := range s.Demands {
		if share(other) > share(k) {
			k = other
		}
	}
	// No packet is faster than one that finds the widest links empty.
	var tree graph.Tree
	empty := open.Stays(s.Network, s.Widest(), make([]float64, len(s.Channels)))
	lengths := make([]float64, len(empty))
	for c, channel := range s.Channels {
		if lengths[c] = empty[c].Mean() + channel.Latency; math.IsInf(s.Tariffs[channel.Link].Most(), 1) {
			lengths[c] = channel.Latency
		}
	}
	tree.Grow(s.Graph, s.Source[k], lengths)
	bound := tree.Distance[s.Sink[k]]
	if s.keepRoutes {
		bound = 0
		for c, visits := range v.Routes[k].Visits {
			bound += visits * lengths[c]
		}
	}
	const margin = 1.001 // since the least delay may take capacity without end
	limit := s.Demands[k].MaxDelay
	return &problem.Unmet{Name: "max_delay", Demand: s.Demands[k].ID, Limit: limit, Worst: share(k) * limit, Enough: units.Above(margin * share(k) * limit), Bound: bound, Others: max(v.Missed-1, 0)}
}
