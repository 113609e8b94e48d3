// Package purchase lists what a design must buy, in the terms that a buyer needs.
package purchase

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

// Kind says whether a link has capacity already.
type Kind string

// The kinds.
const (
	New     Kind = "new"
	Upgrade Kind = "upgrade"
)

// What asks for an order, where no requirement does.
const (
	// LessDelay is the aim of a design within a budget.
	LessDelay eval.RequirementName = "less_delay"
	// Routes need a link that no ceiling sizes, as for a virtual channel without a rate.
	Routes eval.RequirementName = "routes"
	// Requests are those that an insertion has bought room for.
	Requests eval.RequirementName = "requests"
)

// Line is the order for one link.
type Line struct {
	optimize.Order
	// Index is that of the link in the network.
	Index    int
	From, To string
	Kind     Kind
	// Cause is what asks for it.
	optimize.Cause
}

// List returns the orders that add capacity, the dearest first.
func List(r *optimize.Result) (lines []Line) {
	index := map[string]int{}
	for i, l := range r.Network.Links {
		index[l.ID] = i
	}
	forDelay := delayCauses(r)
	for _, o := range r.Orders {
		if o.Added == 0 {
			continue
		}
		link := &r.Network.Links[index[o.Link]]
		line := Line{
			Order: o,
			Index: index[o.Link],
			From:  link.From,
			To:    link.To,
			Kind:  Upgrade,
			Cause: optimize.Cause{Requirement: forDelay(o.Link)},
		}
		if o.Installed == 0 {
			line.Kind = New
		}
		if o.SetBy != nil {
			line.Cause = *o.SetBy
		}
		lines = append(lines, line)
	}
	slices.SortStableFunc(lines, func(a, b Line) int { return cmp.Compare(b.Cost, a.Cost) })
	return lines
}

// delayCauses returns a function that names what asks for a link that no ceiling sizes.
func delayCauses(r *optimize.Result) func(link string) eval.RequirementName {
	const clearly = 1.05 // nearer to its limit
	bounded := map[string]bool{}
	anyLink := false
	for k := range r.Network.Demands {
		d := r.Network.WithClass(r.Network.Demands[k])
		anyLink = anyLink || d.FailureMaxDelay > 0 // a failure may lead it over any
		if d.MaxDelay > 0 || d.MaxLoss > 0 {
			anyLink = anyLink || d.Routes == nil // it follows the weights
			markLinks(bounded, d.Routes)
		}
	}
	// used holds the share of its limit that each requirement takes.
	used := map[eval.RequirementName]float64{}
	for _, q := range r.Requirements {
		used[q.Name] = q.Worst / q.Limit
	}
	tightest := eval.MaxDelay
	for _, name := range []eval.RequirementName{eval.FailureMaxDelay, eval.MaxLoss} {
		if used[name] > used[tightest] {
			tightest = name
		}
	}
	return func(link string) eval.RequirementName {
		switch {
		case r.Insertions != nil:
			return Requests
		case r.Budget > 0:
			return LessDelay
		case (anyLink || bounded[link]) && used[tightest] > used[eval.MeanDelay]*clearly:
			return tightest
		case used[eval.MeanDelay] > 0:
			return eval.MeanDelay
		}
		return Routes
	}
}

func markLinks(marked map[string]bool, routes []model.Route) {
	for _, route := range routes {
		for _, link := range route.Links {
			marked[link] = true
		}
	}
}

// What returns the modules or the option to order, or else the capacity.
func (l *Line) What() string {
	var items []string
	for _, item := range l.Items {
		items = append(items, fmt.Sprintf("%d × %s", item.Count, units.Format(item.Capacity, units.Rate)))
	}
	return cmp.Or(strings.Join(items, " + "), units.Format(l.Added, units.Rate))
}

// Why words the cause.
func (l *Line) Why() string {
	text := map[eval.RequirementName]string{
		eval.MaxUtilization: "the ceiling", eval.FailureUtilization: "loss of " + strings.Join(l.Failed, " + "),
		eval.MeanDelay:       "the mean delay",
		eval.MaxDelay:        "a demand's max_delay",
		eval.FailureMaxDelay: "a demand's failure_max_delay",
		eval.MaxLoss:         "a demand's max_loss",
		Requests:             "what is inserted",
		LessDelay:            "less delay",
		Routes:               "the routes",
	}[l.Requirement]
	if l.Period != "" {
		text += " (" + l.Period + ")"
	}
	return text
}
