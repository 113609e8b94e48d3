package cover

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Prover bounds the cost of all capacities that pass a test, by branch and cut.
//
// It splits the capacities into ever smaller boxes, and always works on the box with the lowest bound, so that it can
// stop at any time. A small upgrade has few purchases, and then the best is soon found and proven.
type Prover struct {
	// Best holds the cheapest capacities that pass, once they are found.
	Best []float64

	tariffs []price.Tariff
	tester  Tester
	least   []float64
	boxes   boxes
	rng     *rand.Rand
	// testing is the work that tests have taken, and all that of everything.
	testing, all float64
}

// A box is its parent with other limits on one link.
type box struct {
	parent *box
	link   int
	lo, hi float64
	bound  float64
	// final says that no branch can raise its bound.
	final bool
}

// NewProver returns a prover for capacities above some floors.
func NewProver(tariffs []price.Tariff, floors []float64, tester Tester) *Prover {
	p := &Prover{tariffs: tariffs, tester: tester, least: Cheapest(tariffs, floors), rng: rand.New(rand.NewPCG(0, 0))}
	if p.least != nil {
		p.boxes = boxes{{link: -1, bound: price.Total(tariffs, p.least)}}
	}
	return p
}

// Least returns a cost that no capacities which pass can beat. It is infinite if it is proven that none pass.
func (p *Prover) Least() float64 {
	if len(p.boxes) == 0 {
		return math.Inf(1)
	}
	return p.boxes[0].bound
}

// Branches reports whether the first box has been split.
func (p *Prover) Branches() bool { return len(p.boxes) == 0 || p.boxes[0].parent != nil }

// Raise works on the bound until the meter is done, or it has reached a cost that is known to do.
func (p *Prover) Raise(m *work.Meter, known float64) {
	enough := known * (1 - 1e-10)
	for p.Least() < enough && !p.boxes[0].final && !m.Done() {
		before := m.Spent()
		p.work(m, heap.Pop(&p.boxes).(*box), known)
		p.all += m.Spent() - before
		m.Report()
	}
}

// work bounds a box, and puts it or its halves back.
func (p *Prover) work(m *work.Meter, b *box, known float64) {
	lo, hi := p.limits(b)
	r := newRelaxation(m, p.tariffs, lo, hi, p.tester.Cuts(), known)
	r.solve(m, known)
	passed := p.separate(m, b, r, known)
	switch capacity, branch := r.capacities(); {
	case r.bound >= known || m.Done():
	case branch >= 0:
		p.split(b, r, branch)
		return
	default:
		b.final = true
		if passed && (p.Best == nil || price.Total(p.tariffs, capacity) < price.Total(p.tariffs, p.Best)) {
			p.Best = capacity
		}
	}
	p.push(b, r.bound)
}

// separate tests the solutions of a box for more cuts, for as long as those move it. It reports whether the last has
// passed.
func (p *Prover) separate(m *work.Meter, b *box, r *relaxation, known float64) (passed bool) {
	// Once a survey raises the bound of the first box by less than the first share, it is time for rounding, and below
	// the second for branches.
	const slow, stalled = 0.002, 0.0003
	for moved := true; moved && r.bound < known && !m.Done() && p.worthTesting(b, r); {
		capacity, branch := r.capacities()
		if branch < 0 || b.parent != nil {
			passed = p.test(m, r, p.tester.Test, capacity)
			moved = !passed && r.solve(m, known)
			continue
		}
		before := r.bound
		p.test(m, r, p.tester.Survey, capacity)
		r.solve(m, known)
		gain := r.bound - before
		moved = gain > slow*before || p.separateRounded(m, r, known) || gain > stalled*before
	}
	return passed
}

// test reports whether some capacities pass, and gives a relaxation the cuts that they do not keep.
func (p *Prover) test(m *work.Meter, r *relaxation, by func(*work.Meter, []float64) bool, capacity []float64) bool {
	before := m.Spent()
	passed := by(m, capacity)
	p.testing += m.Spent() - before
	r.takeIn(m, p.tester.Cuts())
	return passed
}

// separateRounded looks for cuts that a solution keeps with its shares of purchases, but not once they are rounded.
// Whole purchases that are drawn by those shares mostly lack what such a cut asks. It reports whether the solution has
// moved.
func (p *Prover) separateRounded(m *work.Meter, r *relaxation, known float64) (moved bool) {
	const draws = 3
	for i := 0; i < draws && !moved && !m.Done(); i++ {
		p.test(m, r, p.tester.Survey, r.draw(p.rng))
		moved = r.solve(m, known)
	}
	return moved
}

// worthTesting reports whether the solution in a box should be tested for more cuts. Those of the first box serve all
// others, and capacities that are on sale may be the best of all.
func (p *Prover) worthTesting(b *box, r *relaxation) bool {
	const testShare = 0.4 // of all work, for the other tests
	_, branch := r.capacities()
	return branch < 0 || b.parent == nil || p.testing < testShare*p.all
}

// limits returns those of a box, by link.
func (p *Prover) limits(b *box) (lo, hi []float64) {
	lo = slices.Clone(p.least)
	hi = make([]float64, len(lo))
	for i := range hi {
		hi[i] = p.tariffs[i].Most()
	}
	for ; b.parent != nil; b = b.parent {
		lo[b.link] = max(lo[b.link], b.lo)
		hi[b.link] = min(hi[b.link], b.hi)
	}
	return lo, hi
}

// split makes two boxes of one: that in which a link has at least a purchase, and that in which it has less. On a curve
// the question is whether it pays the fixed price.
func (p *Prover) split(b *box, r *relaxation, branch int) {
	bought := r.purchases[branch]
	t := &p.tariffs[bought.link]
	below := t.Base
	from := math.Nextafter(t.Base, math.Inf(1))
	if t.Kind == price.Listed {
		below = t.Below(bought.capacity)
		from = bought.capacity
	}
	before, _ := t.Cost(r.lo[bought.link])
	after, _ := t.Cost(from)
	less := &box{parent: b, link: bought.link, hi: below, bound: b.bound}
	more := &box{parent: b, link: bought.link, lo: from, hi: math.Inf(1), bound: b.bound}
	p.push(less, r.bound)
	p.push(more, max(r.bound, r.paid+after-before))
}

func (p *Prover) push(b *box, bound float64) {
	b.bound = max(b.bound, bound)
	if !math.IsInf(b.bound, 1) {
		heap.Push(&p.boxes, b)
	}
}

// boxes is a heap, with the lowest bound first.
type boxes []*box

func (h boxes) Len() int           { return len(h) }
func (h boxes) Less(i, j int) bool { return h[i].bound < h[j].bound }
func (h boxes) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *boxes) Push(b any)        { *h = append(*h, b.(*box)) }

func (h *boxes) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
