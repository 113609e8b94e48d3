package topologies

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"golang.org/x/text/unicode/norm"
)

// A sheet is rows of cells, by their lines. It can be ranged over again.
type sheet = iter.Seq2[int, []string]

// A tableReader reads sheets. Each holds one table or more, under titles: a list of nodes, links
// or demands with a header, or a square matrix of rates.
type tableReader struct {
	*cellReader
	hint    string // the part that a list with nothing but ends is of
	part    string // of the table being read, or "matrix"; empty before the first
	columns []column
	above   []string // the last row that was no part of a table
	unused  []string
	// spellings holds the names of a matrix's rows, by those of its columns where they differ.
	spellings map[string]string
}

// readTables reads sheets by their names. If a number such as 1,500 needs to know the decimal
// mark, and others show it, they are read a second time.
func (d *draft) readTables(names []string, sheets []sheet, mark byte, wary bool) {
	before := *d
	for again := true; again; {
		*d = before
		d.places, d.lengths = map[string][]place{}, map[int]float64{}
		r := tableReader{cellReader: newCellReader(d, cmp.Or(d.Decimal, mark)), spellings: map[string]string{}}
		r.wary = wary
		for i, rows := range sheets {
			r.readSheet(names[i], rows)
		}
		r.noteUnused()
		if again = r.open && len(r.shown) == 1; again {
			mark = slices.Collect(maps.Keys(r.shown))[0]
		}
	}
	d.noteTwins()
}

var invisible = strings.NewReplacer("\u200b", "", "\ufeff", "", "\u200e", "", "\u200f", "")

// tidy trims the cells of a row, and drops the empty ones at its end.
func tidy(row []string) []string {
	for i, text := range row {
		if !norm.NFC.IsNormalString(text) || strings.ContainsAny(text, "\u200b\ufeff\u200e\u200f") {
			text = norm.NFC.String(invisible.Replace(text))
		}
		row[i] = strings.TrimSpace(text)
	}
	for len(row) > 0 && row[len(row)-1] == "" {
		row = row[:len(row)-1]
	}
	return row
}

func first(row []string) int {
	return slices.IndexFunc(row, func(text string) bool { return text != "" })
}

func isTotal(text string) bool {
	return len(text) < 14 && slices.Contains([]string{"total", "totals", "sum", "grandtotal"}, squeezed(text))
}

func (r *tableReader) readSheet(name string, rows sheet) {
	r.sheet, r.part, r.above, r.rateUnit, r.hint = name, "", nil, "", cmp.Or(partNamed(name), r.draft.part)
	gap, titles := false, 0
	for line, row := range rows {
		r.line, row = line, tidy(row)
		at := first(row)
		switch {
		case r.ended():
			return
		case at < 0 || strings.HasPrefix(row[at], "```"):
			gap = true
			continue
		case (r.part == "" || gap || isNamed(row[at])) && r.readHeader(row):
		case r.part == "" && r.readMatrixHeader(row):
			r.readMatrixRow(row)
		case r.part == "" || gap && r.endsTable(row):
			if titles++; r.part != "" || len(r.above) > 2 {
				r.count("skipped %s outside any table", "row")
			}
			r.readTitle(row)
		case strings.HasPrefix(row[at], "#") && at == len(row)-1:
		case isTotal(row[at]) && (r.part == "matrix" || !r.hasEnds(row)):
			r.count("skipped %s of totals", "row")
		case r.part == "matrix":
			r.readMatrixRow(row)
		case !r.readUnits(row):
			r.readRow(row)
		}
		gap = gap && r.above != nil
	}
	if r.respell(); name != "" && r.part == "" && titles > 0 {
		r.note("found no table in sheet %q", name)
	}
}

// endsTable reports whether a row after a gap is no part of the table above it.
func (r *tableReader) endsTable(row []string) bool {
	if at := first(row); r.part == "matrix" {
		return at >= len(r.columns) || r.columns[at].header != "" || at == len(row)-1 && r.columnNamed(row[at]) < 0
	}
	return r.part != "nodes" && first(row) == len(row)-1
}

// readUnits takes a row that has nothing but units, as may stand under a header.
func (r *tableReader) readUnits(row []string) bool {
	unit := func(text string) string { return strings.Trim(text, "()[]-") }
	if r.hasEnds(row) || r.part == "nodes" || !slices.ContainsFunc(row, func(text string) bool { return isUnit(unit(text)) }) ||
		slices.ContainsFunc(row, func(text string) bool { return strings.ContainsAny(text, "0123456789") }) {
		return false
	}
	for i, text := range row[:min(len(row), len(r.columns))] {
		r.columns[i].unit = cmp.Or(unit(text), r.columns[i].unit)
	}
	return true
}

func isNamed(text string) bool {
	return len(text) < 30 && len(text) > 1 && fieldNamed[squeezed(text)] != ""
}

func partNamed(name string) string {
	name = strings.ToLower(name)
	for _, pair := range [][2]string{{"demand", "demands"}, {"traffic", "demands"}, {"request", "demands"}, {"link", "links"}, {"edge", "links"}} {
		if strings.Contains(name, pair[0]) {
			return pair[1]
		}
	}
	return ""
}

// readTitle keeps a row that may head a matrix. A unit in it is that of the table below.
func (r *tableReader) readTitle(row []string) {
	if r.part == "matrix" || r.part != "" && len(row) > 1 {
		r.part = ""
	}
	r.above = slices.Clone(row)
	for _, word := range split(strings.Join(row[:min(len(row), 3)], " "), " ()[],:;") {
		if word = strings.TrimSuffix(word, "."); isRateUnit(word) && r.Unit == 0 {
			r.rateUnit = word
			r.note("rates without a unit are taken as %s, as a title says", word)
		}
	}
}

// columnsOf returns the columns of a row, and the part that they make a table of, if any.
func columnsOf(row []string, hint string) (columns []column, part string) {
	has := map[string]int{}
	for _, header := range row[:min(len(row), 200)] {
		columns = append(columns, newColumn(header))
		has[columns[len(columns)-1].field]++
	}
	rename := func(from, to string) {
		for i := range columns {
			if columns[i].field == from && has[to] == 0 {
				columns[i].field, has[from], has[to] = to, 0, 1
			}
		}
	}
	rename("target", "to")
	if has["rate"] > 1 { // "demand" beside "rate" names it
		columns[slices.IndexFunc(columns, func(c column) bool { return c.field == "rate" })].field = "id"
	}
	demands := has["rate"]+has["window"]+has["max_delay"] > 0
	switch {
	case has["from"] > 0 && has["to"] > 0 && (hint == "demands" && (demands || has["capacity"] > 0) || demands && has["capacity"]+has["unit_cost"]+has["modules"]+has["options"] == 0):
		rename("capacity", "rate")
		return columns, "demands"
	case has["from"] > 0 && has["to"] > 0:
		return columns, "links"
	case has["id"] > 0 && (has["lat"]+has["x"]+has["processing"] > 0 || hint == "nodes"):
		return columns, "nodes"
	}
	return nil, ""
}

func (r *tableReader) readHeader(row []string) bool {
	hint := r.hint
	if strings.Contains(strings.ToLower(r.sheet), "node") && r.part == "" {
		hint = "nodes"
	}
	columns, part := columnsOf(row, hint)
	if part == "" {
		return false
	}
	r.columns, r.part, r.above = columns, part, nil
	for i, c := range columns {
		twin := slices.IndexFunc(columns[:i], func(other column) bool { return other.field == c.field })
		switch {
		case twin < 0 || c.field == "":
		case c.field != "id":
			r.stop("the columns %q and %q both give %s; rename one", columns[twin].header, c.header, c.field)
		case squeezed(c.header) == "id":
			columns[twin].field = ""
		default:
			columns[i].field = ""
		}
	}
	return true
}

func (r *tableReader) hasEnds(row []string) bool {
	ends := 0
	for i, text := range row[:min(len(row), len(r.columns))] {
		if f := r.columns[i].field; (f == "from" || f == "to") && text != "" {
			ends++
		}
	}
	return ends == 2
}

// blank reports whether a cell says that there is no value.
func blank(text string) bool {
	return text == "" || text == "-" || text == "–" || strings.EqualFold(text, "n/a")
}

func (r *tableReader) readRow(row []string) {
	if len(row) > len(r.columns) && len(r.columns) < 200 {
		r.fail("the row has %d cells, and the header %d; does a number or a name hold the separator?", len(row), len(r.columns))
		return
	}
	var (
		node   model.Node
		link   model.Link
		demand model.Demand
	)
	rated, unit := false, ""
	if i := slices.IndexFunc(r.columns, func(c column) bool { return c.field == "unit" }); i >= 0 && i < len(row) {
		unit = row[i]
	}
	for i, text := range row[:min(len(row), len(r.columns))] {
		c := cell{r.columns[i], text}
		if c.field == "unit" && r.part == "links" && units.Bare(text) { // the model file's cost.unit
			c.field = "unit_cost"
		} else if (c.field == "capacity" || c.field == "rate") && !units.Bare(unit) {
			c.unit = unit
		}
		named := c.field == "id" || c.field == "from" || c.field == "to"
		if text == "" || blank(text) && !named || c.field == "unit" {
			continue
		}
		known := r.part == "nodes" && r.setNode(&node, c) || r.part == "links" && r.setLink(&link, c) || r.part == "demands" && r.setDemand(&demand, c)
		if rated = rated || c.field == "rate"; !known && len(r.unused) < 100 && !slices.Contains(r.unused, c.header) {
			r.unused = append(r.unused, c.header)
		}
	}
	switch r.above = nil; {
	case r.part == "nodes":
		r.addNode(node)
	case r.part == "links":
		r.addLink(link)
	case !rated && demand.Window == 0:
		r.fail("the demand has neither a rate nor a window")
	case rated && demand.Rate == 0:
		r.addDemand(model.Demand{})
	default:
		r.addDemand(demand)
	}
}

func (r *tableReader) noteUnused() {
	if r.unused != nil {
		r.note("left out %s: %s", words.Count(len(r.unused), "column"), words.Names(r.unused))
	}
}

// noteTwins tells of links' ends that differ only in letter case, width or a final stop, which
// is most likely a slip.
func (d *draft) noteTwins() {
	spellings := map[string]string{}
	for _, l := range d.n.Links {
		for _, id := range [2]string{l.From, l.To} {
			plain := strings.TrimRight(strings.ToLower(norm.NFKC.String(id)), ".,;:")
			if other, known := spellings[plain]; known && other != id {
				d.note("%q and %q are two nodes: names must match to the letter", other, id)
				return
			}
			spellings[plain] = id
		}
	}
}
