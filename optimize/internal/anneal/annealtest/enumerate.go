package annealtest

import (
	"math"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Plain estimates a design from scratch. Its capacities only tell which links are open.
func Plain(t testing.TB, e *evaluate.Estimator, d design.Design) *evaluate.Estimate {
	if d.FollowsRouters() {
		d = fixture.Must(e.FollowRouters(d, 1))
	}
	return e.EstimateByWeight(Meter(t, work.Second), d)
}

// BestSinglePaths returns the best of all designs in which each demand has one path.
func BestSinglePaths(t testing.TB, e *evaluate.Estimator) (best *evaluate.Estimate) {
	for routes := range brute.SinglePaths(e.Network) {
		best = evaluate.Best(best, BestLinks(t, e, slices.Clone(routes)))
	}
	return best
}

// BestLinks returns the best of all choices of links to open beside those of some routes.
func BestLinks(t testing.TB, e *evaluate.Estimator, routes []indexed.Routing) (best *evaluate.Estimate) {
	flows := open.Flows(e.Network, routes, e.Rates)
	choices := make([][]float64, len(e.Links))
	for i, widest := range e.Widest() {
		choices[i] = []float64{widest}
		if len(e.Failures) > 0 && e.Optional(i) && slices.Max(flows[e.First[i]:e.First[i+1]]) == 0 {
			choices[i] = append(choices[i], 0)
		}
	}
	for capacity := range brute.Product(choices) {
		best = evaluate.Best(best, Plain(t, e, design.Of(capacity, routes)))
	}
	return best
}

// Fits reports whether some split routes keep the ceilings in every scenario, by the linear program.
func Fits(s *scenario.Set, capacity []float64) bool {
	const rounding = 1 + 1e-9
	for _, channel := range s.Channels {
		if channel.Background > 0 && capacity[channel.Link] == 0 {
			return false
		}
	}
	if brute.LeastPeak(s.Network, capacity, s.Offered...) > rounding*s.Ceiling {
		return false
	}
	built := func(link int) bool { return capacity[link] > 0 }
	for i, f := range s.Failures {
		for period := 0; period < len(s.Periods) && f.Hits(built); period++ {
			rates := s.RatesAt(scenario.Place{Failure: i, Period: period})
			if brute.LeastPeak(s.Network, f.Remaining(capacity), rates) > rounding*s.FailureCeiling {
				return false
			}
		}
	}
	return true
}

// LeastCost returns that of the options which Fit. It is infinite if none do.
func LeastCost(s *scenario.Set) float64 {
	least := math.Inf(1)
	for capacity := range brute.Capacities(s.Tariffs, math.Inf(1)) {
		if cost := price.Total(s.Tariffs, capacity); cost < least && Fits(s, capacity) {
			least = cost
		}
	}
	return least
}

// Reaches reports whether a score keeps what must be kept, and its objective is at most a share above another's.
func Reaches(got, want design.Score, share float64) bool {
	return got.Feasible() && got.Objective.Value <= want.Objective.Value*(1+share)
}
