package table

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/tabular"
	"github.com/netopt/netopt/topologies/internal/field"
)

// matrixAt returns the matrix that a row heads, or nil. The rows below must have a name and then numbers, and those
// names and the header's must be nodes': because they are the same ones, or known, or because the corner says so.
func (f *finder) matrixAt(r int) *table {
	const mostRows = 3000 // to look ahead
	next := r + 1
	for next < min(len(f.rows), r+3) && f.isRule(next) {
		next++
	}
	if next >= len(f.rows) || f.isRule(next) {
		return nil
	}
	side, _ := f.own(next)
	side = max(side, f.left)
	if field.Side(f.at(next, side)) != "" && !field.IsAmount(f.at(next, side+1)) ||
		f.mark(min(next+1, len(f.rows)-1), side) == copiedDown {
		side++ // a word for the whole side stands beside it
	}
	t := &table{strip: f.strip, head: r, side: side, columns: make([]field.Column, max(f.end(r), side+1))}
	top := map[string]bool{}
	known := 0
	values := map[string]bool{} // along the top: the numbers that name no node
	for c := side + 1; c < len(t.columns); c++ {
		if name := f.at(r, c); name != "" && f.mark(r, c) != copiedAcross {
			t.columns[c].Header = name
			if !totalLabel.MatchString(name) || f.nodes[name] {
				top[strings.ToLower(name)] = true
			}
			if f.nodes[name] {
				known++
			} else if field.IsAmount(name) {
				values[name] = true
			}
		}
	}
	if len(top) == 0 || field.IsAmount(f.at(r, side)) && !f.isYearOrUnit(r, side) {
		return nil
	}
	rows := 0
	shared := 0
	knownRows := 0
	numbers := 0
	for i := next; i < min(len(f.rows), next+mostRows); i++ {
		name := f.at(i, side)
		cells := f.numbersIn(t, i)
		if name == "" || cells < 0 || i > next && f.rows[i].afterGap && !top[strings.ToLower(name)] {
			break
		}
		if totalLabel.MatchString(name) {
			continue
		}
		delete(values, name)
		rows++
		numbers += cells
		if top[strings.ToLower(name)] {
			shared++
		}
		if f.nodes[name] {
			knownRows++
		}
	}
	same := len(top) > 1 && 2*shared >= min(len(top), rows) && shared > 0
	if numbers == 0 || 4*len(values) > len(top) ||
		!same && (2*known <= len(top) || 2*knownRows <= rows) && len(sidesIn(f.at(r, side))) < 2 {
		return nil
	}
	return t
}

// leaveOutRemarks takes the names from the columns of a matrix that hold words, under a name that is no node's.
func (r *reader) leaveOutRemarks(t *table) {
	for c := t.side + 1; c < len(t.columns); c++ {
		name := t.columns[c].Header
		isRow := func(row int) bool { return strings.EqualFold(t.at(row, t.side), name) }
		if name != "" && !r.nodes[name] && !field.IsAmount(t.at(t.head+1, c)) && !slices.ContainsFunc(t.body, isRow) &&
			t.share(c, func(text string) bool { return !field.IsAmount(text) && !isEmptyCell(text) }) > 0.5 {
			t.columns[c].Header = ""
		}
	}
}

// isYearOrUnit reports whether a matrix's corner, which starts as a number does, is no value of a list
// without a header.
func (f *finder) isYearOrUnit(r, c int) bool {
	return strings.ContainsFunc(f.at(r, c), func(r rune) bool { return r > '9' }) || !field.IsAmount(f.at(r, c+1))
}

// numbersIn counts the numbers in a row of a matrix. It returns -1 if there are more words.
func (f *finder) numbersIn(t *table, r int) (count int) {
	const mostCells = 50 // to look at
	words := 0
	for c := t.side + 1; c < min(f.end(r), len(t.columns)) && count+words < mostCells; c++ {
		if text := f.at(r, c); field.IsAmount(text) {
			count++
		} else if !isEmptyCell(text) && t.columns[c].Header != "" {
			words++
		}
	}
	if words > count {
		return -1
	}
	return count
}

// isEmptyCell reports whether a cell of a matrix says that there is nothing, as the marks on a diagonal do.
func isEmptyCell(text string) bool {
	return tabular.IsNone(text) || len(text) < 4 && strings.Contains(`x X × * \ / . ·`, text)
}

// fitsMatrix reports whether a row is one of a matrix.
func (f *finder) fitsMatrix(t *table, r int, apart bool) bool {
	name := f.at(r, t.side)
	if f.nodes[name] || slices.ContainsFunc(t.columns, func(c field.Column) bool {
		return name != "" && strings.EqualFold(c.Header, name)
	}) {
		return true
	}
	return f.numbersIn(t, r) > 0 && !remarkText.MatchString(name) && (!apart || name != "" && f.end(r) > t.side+2)
}

var (
	sideWord = regexp.MustCompile(`\pL+|[→↓►▼⇒]|->`)
	// axisStated matches a statement such as "rows are destinations" or "sources in columns".
	axisStated = regexp.MustCompile(`(?i)\b(rows?|columns?)\W+(?:(?:are|is|the|show|hold)\W+)*(\pL+)|` +
		`(\pL+)\W+(?:in|as|on|along|down|by)\W+(?:the\W+)?(rows?|columns?|top|side)\b`)
)

// sidesIn returns the ends that a text names, in order.
func sidesIn(text string) (sides []string) {
	for _, word := range sideWord.FindAllString(text, 10) {
		if side := field.Side(word); side != "" && !slices.Contains(sides, side) {
			sides = append(sides, side)
		}
	}
	return sides
}

// isTransposed reports whether a matrix says that its sinks are down the side. Its corner names the side first, unless
// arrows say otherwise.
func (t *table) isTransposed() bool {
	for _, r := range slices.Concat(t.titles, t.footers) {
		for _, m := range axisStated.FindAllStringSubmatch(t.joined(r), 4) {
			axis := strings.ToLower(m[1] + m[4])
			side := field.Side(m[2] + m[3])
			if side != "" {
				return (side == field.To) == (axis[0] == 'r' || axis == "side")
			}
		}
	}
	words := sideWord.FindAllString(t.at(t.head, t.side), 10)
	for i := 1; i < len(words) && (len(words) != 3 || i != 1); i++ { // in "From → To" the arrow points along no axis
		if side := field.Side(words[i-1]); side != "" && strings.Contains("→►⇒->↓▼", words[i]) {
			return (side == field.To) == strings.Contains("↓▼", words[i])
		}
	}
	beside := sidesIn(t.at(t.head+1, t.side-1))
	above := sidesIn(t.at(t.head-1, t.side+1))
	if corner := sidesIn(t.at(t.head, t.side)); corner != nil {
		beside = corner
	}
	if len(t.titles) > 0 && len(above) == 1 && len(beside) < 2 && len(field.Words(t.at(t.head-1, t.side+1))) <= 2 {
		return above[0] == field.From
	}
	return beside != nil && beside[0] == field.To
}

// An entry is a value of a matrix.
type entry struct {
	from, to string
	row      int
	field.Cell
}

// entries ranges over the values of a matrix, but for its totals and its diagonal's marks.
func (r *reader) entries(t *table) iter.Seq[entry] {
	// A name along the top may be in another letter case than down the side.
	spelling := map[string]string{}
	top := make([]string, len(t.columns))
	for _, row := range t.body {
		spelling[strings.ToLower(t.at(row, t.side))] = t.at(row, t.side)
	}
	for c, column := range t.columns {
		top[c] = column.Header
		if !r.nodes[top[c]] && spelling[strings.ToLower(top[c])] != "" {
			top[c] = spelling[strings.ToLower(top[c])]
		} else if !r.nodes[top[c]] && totalLabel.MatchString(top[c]) {
			top[c] = ""
		}
	}
	return func(yield func(entry) bool) {
		column := t.cells
		for _, row := range t.body {
			for c := t.side + 1; c < min(t.end(row), len(top)); c++ {
				e := entry{from: t.at(row, t.side), to: top[c], row: row, Cell: t.cell(row, c, &column)}
				column.Header = e.to
				if e.to == "" || tabular.IsNone(e.Text) || e.from == e.to && (e.Text == "0" || isEmptyCell(e.Text)) {
					continue
				}
				if t.transposed {
					e.from, e.to = e.to, e.from
				}
				if !yield(e) {
					return
				}
			}
		}
	}
}
