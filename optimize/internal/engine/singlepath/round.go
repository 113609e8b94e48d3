package singlepath

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
)

// Round turns split routes, each with its largest path first, into single paths with
// few packets in a network of fixed room. It searches for about work nanoseconds, and
// reports whether the result fits.
func Round(ctx context.Context, n *indexed.Network, rates, room []float64, split []indexed.Routing, rng *rand.Rand, work float64) ([]indexed.Routing, bool) {
	s := New(n, rates, split, func(link int32, flows [2]float64) (packets float64) {
		for i, room := range room[n.First[link]:n.First[link+1]] {
			if flows[i] > 0 && room <= 0 {
				return math.Inf(1)
			} else if flows[i] > 0 {
				packets += multipath.Packets(flows[i], room, 1e-4)
			}
		}
		return packets
	}, 15)
	// The demands that were split are the ones out of place, so they go first.
	order := multipath.LargestFirst(rates)
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(min(len(split[b].Paths), 2), min(len(split[a].Paths), 2)) })
	s.Descend(order, 0.6*work)
	s.Refresh()
	best, least := s.Routes(), s.Total
	for s.Work < work && ctx.Err() == nil {
		if s.Shake(rng, 0.05*(1-s.Work/work)*least/float64(len(n.Links)+len(rates))); s.Total < least*(1-1e-9) {
			s.Refresh()
			best, least = s.Routes(), s.Total
		}
	}
	s.SetRoutes(best)
	if ctx.Err() == nil {
		s.Descend(order, 1.3*work)
	}
	for c, flow := range s.Flow {
		if flow > 0 && flow >= room[c] {
			return s.Routes(), false
		}
	}
	return s.Routes(), true
}
