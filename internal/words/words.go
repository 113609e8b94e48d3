// Package words builds the phrases that messages share.
package words

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
	"unicode"
)

// Count returns "1 link" or "3 links".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Some joins the first few items and counts the rest.
func Some(items []string) string {
	const shown = 5
	if len(items) <= shown {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
}

// Names is Some for ids, which it quotes.
func Names(ids []string) string {
	quoted := make([]string, len(ids))
	for i, id := range ids {
		quoted[i] = strconv.Quote(id)
	}
	return Some(quoted)
}

// Suggest returns `; did you mean "x"?` for the known word nearest to a
// mistaken one, or nothing if none is near.
func Suggest(word string, known iter.Seq[string]) string {
	const longest = 64
	typed := []rune(strings.ToLower(word))
	if len(typed) > longest {
		return ""
	}
	best := ""
	least := 1 + (len(typed)+2)/3
	for candidate := range known {
		if len(candidate) > 4*longest {
			continue
		}
		lower := strings.ToLower(candidate)
		d := distance(typed, []rune(lower))
		if len(typed) >= 4 && strings.Contains(lower, string(typed)) { // "Seattle" for "Seattle (WA)"
			d = min(d, 2)
		}
		if d < least || d == least && candidate < best {
			best = candidate
			least = d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// distance counts the insertions, deletions, changes and swaps of neighbours
// that turn a into b.
func distance(a, b []rune) int {
	older := make([]int, len(b)+1)
	old := make([]int, len(b)+1)
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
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
