package indexed

// This file has the demands' backups, and the routes that stay as they are for their sake.

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/model"
)

// Backup returns the channels of a demand's backup, or nil.
func (n *Network) Backup(demand int) []int32 {
	if backup := n.Demands[demand].Backup; backup != nil {
		return n.along(demand, backup.Links)
	}
	return nil
}

// Pins holds, by demand, the one path that it must take, or nil where it may take any. All of it may be nil.
type Pins [][]int32

// Of returns a demand's path, or nil.
func (p Pins) Of(demand int) []int32 {
	if p == nil {
		return nil
	}
	return p[demand]
}

// Unpinned returns the network in which every demand may take any path.
func (n *Network) Unpinned() *Network {
	if n.Pins == nil {
		return n
	}
	free := *n
	free.Pins = nil
	return &free
}

// routePinned gives each pinned demand that has no route its path, unless that is infinitely long.
func (n *Network) routePinned(routes []Routing, lengths []float64) {
	for k, path := range n.Pins {
		if path != nil && !routes[k].Routed() && !math.IsInf(graph.Length(path, lengths), 1) {
			routes[k] = OnPath(path)
		}
	}
}

// AckDelay returns the mean time of a demand's acknowledgements, when it has some routes. Those that return along them
// spend it on wires and in processing, since they are too short to queue for long.
func (n *Network) AckDelay(demand int, r Routing) (seconds float64) {
	if !n.Demands[demand].AckReturns {
		return n.Demands[demand].AckDelay
	}
	for c, visits := range r.Visits {
		seconds += visits * (n.Link(c).Propagation + n.Nodes[n.Graph.Head[c]].Processing)
	}
	return seconds
}

// checkNoRequests refuses a demand that has what only a request may.
func (n *Network) checkNoRequests() error {
	if k := slices.IndexFunc(n.Demands, func(d model.Demand) bool { return d.Request != nil }); k >= 0 {
		return fault.Invalid("demand %q: protect, avoid and buy are for the requests of insert; "+
			"a demand that is in the network has routes and a backup", n.Demands[k].ID)
	}
	return nil
}
