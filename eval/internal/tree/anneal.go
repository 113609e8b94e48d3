package tree

import (
	"context"
	"math"
	"math/rand/v2"
)

// anneal improves a tree by rotations, which swap a node's child with its
// sibling and so change only two joins. A rotation is judged by the ratio of
// their times, not by the total: otherwise the few largest joins would leave all
// the others to drift. The inverse temperature rises from start. anneal returns
// the best tree seen, and does not change d.
func anneal(ctx context.Context, d *candidateTree, sweeps int, start float64, rng *rand.Rand) *candidateTree {
	const (
		end          = 24   // the last inverse temperature
		worthCopying = 0.97 // a tree is kept once its time is below this share of the best
	)
	best := d
	d = d.clone()
	spare := [2]node{}
	for sweep := range sweeps {
		if sweep%16 == 0 && ctx.Err() != nil {
			break
		}
		beta := start * math.Pow(end/start, float64(sweep)/float64(sweeps))
		for parent := len(d.nodes) - 1; parent >= len(d.leaves); parent-- {
			d.rotate(int32(parent), beta, &spare, rng)
		}
		d.sumTime()
		if d.time < worthCopying*best.time || sweep == sweeps-1 && d.time < best.time {
			best = d.clone()
		}
	}
	return best
}

// rotate tries to turn ((stay, out), in) into ((stay, in), out).
func (d *candidateTree) rotate(parent int32, beta float64, spare *[2]node, rng *rand.Rand) {
	bits := rng.Uint64()
	p := &d.nodes[parent]
	child, in := p.left, p.right
	if bits&1 == 0 && d.nodes[in].left >= 0 || d.nodes[child].left < 0 {
		child, in = in, child
	}
	c := &d.nodes[child]
	if c.left < 0 {
		return
	}
	stay, out := c.left, c.right
	if bits&2 == 0 {
		stay, out = out, stay
	}
	uniform := float64(bits>>11+1) / (1 << 53)
	allowed := (p.time + c.time) * math.Exp(-math.Log(uniform)/beta)
	d.join(&spare[0], d.nodes, stay, in)
	if spare[0].time > allowed {
		return
	}
	*c, spare[0] = spare[0], *c
	d.join(&spare[1], d.nodes, child, out)
	if c.time+spare[1].time > allowed {
		*c, spare[0] = spare[0], *c
		return
	}
	*p, spare[1] = spare[1], *p
}
