package table

import (
	"strings"

	"github.com/netopt/netopt/internal/tabular"
	"github.com/netopt/netopt/topologies/internal/draft"
)

// A sheet holds the cells of a text file, or of one sheet of a workbook. Its rows are those that are not empty. It has
// no pointer for a cell, so a million rows cost the garbage collector nothing.
type sheet struct {
	// name is empty for a text file, and separator 0 for a workbook.
	name      string
	separator rune
	// isOwn says that it is one of the lists of netopt's own workbook, where a name may stand in quotes.
	isOwn bool

	text  strings.Builder
	ends  []uint32 // by cell: where its text ends
	marks []mark   // by cell
	rows  []row
}

type row struct {
	line  int32
	first int32 // of its cells
	// afterGap says that an empty row stands above it.
	afterGap bool
}

// A mark says where a cell's text comes from.
type mark uint8

const (
	typed  mark = iota
	stored      // a workbook holds it as a number
	// A merged cell is copied to the others that it covers.
	copiedDown
	copiedAcross
)

// add appends a row, whose marks may be nil. It reports false for one that is empty, which is not kept.
func (s *sheet) add(line int, afterGap bool, cells []string, marks []mark) bool {
	width := 0
	for i := range cells {
		cells[i] = tabular.Tidy(cells[i])
		if cells[i] != "" {
			width = i + 1
		}
	}
	if width > 0 {
		s.rows = append(s.rows, row{line: int32(line), first: int32(len(s.ends)), afterGap: afterGap})
	}
	for i, text := range cells[:width] {
		s.text.WriteString(text)
		s.ends = append(s.ends, uint32(s.text.Len()))
		s.marks = append(s.marks, typed)
		if i < len(marks) {
			s.marks[len(s.marks)-1] = marks[i]
		}
	}
	return width > 0
}

// width returns the number of a row's cells, up to the last that is not empty.
func (s *sheet) width(r int) int {
	if r+1 < len(s.rows) {
		return int(s.rows[r+1].first - s.rows[r].first)
	}
	return len(s.ends) - int(s.rows[r].first)
}

// at returns a cell's text, or nothing outside the sheet.
func (s *sheet) at(r, c int) string {
	if r < 0 || r >= len(s.rows) || c < 0 || c >= s.width(r) {
		return ""
	}
	i := int(s.rows[r].first) + c
	start := uint32(0)
	if i > 0 {
		start = s.ends[i-1]
	}
	return s.text.String()[start:s.ends[i]]
}

func (s *sheet) mark(r, c int) mark {
	if c >= s.width(r) {
		return typed
	}
	return s.marks[int(s.rows[r].first)+c]
}

func (s *sheet) place(r int) draft.Place {
	return draft.Place{Sheet: s.name, Line: int(s.rows[r].line)}
}

// A strip is some of a sheet's columns: from left up to right. Tables that stand side by side have one each.
type strip struct {
	*sheet
	left, right int
}

// end returns the column after a row's last cell in the strip.
func (s strip) end(r int) int { return min(s.width(r), s.right) }

// own returns the first of a row's own cells, and their number. Copies of a merged cell do not count.
func (s strip) own(r int) (first, count int) {
	for c := s.end(r) - 1; c >= s.left; c-- {
		if s.at(r, c) != "" && s.mark(r, c) < copiedDown {
			first, count = c, count+1
		}
	}
	return first, count
}

// joined returns a row's own cells as one text, of a length that a message can hold.
func (s strip) joined(r int) string {
	const longest = 400
	var cells []string
	for c, length := s.left, 0; c < s.end(r) && length < longest; c++ {
		if text := s.at(r, c); text != "" && s.mark(r, c) < copiedDown {
			cells = append(cells, text)
			length += len(text)
		}
	}
	return strings.Join(cells, ", ")
}
