package capped

import (
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
)

const (
	// A channel that is over its aim by the share 1/firmness of its limit is twice as long as a typical
	// one. More makes the prices settle in fewer rounds, and the shares in more.
	firmness = 30
	// patience is the number of rounds in which the gap must fall by a tenth.
	patience = 150
	// sweeps is how often the shares are balanced in a round.
	sweeps = 6
)

// Routing is the best that was found under the limits.
type Routing struct {
	Routes []indexed.Routing
	// Packets is what the network then holds, and Bound what no routing under the limits can beat.
	Packets, Bound float64
}

// LeastDelay returns the routes with the fewest packets, after Fit has succeeded. It starts from
// some routes without loops, or nil, and stops at a relative gap or after so much work.
//
// It is the method of multipliers: after each round, a channel's price rises by what its penalty
// is. It aims a little below the limits, so that its routes keep them before the prices have
// settled, and nearer each time that they have.
func (s *Solver) LeastDelay(start []indexed.Routing, gap, maxWork float64) Routing {
	s.withDelay = true
	s.aim = 1 - 1e-3
	best := Routing{Routes: s.Routes(), Packets: s.packets()}
	s.raisePrices(0)
	s.setRoutes(start)
	s.setStiffness(best.Packets)
	allowed := s.meter.Allow(maxWork)
	for least, since := 1.0, 0; since < patience && !allowed.Done(); since++ {
		s.measure()
		packets := s.packets()
		fits := s.fullest() <= 1
		if fits && packets < best.Packets {
			best.Routes = s.Routes()
			best.Packets = packets
		}
		paid, unused, margin := s.priced()
		best.Bound = max(best.Bound, packets-unused-(paid-s.explore()))
		now := 1 - best.Bound/best.Packets
		if now <= gap {
			break
		}
		if now < 0.9*least {
			least = now
			since = 0
		}
		// What is left of the gap is the margin's, or the margin is more than the limits leave.
		if best.Packets-best.Bound < 2*margin || since%(patience/3) == patience/3-1 {
			s.aim = 1 - (1-s.aim)/5
		}
		s.balance(sweeps)
		s.raisePrices(1)
	}
	if len(s.rates) == 1 {
		best.Routes = multipath.Consolidated(s.meter, multipath.Open(s.n, s.rates[0]), best.Routes)
	}
	return best
}

func (s *Solver) setStiffness(packets float64) {
	carried := 0.0
	for _, f := range s.Flow[0] {
		carried += f
	}
	for c, limit := range s.limit {
		s.stiffness[c] = 0
		if limit > 0 {
			s.stiffness[c] = firmness * packets / carried / limit
		}
	}
}

// packets returns those of the first period.
func (s *Solver) packets() (sum float64) {
	for c, f := range s.Flow[0] {
		if f > 0 && s.limit[c] > 0 {
			sum += s.queue(int32(c)).SoftPackets(f, s.slack(int32(c))) + f*s.n.OnWire(int32(c))
		}
	}
	return sum
}

// priced returns the sum of length × flow, and at the penalties' slopes the worth of what is unused of
// the limits, and of what lies between them and the aim.
func (s *Solver) priced() (paid, unused, margin float64) {
	for p, flow := range s.Flow {
		for c, f := range flow {
			if length := s.length[p][c]; !math.IsInf(length, 1) {
				penalty := s.penalty(p, int32(c), f)
				paid += length * f
				unused += penalty * (s.limit[c] - f)
				margin += penalty * (1 - s.aim) * s.limit[c]
			}
		}
	}
	return paid, unused, margin
}
