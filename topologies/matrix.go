package topologies

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
)

// headsMatrix reports whether one row is the header of a matrix, and the next its first: that
// starts with a name from the header, and goes on with numbers.
func headsMatrix(header, row []string) bool {
	at := first(row)
	if at < 0 || len(header) < at+3 || !slices.ContainsFunc(header[at+1:], func(name string) bool { return strings.EqualFold(name, row[at]) }) {
		return false
	}
	rest := row[at+1:]
	return len(rest) == 0 || slices.ContainsFunc(rest, func(text string) bool { return text == "-" || text != "" && unicode.IsDigit(rune(text[0])) })
}

// columnNamed returns the matrix's column for a row's name, in any letter case, or -1.
func (r *tableReader) columnNamed(name string) int {
	if i := slices.IndexFunc(r.columns, func(c column) bool { return c.header == name }); i >= 0 {
		return i
	}
	return slices.IndexFunc(r.columns, func(c column) bool { return strings.EqualFold(c.header, name) })
}

// respell gives the demands' sinks the names that their rows have.
func (r *tableReader) respell() {
	for k := 0; k < len(r.n.Demands) && len(r.spellings) > 0; k++ {
		r.n.Demands[k].To = cmp.Or(r.spellings[r.n.Demands[k].To], r.n.Demands[k].To)
	}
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
	own := r.columnNamed(row[at])
	switch {
	case own < 0:
		r.fail("the matrix has a row for %q, but no column", row[at])
	case len(row) > len(r.columns):
		r.fail("the row has %d cells, and the header %d; does a number hold the separator?", len(row), len(r.columns))
	case r.columns[own].header != row[at]:
		r.spellings[r.columns[own].header] = row[at]
	}
	for i := at + 1; i < min(len(row), len(r.columns)); i++ {
		c := cell{r.columns[i], row[i]}
		if blank(c.text) || isTotal(c.header) || i == own && (c.text == "0" || strings.EqualFold(c.text, "x")) {
			continue
		} else if i == own {
			c.header = row[at]
		}
		r.addDemand(model.Demand{From: row[at], To: c.header, Rate: r.quantity(c, units.Rate)})
	}
}
