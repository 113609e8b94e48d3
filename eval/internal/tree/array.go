package tree

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/kernel"
)

// An array is the inside or the outside of a node. Each step lays out its result
// as suits it best, so the order of the axes differs from array to array.
//
// An entry stands for data × scale × 2^exponent. scale brings the largest entry
// near 1, and is applied by whichever step copies the data next.
type array struct {
	data     []float64
	strides  []axisStride // of the axes with more than one index
	scale    float64
	exponent int64
}

type axisStride struct {
	axis   int32
	stride int
}

// zeroExponent marks an array of zeros as smaller than any other.
const zeroExponent = -1 << 40

func (a *array) stride(axis int32) int {
	for _, s := range a.strides {
		if s.axis == axis {
			return s.stride
		}
	}
	return 0
}

// extend gives a one more axis, slower than those it has, and returns its stride.
func (a *array) extend(axis int32, size int) int {
	stride := len(a.data)
	a.strides = append(a.strides, axisStride{axis, stride})
	a.data = a.data[:stride*size]
	return stride
}

// normalize sets the scale of data that stands for data × 2^exponent.
func (a *array) normalize(largest float64, exponent int64) {
	if largest < 1e-300 {
		a.scale = 0
		a.exponent = zeroExponent
		return
	}
	_, e := math.Frexp(largest)
	a.scale = math.Ldexp(1, -e)
	a.exponent = exponent + int64(e)
}

// A copyAxis is one axis of a copy: its length, and its strides in both arrays.
type copyAxis struct{ n, dst, src int }

// A copier copies a box of entries from one layout to another. It takes the
// fastest axes of both together, so that it uses whole cache lines on both sides.
type copier struct {
	table    kernel.Table
	run      int
	rest     []copyAxis
	dst, src int // where the table starts
}

// prepare sets m up for a box. It reorders axes and keeps the slice.
func (m *copier) prepare(axes []copyAxis) {
	m.run = 1
	m.dst = 0
	m.src = 0
	for i, w := range axes {
		if w.src < 0 {
			m.dst += (w.n - 1) * w.dst
			m.src += (w.n - 1) * w.src
			axes[i] = copyAxis{n: w.n, dst: -w.dst, src: -w.src}
		}
	}
	axes = slices.DeleteFunc(axes, func(w copyAxis) bool { return w.n == 1 })
	slices.SortFunc(axes, func(a, b copyAxis) int { return cmp.Compare(a.src, b.src) })
	for len(axes) > 0 && axes[0].src == m.run && axes[0].dst == m.run {
		m.run *= axes[0].n
		axes = axes[1:]
	}
	// The table takes axes until it covers a cache line of src, and then of dst. More entries save calls, but
	// take longer to list.
	const (
		cacheLine     = 8
		enoughEntries = 512
		mostRuns      = 1024
	)
	taken, entries := 0, m.run
	take := func(i int) {
		w := axes[i]
		copy(axes[taken+1:i+1], axes[taken:i])
		axes[taken] = w
		taken++
		entries *= w.n
	}
	for taken < len(axes) && entries < cacheLine {
		take(taken)
	}
	for i := taken; i < len(axes) && entries < enoughEntries; i++ {
		if max(axes[i].dst, -axes[i].dst) < cacheLine {
			take(i)
		}
	}
	for taken < len(axes) && entries*axes[taken].n <= mostRuns*m.run {
		take(taken)
	}
	start := 0
	for _, w := range axes[:taken] {
		start -= min(0, (w.n-1)*w.dst)
	}
	m.dst -= start
	m.rest = axes[taken:]
	m.table.Reset()
	m.list(axes[:taken], start, 0)
}

func (m *copier) list(axes []copyAxis, dst, src int) {
	if len(axes) == 0 {
		m.table.Add(dst, src)
		return
	}
	w := axes[len(axes)-1]
	for i := range w.n {
		m.list(axes[:len(axes)-1], dst+i*w.dst, src+i*w.src)
	}
}

// move copies the box whose first entries are dst[dstAt] and src[srcAt].
func (m *copier) move(k *kernel.Set, dst []float64, dstAt int, src []float64, srcAt int, scale float64) {
	m.moveRest(k, len(m.rest), dst, dstAt+m.dst, src, srcAt+m.src, scale)
}

func (m *copier) moveRest(k *kernel.Set, level int, dst []float64, dstAt int, src []float64, srcAt int, scale float64) {
	if level == 0 {
		k.Move(dst[dstAt:], src[srcAt:], &m.table, m.run, scale)
		return
	}
	w := m.rest[level-1]
	for i := range w.n {
		m.moveRest(k, level-1, dst, dstAt+i*w.dst, src, srcAt+i*w.src, scale)
	}
}
