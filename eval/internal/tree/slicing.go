package tree

import (
	"cmp"
	"math"
	"slices"
)

// A cut divides the work along one axis. Each of its parts gives the axis's
// interval at every node, and every state of the network lies in exactly one.
type cut struct {
	axis  int32
	parts [][]interval
}

// A prediction is what a plan takes under some cuts.
type prediction struct {
	operations, time float64
	memory, slices   float64
	sizes            []float64 // each node's array, in the slice where it is largest
	scratch          float64   // entries of the filters' buffers, where those are large
}

// wholeAxis returns the intervals of an axis that is not cut.
func (p *Plan) wholeAxis(axis int32) []interval {
	reach := make([]int, len(p.nodes))
	intervals := make([]interval, len(p.nodes))
	var walk func(index int32) int
	walk = func(index int32) int {
		if n := &p.nodes[index]; n.left >= 0 {
			reach[index] = walk(n.left) + walk(n.right)
		} else if s, ok := n.span(axis); ok {
			reach[index] = s.reach
		}
		intervals[index] = p.axes[axis].interval(reach[index])
		return reach[index]
	}
	walk(p.root())
	return intervals
}

func (n *node) span(axis int32) (span, bool) {
	i, ok := slices.BinarySearchFunc(n.spans, axis, func(s span, axis int32) int { return cmp.Compare(s.axis, axis) })
	if !ok {
		return span{}, false
	}
	return n.spans[i], true
}

// narrowed returns a part with one node's interval replaced by a smaller one, and
// all others shrunk to the counts that can still occur.
func (p *Plan) narrowed(part []interval, at int32, to interval) []interval {
	v := slices.Clone(part)
	v[at] = to
	shrink := func(node int32, lo, hi int) { v[node] = interval{max(v[node].lo, lo), min(v[node].hi, hi)} }
	var up, down func(index int32)
	up = func(index int32) {
		if n := &p.nodes[index]; n.left >= 0 {
			up(n.left)
			up(n.right)
			shrink(index, v[n.left].lo+v[n.right].lo, v[n.left].hi+v[n.right].hi)
		}
	}
	down = func(index int32) {
		if n := &p.nodes[index]; n.left >= 0 {
			shrink(n.left, v[index].lo-v[n.right].hi, v[index].hi-v[n.right].lo)
			shrink(n.right, v[index].lo-v[n.left].hi, v[index].hi-v[n.left].lo)
			down(n.left)
			down(n.right)
		}
	}
	up(p.root())
	down(p.root())
	return v
}

// halved returns the plan's cuts with an axis halved at a node, in the parts
// where it is longest.
func (p *Plan) halved(axis, at int32) ([]cut, bool) {
	cuts := slices.Clone(p.cuts)
	i := slices.IndexFunc(cuts, func(c cut) bool { return c.axis == axis })
	if i < 0 {
		i = len(cuts)
		cuts = append(cuts, cut{axis, [][]interval{p.wholeAxis(axis)}})
	}
	longest := 0
	for _, part := range cuts[i].parts {
		longest = max(longest, part[at].size())
	}
	var parts [][]interval
	for _, part := range cuts[i].parts {
		v := part[at]
		half := (longest + 1) / 2
		if v.size() > half {
			parts = append(parts, p.narrowed(part, at, interval{v.lo, v.lo + half - 1}),
				p.narrowed(part, at, interval{v.lo + half, v.hi}))
		} else {
			parts = append(parts, part)
		}
	}
	cuts[i].parts = parts
	return cuts, longest > 1
}

// cutOnce finds the further cut that saves the most memory for the time it adds.
func (p *Plan) cutOnce(now prediction) (cuts []cut, next prediction, ok bool) {
	order := make([]int32, len(p.nodes))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(now.sizes[b], now.sizes[a]) })
	best := 0.0
	const largestTried = 4 // arrays; each further one makes planning slower
	for _, at := range order[:min(largestTried, len(order))] {
		if now.sizes[at] == 0 { // a station that joins by filtering has no array to cut
			break
		}
		for _, s := range p.nodes[at].spans {
			trial, possible := p.halved(s.axis, at)
			if !possible {
				continue
			}
			f := p.measure(trial)
			if gain := math.Log(now.memory/f.memory) / max(math.Log(f.time/now.time), 1e-3); gain > best {
				best = gain
				cuts = trial
				next = f
			}
		}
	}
	return cuts, next, best > 0
}

// measure predicts what the plan takes under some cuts. Sizes and counts are
// products over the axes, so each cut multiplies them by a factor of its own.
func (p *Plan) measure(cuts []cut) prediction {
	count := len(p.nodes)
	f := prediction{slices: 1, sizes: make([]float64, count)}
	moved := make([]float64, count)
	computed := make([]float64, count)
	rows := make([]float64, count)
	for i, n := range p.nodes {
		f.sizes[i] = n.size
		moved[i] = 1
		computed[i] = 1
		if n.filter >= 0 {
			rows[i] = p.nodes[n.filter].size
		}
	}
	for _, c := range cuts {
		f.slices *= float64(len(c.parts))
		whole := p.wholeAxis(c.axis)
		for i := range p.nodes {
			n := &p.nodes[i]
			var size, extent, sumSize, sumExtent float64
			for _, part := range c.parts {
				s := float64(part[i].size())
				e := n.extent(part, i)
				size = max(size, s)
				extent = max(extent, e)
				sumSize += s
				sumExtent += e
			}
			f.sizes[i] = math.Round(f.sizes[i] * size / float64(whole[i].size()))
			moved[i] *= sumSize / float64(whole[i].size())
			computed[i] *= sumExtent / n.extent(whole, i)
			if n.filter >= 0 && whole[n.filter].size() > 1 {
				rows[i] *= extent / n.extent(whole, i)
			}
		}
	}
	for i, n := range p.nodes {
		if n.left < 0 {
			continue
		}
		var before, after float64
		for _, j := range append(p.operands(int32(i)), int32(i)) {
			before += p.nodes[j].size
			after += p.nodes[j].size * moved[j]
		}
		f.operations += n.operations * computed[i]
		f.time += n.compute*computed[i] + (n.time-n.compute)*after/before + stepTime*f.slices
		if n.filter >= 0 {
			f.sizes[n.filter] = 0
		}
		if rows[i] > filterBlock {
			f.scratch = max(f.scratch, 2*largeFilterWorkers*rows[i])
		}
	}
	f.memory = 8 * (p.peak(f.sizes) + f.scratch)
	return f
}

// extent returns the factor that one axis contributes to a node's operations.
func (n *node) extent(part []interval, index int) float64 {
	switch {
	case n.left < 0:
		return 1
	case n.filter >= 0:
		return float64(part[index].hi - part[n.left+n.right-n.filter].lo + 1)
	}
	return countPairs(part[n.left], part[n.right], part[index])
}
