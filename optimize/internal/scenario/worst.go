package scenario

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/engine/capped"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// This file explains a design once it is chosen. That may take more time than a search could spend on each.

// WorstFailure returns the busiest link after any failure. Where all routes are chosen anew, that is
// under those that keep it lowest.
func (g *Guard) WorstFailure(ctx context.Context, d indexed.Design) Peak {
	found := PeakOf(g.Loads(d).Failed, d.Capacity)
	if !g.RerouteAll || found.Link < 0 {
		return found
	}
	worst := Peak{Link: -1, Place: Place{Failure: -1}}
	// Most scenarios are quickly shown to stay under the worst so far.
	for _, at := range append([]Place{found.Place}, g.places(d)...) {
		capacity, rates := g.Failures[at.Failure].Remaining(d.Capacity), g.RatesAfter(at)
		if ctx.Err() != nil {
			return found
		} else if worst.Link >= 0 && capped.New(g.Network, capacity, min(worst.Utilization, 1), rates).Fit() {
			continue
		}
		if peak, _ := LeastPeak(ctx, g.Network, capacity, rates); peak.Utilization > worst.Utilization {
			worst, worst.Place = peak, at
		}
	}
	worst.Utilization = min(worst.Utilization, found.Utilization)
	return worst
}

// places lists the scenarios in which something fails that a design has.
func (g *Guard) places(d indexed.Design) (places []Place) {
	for i, f := range g.Failures {
		for period := 0; period < len(g.Offered) && (f.Node >= 0 || slices.ContainsFunc(f.Links, d.Built)); period++ {
			places = append(places, Place{i, period})
		}
	}
	return places
}

// RatesAfter returns what is offered in a scenario.
func (g *Guard) RatesAfter(at Place) []float64 {
	rates := slices.Clone(g.Offered[at.Period])
	if at.Failure >= 0 {
		for _, k := range g.Lost[at.Failure] {
			rates[k] = 0
		}
	}
	return rates
}

// LeastPeak returns the busiest link under the routes that keep it lowest, to about a part in a
// thousand, and a utilization that no routes stay below. Each demand with traffic must have a path.
func LeastPeak(ctx context.Context, n *indexed.Network, capacity, rates []float64) (peak Peak, bound float64) {
	var kept []int
	var keptRates []float64
	for k, rate := range rates {
		if rate > 0 {
			kept, keptRates = append(kept, k), append(keptRates, rate)
		}
	}
	flows := make([]float64, len(n.Channels))
	if useful, background := multipath.Useful(n, capacity); kept != nil {
		for c := range useful {
			background[c] *= math.Ceil(min(useful[c], 1)) // that of a failed link is gone
		}
		limit := multipath.Fit(ctx, multipath.Open(n.Subset(kept), keptRates), useful, background, 1)
		if bound = 1 / limit.Exceeds; limit.Flow != nil {
			flows = limit.Flow
		}
	}
	links, busiest := open.Utilization(n, capacity, flows)
	return Peak{Utilization: busiest, Link: slices.Index(links, busiest)}, bound
}

// Causes returns, by link, the scenario that a design would fail in if that link had the smaller
// capacity, or nil if there is none.
func (g *Guard) Causes(ctx context.Context, d indexed.Design, smaller []float64) []*Place {
	loads, causes := g.Loads(d), make([]*Place, len(g.Links))
	places := g.places(d)
	parallel.For(g.Threads, len(causes), func(_, i int) {
		intact, failed := loads.Intact[i].Rate/cmp.Or(g.Ceiling, 1), loads.Failed[i].Rate/cmp.Or(g.FailureCeiling, 1)
		switch {
		case smaller[i] >= d.Capacity[i] || max(intact, failed) <= smaller[i]:
		case intact >= failed || g.RerouteAll && intact > smaller[i]:
			causes[i] = &loads.Intact[i].Place
		case !g.RerouteAll:
			causes[i] = &loads.Failed[i].Place
		default:
			capacity := slices.Clone(d.Capacity)
			capacity[i] = smaller[i]
			for _, at := range append([]Place{loads.Failed[i].Place}, places...) {
				if ctx.Err() == nil && !g.RouterAfter(at.Failure, capacity, g.Offered[at.Period]).Fit() {
					causes[i] = &at
					return
				}
			}
		}
	})
	return causes
}

// Unmet returns the error for a peak that is over its ceiling. Its Bound is for the caller to fill in.
func (g *Guard) Unmet(peak Peak) *problem.Unmet {
	// A search needs a little room to find again what it has found.
	const margin, digits = 1.0005, 1000
	e := &problem.Unmet{Name: "max_utilization", Limit: cmp.Or(g.Ceiling, 1), Worst: peak.Utilization, Period: g.Periods[peak.Period]}
	if e.Enough = math.Ceil(margin*digits*peak.Utilization) / digits; peak.Link >= 0 {
		e.Link = g.Links[peak.Link].ID
	}
	if peak.Failure >= 0 {
		e.Name, e.Limit, e.Failed = "failure_utilization", g.FailureCeiling, g.Failures[peak.Failure].Names
	}
	return e
}

// Breach returns the error for a design that passes a ceiling as it stands.
func (g *Guard) Breach(ctx context.Context, d indexed.Design) *problem.Unmet {
	peak := PeakOf(g.Loads(d).Intact, d.Capacity)
	if tolerance.Under(peak.Utilization, g.Ceiling) {
		peak = g.WorstFailure(ctx, d)
	}
	e := g.Unmet(peak)
	e.Bound = peak.Utilization / 1.002 // LeastPeak is no nearer than that
	return e
}
