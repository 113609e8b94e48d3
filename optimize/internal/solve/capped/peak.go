package capped

import (
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Peak is the least utilization of the busiest channel that was found, which may be above 1.
type Peak struct {
	Routes []indexed.Routing
	// Bound is one that no routing can stay below.
	Utilization, Bound float64
}

// LeastPeak finds the routes under which the busiest channel of all periods is least busy, to a relative gap or until
// the meter is done. Every demand must have a path. It aims a little above the bound that it has proven so far.
func LeastPeak(m *work.Meter, n *indexed.Network, capacity []float64, gap float64, rates ...[]float64) (best Peak) {
	s := New(m, n, capacity, 1, rates...)
	useful, background := multipath.Useful(n, capacity)
	for c, room := range useful {
		s.limit[c] = room
		s.stiffness[c] = 1 / room
		if room > 0 {
			best.Bound = max(best.Bound, background[c]/room)
		}
	}
	s.start()
	s.aim = 1
	best.Utilization = math.Inf(1)
	for round, since := 0, 0; round == 0 ||
		best.Utilization > best.Bound*(1+gap) && !m.Done(); round, since = round+1, since+1 {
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
			best.Routes = s.Routes()
			best.Utilization = peak
			since = 0
		}
		aim := best.Bound + 0.3*(best.Utilization-best.Bound)
		for c, room := range useful {
			if room > 0 {
				s.limit[c] = max(aim*room-background[c], 1e-9*room)
			}
		}
		s.measure()
		needed := s.explore()
		offered := 0.0
		for _, length := range s.length {
			for c, room := range useful {
				if room > 0 {
					needed += length[c] * background[c]
					offered += length[c] * room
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
	return best
}
