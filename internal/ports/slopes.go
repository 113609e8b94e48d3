package ports

// This file says how a solution changes with the capacities, if the traffic that reaches each port stays the same.

import (
	"iter"
	"slices"
)

// Sloped is a figure with its derivative by the capacity of a channel's link.
type Sloped struct{ Value, Slope float64 }

// Differentiate finds the slopes, which are 0 until then. It returns the seconds that this took, as Work does.
func (s *Solution) Differentiate() float64 {
	const change = 0.004 // far above the precision of a port
	if s.differentiated {
		return 0
	}
	s.differentiated = true
	solver := idleSolvers.Get().(*solver)
	defer idleSolvers.Put(solver)
	operations := 0.0
	for c := range s.ports {
		own := &s.ports[c]
		if len(own.flows) == 0 {
			continue
		}
		p := *own
		p.flows = slices.Clone(own.flows)
		p.queues = nil
		p.operations = 0
		for _, side := range [2]float64{-0.5, 0.5} {
			// A queue without a limit must not be overloaded on the lower side.
			step := change * own.capacity * min(own.headroom()*10, 1)
			p.capacity = own.capacity + side*step
			solver.solve(&p)
			for i := range p.flows {
				own.flows[i].staySlope += 2 * side * p.stay(&p.flows[i]) / step
				own.flows[i].lossSlope += 2 * side * p.flows[i].packetLoss / step
			}
		}
		operations += p.operations
	}
	return operations * nanosecond
}

// headroom returns the least share of its capacity that a queue without a limit leaves unused.
func (p *port) headroom() float64 {
	least := 1.0
	for k, q := range p.queues {
		if q.used() && !p.scheduler.Limited(k) {
			least = min(least, q.share-q.offered)
		}
	}
	return least
}

// Held returns the demands' bits that a channel holds, and the rate at which it drops them.
func (s *Solution) Held(channel int32) (held, lost Sloped) {
	p := &s.ports[channel]
	for i := range p.flows {
		f := &p.flows[i]
		rate := f.rate - f.background
		held.Value += rate * (1 - f.loss) * p.stay(f)
		held.Slope += rate * (1 - f.loss) * f.staySlope
		lost.Value += rate * f.packetLoss
		lost.Slope += rate * f.lossSlope
	}
	return held, lost
}

// Hop is one demand in one channel.
type Hop struct {
	Channel int32
	Visits  float64
	// Stay is the time that a packet waits and is sent for, without what time-dependent priorities change. Loss is the
	// share of the packets that are dropped.
	Stay, Loss Sloped
}

// Hops ranges over those of a demand.
func (s *Solution) Hops(demand int) iter.Seq[Hop] {
	return func(yield func(Hop) bool) {
		for i := s.firstHop[demand]; i < s.firstHop[demand+1]; i++ {
			h := &s.hops[i]
			f := s.flowOf(h)
			hop := Hop{
				Channel: h.channel,
				Visits:  h.visits,
				Stay:    Sloped{Value: s.ports[h.channel].stay(f), Slope: f.staySlope},
				Loss:    Sloped{Value: f.packetLoss, Slope: f.lossSlope},
			}
			if !yield(hop) {
				return
			}
		}
	}
}
