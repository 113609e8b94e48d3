package sizing

import (
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// OpenTerm returns the term of a channel on which open chains have this flow.
func OpenTerm(channel *indexed.Channel, flow float64) Term {
	return Term{flow / channel.Goodput, (flow + channel.Background) / channel.Goodput}
}

// Open returns a network's links under the flows of open chains, and the packets
// that are on the wires whatever the capacities.
func Open(p *problem.Problem, flows []float64) (links []Link, inFlight float64) {
	links = make([]Link, len(p.Tariffs))
	for c, flow := range flows {
		channel := &p.Channels[c]
		l := &links[channel.Link]
		l.Tariff, l.Terms[int32(c)-p.First[channel.Link]] = &p.Tariffs[channel.Link], OpenTerm(channel, flow)
		inFlight += flow * channel.Latency / p.PacketSize
	}
	return links, inFlight
}

// Routed is Open for chains with these routes and rates.
func Routed(p *problem.Problem, routes []indexed.Routing, rates []float64) (links []Link, inFlight float64) {
	return Open(p, open.Flows(p.Network, routes, rates))
}

// GoalOf returns a search's goal for open chains with these rates.
func GoalOf(p *problem.Problem, g problem.Goal, rates []float64) Goal {
	if g.Objective == problem.LeastCost {
		return Goal{Packets: g.MaxDelay / p.Delay(1, rates), ByDelay: true}
	}
	return Goal{Budget: g.Budget}
}

// Beside returns the goal for the queues, given the packets on the wires.
func (g Goal) Beside(inFlight float64) Goal {
	g.Packets -= inFlight
	return g
}
