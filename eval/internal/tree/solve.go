package tree

import (
	"context"
	"slices"
	"sync"

	"github.com/netopt/netopt/internal/kernel"
)

// Run says how to carry out a plan. The result does not depend on Threads.
type Run struct {
	Threads  int
	Kernels  *kernel.Set
	Progress func(fraction float64) // may be nil
}

// An engine carries out one plan on one set of weights.
type engine struct {
	*Plan
	Weights
	ctx     context.Context
	threads int
	kernels *kernel.Set

	memory    []float64
	arrays    []array      // by arrayID
	parts     [][]interval // for each axis that is cut, its intervals in this slice
	workers   []*worker
	merging   merge
	filtering filter

	g                           accumulator
	rest, queues, distributions []accumulator
}

// A worker is one thread's buffers.
type worker struct {
	x, y, sums []float64
	xAt, yAt   int // which tiles x and y hold, or -1
	largest    float64
}

// idleWorkers keeps buffers from one solution to the next. A checkpoint loop makes thousands
// of small solutions, and new buffers would take a third of their time.
var idleWorkers = sync.Pool{New: func() any { return new(worker) }}

func (w *worker) release() {
	const mostKept = 4 << 20 // numbers
	if cap(w.x)+cap(w.y)+cap(w.sums) <= mostKept {
		idleWorkers.Put(w)
	}
}

// grown returns n numbers, which hold whatever was left in them.
func grown(buffer []float64, n int) []float64 {
	if cap(buffer) < n {
		return make([]float64, n, max(n, min(2*n, maxOutputTile)))
	}
	return buffer[:n]
}

func (e *engine) resetWorkers() {
	for _, w := range e.workers {
		w.xAt = -1
		w.yAt = -1
		w.largest = 0
	}
}

func (e *engine) largest() (most float64) {
	for _, w := range e.workers {
		most = max(most, w.largest)
	}
	return most
}

// Solve carries out a plan that fits. It fails only if ctx ends or the memory is
// not to be had.
func (p *Plan) Solve(ctx context.Context, w Weights, run Run) (Marginals, error) {
	e := &engine{
		Plan:    p,
		Weights: w,
		ctx:     ctx,
		threads: max(run.Threads, 1),
		kernels: run.Kernels,
		g:       newAccumulator(1),
	}
	for _, n := range p.shape.Populations {
		e.rest = append(e.rest, newAccumulator(n+1))
	}
	for c, s := range p.shape.Stations {
		e.queues = append(e.queues, newAccumulator(len(s.Chains)))
		e.distributions = append(e.distributions, newAccumulator(p.shape.packets(c)+1))
	}
	if p.candidateTree != nil {
		if err := e.runSlices(run.Progress); err != nil {
			return Marginals{}, err
		}
	}
	m := Marginals{Distributions: make([][]float64, len(e.queues))}
	for k, t := range e.rest {
		if p.candidateTree == nil || p.axes[k].reach == 0 {
			t.values[len(t.values)-1] = 1 // the chain shares nothing
		}
		m.Rest = append(m.Rest, t.values)
	}
	for c, s := range p.shape.Stations {
		m.Queues = append(m.Queues, e.queues[c].dividedBy(&e.g))
		if s.General {
			m.Distributions[c] = e.distributions[c].dividedBy(&e.g)
		}
	}
	return m, nil
}

func (e *engine) runSlices(progress func(float64)) error {
	memory, release, err := allocate(e.arena)
	if err != nil {
		return err
	}
	defer release()
	e.memory = memory
	e.arrays = make([]array, len(e.places))
	e.parts = make([][]interval, len(e.axes))
	for range e.threads {
		w := idleWorkers.Get().(*worker)
		defer w.release()
		e.workers = append(e.workers, w)
	}
	total, done := 0.0, 0.0
	for _, s := range e.steps {
		total += e.Slices * e.weight(s)
	}
	for slice := range int(e.Slices) {
		for _, c := range e.cuts {
			e.parts[c.axis] = c.parts[slice%len(c.parts)]
			slice /= len(c.parts)
		}
		for _, s := range e.steps {
			e.do(s)
			if err := e.ctx.Err(); err != nil {
				return err
			}
			done += e.weight(s)
			if progress != nil {
				progress(done / total)
			}
		}
	}
	return nil
}

// weight returns a step's share of the time, up to a factor.
func (e *engine) weight(s step) float64 {
	if s.parent >= 0 {
		return e.nodes[s.parent].time
	}
	if s.action == makeInside {
		return e.nodes[s.node].time
	}
	return 0
}

func (e *engine) do(s step) {
	if s.action == readLeaf {
		e.readLeaf(s.node, &e.arrays[s.reads[0]], &e.arrays[s.reads[1]])
		return
	}
	out := &e.arrays[s.makes]
	*out = array{data: e.memory[e.places[s.makes]:][:1], strides: out.strides[:0]}
	switch n := &e.nodes[s.node]; {
	case s.action == makeInside && n.left < 0:
		e.makeLeaf(out, s.node)
	case s.action == makeInside && n.filter >= 0:
		e.filter(out, &e.arrays[s.reads[0]], nil, e.filterAxes(s.node), nil)
	case s.action == makeInside:
		e.mergeUp(out, s.node)
	case s.parent < 0:
		g := &e.arrays[s.reads[0]]
		factor := e.g.align(g.exponent)
		e.g.values[0] += factor * (g.scale * g.data[0])
		out.data[0], out.scale = 1, 1
	case e.nodes[s.parent].filter >= 0:
		queues := &e.queues[e.leaves[e.nodes[s.parent].filter].station]
		e.filter(out, &e.arrays[s.reads[1]], &e.arrays[s.reads[0]], e.filterAxes(s.parent), queues)
	default:
		e.mergeDown(out, s.node, s.parent)
	}
}

// intervalOr returns the counts that an axis can have at a node in this slice. If
// the node lacks the axis, absent says whether that means none or all.
func (e *engine) intervalOr(index, axis int32, absent int) interval {
	if part := e.parts[axis]; part != nil {
		return part[index]
	}
	if s, ok := e.nodes[index].span(axis); ok {
		return e.axes[axis].interval(s.reach)
	}
	return interval{absent, absent}
}

// interval is intervalOr for a node whose parent has the axis, or closes it.
func (e *engine) interval(index, axis int32) interval { return e.intervalOr(index, axis, 0) }

// joinAxes calls visit for each axis of a join, with its counts in the two
// children and in their parent.
func (e *engine) joinAxes(a, b, parent int32, visit func(axis int32, a, b, sum interval)) {
	each := func(axis int32) {
		visit(axis, e.interval(a, axis), e.interval(b, axis), e.intervalOr(parent, axis, e.axes[axis].total))
	}
	for _, s := range e.nodes[a].spans {
		each(s.axis)
	}
	for _, s := range e.nodes[b].spans {
		if _, shared := e.nodes[a].span(s.axis); !shared {
			each(s.axis)
		}
	}
}

func (e *engine) mergeUp(out *array, index int32) {
	n := &e.nodes[index]
	x := &e.arrays[insideID(n.left)]
	y := &e.arrays[insideID(n.right)]
	relations := make([]relation, 0, len(x.strides)+len(y.strides))
	e.joinAxes(n.left, n.right, index, func(axis int32, a, b, sum interval) {
		if a.size() > 1 || b.size() > 1 {
			relations = append(relations, relation{
				axis: axis, no: sum.size(), nx: a.size(), ny: b.size(),
				shift: sum.lo - a.lo - b.lo, xStride: x.stride(axis), yStride: y.stride(axis),
			})
		}
	})
	e.merge(out, x, y, 0, relations)
}

// mergeDown makes out[a] = Σ outside[a+b] × sibling[b]. With the sibling read
// backwards, that is a merge like any other.
func (e *engine) mergeDown(out *array, index, parent int32) {
	sibling := e.nodes[parent].left + e.nodes[parent].right - index
	x := &e.arrays[outsideID(parent)]
	y := &e.arrays[insideID(sibling)]
	yAt := 0
	relations := make([]relation, 0, len(x.strides)+len(y.strides))
	e.joinAxes(index, sibling, parent, func(axis int32, a, b, sum interval) {
		if a.size() > 1 || b.size() > 1 {
			yAt += (b.size() - 1) * y.stride(axis)
			relations = append(relations, relation{
				axis: axis, no: a.size(), nx: sum.size(), ny: b.size(),
				shift: a.lo + b.hi - sum.lo, xStride: x.stride(axis), yStride: -y.stride(axis),
			})
		}
	})
	e.merge(out, x, y, yAt, relations)
}

func (e *engine) filterAxes(index int32) []filterAxis {
	n := &e.nodes[index]
	l := &e.leaves[n.filter]
	var axes []filterAxis
	e.joinAxes(n.left+n.right-n.filter, n.filter, index, func(axis int32, below, _, top interval) {
		a := filterAxis{
			axis:  axis,
			below: below,
			top:   top,
			visit: slices.Index(e.shape.Stations[l.station].Chains, int(axis)),
		}
		if a.visit >= 0 {
			a.load = e.Loads[l.station][a.visit]
		}
		if a.size() > 1 {
			axes = append(axes, a)
		}
	})
	return axes
}
