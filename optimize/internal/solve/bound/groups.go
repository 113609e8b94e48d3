package bound

import (
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
)

// groupDemands returns about so many groups of demands, which then share their prices. That keeps the bound
// valid, and loses least where a group's demands travel together. So a group has one source, and sinks that
// are neighbours in the source's tree of shortest paths under these lengths.
func groupDemands(n *indexed.Network, lengths []float64, count int) (groups [][]int32) {
	var tree graph.Tree
	for source, demands := range graph.GroupBy(n.Graph.Nodes(), n.Source) {
		parts := min((count*len(demands)+len(n.Demands)-1)/len(n.Demands), len(demands))
		if 1 < parts && parts < len(demands) {
			tree.Grow(n.Graph, int32(source), lengths)
			demands = alongTree(n, &tree, demands)
		}
		for i := range parts {
			groups = append(groups, demands[i*len(demands)/parts:(i+1)*len(demands)/parts])
		}
	}
	return groups
}

// alongTree returns some demands in the order in which a depth-first walk of a tree meets their sinks.
func alongTree(n *indexed.Network, tree *graph.Tree, demands []int32) (ordered []int32) {
	bySink := make([][]int32, n.Graph.Nodes())
	for _, k := range demands {
		bySink[n.Sink[k]] = append(bySink[n.Sink[k]], k)
	}
	var walk func(node int32)
	walk = func(node int32) {
		ordered = append(ordered, bySink[node]...)
		for c := range n.Graph.Out(node) {
			if next := n.Graph.Head[c]; tree.Parent[next] == c {
				walk(next)
			}
		}
	}
	for node, parent := range tree.Parent {
		if parent < 0 {
			walk(int32(node))
		}
	}
	return ordered
}
