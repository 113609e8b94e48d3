package tree

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"slices"
)

// A candidateTree is a tree over a factoring. Its root is its last node.
type candidateTree struct {
	*factoring
	nodes []node
	time  float64 // predicted, in nanoseconds
}

func (d *candidateTree) root() int32 { return int32(len(d.nodes) - 1) }

func (d *candidateTree) clone() *candidateTree {
	c := &candidateTree{factoring: d.factoring, nodes: slices.Clone(d.nodes), time: d.time}
	for i := len(d.leaves); i < len(c.nodes); i++ {
		c.nodes[i].spans = slices.Clone(c.nodes[i].spans)
	}
	return c
}

func (d *candidateTree) sumTime() {
	d.time = stepTime * float64(len(d.nodes)-len(d.leaves))
	for i := range d.nodes {
		d.time += d.nodes[i].time
	}
}

// A pairing is two nodes that greedy may join.
type pairing struct {
	score       float64
	left, right int32
}

type pairings []pairing

func (c pairings) Len() int           { return len(c) }
func (c pairings) Less(i, j int) bool { return c[i].score < c[j].score }
func (c pairings) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c *pairings) Push(x any)        { *c = append(*c, x.(pairing)) }
func (c *pairings) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

// greedy builds a tree by always joining the two nodes, of those that share an
// axis, whose array grows least. rng adds noise to that rule, so that calls differ. It
// returns nil as soon as an array is of intractable size.
func greedy(f *factoring, rng *rand.Rand) *candidateTree {
	const (
		inputWeight = 0.8 // 0 would pick the smallest result, and 1 the least growth over the inputs
		noise       = 0.3 // in the logarithm of a size; more gives more varied trees, and worse ones
	)
	d := &candidateTree{factoring: f, nodes: make([]node, 0, 2*len(f.leaves))}
	for _, l := range f.leaves {
		n := node{left: -1, right: -1, spans: l.spans, size: 1, work: work{filter: -1}}
		for _, s := range l.spans {
			n.size *= float64(s.size)
		}
		if n.size >= intractable {
			return nil
		}
		d.nodes = append(d.nodes, n)
	}
	var (
		queue   pairings
		trial   node
		holders = make([][]int32, len(f.axes))
		joined  = make([]bool, cap(d.nodes))
		met     = make([]int32, cap(d.nodes))
	)
	offer := func(n int32) {
		for _, s := range d.nodes[n].spans {
			holders[s.axis] = slices.DeleteFunc(holders[s.axis], func(other int32) bool { return joined[other] })
			for _, other := range holders[s.axis] {
				if met[other] == n {
					continue
				}
				met[other] = n
				f.join(&trial, d.nodes, other, n)
				score := math.Log(trial.size) - inputWeight*math.Log(d.nodes[n].size+d.nodes[other].size)
				heap.Push(&queue, pairing{score: score + noise*rng.Float64(), left: other, right: n})
			}
			holders[s.axis] = append(holders[s.axis], n)
		}
	}
	add := func(left, right int32) int32 {
		var n node
		f.join(&n, d.nodes, left, right)
		d.nodes = append(d.nodes, n)
		joined[left] = true
		joined[right] = true
		return d.root()
	}
	for n := range f.leaves {
		offer(int32(n))
	}
	for len(queue) > 0 {
		if c := heap.Pop(&queue).(pairing); !joined[c.left] && !joined[c.right] {
			n := add(c.left, c.right)
			if d.nodes[n].size >= intractable {
				return nil
			}
			offer(n)
		}
	}
	// What is left shares nothing: one number for each part of the network.
	for n, waiting := int32(0), int32(-1); int(n) < len(d.nodes); n++ {
		if joined[n] {
			continue
		}
		if waiting < 0 {
			waiting = n
		} else {
			add(waiting, n)
			waiting = -1
		}
	}
	d.sumTime()
	return d
}
