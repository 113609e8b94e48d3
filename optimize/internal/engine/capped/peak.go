package capped

import (
	"context"
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
)

// Peak is the least utilization of the busiest channel that was found, which may be above 1.
type Peak struct {
	Routes []indexed.Routing
	// Bound is one that no routing can stay below.
	Utilization, Bound float64
}

// LeastPeak finds the routes under which the busiest channel of all periods is least busy, to a relative gap or until so
// much work is spent. Every demand must have a path. It aims a little above the bound that it has proven so far.
func LeastPeak(ctx context.Context, n *indexed.Network, capacity []float64, gap, maxWork float64, rates ...[]float64) (best Peak) {
	s := New(n, capacity, 1, rates...)
	useful, background := multipath.Useful(n, capacity)
	for c, room := range useful {
		if s.limit[c], s.stiffness[c] = room, 1/room; room > 0 {
			best.Bound = max(best.Bound, background[c]/room)
		}
	}
	s.start()
	s.aim, best.Utilization = 1, math.Inf(1)
	for round, since := 0, 0; round == 0 || best.Utilization > best.Bound*(1+gap) && s.Work < maxWork && ctx.Err() == nil; round, since = round+1, since+1 {
		s.measure()
		peak := 0.0
		for _, flow := range s.Flow {
			for c, f := range flow {
				if useful[c] > 0 {
					peak = max(peak, (f+background[c])/useful[c])
				}
			}
		}
		if peak < best.Utilization*(1-gap/10) {
			best.Routes, best.Utilization, since = s.Routes(), peak, 0
		}
		aim := best.Bound + 0.3*(best.Utilization-best.Bound)
		for c, room := range useful {
			if room > 0 {
				s.limit[c] = max(aim*room-background[c], 1e-9*room)
			}
		}
		s.measure()
		needed, offered := s.explore(), 0.0
		for _, length := range s.length {
			for c, room := range useful {
				if room > 0 {
					needed, offered = needed+length[c]*background[c], offered+length[c]*room
				}
			}
		}
		if bound := needed / offered; bound > best.Bound {
			if bound > best.Bound*(1+gap/10) {
				since = 0
			}
			best.Bound = bound
		} else if since > fitRounds {
			break
		}
		s.balance(1 + since/calmRounds)
		s.raisePrices(memory / float64(1+since/calmRounds))
	}
	best.Bound = min(best.Bound, best.Utilization)
	return best
}
