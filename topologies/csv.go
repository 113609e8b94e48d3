package topologies

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/limits"
)

func init() {
	formats = append(formats, format{loose: true, recognize: isDelimited, read: readDelimited})
}

var (
	// modelStart matches what only a model file has.
	modelStart = regexp.MustCompile(`(?m)\A\s*([{\[<]|-\s)|^["']?(version|nodes|links|demands)["']?[ \t]*:`)
)

func isDelimited(data []byte) bool {
	start := data[:min(len(data), 1<<16)]
	if modelStart.Match(start) {
		return false
	}
	firstLine, _, _ := bytes.Cut(bytes.TrimSpace(start), []byte("\n"))
	comma, _ := separator(data, "nodes")
	return comma != 0 || bytes.ContainsAny(firstLine, ",;\t") && !bytes.ContainsAny(firstLine, ":#")
}

// delimited returns the rows of a file. A blank line is an empty row. fail hears of a syntax error.
func delimited(data []byte, separator rune, fail func(line int, err error)) sheet {
	return func(yield func(int, []string) bool) {
		source := &io.LimitedReader{R: bytes.NewReader(data)}
		r := csv.NewReader(source)
		r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace, r.ReuseRecord = separator, -1, true, separator != '\t', true
		for next := 1; ; {
			source.N = limits.RowBytes
			row, err := r.Read()
			if source.N == 0 {
				fail(next, errors.New(limits.TooLong("row")+"; is a quote not closed?"))
				return
			}
			if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
				fail(syntax.Line, syntax.Err)
			}
			if err != nil {
				return
			}
			line, _ := r.FieldPos(0)
			if line > next && !yield(next, nil) {
				return
			}
			next, _ = r.FieldPos(len(row) - 1)
			// A quote that is not closed swallows the rows after it.
			if last := row[len(row)-1]; strings.Count(last, "\n") > 1 && strings.ContainsRune(last, separator) || strings.HasSuffix(last, "\n") && r.InputOffset() == int64(len(data)) {
				fail(next, errors.New("a quote is not closed"))
				return
			} else if next += 1 + strings.Count(last, "\n"); !yield(line, row) {
				return
			}
		}
	}
}

// separator returns the one with which a header comes first, or 0 if there is none, and the
// part that the header is of.
func separator(data []byte, hint string) (best rune, of string) {
	earliest, widest := 100, 0
	for _, candidate := range ",;\t|" {
		var above []string
		for line, row := range delimited(data[:min(len(data), 1<<18)], candidate, func(int, error) {}) {
			if row = tidy(row); line > earliest {
				break
			} else if _, part := columnsOf(row, hint); part != "" && (len(row) > 1 || line == 1) || headsMatrix(above, row) {
				if line < earliest || len(row) > widest {
					best, of, earliest, widest = candidate, part, line, len(row)
				}
				break
			} else if len(row) > 0 {
				above = slices.Clone(row)
			}
		}
	}
	return best, of
}

func readDelimited(d *draft, data []byte) {
	comma, part := separator(data, d.part)
	if d.line = 1; comma == 0 {
		d.stop("%s", noTable)
		return
	}
	if !d.admits(cmp.Or(part, "demands"), bytes.Count(bytes.TrimSpace(data), []byte("\n"))) {
		return
	}
	rows := delimited(data, comma, func(line int, err error) {
		d.line = line
		d.stop("%v", err)
	})
	d.readTables([]string{""}, []sheet{rows}, 0, comma == ';')
}

const noTable = "found no table: links and demands need columns named from and to (or source and target), " +
	"nodes id with lat and lon, and a matrix the same names along its top and its side"
