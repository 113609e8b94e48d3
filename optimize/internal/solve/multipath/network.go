package multipath

import "github.com/netopt/netopt/internal/indexed"

// Open returns the problem of routing a network's demands as open chains with these rates.
func Open(n *indexed.Network, rates []float64) Problem {
	p := Problem{
		Graph:       n.Graph,
		Source:      n.Source,
		Sink:        n.Sink,
		Rate:        rates,
		Pins:        n.Pins,
		Latency:     make([]float64, len(n.Channels)),
		Variability: make([]float64, len(n.Channels)),
	}
	for c := range n.Channels {
		p.Latency[c] = n.OnWire(int32(c))
		p.Variability[c] = n.Channels[c].Variability
	}
	return p
}

// Room returns what each channel has for the demands when the links have these capacities.
func Room(n *indexed.Network, capacity []float64) []float64 {
	room := make([]float64, len(n.Channels))
	for c := range n.Channels {
		channel := &n.Channels[c]
		room[c] = channel.Queue(capacity[channel.Link]).Room
	}
	return room
}

// Useful returns the two parts of Room apart, as Fit takes them: each channel's capacity net of
// retransmissions, and its background load.
func Useful(n *indexed.Network, capacity []float64) (useful, background []float64) {
	useful = make([]float64, len(n.Channels))
	background = make([]float64, len(n.Channels))
	for c, channel := range n.Channels {
		useful[c] = capacity[channel.Link] * channel.Goodput
		background[c] = channel.Background
	}
	return useful, background
}

// Routes returns the routes of all demands.
func (s *Solver) Routes() []indexed.Routing {
	routes := make([]indexed.Routing, len(s.Rate))
	for k := range routes {
		routes[k].Paths = s.Paths(k)
	}
	return routes
}
