package graph

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
)

// randomGraph has parallel arcs, and may fall apart.
func randomGraph(rng *rand.Rand, nodes, arcs int) *Graph {
	tail := make([]int32, arcs)
	head := make([]int32, arcs)
	for arc := range tail {
		tail[arc] = rng.Int32N(int32(nodes))
		head[arc] = (tail[arc] + 1 + rng.Int32N(int32(nodes-1))) % int32(nodes)
	}
	return New(nodes, tail, head)
}

// forGonum keeps the shortest of parallel arcs.
func forGonum(g *Graph, lengths []float64) *simple.WeightedDirectedGraph {
	out := simple.NewWeightedDirectedGraph(0, math.Inf(1))
	for v := range g.Nodes() {
		out.AddNode(simple.Node(v))
	}
	for arc, length := range lengths {
		if old, _ := out.Weight(int64(g.Tail[arc]), int64(g.Head[arc])); length < old {
			out.SetWeightedEdge(out.NewWeightedEdge(simple.Node(g.Tail[arc]), simple.Node(g.Head[arc]), length))
		}
	}
	return out
}

func TestShortestPathsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		g := randomGraph(rng, 2+rng.IntN(30), 1+rng.IntN(90))
		var grown, regrown, reached Tree
		var last Shape
		for range 4 {
			lengths := make([]float64, len(g.Tail))
			for arc := range lengths {
				lengths[arc] = []float64{0, 1, 1, 2, 3, 7, math.Inf(1)}[rng.IntN(7)]
			}
			oracle := path.DijkstraFrom(simple.Node(0), forGonum(g, lengths))
			grown.Grow(g, 0, lengths)
			regrown.Regrow(g, 0, lengths, &last)
			for v := range int32(g.Nodes()) {
				reached.Reach(g, 0, v, math.Inf(1), func(arc int32) float64 { return lengths[arc] })
				for name, tree := range map[string]*Tree{"Grow": &grown, "Regrow": &regrown, "Reach": &reached} {
					want := oracle.WeightTo(int64(v))
					if tree.Distance[v] != want ||
						tree.Reaches(v) && Length(tree.AppendPath(nil, g, v), lengths) != want {
						t.Fatalf("trial %d: %s finds %g to node %d, want %g", trial, name, tree.Distance[v], v, want)
					}
				}
			}
		}
	}
}
