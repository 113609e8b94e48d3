package tree

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"slices"
)

// A draft is a tree over a factoring. Its root is its last node.
type draft struct {
	*factoring
	nodes []node
	time  float64 // predicted, in nanoseconds
}

func (d *draft) root() int32 { return int32(len(d.nodes) - 1) }

func (d *draft) clone() *draft {
	c := &draft{factoring: d.factoring, nodes: slices.Clone(d.nodes), time: d.time}
	for i := len(d.leaves); i < len(c.nodes); i++ {
		c.nodes[i].spans = slices.Clone(c.nodes[i].spans)
	}
	return c
}

func (d *draft) sumTime() {
	d.time = stepTime * float64(len(d.nodes)-len(d.leaves))
	for i := range d.nodes {
		d.time += d.nodes[i].time
	}
}

type candidate struct {
	score       float64
	left, right int32
}

type candidates []candidate

func (c candidates) Len() int           { return len(c) }
func (c candidates) Less(i, j int) bool { return c[i].score < c[j].score }
func (c candidates) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c *candidates) Push(x any)        { *c = append(*c, x.(candidate)) }
func (c *candidates) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

// greedy builds a tree by always joining the two nodes, of those that share an
// axis, whose array grows least. rng blurs that rule, so that calls differ. It
// returns nil as soon as an array is of hopeless size.
func greedy(f *factoring, rng *rand.Rand) *draft {
	d := &draft{factoring: f, nodes: make([]node, 0, 2*len(f.leaves))}
	for _, l := range f.leaves {
		n := node{left: -1, right: -1, spans: l.spans, size: 1, work: work{filter: -1}}
		for _, s := range l.spans {
			n.size *= float64(s.size)
		}
		if n.size >= hopeless {
			return nil
		}
		d.nodes = append(d.nodes, n)
	}
	var (
		queue   candidates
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
				score := math.Log(trial.size) - 0.8*math.Log(d.nodes[n].size+d.nodes[other].size)
				heap.Push(&queue, candidate{score: score + 0.3*rng.Float64(), left: other, right: n})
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
		if c := heap.Pop(&queue).(candidate); !joined[c.left] && !joined[c.right] {
			n := add(c.left, c.right)
			if d.nodes[n].size >= hopeless {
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
