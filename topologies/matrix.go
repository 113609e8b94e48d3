package topologies

import (
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
)

// headsMatrix reports whether one row is the header of a matrix, and the next its first: that
// starts with a name from the header, and goes on with numbers.
func headsMatrix(header, row []string) bool {
	at := first(row)
	return at >= 0 && len(header) > at+2 && slices.Contains(header[at+1:], row[at]) && !slices.ContainsFunc(row[at+1:], func(text string) bool {
		return !blank(text) && !strings.ContainsAny(text[:1], "0123456789.,+-xX")
	})
}

// readMatrixHeader takes the row above as the header of a matrix, if it is one. Rows are sources
// and columns sinks.
func (r *tableReader) readMatrixHeader(row []string) bool {
	if !headsMatrix(r.above, row) {
		return false
	}
	r.part, r.columns = "matrix", make([]column, len(r.above))
	for i := first(row) + 1; i < len(r.above); i++ {
		r.columns[i].header = r.above[i]
	}
	r.above = nil
	return true
}

func (r *tableReader) readMatrixRow(row []string) {
	at := first(row)
	if !slices.ContainsFunc(r.columns, func(c column) bool { return c.header == row[at] }) {
		r.fail("the matrix has a row for %q, but no column", row[at])
	} else if len(row) > len(r.columns) {
		r.fail("the row has %d cells, and the header %d; does a number hold the separator?", len(row), len(r.columns))
	}
	for i := at + 1; i < min(len(row), len(r.columns)); i++ {
		c := cell{r.columns[i], row[i]}
		if blank(c.text) || isTotal(c.header) || c.header == row[at] && (c.text == "0" || strings.EqualFold(c.text, "x")) {
			continue
		}
		r.addDemand(model.Demand{From: row[at], To: c.header, Rate: r.quantity(c, units.Rate)})
	}
}
