package table

import (
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/topologies/internal/draft"
	"github.com/netopt/netopt/topologies/internal/field"
)

// This file settles the columns that say how a demand sends. Their headers often mean something else: Packets may be a
// count, and Peak the rate of the busy hour.

// adaptSources leaves out the columns of packets and arrivals whose values are not those.
func (r *reader) adaptSources(t *table) {
	for c := range t.columns {
		column := &t.columns[c]
		hasSize := func(text string) bool { return field.Cell{Column: column, Text: text}.HasSize() }
		switch {
		case column.Strength == field.Told:
		case column.Field == field.Arrivals && t.share(c, field.IsAmount) > 0.5:
			column.Field = ""
		case column.Field == field.Packets && column.IsMean():
			column.Field = ""
			r.Note("the column %q gives a mean; the column setting %q takes it as the size of every packet",
				column.Header, column.Header+"="+field.Packets)
		case column.Field == field.Packets && t.share(c, hasSize) == 0:
			column.Field = ""
			r.Note("the column %q has no sizes with a unit; a header such as \"Packet size (B)\" gives one",
				column.Header)
		}
	}
}

// adaptBurst takes a column such as Peak for half of a burst, if another column is the other half and one of the two
// says so. A column that alone gives the rate stays that.
func (r *reader) adaptBurst(t *table) {
	find := func(name string) int {
		if t.has(name) {
			return t.column(name)
		}
		return slices.IndexFunc(t.columns, func(c field.Column) bool { return c.MayBe(name) })
	}
	peak := find(field.BurstPeak)
	duration := find(field.BurstDuration)
	if peak < 0 || duration < 0 {
		return
	}
	saysBurst := t.has(field.BurstPeak, field.BurstDuration) ||
		strings.Contains(strings.ToLower(t.columns[peak].Header+t.columns[duration].Header), "burst")
	hasRate := t.kind == draft.Classes || slices.ContainsFunc(t.columns, func(c field.Column) bool {
		return c.Header != t.columns[peak].Header &&
			(c.Field == field.Rate || c.Field == field.Capacity || c.Field == field.PeriodRate)
	})
	// Bare numbers under Burst may as well be bytes.
	isTime := t.has(field.BurstDuration) || t.columns[duration].Unit != "" || t.share(duration, isTimeWithUnit) > 0.5
	if !saysBurst || !hasRate || !isTime {
		return
	}
	take := func(column *field.Column, name string) {
		if column.Field != name {
			column.Field = name
			column.Strength = field.Weak
			column.Either = false
		}
	}
	take(&t.columns[peak], field.BurstPeak)
	take(&t.columns[duration], field.BurstDuration)
}

func isTimeWithUnit(text string) bool {
	_, err := units.Parse(text, units.Time, 0)
	return err == nil && !units.Bare(text)
}

// shareUnit lets the unit that a row gives its rate or its burst's peak count for both.
func shareUnit(cells []field.Cell) {
	rate := slices.IndexFunc(cells, func(c field.Cell) bool { return c.Field == field.Rate })
	peak := slices.IndexFunc(cells, func(c field.Cell) bool { return c.Field == field.BurstPeak })
	if rate < 0 || peak < 0 {
		return
	}
	with, without := rate, peak
	if cells[rate].Unit == "" {
		with, without = peak, rate
	}
	if cells[without].Unit == "" {
		column := *cells[without].Column
		column.Unit = cells[with].Unit
		cells[without].Column = &column
	}
}
