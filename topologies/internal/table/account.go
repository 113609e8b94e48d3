package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/netopt/netopt/internal/tabular"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/topologies/internal/field"
)

// This file accounts for every cell: the notes name what was left out, and the explanation tells how the rest was read.

// mostRemarks bounds the rows of one kind that the explanation quotes.
const mostRemarks = 20

func (r *reader) account(tables []*table, loose []remark) {
	for _, t := range tables {
		if t.kind == skip {
			r.Explain("%s is left out: %s", t.title(), t.why)
			if r.told(r.names(t)...) != skip {
				r.Note("left out %s, %s", t.title(), t.why)
			}
			continue
		}
		r.Explain("%s holds %s, %s: %s", t.title(), t.kind, t.why, words.Count(len(t.body), "row"))
		if t.isMatrix() {
			r.accountForMatrix(t)
		} else {
			r.accountForColumns(t)
		}
		r.accountForRows(t, "title", t.titles)
		r.accountForRows(t, "total", t.totals)
		r.accountForRows(t, "remark", t.footers)
		r.accountForSideNotes(t)
	}
	for i, row := range loose {
		if i == 0 || loose[i-1].sheet != row.sheet {
			r.Explain("sheet %q has no table", row.name)
			r.Note("found no table in sheet %q", row.name)
		}
	}
}

func columnName(c int) string {
	name, _ := excelize.ColumnNumberToName(c + 1)
	return cmp.Or(name, strconv.Itoa(c+1))
}

func (r *reader) accountForColumns(t *table) {
	for c := t.left; c < len(t.columns); c++ {
		switch column := &t.columns[c]; {
		case column.Field != "":
			r.Explain("  column %s, %q: %s", columnName(c), column.Header, r.describe(column))
		case t.share(c, tabular.IsNone) < 0: // it has no values
		case column.Header == "":
			r.Explain("  column %s has no header, and is left out", columnName(c))
			r.LeaveOut("column", columnName(c)+" without a header")
		default:
			r.Explain("  column %s, %q: left out", columnName(c), column.Header)
			if column.Strength != field.Told {
				r.LeaveOut("column", strconv.Quote(short(column.Header)))
			}
		}
	}
}

// describe says what a column is read as.
func (r *reader) describe(c *field.Column) string {
	parts := []string{c.Field}
	switch {
	case c.Field == field.SpeedPrice:
		parts = []string{"the price of a module of " + units.Format(c.Speed, units.Rate)}
	case c.Unit != "":
		parts = append(parts, "in "+c.UnitName())
	case c.Kind() == field.Rates:
		parts = append(parts, "where a bare 1 is "+units.Format(r.BareRate(), units.Rate))
	}
	if c.Currency != "" {
		parts = append(parts, "in "+c.Currency)
	}
	if c.Per > 0 {
		parts = append(parts, "per "+units.Format(c.Per, units.Rate))
	}
	return strings.Join(parts, ", ")
}

func (r *reader) accountForMatrix(t *table) {
	side, top := "sources", "sinks"
	if t.transposed {
		side, top = top, side
	}
	r.Explain("  a matrix of %s", r.describe(&t.cells))
	r.Explain("  %s down column %s, and %s along the top", side, columnName(t.side), top)
	for c, column := range t.columns {
		if totalLabel.MatchString(column.Header) && !r.nodes[column.Header] {
			r.Explain("  column %s, %q: a total, left out", columnName(c), column.Header)
			r.LeaveOut("total", strconv.Quote(short(column.Header)))
		}
	}
}

func (r *reader) accountForRows(t *table, noun string, rows []int) {
	for i, row := range rows {
		text := t.joined(row)
		if noun == "total" {
			text = t.labelOf(row)
		}
		if !slices.Contains(t.heeded, text) {
			r.LeaveOut(noun, strconv.Quote(short(text)))
		}
		if i < mostRemarks {
			r.Explain("  line %d is a %s: %q", t.rows[row].line, noun, short(t.joined(row)))
		}
	}
}

// accountForSideNotes names the cells of a table's rows that stand under no header.
func (r *reader) accountForSideNotes(t *table) {
	count := 0
	for _, row := range t.body {
		for c := t.left; c < t.end(row); c++ {
			if !t.isMatrix() {
				c = max(c, len(t.columns))
			}
			text := t.at(row, c)
			if c < t.end(row) && text != "" && c != t.side &&
				(c >= len(t.columns) || t.columns[c].Header == "") && field.Side(text) == "" {
				count++
				if count <= mostRemarks {
					r.Explain("  cell %s is a side note: %q", fmt.Sprint(columnName(c), t.rows[row].line), short(text))
				}
				r.LeaveOut("side note", strconv.Quote(short(text)))
			}
		}
	}
}
