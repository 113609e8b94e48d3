package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/limits"
	"github.com/netopt/netopt/internal/tabular"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies/internal/draft"
	"github.com/netopt/netopt/topologies/internal/field"
)

// This file finds and reads lists of queues. Unlike other lists they have no key: any cell of a row may be empty.

var queueTitles = []string{"queue", "queues", "queueing", "queuing", "scheduler", "schedulers"}

// headsQueues reports whether a header is that of a list of queues, and then makes the table one.
func (f *finder) headsQueues(t *table) bool {
	if _, count := f.own(t.head); count < 2 {
		return false
	}
	queues := *t
	queues.columns = queueColumns(t.columns)
	queues.kind = draft.Queues
	queues.why = f.whyQueues(&queues, f.namesAbove(t))
	if queues.why != "" {
		*t = queues
	}
	return queues.why != ""
}

// whyQueues tells what shows that a table with some names holds queues, or nothing.
func (r *reader) whyQueues(t *table, names []string) string {
	if !t.has(field.Class, field.Weight, field.Limit) {
		return ""
	}
	hasEnds := t.has(field.From, field.To)
	hasOthers := slices.ContainsFunc(t.columns, func(c field.Column) bool {
		return c.Kind() != field.Text && c.Field != "priority" && !field.Belongs(c.Field, draft.Queues)
	})
	named := slices.ContainsFunc(field.Words(strings.Join(names, " ")), func(word string) bool {
		return slices.Contains(queueTitles, word)
	})
	// A link may have a class of its own, beside the weight that routes go by.
	ofLinks := t.has(field.ID) && !t.has(field.Limit) && !slices.ContainsFunc(t.columns, func(c field.Column) bool {
		return strings.HasSuffix(field.Squeezed(c.Header), "classes")
	})
	switch told := r.told(names...); {
	case told == draft.Queues:
		return "as the sheet setting says"
	case told != "" && told != skip, hasOthers && (hasEnds || !t.has(field.Class)):
	case named && t.has(field.Class, field.Limit):
		return "by its name"
	case t.has(field.Class) && t.has(field.Weight, field.Limit) && !hasEnds && !hasOthers && !ofLinks:
		return "by its columns"
	}
	return ""
}

// queueColumns returns some columns with the meanings that they have in a list of queues.
func queueColumns(columns []field.Column) []field.Column {
	columns = slices.Clone(columns)
	for c := range columns {
		columns[c] = columns[c].OfQueues()
	}
	if slices.ContainsFunc(columns, namesLink) {
		for c := range columns {
			if columns[c].Field == field.ID && !namesLink(columns[c]) {
				columns[c].Field = ""
			}
		}
	}
	return columns
}

// namesLink reports whether a column surely has the ids of links. One such as Name may have those of the queues.
func namesLink(c field.Column) bool {
	return c.Field == field.ID && (c.Of == draft.Links || c.Strength == field.Told)
}

func isAllLinks(text string) bool {
	return text == "" || text == "*" || slices.Contains([]string{"all", "alllinks", "default"}, field.Squeezed(text))
}

// fitsQueues is fitsList for a list of queues.
func (f *finder) fitsQueues(t *table, r int, apart bool) bool {
	first, count := f.own(r)
	label := f.at(r, first)
	weight := f.at(r, t.column(field.Weight))
	limit := f.at(r, t.column(field.Limit))
	switch {
	case first >= len(t.columns):
		return false
	case field.IsAmount(weight) || field.IsStrict(weight) || field.IsAmount(limit):
		return true
	case remarkText.MatchString(label) && !isAllLinks(label):
		return false
	case count == 1 && first == f.left:
		return !apart && strings.Count(label, " ") <= mostSpaces
	}
	return !apart || tabular.IsNone(weight) && tabular.IsNone(limit)
}

// A queueList is the queues of one link, or of all, with the row of each.
type queueList struct {
	queues []model.Queue
	places []draft.Place
	table  *table
}

// allLinks stands for the network where a link's index is asked for.
const allLinks = -1

// readQueues gives the network and its links the queues of some lists, in the order of their rows.
func (l *linkList) readQueues(tables []*table) {
	if len(tables) == 0 {
		return
	}
	x := l.index()
	isLink := func(id string) bool { return x.byID[id] != nil }
	lists := map[int]queueList{}
	for _, t := range tables {
		if c := t.column(field.ID); c >= 0 && !namesLink(t.columns[c]) && t.share(c, isLink) == 0 {
			t.columns[c].Field = ""
		}
		for cells := range l.items(t) {
			var q model.Queue
			for _, c := range cells {
				l.SetQueue(&q, c)
			}
			for _, i := range l.linksOfQueue(x, cells) {
				list := lists[i]
				if list.table != nil && list.table != t {
					l.Stop("%s and %s both give queues for the same links; leave one out, as with the sheet setting %q",
						list.table.title(), t.title(), l.names(t)[0]+"="+skip)
				}
				if len(list.queues) <= limits.Queues { // one too many shows the mistake
					list.queues = append(list.queues, q)
					list.places = append(list.places, l.Place)
				}
				list.table = t
				lists[i] = list
			}
		}
	}
	for _, i := range slices.Sorted(maps.Keys(lists)) {
		if i == allLinks {
			l.Net.Queues = l.checked(lists[i], "")
		} else {
			l.links[i].Queues = l.checked(lists[i], fmt.Sprintf("link %q: ", l.links[i].name()))
		}
	}
}

// linksOfQueue returns those that a row names by their id or their ends, or else allLinks.
func (l *linkList) linksOfQueue(x index, cells []field.Cell) []int {
	id := textOf(cells, field.ID)
	from := textOf(cells, field.From)
	to := textOf(cells, field.To)
	found := l.find(x, cells)
	switch {
	case len(found) > 0:
	case isAllLinks(id) && from == "" && to == "":
		return []int{allLinks}
	case id != "":
		l.Fail("a queue for the unknown link %q%s", id, words.Suggest(id, maps.Keys(x.byID)))
	default:
		l.Fail("a queue for an unknown link: none leads from %q to %q", from, to)
	}
	return found
}

// checked returns a list's queues, or fails the row at which they first go wrong. owner begins the message.
func (l *linkList) checked(list queueList, owner string) []model.Queue {
	if field.Mistakes(model.Network{Queues: list.queues}) == nil {
		return list.queues
	}
	for i, place := range list.places {
		if mistakes := field.Mistakes(model.Network{Queues: list.queues[:i+1]}); mistakes != nil {
			l.Place = place
			l.Fail("%s%s", owner, mistakes[0].Message)
			break
		}
	}
	return nil
}
