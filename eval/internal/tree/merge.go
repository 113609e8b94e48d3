package tree

import (
	"cmp"
	"slices"

	"github.com/netopt/netopt/internal/kernel"
	"github.com/netopt/netopt/internal/parallel"
)

// A merge makes one array from two. It works tile by tile: it copies a part of
// each input into buffers laid out for the kernel, so no whole array is ever
// transposed, and writes the result one finished tile after another.
type merge struct {
	tile
	out, x, y *array
	xAt, yAt  int        // the offsets of index 0 on every axis
	across    []relation // the axes outside the tile
	rows      []rowAxis

	xRow, yColumn int // strides of the buffers
	xSize, ySize  int
	outSize       int // of a tile, without padding
	program       kernel.Program
	packX, packY  copier
	unpack        copier
	xAxes, yAxes  []copyAxis
	partial       []float64
}

// A rowAxis is an axis of the tile's rows, with its strides in the buffers.
type rowAxis struct {
	*relation
	x, y int
}

// parallelProducts is the size from which a step is worth a second thread.
const parallelProducts = 1 << 21

// merge runs a merge whose relations have their sizes and strides. yAt is where
// y starts, if its strides are negative.
func (e *engine) merge(out, x, y *array, yAt int, relations []relation) {
	m := &e.merging
	m.out = out
	m.x, m.y = x, y
	m.xAt, m.yAt = 0, yAt
	form, swap := chooseForm(relations)
	products := 1.0
	for i := range relations {
		r := &relations[i]
		r.pairs = countPairs(interval{0, r.nx - 1}, interval{0, r.ny - 1}, interval{r.shift, r.shift + r.no - 1})
		products *= r.pairs
		if swap {
			r.nx, r.ny = r.ny, r.nx
			r.xStride, r.yStride = r.yStride, r.xStride
		}
	}
	if swap {
		m.x, m.y = y, x
		m.xAt, m.yAt = yAt, 0
	}
	slices.SortFunc(relations, func(a, b relation) int {
		return cmp.Or(cmp.Compare(abs(a.xStride), abs(b.xStride)), cmp.Compare(abs(a.yStride), abs(b.yStride)))
	})
	m.tile = chooseTile(relations, form)
	m.layOut(relations)

	// A large sum with few tiles of output is taken in parts, for the threads to
	// share. Their number depends on the shape alone, and so do the bits of the sum.
	tiles := len(out.data) / m.outSize
	parts := 1
	threads := 1
	if products >= parallelProducts {
		threads = e.threads
		const wantedTasks = 16 // more keep more threads busy, but each part needs its own copy of the result
		parts = max(1, min(wantedTasks/tiles, int(products/(float64(m.lanes*m.columns*tiles)*m.pairs))))
	}
	m.partial = grown(m.partial, (parts-1)*len(out.data))
	e.resetWorkers()
	parallel.For(threads, tiles*parts, func(worker, task int) {
		w := e.workers[worker]
		index := task % tiles
		part := task / tiles
		dst := out.data
		if part > 0 {
			dst = m.partial[(part-1)*len(out.data):]
		}
		dst = dst[index*m.outSize:][:m.outSize]
		m.makeTile(e, w, dst, index, part, parts)
		w.largest = max(w.largest, e.kernels.Max(dst))
	})
	for part := range parts - 1 {
		e.kernels.Axpy(out.data, m.partial[part*len(out.data):], 1)
	}
	out.normalize(e.largest(), x.exponent+y.exponent)
}

// layOut fixes the layouts of the buffers and of the result, and writes the
// kernel's program. x's buffer is [row][lane], y's [column][row], and the
// result's [tile][row][column][lane]. In the inner form y has lanes in place of
// columns, and the result has neither.
func (m *merge) layOut(relations []relation) {
	// Strides that are large powers of two would map to few sets of the cache.
	skewed := func(n int) int {
		if n%64 == 0 {
			return n + 8
		}
		return n
	}
	m.xRow = skewed(m.paddedLanes())
	m.yColumn = skewed(m.yRows)
	m.xSize = m.xRows * m.xRow
	m.ySize = m.paddedColumns() * m.yColumn
	lane := 1
	column := m.yColumn
	xRow := m.xRow
	yRow := 1
	if m.form == innerForm {
		m.ySize = m.yRows * m.xRow
		yRow = m.xRow
	}
	m.xAxes = m.xAxes[:0]
	m.yAxes = m.yAxes[:0]
	m.rows = m.rows[:0]
	m.across = m.across[:0]
	for _, role := range [...]role{inLanes, inColumns, inRows, acrossTiles} {
		if role == acrossTiles {
			m.outSize = len(m.out.data)
		}
		for i := range relations {
			r := &relations[i]
			if r.role != role {
				continue
			}
			if r.no > 1 {
				m.out.extend(r.axis, r.no)
			}
			switch role {
			case inLanes:
				m.xAxes = append(m.xAxes, copyAxis{n: r.nx, dst: lane, src: r.xStride})
				m.yAxes = append(m.yAxes, copyAxis{n: r.ny, dst: lane, src: -r.yStride})
				m.yAt += r.shift * r.yStride
				lane *= r.nx
			case inColumns:
				m.yAxes = append(m.yAxes, copyAxis{n: r.ny, dst: column, src: r.yStride})
				column *= r.ny
			case inRows:
				m.xAxes = append(m.xAxes, copyAxis{n: r.nx, dst: xRow, src: r.xStride})
				m.yAxes = append(m.yAxes, copyAxis{n: r.ny, dst: yRow, src: r.yStride})
				m.rows = append(m.rows, rowAxis{relation: r, x: xRow, y: yRow})
				xRow *= r.nx
				yRow *= r.ny
			case acrossTiles:
				m.across = append(m.across, *r)
			}
		}
	}
	m.packX.prepare(m.xAxes)
	m.packY.prepare(m.yAxes)
	lanes := m.paddedLanes()
	if m.padded() && m.form != innerForm {
		m.unpack.prepare([]copyAxis{
			{n: m.lanes, dst: 1, src: 1},
			{n: m.columns, dst: m.lanes, src: lanes},
			{n: m.outRows, dst: m.lanes * m.columns, src: lanes * m.paddedColumns()},
		})
	}
	m.program.Reset()
	var index [64]int
	for row := range m.outRows {
		for i, r := range m.rows {
			index[i] = row % r.no
			row /= r.no
		}
		m.program.Row()
		m.listProducts(index[:len(m.rows)], 0, 0)
	}
}

func (m *merge) padded() bool { return m.lanes != m.paddedLanes() || m.columns != m.paddedColumns() }

// listProducts adds to the program the products of the output row with this index.
func (m *merge) listProducts(index []int, x, y int) {
	if len(index) == 0 {
		m.program.Product(x, y)
		return
	}
	last := len(index) - 1
	r := m.rows[last]
	o := index[last]
	for xs, i := r.xs(o), 0; i < xs.size(); i++ {
		m.listProducts(index[:last], x+(xs.lo+i)*r.x, y+(o+r.shift-xs.lo-i)*r.y)
	}
}

// makeTile computes one part of the sum for one tile of the result.
func (m *merge) makeTile(e *engine, w *worker, dst []float64, index, part, parts int) {
	if w.xAt < 0 {
		w.x, w.y = grown(w.x, m.xSize), grown(w.y, m.ySize)
		if m.padded() {
			clear(w.x)
			clear(w.y)
		}
	}
	lanes := m.paddedLanes()
	columns := m.paddedColumns()
	sums := dst
	if m.form == innerForm {
		w.sums = grown(w.sums, m.outRows*kernel.Lanes)
		sums = w.sums
	} else if m.padded() {
		w.sums = grown(w.sums, m.outRows*columns*lanes)
		sums = w.sums
	}
	clear(sums)

	var outIndex [64]int
	terms := 1
	for i := range m.across {
		r := &m.across[i]
		outIndex[i] = index % r.no
		index /= r.no
		terms *= r.xs(outIndex[i]).size()
	}
	for term := terms * part / parts; term < terms*(part+1)/parts && e.ctx.Err() == nil; term++ {
		xAt := m.xAt
		yAt := m.yAt
		rest := term
		for i := range m.across {
			r := &m.across[i]
			xs := r.xs(outIndex[i])
			x := xs.lo + rest%xs.size()
			xAt += x * r.xStride
			yAt += (outIndex[i] + r.shift - x) * r.yStride
			rest /= xs.size()
		}
		if xAt != w.xAt {
			m.packX.move(e.kernels, w.x, 0, m.x.data, xAt, m.x.scale)
		}
		if yAt != w.yAt {
			m.packY.move(e.kernels, w.y, 0, m.y.data, yAt, m.y.scale)
		}
		w.xAt, w.yAt = xAt, yAt
		m.multiply(e.kernels, sums, w.x, w.y)
	}

	if m.form == innerForm {
		for row := range dst {
			dst[row] = 0
			for _, x := range sums[row*kernel.Lanes:][:kernel.Lanes] {
				dst[row] += x
			}
		}
	} else if m.padded() {
		m.unpack.move(e.kernels, dst, 0, sums, 0, 1)
	}
}

func (m *merge) multiply(k *kernel.Set, sums, x, y []float64) {
	lanes := m.paddedLanes()
	columns := m.paddedColumns()
	for l := 0; l < lanes; l += kernel.Lanes {
		switch m.form {
		case outerForm:
			for j := 0; j < columns; j += kernel.Columns {
				k.Outer(sums[j*lanes+l:], columns*lanes, lanes, x[l:], y[j*m.yColumn:], m.yColumn, &m.program)
			}
		case scaledForm:
			k.Scaled(sums[l:], lanes, x[l:], y, &m.program)
		case innerForm:
			k.Inner(sums, kernel.Lanes, x[l:], y[l:], &m.program)
		}
	}
}
