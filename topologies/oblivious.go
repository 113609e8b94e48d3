package topologies

import (
	"fmt"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/model"
)

// Oblivious is a routing that gives each pair of nodes one path, whatever the traffic.
// Nodes are indices into Network.Nodes. It returns all nodes of the path, both ends
// included, or nil if from sends nothing to to.
type Oblivious func(from, to int) []int

// Uniform returns a copy of n in which each node offers rate, split evenly over all nodes that
// the routing takes it to. These demands replace n's own. The share that a node sends to
// itself, if the routing gives it that path, uses no channel and makes no demand.
//
// A channel's flow is then its number of paths times the rate of each, as Harchol-Balter and
// Black show in "Queueing analysis of oblivious packet-routing networks" (1993).
func Uniform(n *model.Network, routing Oblivious, rate float64) (*model.Network, error) {
	n, err := n.Resolve()
	if err != nil {
		return nil, err
	}
	if routing == nil || !(rate > 0) {
		return nil, fault.Invalid("uniform traffic needs a routing and a rate above 0")
	}
	n = n.Clone()
	n.Demands = nil
	joining := map[[2]string]string{}
	for _, l := range slices.Backward(n.Links) {
		joining[[2]string{l.From, l.To}] = l.ID
		if !l.OneWay {
			joining[[2]string{l.To, l.From}] = l.ID
		}
	}
	for from, source := range n.Nodes {
		first, sinks := len(n.Demands), 0
		for to, sink := range n.Nodes {
			path := routing(from, to)
			sinks += min(len(path), 1)
			if path == nil || to == from {
				continue
			}
			links, err := linksOf(n.Nodes, joining, path)
			if err != nil {
				return nil, fault.Invalid("the routing from %q to %q: %v", source.ID, sink.ID, err)
			}
			n.Demands = append(n.Demands, model.Demand{
				From:   source.ID,
				To:     sink.ID,
				Routes: []model.Route{{Links: links, Share: 1}},
			})
		}
		for k := first; k < len(n.Demands); k++ {
			n.Demands[k].Rate = rate / float64(sinks)
		}
	}
	return n.Resolve()
}

func linksOf(nodes []model.Node, joining map[[2]string]string, path []int) ([]string, error) {
	if len(path) < 2 || slices.Min(path) < 0 || slices.Max(path) >= len(nodes) {
		return nil, fmt.Errorf("%v is not a path of this network", path)
	}
	links := make([]string, len(path)-1)
	for i := range links {
		ends := [2]string{nodes[path[i]].ID, nodes[path[i+1]].ID}
		links[i] = joining[ends]
		if links[i] == "" {
			return nil, fmt.Errorf("no link leads from %q to %q", ends[0], ends[1])
		}
	}
	return links, nil
}
