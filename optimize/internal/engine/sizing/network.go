package sizing

import (
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
)

// OpenTerm returns the term of a channel on which open chains have this flow.
func OpenTerm(channel *indexed.Channel, flow float64) Term {
	return Term{flow / channel.Goodput, (flow + channel.Background) / channel.Goodput}
}

// Open returns a network's links under the flows of open chains, and the packets
// that are on the wires whatever the capacities.
func Open(n *indexed.Network, tariffs []price.Tariff, flows []float64) (links []Link, inFlight float64) {
	links = make([]Link, len(tariffs))
	for c, flow := range flows {
		channel := &n.Channels[c]
		l := &links[channel.Link]
		l.Tariff, l.Terms[int32(c)-n.First[channel.Link]] = &tariffs[channel.Link], OpenTerm(channel, flow)
		inFlight += flow * channel.Latency / n.PacketSize
	}
	return links, inFlight
}

// Beside returns the goal for the queues, given the packets on the wires.
func (g Goal) Beside(inFlight float64) Goal {
	g.Packets -= inFlight
	return g
}
