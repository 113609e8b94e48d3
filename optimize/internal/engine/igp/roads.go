package igp

import (
	"math"

	"github.com/netopt/netopt/internal/graph"
)

// roads is the graph in arrays, for the passes that take nearly all of the time.
type roads struct {
	reversed *graph.Graph
	// in lists, for each node from firstIn on, the channels into it. out does so for those that leave it.
	firstIn, firstOut []int32
	in, out           []road
	// inAt and outAt hold each channel's places there.
	inAt, outAt []int32
	next        []road
}

type road struct {
	channel, node int32 // the node at its other end
	weight        float64
}

func newRoads(p *Problem) *roads {
	g, nodes := p.Graph, p.Graph.Nodes()
	r := &roads{inAt: make([]int32, len(g.Tail)), outAt: make([]int32, len(g.Tail))}
	r.reversed = g.Reversed()
	for v := range int32(nodes) {
		r.firstIn, r.firstOut = append(r.firstIn, int32(len(r.in))), append(r.firstOut, int32(len(r.out)))
		for c := range r.reversed.Out(v) {
			r.inAt[c], r.in = int32(len(r.in)), append(r.in, road{channel: c, node: g.Tail[c]})
		}
		for c := range g.Out(v) {
			r.outAt[c], r.out = int32(len(r.out)), append(r.out, road{channel: c, node: g.Head[c]})
		}
	}
	r.firstIn, r.firstOut = append(r.firstIn, int32(len(r.in))), append(r.firstOut, int32(len(r.out)))
	return r
}

func (r *roads) weigh(p *Problem, link int, weight float64) {
	for c := p.First[link]; c < p.First[link+1]; c++ {
		r.in[r.inAt[c]].weight, r.out[r.outAt[c]].weight = weight, weight
	}
}

// without runs a function while the links of a failure, or of none for -1, are down.
func (r *roads) without(p *Problem, failure int, weights []float64, run func()) {
	if failure < 0 {
		run()
		return
	}
	for _, link := range p.Down[failure] {
		r.weigh(p, link, math.Inf(1))
	}
	run()
	for _, link := range p.Down[failure] {
		r.weigh(p, link, weights[link])
	}
}

// distances returns those of all nodes to one.
func (r *roads) distances(root int32) []float64 {
	var tree graph.Tree
	lengths := make([]float64, len(r.out))
	for _, out := range r.out {
		lengths[out.channel] = out.weight
	}
	tree.Grow(r.reversed, root, lengths)
	return tree.Distance
}

// tie is the share by which two paths may differ and still count as equally long, as in package indexed.
const tie = 1e-12

// nextHops returns a node's channels on shortest paths. They are only valid until the next call.
func (r *roads) nextHops(distance []float64, v int32) []road {
	next, here := r.next[:0], distance[v]*(1+tie)
	for _, out := range r.outOf(v) {
		if distance[out.node]+out.weight <= here {
			next = append(next, out)
		}
	}
	r.next = next
	return next
}

func (r *roads) into(v int32) []road { return r.in[r.firstIn[v]:r.firstIn[v+1]] }

func (r *roads) outOf(v int32) []road { return r.out[r.firstOut[v]:r.firstOut[v+1]] }
