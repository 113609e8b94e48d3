package multipath

import "github.com/netopt/netopt/internal/indexed"

// Open returns the problem of routing a network's demands as open chains with these rates.
func Open(n *indexed.Network, rates []float64) Problem {
	latency := make([]float64, len(n.Channels))
	for c, channel := range n.Channels {
		latency[c] = channel.Latency / n.PacketSize
	}
	return Problem{n.Graph, n.Source, n.Sink, rates, latency}
}

// Room returns what each channel has for the demands when the links have these capacities.
func Room(n *indexed.Network, capacity []float64) []float64 {
	room := make([]float64, len(n.Channels))
	for c, channel := range n.Channels {
		room[c] = capacity[channel.Link]*channel.Goodput - channel.Background
	}
	return room
}

// Useful returns the two parts of Room apart, as Fit takes them: each channel's capacity net of
// retransmissions, and its background load.
func Useful(n *indexed.Network, capacity []float64) (useful, background []float64) {
	useful, background = make([]float64, len(n.Channels)), make([]float64, len(n.Channels))
	for c, channel := range n.Channels {
		useful[c], background[c] = capacity[channel.Link]*channel.Goodput, channel.Background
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
