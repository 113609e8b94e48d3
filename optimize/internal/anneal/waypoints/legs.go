package waypoints

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
)

// Legs holds, for one scenario, the share of each channel in the traffic between any two nodes.
type Legs struct {
	n       *indexed.Network
	lengths []float64
	// to is by sink, and then by source. A sink's are made when first asked for. A leg without a way is nil.
	to [][][]share
}

type share struct {
	channel int32
	share   float32
}

func newLegs(n *indexed.Network, usable func(link int) bool) *Legs {
	return &Legs{n: n, lengths: n.Weights(usable), to: make([][][]share, n.Graph.Nodes())}
}

// NewLegs returns all legs over some links. Any number of walkers may read them at once.
func NewLegs(n *indexed.Network, usable func(link int) bool, threads int) *Legs {
	l := newLegs(n, usable)
	parallel.For(threads, len(l.to), func(_, node int) { l.to[node] = l.legsTo(int32(node)) })
	return l
}

func (l *Legs) between(from, to int32) []share {
	if l.to[to] == nil {
		l.to[to] = l.legsTo(to)
	}
	return l.to[to][from]
}

// legsTo makes the legs to a node. Each is made of those of its next hops, the nearest nodes first.
func (l *Legs) legsTo(root int32) [][]share {
	var tree graph.Tree
	tree.Grow(l.n.Graph.Reversed(), root, l.lengths)
	legs := make([][]share, len(l.to))
	legs[root] = []share{}
	sums := make([]float32, len(l.lengths))
	var hops []indexed.Hop
	var leg []share
	for _, v := range slices.Backward(multipath.LargestFirst(tree.Distance)) {
		if v == root || !tree.Reaches(v) {
			continue
		}
		hops = l.n.EqualCostHops(hops[:0], v, &tree, l.lengths)
		ways := float32(len(hops))
		leg = leg[:0]
		for _, h := range hops {
			leg = append(leg, share{channel: h.Channel, share: 1 / ways})
		}
		for _, h := range hops {
			for _, s := range legs[l.n.Graph.Head[h.Channel]] {
				if sums[s.channel] == 0 {
					leg = append(leg, s)
				}
				sums[s.channel] += max(s.share/ways, math.SmallestNonzeroFloat32)
			}
		}
		for i := len(hops); i < len(leg); i++ {
			leg[i].share = sums[leg[i].channel]
			sums[leg[i].channel] = 0
		}
		legs[v] = slices.Clone(leg)
	}
	return legs
}
