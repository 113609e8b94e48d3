package scenario

// This file explains a design once it is chosen. That may take more time than a search could spend on each.

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/solve/capped"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

// WorstFailure returns the busiest link after any failure, given a design's loads. Where all routes are chosen anew,
// that is under those that keep it lowest.
func (s *Set) WorstFailure(m *work.Meter, loads *Loads, d design.Design) Peak {
	found := PeakOf(loads.Failed, d.Capacity)
	if !s.ReroutesFreely() || found.Link < 0 {
		return found
	}
	worst := Peak{Link: -1, Place: Place{Failure: -1}}
	for _, at := range append([]Place{found.Place}, s.failuresOf(d)...) {
		if m.Late() {
			return found
		}
		capacity := s.Failures[at.Failure].Remaining(d.Capacity)
		rates := s.RatesAt(at)
		// Most scenarios are quickly shown to stay under the worst so far.
		if worst.Link >= 0 && capped.New(m, s.Unpinned(), capacity, min(worst.Utilization, 1), rates).Fit() {
			continue
		}
		if peak, _ := LeastPeak(m, s.Network, capacity, rates); peak.Utilization > worst.Utilization {
			worst = peak
			worst.Place = at
		}
	}
	if found.Utilization < worst.Utilization { // LeastPeak has stopped short of routes that are known
		worst.Utilization = found.Utilization
	}
	return worst
}

// failuresOf lists the scenarios in which something fails that a design has.
func (s *Set) failuresOf(d design.Design) (places []Place) {
	for i, f := range s.Failures {
		for period := 0; period < len(s.Offered) && f.Hits(d.Built); period++ {
			places = append(places, Place{Failure: i, Period: period})
		}
	}
	return places
}

// LeastPeakPrecision is the share by which the peak of LeastPeak may be above the least.
const LeastPeakPrecision = 0.002

// LeastPeak returns the busiest link under the routes that keep it lowest, and a utilization that no routes stay below.
// Each demand with traffic must have a path.
func LeastPeak(m *work.Meter, n *indexed.Network, capacity, rates []float64) (peak Peak, bound float64) {
	var kept []int
	var keptRates []float64
	for k, rate := range rates {
		if rate > 0 {
			kept = append(kept, k)
			keptRates = append(keptRates, rate)
		}
	}
	flows := make([]float64, len(n.Channels))
	if kept != nil {
		useful, background := multipath.Useful(n, capacity)
		for c := range useful {
			if useful[c] == 0 { // that of a failed link is gone
				background[c] = 0
			}
		}
		limit := multipath.Fit(m, multipath.Open(n.Subset(kept), keptRates), useful, background)
		bound = 1 / limit.Exceeds
		if limit.Flow != nil {
			flows = limit.Flow
		}
	}
	links, busiest := open.Utilization(n, capacity, flows)
	return Peak{Utilization: busiest, Link: slices.Index(links, busiest)}, bound
}

// Unmet returns the error for a peak that is over its ceiling. Its Bound is for the caller to fill in.
func (s *Set) Unmet(peak Peak) *problem.Unmet {
	const (
		margin = 1.0005 // a search needs a little room to find again what it has found
		digits = 1000
	)
	e := &problem.Unmet{
		Name:   "max_utilization",
		Limit:  cmp.Or(s.Ceiling, 1),
		Worst:  peak.Utilization,
		Enough: math.Ceil(margin*digits*peak.Utilization) / digits,
		Period: s.Periods[peak.Period],
	}
	if peak.Link >= 0 {
		e.Link = s.Links[peak.Link].ID
	}
	if peak.Failure >= 0 {
		e.Name = "failure_utilization"
		e.Limit = s.FailureCeiling
		e.Failed = s.Failures[peak.Failure].Names
	}
	return e
}

// MissedBound returns the error for a demand whose figure in a scenario is over its bound. Its Bound is for the
// caller to fill in.
func (s *Set) MissedBound(demand int, kind problem.BoundKind, worst float64, at Place) *problem.Unmet {
	const margin = 1.001 // since the least delay may take capacity without end
	e := &problem.Unmet{
		Name:   kind.String(),
		Demand: s.Demands[demand].ID,
		Period: s.Periods[at.Period],
		Limit:  s.Limit(demand, kind),
		Worst:  worst,
		Enough: units.Above(margin * worst),
	}
	if at.Failure >= 0 {
		e.Failed = s.Failures[at.Failure].Names
	}
	return e
}

// Breach returns the scenario in which a design passes a ceiling: the intact network if it does there, and else the
// worst failure.
func (s *Set) Breach(m *work.Meter, d design.Design) Peak {
	loads := s.Loads(m, d)
	peak := PeakOf(loads.Intact, d.Capacity)
	if tolerance.Under(peak.Utilization, s.Ceiling) && len(s.Failures) > 0 {
		return s.WorstFailure(m, loads, d)
	}
	return peak
}
