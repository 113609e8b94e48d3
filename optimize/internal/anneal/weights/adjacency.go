package weights

import (
	"math"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
)

// adjacency is the graph with its weights in arrays, for the passes that take nearly all of the time.
type adjacency struct {
	n *indexed.Network
	// in lists, for each node from firstIn on, the channels into it. out does so for those that leave it.
	firstIn, firstOut []int32
	in, out           []arc
	// inAt and outAt hold each channel's places there.
	inAt, outAt []int32
}

type arc struct {
	channel int32
	node    int32 // at its other end
	weight  float64
}

func newAdjacency(n *indexed.Network) *adjacency {
	g := n.Graph
	a := &adjacency{n: n, inAt: make([]int32, len(g.Tail)), outAt: make([]int32, len(g.Tail))}
	for v := range int32(g.Nodes()) {
		a.firstIn = append(a.firstIn, int32(len(a.in)))
		a.firstOut = append(a.firstOut, int32(len(a.out)))
		for c := range g.Reversed().Out(v) {
			a.inAt[c] = int32(len(a.in))
			a.in = append(a.in, arc{channel: c, node: g.Tail[c]})
		}
		for c := range g.Out(v) {
			a.outAt[c] = int32(len(a.out))
			a.out = append(a.out, arc{channel: c, node: g.Head[c]})
		}
	}
	a.firstIn = append(a.firstIn, int32(len(a.in)))
	a.firstOut = append(a.firstOut, int32(len(a.out)))
	return a
}

func (a *adjacency) into(v int32) []arc { return a.in[a.firstIn[v]:a.firstIn[v+1]] }

func (a *adjacency) outOf(v int32) []arc { return a.out[a.firstOut[v]:a.firstOut[v+1]] }

func (a *adjacency) setWeight(link int, weight float64) {
	for c := a.n.First[link]; c < a.n.First[link+1]; c++ {
		a.in[a.inAt[c]].weight = weight
		a.out[a.outAt[c]].weight = weight
	}
}

// takeDown takes some links out, until bringUp gives them their weights again.
func (a *adjacency) takeDown(links []int) {
	for _, link := range links {
		a.setWeight(link, math.Inf(1))
	}
}

func (a *adjacency) bringUp(links []int, weights []float64) {
	for _, link := range links {
		a.setWeight(link, weights[link])
	}
}

// distances returns those of all nodes to one.
func (a *adjacency) distances(root int32) []float64 {
	lengths := make([]float64, len(a.out))
	for _, out := range a.out {
		lengths[out.channel] = out.weight
	}
	var tree graph.Tree
	tree.Grow(a.n.Graph.Reversed(), root, lengths)
	return tree.Distance
}
