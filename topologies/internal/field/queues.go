package field

import (
	"strings"

	"github.com/netopt/netopt/internal/tabular"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies/internal/draft"
)

// OfQueues returns the column with the meaning that it has in a list of queues.
func (c Column) OfQueues() Column {
	if c.Strength == Told {
		return c
	}
	words, unit := cutSizeUnit(c.Header)
	if unit == "" {
		words = Words(c.Header)
	}
	// Whatever else stands in brackets is the unit.
	before, _, _ := strings.Cut(c.Header, "(")
	for name, headers := range queueWords {
		if headers[strings.Join(words, "")] || headers[Squeezed(before)] {
			c = c.As(name + c.Header[len(before):])
			c.Strength = Exact
			if name == ID {
				c.Of = draft.Links
			}
		}
	}
	return c
}

// IsStrict reports whether a text stands in the place of a weight, for a queue that has none.
func IsStrict(text string) bool { return strictWords[Squeezed(text)] }

var strictWords = setOf(tabular.Strict + " priority strictpriority sp pq llq")

// SetQueue is SetNode for a queue.
func (r *Reader) SetQueue(q *model.Queue, c Cell) {
	switch {
	case c.Field == Class:
		q.Classes = names(c.Text)
	case c.Field == Weight && !IsStrict(c.Text):
		q.Weight = r.quantity(c, units.Number)
		if q.Weight <= 0 {
			r.Fail("%s: a queue's weight must be above 0; leave it out for a strict queue", c.Header)
			q.Weight = 1
		}
	case c.Field == Limit:
		q.Limit = r.limit(c)
	}
}

func (r *Reader) limit(c Cell) (l model.Limit) {
	plain, ok := r.plainNumber(c, normal(c.Text))
	if !ok {
		return l
	}
	if units.Bare(plain) && c.Unit != "" {
		plain += " " + c.Unit
	}
	var err error
	l.Packets, l.Size, l.Time, err = units.ParseLimit(plain)
	if err != nil {
		r.Fail("%s: %v", c.Header, err)
	}
	return l
}
