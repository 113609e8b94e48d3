package tree

// Times in nanoseconds on one core, fitted to profiles of ring networks. They
// steer the planner and predict the time of a solve; the clock is never read.
const (
	productTime = 0.03 // a multiply-add in a merge whose shape suits the kernel
	filterTime  = 0.16 // a multiply-add in a filter
	moveTime    = 0.45 // reading or writing an array entry once
	leafTime    = 25   // making an entry of a station's array, and reading its outside
	stepTime    = 8000 // setting up a node
)

// Sizes stop growing here, so that the cost of an intractable plan stays finite.
const intractable = 1e90

// A node is a leaf, or joins two nodes. The leaves come first, in the order of
// the factoring.
type node struct {
	left, right int32 // -1 for a leaf
	spans       []span
	size        float64 // entries in its array
	work
}

// work is what a node costs, up and down.
type work struct {
	operations float64 // multiply-adds
	compute    float64 // the time that they take
	time       float64 // that, and moving the arrays
	filter     int32   // the child that joins by filtering, or -1
}

// join makes n the parent of two nodes. It reuses the memory of n.spans.
func (f *factoring) join(n *node, nodes []node, left, right int32) {
	a, b := &nodes[left], &nodes[right]
	spans := n.spans[:0]
	// Products of sizes: the axes of only one child, those that close here, and
	// the shared ones that stay open, with the pairs that their convolution takes.
	onlyA := 1.0
	onlyB := 1.0
	closing := 1.0
	open := 1.0
	pairs := 1.0
	x, y := a.spans, b.spans
	for len(x) > 0 || len(y) > 0 {
		switch {
		case len(y) == 0 || len(x) > 0 && x[0].axis < y[0].axis:
			spans = append(spans, x[0])
			onlyA *= float64(x[0].size)
			x = x[1:]
		case len(x) == 0 || y[0].axis < x[0].axis:
			spans = append(spans, y[0])
			onlyB *= float64(y[0].size)
			y = y[1:]
		default:
			s := x[0]
			axis := f.axes[x[0].axis]
			s.reach += y[0].reach
			if s.reach == axis.reach {
				closing *= float64(s.size)
			} else if int(s.axis) < f.chains {
				n := float64(s.size)
				spans = append(spans, s)
				open *= n
				pairs = pairs * n * (n + 1) / 2
			} else {
				sum := axis.interval(s.reach)
				s.size = int32(sum.size())
				spans = append(spans, s)
				open *= float64(s.size)
				pairs *= countPairs(axis.interval(x[0].reach), axis.interval(y[0].reach), sum)
			}
			x, y = x[1:], y[1:]
		}
	}
	n.left = left
	n.right = right
	n.spans = spans
	n.size = min(onlyA*onlyB*open, intractable)

	products := min(onlyA*onlyB*closing*pairs, intractable)
	compute := products * productTime *
		(slowdown(onlyA, onlyB, closing) + slowdown(onlyA, closing, onlyB) + slowdown(onlyB, closing, onlyA))
	n.work = work{
		operations: 3 * products,
		compute:    compute,
		time:       compute + 3*moveTime*(a.size+b.size+n.size) + f.leafCost(a, left) + f.leafCost(b, right),
		filter:     -1,
	}

	// A filter runs once on the way up and twice on the way down, and a fourth
	// pass takes the queues.
	box := min(onlyA*onlyB*closing*open, intractable)
	for _, pair := range [2][2]int32{{left, right}, {right, left}} {
		if station, other := pair[0], pair[1]; int(station) < len(f.leaves) && f.leaves[station].filters {
			operations := 4 * box * float64(len(nodes[station].spans))
			compute := operations*filterTime + box*moveTime
			time := compute + moveTime*(4*nodes[other].size+3*n.size) + f.leafCost(&nodes[other], other)
			if time < n.time {
				n.work = work{operations: operations, compute: compute, time: time, filter: station}
			}
		}
	}
}

func (f *factoring) leafCost(n *node, index int32) float64 {
	if int(index) < len(f.leaves) {
		return leafTime * n.size
	}
	return 0
}

// slowdown is the factor by which a merge misses the best kernel's speed, given
// the sizes of the axes that only one input has, and of those that it sums over.
func slowdown(free, otherFree, summed float64) float64 {
	if free < otherFree {
		free, otherFree = otherFree, free
	}
	switch {
	case free >= 16 && otherFree >= 4:
		return 1
	case free >= 16:
		return 3
	case summed >= 16:
		return 4
	case free >= summed:
		return 48 / free
	}
	return 64 / summed
}

// countPairs counts the ways to take one count from a and one from b that add up
// to a count in sum.
func countPairs(a, b, sum interval) float64 {
	triangle := func(k int) int { return max(k+1, 0) * (k + 2) / 2 }
	upTo := func(k int) int {
		k -= a.lo + b.lo
		return triangle(k) - triangle(k-a.size()) - triangle(k-b.size()) + triangle(k-a.size()-b.size())
	}
	return float64(upTo(sum.hi) - upTo(sum.lo-1))
}
