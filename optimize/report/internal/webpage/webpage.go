// Package webpage writes a result as one HTML file that needs no network. Users' names reach it
// only through html/template and as JSON, and the script sets them only as text.
package webpage

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/optimize/report/internal/purchase"
	"github.com/netopt/netopt/optimize/report/internal/summary"
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	style template.CSS
	//go:embed page.js
	script template.JS
)

// A view is what a page shows beside its text and tables.
type view struct {
	Maps   []networkMap
	Charts []chart
	// Marked says that a map marks orders.
	Marked bool
	// Routes holds each demand's links, by their place in a map, each followed by minus the
	// percentage of its packets that take it, unless all do.
	Routes    map[string][]int
	Scenarios []shownScenario
}

// Write writes the page. routing is the rule for demands without routes.
func Write(w io.Writer, c summary.Contents, routing eval.Routing) error {
	var v view
	if c.Outlook != nil {
		n, d, err := indexed.New(c.Network)
		if err != nil {
			return err
		}
		v.addMaps(c, newDrawing(n), d.Capacity)
		v.addRoutes(n, d, c.Evaluation, routing)
		v.Scenarios = shownScenarios(c.Outlook, len(n.Links))
		if err := v.addCharts(sketches(c)...); err != nil {
			return err
		}
	}
	data := map[string]any{"routes": v.Routes, "scenarios": v.Scenarios, "shades": shades[:len(shades)-1]}
	if r := c.Optimized; r != nil && len(r.Insertions) == 1 {
		data["chosen"] = r.Insertions[0].ID
	}
	var lead, rest []summary.Block
	for _, b := range c.Page.Blocks {
		b.Text = strings.TrimSpace(b.Text)
		if b.Details {
			rest = append(rest, b)
		} else {
			lead = append(lead, b)
		}
	}
	data["lead"], data["rest"] = lead, rest
	return template.Must(template.New("").Parse(pageText)).Execute(w, map[string]any{
		"Page": c.Page, "Notes": c.Notes(), "View": v, "Meanings": meanings, "Style": style, "Script": script,
		"Legend": shades, "Data": data,
	})
}

const assumed = "sources are Poisson, and each packet's length is drawn anew at every hop"

// meanings says in plain words how far a method's figures can be trusted.
var meanings = map[summary.Accuracy]string{
	summary.Exact: "Exact means that nothing is approximated once two things are granted: " + assumed +
		". Real traffic is burstier.",
	summary.Approximate: "An approximation has no error bound, and also assumes that " +
		assumed + ". Simulation checks it.",
	summary.Estimated: "A figure with ± is an estimate: in 19 runs of 20, the true value lies within that margin.",
}

// addMaps draws the network, beside what there was before an optimiser or beside each link's worst in a sweep.
func (v *view) addMaps(c summary.Contents, d *drawing, capacity []float64) {
	utilization := c.Outlook.Scenarios[0].Utilization
	if r := c.Evaluation; r != nil {
		utilization = make([]float64, len(d.Links))
		for i, channel := range r.Channels {
			link := d.Channels[i].Link
			utilization[link] = max(utilization[link], channel.Utilization)
		}
	}
	main := func(title string, orders []purchase.Line) networkMap {
		m := d.draw(title, capacity, utilization, orders)
		m.Main, v.Marked = true, orders != nil
		return m
	}
	switch {
	case c.Optimized != nil:
		v.Maps = []networkMap{main("This design", purchase.List(c.Optimized))}
		i := slices.IndexFunc(c.Optimized.Baselines, func(b optimize.Baseline) bool { return b.Capacity != nil })
		if i >= 0 {
			b := c.Optimized.Baselines[i]
			title := summary.Baseline(b)
			v.Maps = append(v.Maps, d.draw(strings.ToUpper(title[:1])+title[1:], b.Capacity, b.Utilization, nil))
		}
	case c.Sweep != nil:
		worst := make([]float64, len(d.Links))
		for _, w := range c.Sweep.WorstCases {
			worst[d.LinkIndex[w.Link]] = w.Utilization
		}
		v.Maps = []networkMap{main("Intact", nil), d.draw("Each link at its worst", capacity, worst, nil)}
	default:
		v.Maps = []networkMap{main("Utilization", nil)}
	}
}

// addRoutes finds those of the demands that the tables have room for. r may be nil.
func (v *view) addRoutes(n *indexed.Network, d indexed.Design, r *eval.Result, routing eval.Routing) {
	_ = n.RouteByRule(d.Routes, d.Built, n.SplitsEqually(string(routing)), 1) // the rest have no route to show
	order := make([]int, len(n.Demands))
	for k := range order {
		order[k] = k
	}
	if r != nil && len(order) > summary.MaxRows {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.Demands[b].Delay, r.Demands[a].Delay) })
	}
	v.Routes = map[string][]int{}
	for _, k := range order[:min(len(order), summary.MaxRows)] {
		route := []int{}
		for c, visits := range d.Routes[k].Visits {
			route = append(route, int(n.Channels[c].Link))
			if visits != 1 {
				route = append(route, -max(int(100*visits+0.5), 1))
			}
		}
		v.Routes[n.Demands[k].ID] = route
	}
}
