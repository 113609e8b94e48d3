package capped

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/netopt/netopt/internal/graph"
)

// maxCutsetNodes bounds the networks whose cutsets are searched, since that takes the cube of the nodes.
const maxCutsetNodes = 250

// Cutsets returns the inequalities of some sets of nodes that send or get more than the limits round them allow. That
// is far quicker than Fit, and finds most of what it would. Finding none proves nothing.
func (s *Solver) Cutsets(usable func(link int) bool) (found []Inequality) {
	g := s.n.Graph
	if g.Nodes() > maxCutsetNodes {
		return nil
	}
	for _, rates := range s.rates {
		// spare holds, for each pair of nodes, the limits from one to the other less the traffic.
		spare := mat.NewDense(g.Nodes(), g.Nodes(), nil)
		total := 0.0
		for k, rate := range rates {
			spare.RawRowView(int(s.n.Source[k]))[s.n.Sink[k]] -= rate
			total += rate
		}
		for c, limit := range s.limit {
			spare.RawRowView(int(g.Tail[c]))[g.Head[c]] += max(limit, 0)
		}
		for _, senders := range shortSets(g, spare, 1e-9*total) {
			q := Inequality{Lengths: make([]float64, len(s.limit))}
			for c, channel := range s.n.Channels {
				if senders[g.Tail[c]] && !senders[g.Head[c]] && usable(int(channel.Link)) {
					q.Lengths[c] = 1
				}
			}
			for k, rate := range rates {
				if senders[s.n.Source[k]] && !senders[s.n.Sink[k]] {
					q.Needed += rate
				}
			}
			found = append(found, q)
			s.meter.Add(float64(3 * (len(rates) + len(s.limit))))
		}
		s.meter.Add(5 * math.Pow(float64(g.Nodes()), 3))
	}
	return found
}

// shortSets returns sets of nodes whose spare towards all others is below 0 by more than rounding. It grows one set of
// senders and one of receivers from each node, always by the neighbour that leaves the least spare.
func shortSets(g *graph.Graph, spare *mat.Dense, rounding float64) (sets [][]bool) {
	nodes := g.Nodes()
	reversed := g.Reversed()
	both := new(mat.Dense)
	change := make([]float64, nodes)
	near := make([]bool, nodes)
	both.Add(spare, spare.T())
	for side, matrix := range []mat.Matrix{spare, spare.T()} {
		alone := make([]float64, nodes)
		for v := range alone {
			for w := range nodes {
				alone[v] += matrix.At(v, w)
			}
		}
		for seed := range nodes {
			copy(change, alone)
			clear(near)
			var order []int
			left := 0.0
			least := -rounding
			size := 0
			for next := seed; next >= 0 && len(order) < nodes-1; {
				order = append(order, next)
				left += change[next]
				if left < least {
					least = left
					size = len(order)
				}
				for _, h := range [2]*graph.Graph{g, reversed} {
					for c := range h.Out(int32(next)) {
						near[h.Head[c]] = true
					}
				}
				row := both.RawRowView(next)
				best := math.Inf(1)
				change[next] = math.Inf(1)
				next = -1
				for v, between := range row {
					change[v] -= between
					if near[v] && change[v] < best {
						next = v
						best = change[v]
					}
				}
			}
			senders := slices.Repeat([]bool{side == 1}, nodes)
			for _, v := range order[:size] {
				senders[v] = side == 0
			}
			if size > 0 && !slices.ContainsFunc(sets, func(set []bool) bool { return slices.Equal(set, senders) }) {
				sets = append(sets, senders)
			}
		}
	}
	return sets
}
