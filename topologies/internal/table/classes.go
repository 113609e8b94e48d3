package table

import (
	"slices"
	"strings"

	"github.com/netopt/netopt/topologies/internal/draft"
	"github.com/netopt/netopt/topologies/internal/field"
)

// This file finds and reads lists of classes, which have a row for each.

var contractTitles = []string{"sla", "slas", "slo", "slos", "contract", "contracts", "levels"}

// headsClasses reports whether a header is that of a list of classes, and then makes the table one.
func (f *finder) headsClasses(t *table) bool {
	if _, count := f.own(t.head); count < 2 || !t.has(field.Class, field.ID) {
		return false
	}
	classes := *t
	classes.columns = slices.Clone(t.columns)
	for c := range classes.columns {
		classes.columns[c] = classes.columns[c].OfClasses()
	}
	classes.kind = draft.Classes
	classes.why = f.whyClasses(&classes, f.namesAbove(t))
	if classes.why != "" {
		classes.columns[classes.columnOfNames()].Field = field.Class
		*t = classes
	}
	return classes.why != ""
}

// whyClasses tells what shows that a table with some names holds classes, or nothing.
func (r *reader) whyClasses(t *table, names []string) string {
	has := func(test func(c field.Column) bool) bool { return slices.ContainsFunc(t.columns, test) }
	words := field.Words(strings.Join(names, " "))
	named := slices.Contains(words, draft.Classes)
	ofContracts := slices.ContainsFunc(words, func(word string) bool { return slices.Contains(contractTitles, word) })
	hasFields := has(func(c field.Column) bool {
		return c.Field != field.Class && field.Belongs(c.Field, draft.Classes)
	})
	// Packets may be a count, and a bare Delay a measured one.
	isPlain := has(func(c field.Column) bool {
		return c.IsBound() && c.Strength >= field.Likely ||
			c.Field == field.Packets && !c.IsMean() && field.Squeezed(c.Header) != field.Packets
	})
	// A class may be called a service, but beside the classes such a column names demands.
	ofItems := has(func(c field.Column) bool {
		return c.Field == field.ID && c.Of != "" && (c.Of != draft.Demands || t.has(field.Class))
	})
	hasRates := has(func(c field.Column) bool {
		return (c.Field == field.Rate || c.Field == field.Capacity) && !c.MayBe(field.BurstPeak)
	})
	switch told := r.told(names...); {
	case !hasFields:
	case told == draft.Classes:
		return "as the sheet setting says"
	case told != "" && told != skip, t.has(field.From, field.To), ofItems:
	case named, ofContracts && t.has(field.Class):
		return "by its name"
	case t.has(field.Class) && isPlain && !hasRates:
		return "by its columns"
	}
	return ""
}

// columnOfNames returns the one that names the classes, and leaves out its rivals. A code point is the last choice.
func (t *table) columnOfNames() (best int) {
	rank := func(c field.Column) int {
		switch {
		case c.Field != field.Class && c.Field != field.ID:
			return 0
		case c.Strength == field.Told:
			return 4
		case strings.Contains(field.Squeezed(c.Header), "class"):
			return 3
		case c.Field == field.ID:
			return 2
		}
		return 1
	}
	for c := range t.columns {
		if rank(t.columns[c]) > rank(t.columns[best]) {
			best = c
		}
	}
	for c := range t.columns {
		if c != best && rank(t.columns[c]) > 0 {
			t.columns[c].Field = ""
		}
	}
	return best
}

// fitsClasses is fitsList for a list of classes.
func (f *finder) fitsClasses(t *table, r int, apart bool) bool {
	first, count := f.own(r)
	label := f.at(r, first)
	switch {
	case first >= len(t.columns):
		return false
	case count > 1 && (f.hasAmount(t, r) || field.IsAmount(f.at(r, t.column(field.Packets)))):
		return !apart || !remarkText.MatchString(label)
	}
	return !apart && !remarkText.MatchString(label) && (count > 1 || strings.Count(label, " ") <= mostSpaces)
}

func (r *reader) readClasses(tables []*table) {
	for _, t := range tables {
		for cells := range r.items(t) {
			if len(cells) > 0 {
				r.AddClass(r.ReadClass(cells))
			}
		}
	}
}
