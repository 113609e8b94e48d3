package ports

import (
	"github.com/netopt/netopt/internal/open"
)

// prioritize shares the wait of each port with one endless queue out by the demands' time-dependent priorities, in the
// proportions that it would have for Poisson traffic.
func (n *network) prioritize(stays []float64) {
	rates := n.Rates()
	priorities := make([]float64, len(rates))
	for k := range rates {
		priorities[k] = n.Priority(k)
		rates[k] *= n.hops[n.firstHop[k+1]-1].arriving
	}
	shared := open.NewPriorities(n.Network, n.design, rates)
	shared.Delays(make([]float64, len(rates)), priorities)
	flows := open.Flows(n.Network, n.design.Routes, rates)
	sharing := make([]func(demand int, useful float64) float64, len(n.ports))
	for k := range rates {
		for i := n.firstHop[k]; i < n.firstHop[k+1]; i++ {
			h := &n.hops[i]
			p := &n.ports[h.channel]
			useful := p.capacity * p.goodput
			load := flows[h.channel] + n.Channels[h.channel].Background
			if !p.scheduler.Plain() || load >= useful {
				continue
			}
			if sharing[h.channel] == nil {
				sharing[h.channel] = shared.Sharing(h.channel)
			}
			inOrder := load / useful / (useful - load)
			own := sharing[h.channel](k, useful) - 1/useful
			stays[i] += n.flowOf(h).wait * (own/inOrder - 1)
		}
	}
}
