package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize"
)

// Design describes what an optimiser found.
func Design(r *optimize.Result, whole bool) *Page {
	p := &Page{whole: whole}
	p.heading(r.Network)
	p.method(&r.Result)
	p.Answer = answer(r)
	p.verdict(r)
	p.comparison(r)
	p.requirements(r.Requirements)
	p.exposure(r)
	p.orders(r)
	p.changes(r)
	p.insertions(r)
	p.fairness(r)
	p.limits(r)
	p.details(&r.Result)
	if r.Insertions == nil { // the candidates are its checkpoints
		p.checkpoints(r.Checkpoints)
	}
	rows := [][]string{{"budget", "cost", "mean delay", "throughput"}}
	for _, c := range r.Curve {
		rows = append(rows, []string{number(c.Budget), number(c.Cost), seconds(c.Delay), rate(c.Throughput)})
	}
	p.table("What other budgets buy", 0, rows)
	return p
}

func answer(r *optimize.Result) string {
	placed := slices.DeleteFunc(slices.Clone(r.Insertions), func(in optimize.Insertion) bool { return !in.Placed })
	switch {
	case len(r.Insertions) == 1:
		c := placed[0].Candidates[slices.IndexFunc(placed[0].Candidates, func(c optimize.Candidate) bool { return c.Chosen })]
		return fmt.Sprintf("%s goes %s, and takes %s.", placed[0].ID, path(c.Nodes), delay(c.Figures))
	case r.Insertions != nil:
		return fmt.Sprintf("%d of %d requests are placed.", len(placed), len(r.Insertions))
	case r.Unfairness != nil:
		return fmt.Sprintf("Priorities take the unfairness from %.3g to %.3g.", *r.UnfairnessBefore, *r.Unfairness)
	case r.Limits != nil:
		return fmt.Sprintf("The tuned limits carry %s, with a mean delay of %s.", rate(r.Throughput), delay(r.Figures))
	case r.UtilizationBound > 0:
		return fmt.Sprintf("These routes fill the busiest channel to %s.", percent(r.MaxUtilization))
	case r.Orders != nil:
		return fmt.Sprintf("A cost of %s buys a mean delay of %s.", units.Format(r.Cost, units.Number), delay(r.Figures))
	}
	return fmt.Sprintf("These routes give a mean delay of %s.", delay(r.Figures))
}

// Baseline returns what a baseline is called.
func Baseline(b optimize.Baseline) string { return baselines[b.Name] }

func (p *Page) verdict(r *optimize.Result) {
	text := "the best found"
	if r.Status == optimize.Interrupted {
		text = "interrupted; the best so far"
	}
	switch {
	case r.Status != optimize.Optimal && r.UtilizationBound > 0:
		text += fmt.Sprintf("; no routes can keep every channel below %s (gap %s)", percent(r.UtilizationBound), units.Percent(*r.Gap))
	case r.Status == optimize.Optimal && r.Orders == nil:
		text = fmt.Sprintf("proven optimal to a gap of %.2g", *r.Gap)
	case r.Status == optimize.Optimal:
		text = "proven optimal"
	case r.DelayBound > 0:
		text += fmt.Sprintf("; none can have a delay below %s (gap %s)", seconds(units.Below(r.DelayBound)), units.Percent(*r.Gap))
	case r.CostBound > 0:
		text += fmt.Sprintf("; none can cost less than %s (gap %s)", number(units.Below(r.CostBound)), units.Percent(*r.Gap))
	case r.Unfairness != nil:
		text += fmt.Sprintf(", for target %s", r.Target)
	case r.Limits != nil || r.Insertions != nil:
	case r.Power > 0:
		text += ", by power (throughput ÷ delay)"
	}
	p.line("Result: %s", text)
	if r.Status != optimize.Optimal && r.DelayBound > 0 && r.CostBound > 0 {
		p.line("No plan with this delay costs less than %s; this one costs %s.", number(units.Below(r.CostBound)), number(r.Cost))
	}
	if c := r.Cheaper; c != nil {
		p.line("A plan for %s has a delay within 1%% of this one: %s.", units.Format(c.Cost, units.Number), seconds(c.Delay))
	}
	split, most := 0, 0
	for k := range r.Network.Demands {
		if n := len(r.Network.Demands[k].Routes); n > 1 {
			split, most = split+1, max(most, n)
		}
	}
	if split > 0 && r.Limits == nil && r.Insertions == nil && r.Fairness == nil {
		p.line("Routes: %s split, over at most %d paths", words.Count(split, "demand"), most)
	}
}

var baselines = map[string]string{
	optimize.Given: "before", optimize.Shortest: "shortest paths", optimize.ECMP: "ECMP", optimize.Split: "best split routes",
	optimize.Usual: "usual practice",
}

func (p *Page) comparison(r *optimize.Result) {
	cost := func(x float64) string {
		if r.Orders == nil && !price.Any(r.Network.Links) {
			return ""
		}
		return units.Format(x, units.Number)
	}
	rows := [][]string{{"", "mean delay", "throughput", "power", "cost", "busiest channel"}}
	for _, b := range r.Baselines {
		row := []string{baselines[b.Name], seconds(b.Delay), rate(b.Throughput), power(b.Power), cost(b.Cost), percent(b.MaxUtilization)}
		if !b.Feasible {
			row[1], row[4] = "does not fit", ""
		}
		rows = append(rows, row)
	}
	p.table("", 1, append(rows, []string{
		"this design", cmp.Or(delay(r.Figures), "does not fit"), throughput(r.Figures),
		power(r.Power), cost(r.Cost), percent(r.MaxUtilization),
	}))
}

func (p *Page) orders(r *optimize.Result) {
	type state struct {
		from, to              string
		capacity, utilization float64
	}
	links := map[string]state{}
	for _, c := range r.Channels {
		s, seen := links[c.Link]
		if !seen {
			s = state{c.From, c.To, c.Capacity, 0}
		}
		s.utilization = max(s.utilization, c.Utilization)
		links[c.Link] = s
	}
	rows := [][]string{{"link", "from", "to", "order", "sized for", "capacity", "cost", "utilization"}}
	dearest := highest(r.Orders, len(r.Orders), func(o *optimize.Order) float64 { return o.Cost + min(o.Added, 1e-300) })
	for _, i := range dearest {
		o, s := r.Orders[i], links[r.Orders[i].Link]
		var items []string
		for _, item := range o.Items {
			items = append(items, fmt.Sprintf("%d × %s", item.Count, rate(item.Capacity)))
		}
		if items == nil {
			items = []string{rate(o.Added)}
		}
		rows = append(rows, []string{o.Link, s.from, s.to, strings.Join(items, " + "), sizedFor(o, r), rate(s.capacity), number(o.Cost), percent(s.utilization)})
	}
	title := fmt.Sprintf("To order: %d of %s", len(dearest), words.Count(len(r.Orders), "link"))
	if r.Budget > 0 {
		title += fmt.Sprintf(", for %s of a budget of %s", units.Format(r.Cost, units.Number), number(r.Budget))
	}
	if p.list(title, 5, rows); len(dearest) == 0 && r.Orders != nil {
		p.line("\nNothing needs to be ordered.")
	}

	gain := "delay saved"
	if r.Power > 0 {
		gain = "power gained (estimate)"
	}
	rows = [][]string{{"link", "capacity", "raised to", "for", gain}}
	for _, i := range highest(r.Orders, 3, func(o *optimize.Order) float64 {
		if o.Next == nil {
			return 0
		}
		return o.Next.Gain / o.Next.Cost
	}) {
		o := r.Orders[i]
		rows = append(rows, []string{o.Link, rate(links[o.Link].capacity), rate(o.Next.Capacity), number(o.Next.Cost), percent(o.Next.Gain)})
	}
	p.table("Where more money would help most", 1, rows)
}

func (p *Page) changes(r *optimize.Result) {
	weights, tunnels := [][]string{{"link", "before", "after"}}, [][]string{{"demand", "through", "before"}}
	for _, c := range r.Changes {
		if c.Link != "" {
			weights = append(weights, []string{c.Link, number(c.Before), number(c.After)})
		} else {
			tunnels = append(tunnels, []string{c.Demand, cmp.Or(path(c.Waypoints), "no waypoint"), path(c.WaypointsBefore)})
		}
	}
	p.list(fmt.Sprintf("Weights to change: %d of %d", len(weights)-1, len(r.Network.Links)), 1, weights)
	if p.list(fmt.Sprintf("Tunnels to change: %d", len(tunnels)-1), 3, tunnels); r.Changes != nil && len(r.Changes) == 0 {
		p.line("\nNo change to the routers gains anything.")
	}
}

// checkpoints shows all of a few. Of many it shows the first and the last that were accepted.
func (p *Page) checkpoints(all []optimize.Checkpoint) {
	const first, last = 3, 3
	rows, accepted := [][]string{{"step", "method", "kept", "open estimate", "delay", "throughput", "power", "cost"}}, 0
	for _, c := range all {
		kept := "no"
		if c.Accepted {
			kept, accepted = "yes", accepted+1
		}
		if c.Accepted || len(all) <= p.most(first+last+1) {
			rows = append(rows, []string{
				fmt.Sprint(c.Step), string(c.Method), kept, seconds(c.Estimate), delay(c.Figures),
				rate(c.Throughput), power(c.Power), number(c.Cost),
			})
		}
	}
	if accepted > p.most(first+last+1) {
		gap := append([]string{"..."}, make([]string, len(rows[0])-1)...)
		rows = slices.Concat(rows[:1+first], [][]string{gap}, rows[len(rows)-last:])
	}
	p.table(fmt.Sprintf("Checkpoints: %d kept of %d", accepted, len(all)), 3, rows)
}
