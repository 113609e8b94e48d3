package tree

import (
	"cmp"
	"slices"
)

type action int

const (
	makeInside  action = iota // of the node, from its children
	makeOutside               // of the node, from its parent's outside and its sibling
	readLeaf                  // take the results from a leaf's two arrays
)

// A step makes or reads one array.
type step struct {
	action       action
	node, parent int32
	makes        int   // an arrayID, or -1
	reads        []int // arrayIDs
}

func insideID(node int32) int  { return 2 * int(node) }
func outsideID(node int32) int { return 2*int(node) + 1 }

// schedule lists the steps of both passes. A station that joins by filtering has
// no arrays, and so no steps.
func (p *Plan) schedule(root int32) {
	p.scheduleUp(root)
	p.steps = append(p.steps, step{
		action: makeOutside,
		node:   root,
		parent: -1,
		makes:  outsideID(root),
		reads:  []int{insideID(root)},
	})
	p.scheduleDown(root)
}

// operands returns the children of a node that have arrays, the smaller first.
func (p *Plan) operands(index int32) []int32 {
	switch n := &p.nodes[index]; {
	case n.left < 0:
		return nil
	case n.filter >= 0:
		return []int32{n.left + n.right - n.filter}
	case p.nodes[n.left].size <= p.nodes[n.right].size:
		return []int32{n.left, n.right}
	default:
		return []int32{n.right, n.left}
	}
}

func (p *Plan) scheduleUp(node int32) {
	s := step{action: makeInside, node: node, parent: -1, makes: insideID(node)}
	for _, child := range p.operands(node) {
		p.scheduleUp(child)
		s.reads = append(s.reads, insideID(child))
	}
	p.steps = append(p.steps, s)
}

// scheduleDown makes the smaller child's outside first. That is the last use of
// the larger child's inside, whose memory its outside can then take.
func (p *Plan) scheduleDown(node int32) {
	children := p.operands(node)
	if children == nil {
		p.steps = append(p.steps, step{
			action: readLeaf,
			node:   node,
			parent: -1,
			makes:  -1,
			reads:  []int{insideID(node), outsideID(node)},
		})
	}
	for i, child := range children {
		other := children[len(children)-1-i] // a filter needs the child's own inside
		p.steps = append(p.steps, step{
			action: makeOutside,
			node:   child,
			parent: node,
			makes:  outsideID(child),
			reads:  []int{outsideID(node), insideID(other)},
		})
	}
	for _, child := range children {
		p.scheduleDown(child)
	}
}

// lastUses returns, by arrayID, the last step that reads each array.
func (p *Plan) lastUses() []int {
	last := make([]int, 2*len(p.nodes))
	for i, s := range p.steps {
		for _, id := range s.reads {
			last[id] = i
		}
	}
	return last
}

// peak returns the most entries that are in use at once, given each node's size.
func (p *Plan) peak(sizes []float64) (most float64) {
	last := p.lastUses()
	live := 0.0
	for i, s := range p.steps {
		if s.makes >= 0 {
			live += sizes[s.makes/2]
		}
		most = max(most, live)
		for _, id := range s.reads {
			if last[id] == i {
				live -= sizes[id/2]
			}
		}
	}
	return most
}

// place gives each array its offset in the arena: the largest first, each as low
// as the arrays that live at the same time allow.
func (p *Plan) place(sizes []float64) {
	const (
		cacheLine = 8   // entries
		small     = 256 // an array with fewer entries is not worth sharing memory
	)
	type block struct{ id, size, first, last int }
	var blocks, placed []block
	last := p.lastUses()
	for i, s := range p.steps {
		if s.makes >= 0 {
			blocks = append(blocks, block{
				id:    s.makes,
				size:  (int(sizes[s.makes/2]) + cacheLine - 1) / cacheLine * cacheLine,
				first: i,
				last:  last[s.makes],
			})
		}
	}
	slices.SortStableFunc(blocks, func(a, b block) int { return b.size - a.size })
	p.places = make([]int, len(last))
	p.arena = 0
	for _, b := range blocks {
		offset := p.arena
		if b.size >= small {
			offset = 0
			for _, other := range placed {
				if other.first <= b.last && b.first <= other.last && p.places[other.id] < offset+b.size {
					offset = max(offset, p.places[other.id]+other.size)
				}
			}
			i, _ := slices.BinarySearchFunc(placed, offset, func(o block, at int) int {
				return cmp.Compare(p.places[o.id], at)
			})
			placed = slices.Insert(placed, i, b)
		}
		p.places[b.id] = offset
		p.arena = max(p.arena, offset+b.size)
	}
}
