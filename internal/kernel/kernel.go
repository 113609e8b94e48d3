// Package kernel holds the inner loops of the tree convolution, each in portable
// Go and in vector assembly. The best set that the processor has is chosen at
// start-up; the build tag purego leaves only the portable one.
//
// The three product kernels run a Program: a list of output rows, each the sum
// of products of some rows of a and b. A matrix product and a truncated
// convolution differ only in their programs, so one kernel serves both and every
// mix of the two. A row of a is Lanes consecutive numbers.
//
// The assembly checks no bounds. Its callers here do, once per call.
package kernel

const (
	// Lanes is the length of a row.
	Lanes = 16
	// Columns is the number of columns that Outer takes at once.
	Columns = 4
)

// Program lists the products that each output row sums. The zero value is empty.
type Program struct {
	counts     []int32 // products per output row
	pairs      []int32 // their offsets into a and b, alternating
	maxA, maxB int
}

// Reset empties p and keeps its memory.
func (p *Program) Reset() { *p = Program{counts: p.counts[:0], pairs: p.pairs[:0]} }

// Row starts the next output row.
func (p *Program) Row() { p.counts = append(p.counts, 0) }

// Product adds to the current row the product of the rows at these offsets.
func (p *Program) Product(a, b int) {
	p.counts[len(p.counts)-1]++
	p.pairs = append(p.pairs, int32(a), int32(b))
	p.maxA, p.maxB = max(p.maxA, a), max(p.maxB, b)
}

// Table lists runs of numbers to be copied. The zero value is empty.
type Table struct {
	offsets        []int // into dst and src, alternating
	maxDst, maxSrc int
}

// Reset empties t and keeps its memory.
func (t *Table) Reset() { *t = Table{offsets: t.offsets[:0]} }

// Add adds a run. Neither offset may be negative.
func (t *Table) Add(dst, src int) {
	if dst|src < 0 {
		panic("kernel: negative offset")
	}
	t.offsets = append(t.offsets, dst, src)
	t.maxDst, t.maxSrc = max(t.maxDst, dst), max(t.maxSrc, src)
}

// Set is one implementation of the kernels.
type Set struct {
	Name string

	outer  func(dst []float64, row, column int, a, b []float64, bColumn int, counts, pairs []int32)
	scaled func(dst []float64, row int, a, b []float64, counts, pairs []int32)
	inner  func(dst []float64, row int, a, b []float64, counts, pairs []int32)
	move   func(dst, src []float64, offsets []int, run int, scale float64)
	axpy   func(dst, src []float64, scale float64)
	dot    func(a, b []float64) float64
	max    func(a []float64) float64
}

// Sets returns the sets that this processor can run, from portable to fastest.
func Sets() []*Set { return append([]*Set{&portable}, vectorSets()...) }

// Fastest is the last of Sets.
var Fastest = Sets()[len(Sets())-1]

// Outer adds a[x+l] × b[y+j×bColumn] to dst[r×row+j×column+l], for each product
// (x, y) of each output row r, each lane l and each j below Columns.
func (s *Set) Outer(dst []float64, row, column int, a, b []float64, bColumn int, p *Program) {
	if len(p.pairs) > 0 {
		_ = dst[(len(p.counts)-1)*row+(Columns-1)*column+Lanes-1]
		_, _ = a[p.maxA+Lanes-1], b[p.maxB+(Columns-1)*bColumn]
		s.outer(dst, row, column, a, b, bColumn, p.counts, p.pairs)
	}
}

// Scaled is Outer for one column: it adds a[x+l] × b[y] to dst[r×row+l].
func (s *Set) Scaled(dst []float64, row int, a, b []float64, p *Program) {
	if len(p.pairs) > 0 {
		_, _, _ = dst[(len(p.counts)-1)*row+Lanes-1], a[p.maxA+Lanes-1], b[p.maxB]
		s.scaled(dst, row, a, b, p.counts, p.pairs)
	}
}

// Inner multiplies lane by lane: it adds a[x+l] × b[y+l] to dst[r×row+l].
func (s *Set) Inner(dst []float64, row int, a, b []float64, p *Program) {
	if len(p.pairs) > 0 {
		_, _, _ = dst[(len(p.counts)-1)*row+Lanes-1], a[p.maxA+Lanes-1], b[p.maxB+Lanes-1]
		s.inner(dst, row, a, b, p.counts, p.pairs)
	}
}

// Move copies each of t's runs, of the given length, and multiplies it by scale.
func (s *Set) Move(dst, src []float64, t *Table, run int, scale float64) {
	if len(t.offsets) > 0 && run > 0 {
		_, _ = dst[t.maxDst+run-1], src[t.maxSrc+run-1]
		s.move(dst, src, t.offsets, run, scale)
	}
}

// Axpy adds scale × src to dst.
func (s *Set) Axpy(dst, src []float64, scale float64) { s.axpy(dst, src[:len(dst)], scale) }

// Dot returns the sum of a[i] × b[i].
func (s *Set) Dot(a, b []float64) float64 { return s.dot(a, b[:len(a)]) }

// Max returns the largest of a and 0.
func (s *Set) Max(a []float64) float64 { return s.max(a) }
