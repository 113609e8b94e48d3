package field

import (
	"cmp"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
)

// This file reads what contracts promise. Their headers have too many forms to list, so each is taken apart into its
// words. They count only in a list of demands or classes, since a link may have a loss or a protected latency too.

// OfDemands returns the column with the meaning that it has in a list of demands.
func (c Column) OfDemands() Column {
	// A bare Loss may be a measured one.
	if name, promised := c.bound(); name == FailureMaxDelay || name == MaxLoss && promised {
		return c.asBound(name, promised)
	}
	return c
}

// OfClasses returns the column with the meaning that it has in a list of classes, where any delay or loss is a bound.
func (c Column) OfClasses() Column {
	if name, promised := c.bound(); name != "" {
		return c.asBound(name, promised)
	}
	return c
}

// IsBound reports whether the column holds a bound on delay or loss.
func (c *Column) IsBound() bool {
	return c.Field == MaxDelay || c.Field == FailureMaxDelay || c.Field == MaxLoss
}

// bound returns the one that the header could give, or nothing. promised says that it has a word such as max or SLA.
func (c *Column) bound() (name string, promised bool) {
	if c.Strength == Told || c.Field == PeriodRate || c.Volume || c.Currency != "" {
		return "", false
	}
	words := Words(c.Header)
	has := func(s set) bool { return slices.ContainsFunc(words, func(word string) bool { return s[word] }) }
	known := func(word string) bool {
		return boundWords[word] || delayWords[word] || lossWords[word] || failureWords[word] || whenWords[word] ||
			switchWords[word] && has(whenWords) || boundFillers[word]
	}
	afterFailure := has(failureWords) || has(switchWords)
	switch unit := kindOfUnit(c.Unit); {
	case slices.ContainsFunc(words, func(word string) bool { return !known(word) }):
	case has(lossWords) && !has(delayWords) && !afterFailure && (c.Unit == "" || unit == Number):
		name = MaxLoss
	case has(lossWords) || !has(delayWords) || c.Unit != "" && unit != Times:
	case afterFailure:
		name = FailureMaxDelay
	default:
		name = MaxDelay
	}
	return name, has(boundWords)
}

func (c Column) asBound(name string, promised bool) Column {
	c.Field = name
	c.Either = false
	c.Strength = Weak
	if promised {
		c.Strength = Exact
	}
	if name == MaxLoss && strings.Contains(c.Header, "‰") {
		c.Factor = 1e-3
	} else if name == MaxLoss && slices.Contains(Words(c.Header), "ppm") {
		c.Factor = 1e-6
	}
	return c
}

// AtMost holds the signs that a contract puts before a bound.
const AtMost = "<=≤"

func (c Cell) atMost() Cell { return c.with(strings.TrimLeft(c.Text, AtMost)) }

// above0 refuses a bound of 0, which in a model stands for none.
func (r *Reader) above0(c Cell, bound float64) float64 {
	if bound == 0 {
		r.Fail("%s: a bound must be above 0, got %q; leave it out for none", c.Header, c.Text)
	}
	return bound
}

// maxLoss reads a share, or a percentage if the cell or its column says so.
func (r *Reader) maxLoss(c Cell) float64 {
	number, percent := strings.CutSuffix(normal(c.atMost().Text), "%")
	percent = percent || c.Unit == "%"
	plain, ok := r.plainNumber(c, strings.TrimSpace(number))
	if !ok {
		return 0
	}
	loss, ok := units.ParsePercent(plain + "%")
	if !ok {
		r.Fail("%s: expected a share such as 0.001 or 0.1%%, got %q", c.Header, c.Text)
		return 0
	}
	if !percent {
		loss = cmp.Or(c.Factor, 1) * r.parse(c, plain, units.Number)
	}
	if loss < 0 || loss >= 1 {
		r.Fail("%s: a bound on loss lies between 0 and 100%%, got %q; without %% in the cell or the header, 1 is 100%%",
			c.Header, c.Text)
		return 0
	}
	if !percent && c.Factor == 0 {
		r.Note("losses without %% are taken as shares, so 0.01 is 1%%; a header such as \"%s (%%)\" changes that",
			c.Header)
	}
	return r.above0(c, loss)
}

// ReadClass returns the class that some cells give, and its name.
func (r *Reader) ReadClass(cells []Cell) (name string, class model.Class) {
	var d model.Demand
	assumed := r.AssumedPackets // that speaks of demands
	r.SetDemand(&d, cells...)
	r.AssumedPackets = assumed
	return d.Class, model.Class{
		MaxDelay:        d.MaxDelay,
		FailureMaxDelay: d.FailureMaxDelay,
		MaxLoss:         d.MaxLoss,
		Packets:         d.Packets,
		Arrivals:        d.Arrivals,
		Burst:           d.Burst,
	}
}
