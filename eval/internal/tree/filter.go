package tree

import (
	"cmp"
	"slices"

	"github.com/netopt/netopt/internal/kernel"
	"github.com/netopt/netopt/internal/parallel"
)

const (
	// filterBlock is the most entries that a filter works on at once, unless the
	// station's own axes make more.
	filterBlock = 16 << 10
	// largeFilterWorkers bounds the threads of a filter with a larger block, so
	// that the plan can count their buffers.
	largeFilterWorkers = 2
)

// A filterAxis is one axis of the join of an array with a fixed-rate station.
type filterAxis struct {
	axis       int32
	below, top interval // in the array, and in the result
	visit      int      // its place among the station's chains, or -1
	load       float64
	stride     int // in the block
}

func (a *filterAxis) size() int { return a.top.hi - a.below.lo + 1 }

// A filter joins a fixed-rate station to an array by the recursion
//
//	top[n] = below[n] + Σ load[k] × top[n − e(k)],
//
// which takes one multiply-add per entry and chain, where a convolution would take
// one per pair of entries. It works on blocks that hold all of the station's axes
// and, fastest, a few of the others.
type filter struct {
	inner, own, across    []filterAxis
	block, outSize        int
	load, loadTop, unload copier
}

// filter makes the inside of the join from below. Given also the join's outside,
// it makes instead the outside of below, and adds the station's queues, times G,
// to queues.
func (e *engine) filter(out, below, outside *array, axes []filterAxis, queues *accumulator) {
	f := &e.filtering
	f.arrange(axes, below, outside)
	topAt := f.layOut(out, below, outside)
	blocks := len(out.data) / f.outSize
	threads := 1
	chains := len(f.own)
	if blocks*f.block*(chains+4) >= parallelProducts/16 {
		threads = e.threads
	}
	if f.block > filterBlock {
		threads = min(threads, largeFilterWorkers)
	}
	var sums []float64
	if outside != nil {
		sums = make([]float64, blocks*chains)
	}
	e.resetWorkers()
	parallel.For(threads, blocks, func(worker, block int) {
		if e.ctx.Err() != nil {
			return
		}
		w := e.workers[worker]
		k := e.kernels
		dst := out.data[block*f.outSize:][:f.outSize]
		w.x = grown(w.x, f.block)
		clear(w.x)
		f.load.move(k, w.x, 0, below.data, f.offset(below, block), below.scale)
		forward(k, w.x, f.own)
		if outside == nil {
			f.unload.move(k, dst, 0, w.x, topAt, 1)
		} else {
			w.y = grown(w.y, f.block)
			clear(w.y)
			f.loadTop.move(k, w.y, topAt, outside.data, f.offset(outside, block), outside.scale)
			backward(k, w.y, w.x, f.own, sums[block*chains:])
			f.unload.move(k, dst, 0, w.y, 0, 1)
		}
		w.largest = max(w.largest, k.Max(dst))
	})
	if outside == nil {
		out.normalize(e.largest(), below.exponent)
		return
	}
	out.normalize(e.largest(), outside.exponent)
	factor := queues.align(below.exponent + outside.exponent)
	for i, sum := range sums {
		a := f.own[i%chains]
		queues.values[a.visit] += factor * a.load * sum
	}
}

// arrange sorts the axes into the station's own, the others in a block, and the
// rest. A block takes those that are fastest in its inputs.
func (f *filter) arrange(axes []filterAxis, below, outside *array) {
	leastStride := func(a filterAxis) int {
		if outside != nil && outside.stride(a.axis) > 0 {
			return min(below.stride(a.axis), outside.stride(a.axis))
		}
		return below.stride(a.axis)
	}
	slices.SortStableFunc(axes, func(a, b filterAxis) int { return cmp.Compare(leastStride(a), leastStride(b)) })
	f.inner = f.inner[:0]
	f.own = f.own[:0]
	f.across = f.across[:0]
	f.block = 1
	for _, a := range axes {
		if a.visit >= 0 {
			f.own = append(f.own, a)
			f.block *= a.size()
		}
	}
	for _, a := range axes {
		switch {
		case a.visit >= 0:
		case f.block*a.size() <= filterBlock:
			f.inner = append(f.inner, a)
			f.block *= a.size()
		default:
			f.across = append(f.across, a)
		}
	}
}

// layOut fixes the layouts of a block and of the result. It returns where in a
// block the join's own part starts.
func (f *filter) layOut(out, below, outside *array) (topAt int) {
	var load, loadTop, unload []copyAxis
	stride := 1
	for _, axes := range [][]filterAxis{f.inner, f.own} {
		for i := range axes {
			a := &axes[i]
			a.stride = stride
			stride *= a.size()
			topAt += (a.top.lo - a.below.lo) * a.stride
			load = append(load, copyAxis{n: a.below.size(), dst: a.stride, src: below.stride(a.axis)})
			n := a.top.size()
			if outside != nil {
				loadTop = append(loadTop, copyAxis{n: n, dst: a.stride, src: outside.stride(a.axis)})
				n = a.below.size()
			}
			if n > 1 {
				unload = append(unload, copyAxis{n: n, dst: out.extend(a.axis, n), src: a.stride})
			}
		}
	}
	f.outSize = len(out.data)
	for _, a := range f.across {
		out.extend(a.axis, a.size())
	}
	f.load.prepare(load)
	f.loadTop.prepare(loadTop)
	f.unload.prepare(unload)
	return topAt
}

// offset returns where a block starts in an input.
func (f *filter) offset(in *array, block int) (at int) {
	for _, a := range f.across {
		at += block % a.size() * in.stride(a.axis)
		block /= a.size()
	}
	return at
}

// forward filters x along these axes, of which the last is the slowest.
func forward(k *kernel.Set, x []float64, axes []filterAxis) {
	if len(axes) == 0 {
		return
	}
	a := &axes[len(axes)-1]
	faster := axes[:len(axes)-1]
	if len(faster) == 0 && a.stride < 4 {
		for i := a.stride; i < len(x); i++ {
			x[i] += a.load * x[i-a.stride]
		}
		return
	}
	for at := 0; at < len(x); at += a.stride {
		if at > 0 {
			k.Axpy(x[at:at+a.stride], x[at-a.stride:], a.load)
		}
		forward(k, x[at:at+a.stride], faster)
	}
}

// backward is the transpose of forward, applied to y. x is forward's result. It
// adds to sums the derivative of x·y by each axis's load.
func backward(k *kernel.Set, y, x []float64, axes []filterAxis, sums []float64) {
	if len(axes) == 0 {
		return
	}
	level := len(axes) - 1
	a := &axes[level]
	if level == 0 && a.stride < 4 {
		sum := 0.0
		for i := len(y) - 1; i >= a.stride; i-- {
			sum += y[i] * x[i-a.stride]
			y[i-a.stride] += a.load * y[i]
		}
		sums[level] += sum
		return
	}
	for at := len(y) - a.stride; at >= 0; at -= a.stride {
		slab := y[at : at+a.stride]
		backward(k, slab, x[at:], axes[:level], sums)
		if at > 0 {
			sums[level] += k.Dot(slab, x[at-a.stride:])
			k.Axpy(y[at-a.stride:at], slab, a.load)
		}
	}
}
