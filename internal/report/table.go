// Package report prints results for people: short, aligned and in readable units.
package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/netopt/netopt/eval"

	"github.com/rivo/uniseg"
	"github.com/netopt/netopt/internal/units"
)

// top is the number of rows of a list that shows only the worst cases.
const top = 5

// A page collects text, to be written at once.
type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (p *page) writeTo(w io.Writer) error {
	_, err := io.WriteString(w, p.String())
	return err
}

// table prints a title and rows, of which the first is the header. Its first few
// columns are text, and the rest are aligned to the right. Columns that are empty
// under the header are left out.
func (p *page) table(title string, text int, rows [][]string) {
	if len(rows) < 2 {
		return
	}
	widths := make([]int, len(rows[0]))
	for i := range widths {
		for _, row := range rows {
			row[i] = Plain(row[i])
			widths[i] = max(widths[i], uniseg.StringWidth(row[i]))
		}
		if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[i] != "" }) {
			widths[i] = 0
		}
	}
	if p.line(""); title != "" {
		p.line("%s", Plain(title))
	}
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			if gap := strings.Repeat(" ", max(widths[i]-uniseg.StringWidth(cell), 0)); widths[i] > 0 && i < text {
				line += "  " + cell + gap
			} else if widths[i] > 0 {
				line += "  " + gap + cell
			}
		}
		if line = strings.TrimRight(line, " "); line != "" {
			p.line("%s", line)
		}
	}
}

// Plain replaces whatever in a user's text would steer a terminal.
func Plain(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// highest returns the indices of the most items with the highest scores above 0.
func highest[T any](items []T, most int, score func(*T) float64) []int {
	var order []int
	for i := range items {
		if score(&items[i]) > 0 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(score(&items[b]), score(&items[a])) })
	return order[:min(most, len(order))]
}

// These print a figure, or nothing for a 0.

func format(x float64, kind units.Kind) string {
	if x == 0 {
		return ""
	}
	return units.Format(x, kind)
}

func rate(x float64) string    { return format(x, units.Rate) }
func seconds(x float64) string { return format(x, units.Time) }
func number(x float64) string  { return format(x, units.Number) }

func power(x float64) string {
	if x == 0 {
		return ""
	}
	return fmt.Sprintf("%.5g", x)
}

func percent(x float64) string {
	if x == 0 {
		return ""
	}
	return units.Percent(x)
}

// within adds a half-width to a figure's text, if it has one.
func within(text string, value, halfWidth float64) string {
	if halfWidth <= 1e-12*value {
		return text
	}
	return text + " ± " + units.Percent(halfWidth/value)
}

func delay(f eval.Figures) string { return within(seconds(f.Delay), f.Delay, f.DelayError) }

func throughput(f eval.Figures) string {
	return within(rate(f.Throughput), f.Throughput, f.ThroughputError)
}

// list is table for rows that may be too many to show.
func (p *page) list(title string, text int, rows [][]string) {
	const most = 60
	if p.table(title, text, rows[:min(len(rows), 1+most)]); len(rows) > 1+most {
		p.line("  and %d more; --json lists all", len(rows)-1-most)
	}
}
