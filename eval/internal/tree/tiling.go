package tree

import (
	"cmp"
	"slices"

	"github.com/netopt/netopt/internal/kernel"
)

// A relation is one axis of a merge: out[o] sums x[i] × y[j] over i + j = o + shift.
// That covers an axis of x alone (ny = 1), of y alone (nx = 1), one that closes
// (no = 1), and a truncated convolution.
type relation struct {
	axis             int32
	no, nx, ny       int
	shift            int
	xStride, yStride int
	pairs            float64
	role             role
}

// role is where an axis stands in the tiling of a merge.
type role int

const (
	acrossTiles role = iota
	inLanes
	inColumns
	inRows
)

// xs returns the indices of x that count towards out[o].
func (r *relation) xs(o int) interval {
	return interval{max(0, o+r.shift-r.ny+1), min(r.nx-1, o+r.shift)}
}

// form names the kernel that a merge runs on.
type form int

const (
	outerForm  form = iota // lanes from x's own axes, columns from y's
	scaledForm             // lanes from x's own axes
	innerForm              // lanes from the axes that close
)

// A tile is the part of a merge that is copied into buffers and worked on at once.
type tile struct {
	form                  form
	lanes, columns        int
	xRows, yRows, outRows int
	pairs                 float64
}

// A tile's three buffers should fit a second-level cache together.
const (
	maxInputTile  = 36 << 10
	maxOutputTile = 64 << 10
	maxTileRows   = 640
	maxTilePairs  = 64 << 10
)

func roundUp(n, to int) int { return (n + to - 1) / to * to }

func (t *tile) paddedLanes() int { return roundUp(t.lanes, kernel.Lanes) }

func (t *tile) paddedColumns() int {
	if t.form == outerForm {
		return roundUp(t.columns, kernel.Columns)
	}
	return 1
}

// with returns t grown by an axis, and the role that the axis has in it.
func (t tile) with(r *relation) (tile, role) {
	switch {
	case t.form == innerForm && r.no == 1, t.form != innerForm && r.ny == 1:
		t.lanes *= r.nx
		return t, inLanes
	case t.form == outerForm && r.nx == 1:
		t.columns *= r.ny
		return t, inColumns
	}
	t.xRows *= r.nx
	t.yRows *= r.ny
	t.outRows *= r.no
	t.pairs *= r.pairs
	return t, inRows
}

func (t *tile) fits() bool {
	lanes := t.paddedLanes()
	columns := t.paddedColumns()
	y, out := t.yRows*columns, t.outRows*columns*lanes
	if t.form == innerForm {
		y, out = t.yRows*lanes, t.outRows*kernel.Lanes
	}
	return t.xRows*lanes <= maxInputTile && y <= maxInputTile && out <= maxOutputTile &&
		t.xRows <= maxTileRows && t.pairs <= maxTilePairs
}

// chooseForm picks the kernel for a merge, and says whether x and y must swap.
func chooseForm(relations []relation) (f form, swap bool) {
	onlyX, onlyY, closing := 1, 1, 1
	for _, r := range relations {
		switch {
		case r.ny == 1:
			onlyX *= r.nx
		case r.nx == 1:
			onlyY *= r.ny
		case r.no == 1:
			closing *= r.nx
		}
	}
	most := max(onlyX, onlyY)
	least := min(onlyX, onlyY)
	switch {
	case most*least < kernel.Lanes && closing > most*least:
		return innerForm, false
	case least > 1:
		return outerForm, onlyY > onlyX
	}
	return scaledForm, onlyY > onlyX
}

// chooseTile grows a tile, always by the axis that saves the most time, and
// gives each axis its role.
func chooseTile(relations []relation, f form) tile {
	start := tile{form: f, lanes: 1, columns: 1, xRows: 1, yRows: 1, outRows: 1, pairs: 1}
	t := start
	whole := true
	for i := 0; i < len(relations) && whole; i++ {
		t, relations[i].role = t.with(&relations[i])
		whole = t.fits()
	}
	if whole {
		return t
	}
	var xOrder, yOrder []*relation
	for i := range relations {
		r := &relations[i]
		r.role = acrossTiles
		if r.nx > 1 {
			xOrder = append(xOrder, r)
		}
		if r.ny > 1 {
			yOrder = append(yOrder, r)
		}
	}
	slices.SortFunc(xOrder, func(a, b *relation) int { return cmp.Compare(abs(a.xStride), abs(b.xStride)) })
	slices.SortFunc(yOrder, func(a, b *relation) int { return cmp.Compare(abs(a.yStride), abs(b.yStride)) })
	t = start
	for {
		var best *relation
		least := t.timePerProduct(xOrder, yOrder)
		for i := range relations {
			r := &relations[i]
			if grown, role := t.with(r); r.role == acrossTiles && grown.fits() {
				r.role = role
				if time := grown.timePerProduct(xOrder, yOrder); time < least {
					best = r
					least = time
				}
				r.role = acrossTiles
			}
		}
		if best == nil {
			return t
		}
		t, best.role = t.with(best)
	}
}

func abs(n int) int { return max(n, -n) }

// timePerProduct estimates the nanoseconds that a useful multiply-add takes with
// this tile. The orders list each input's axes from fastest to slowest.
func (t *tile) timePerProduct(xOrder, yOrder []*relation) float64 {
	// Copying costs more the shorter the input's unbroken runs are.
	copying := func(order []*relation, size func(*relation) int) float64 {
		entries := 1
		run := 1
		unbroken := true
		for _, r := range order {
			unbroken = unbroken && r.role != acrossTiles
			if unbroken {
				run *= size(r)
			}
			if r.role != acrossTiles {
				entries *= size(r)
			}
		}
		if unbroken { // the whole input, copied only once
			return 0
		}
		return float64(entries) * (0.4 + 16/float64(run))
	}
	calls := float64(t.paddedLanes() / kernel.Lanes * ((t.paddedColumns() + kernel.Columns - 1) / kernel.Columns))
	// Fitted nanoseconds: for the tile, and in each kernel call for the call, a product and an output row.
	const (
		perTile = 100
		perCall = 5
		perPair = 1.4
		perRow  = 3
	)
	time := perTile + calls*(perCall+perPair*t.pairs+perRow*float64(t.outRows)) +
		copying(xOrder, func(r *relation) int { return r.nx }) + copying(yOrder, func(r *relation) int { return r.ny })
	return time / (float64(t.lanes*t.columns) * t.pairs)
}
