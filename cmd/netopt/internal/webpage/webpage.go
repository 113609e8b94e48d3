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

	"github.com/netopt/netopt/cmd/netopt/internal/report"
	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	style template.CSS
	//go:embed page.js
	script template.JS
)

// View is what a page shows beside its tables. The zero value shows nothing.
type View struct {
	// Routing is the rule for demands without routes.
	Routing eval.Routing
	Maps    []networkMap
	Charts  []chart
	// Routes holds each demand's links, by their place in a map, each followed by minus the
	// percentage of its packets that take it, unless all do. Chosen is the one shown at first.
	Routes map[string][]int
	Chosen string
}

// Write writes the page.
func (v *View) Write(w io.Writer, p *report.Page) error {
	// All that comes before the first table with a title is the answer in full.
	lead := slices.IndexFunc(append(slices.Clip(p.Blocks), report.Block{Text: "end", Rows: [][]string{}}), func(b report.Block) bool { return b.Rows != nil && b.Text != "" })
	for i := range p.Blocks {
		p.Blocks[i].Text = strings.TrimSpace(p.Blocks[i].Text)
	}
	return template.Must(template.New("").Parse(pageText)).Execute(w, map[string]any{
		"Page": p, "View": v, "Meanings": meanings, "Style": style, "Script": script, "Legend": shades,
		"Data": map[string]any{"lead": p.Blocks[:lead], "rest": p.Blocks[lead:], "routes": v.Routes, "chosen": v.Chosen},
	})
}

const assumed = "sources are Poisson, and each packet's length is drawn anew at every hop"

// meanings says in plain words how far a method's figures can be trusted.
var meanings = map[report.Accuracy]string{
	report.Exact:       "Exact means that nothing is approximated once two things are granted: " + assumed + ". Real traffic is burstier.",
	report.Approximate: "An approximation has no error bound, and also assumes that " + assumed + ". Simulation checks it.",
	report.Estimated:   "A figure with ± is an estimate: in 19 runs of 20, the true value lies within that margin.",
}

// Evaluation shows a network under its result.
func (v *View) Evaluation(n *model.Network, r *eval.Result) error {
	_, err := v.start(n, "Utilization", r)
	return err
}

// start draws a network under a result, which may be nil, and finds its routes.
func (v *View) start(m *model.Network, title string, r *eval.Result) (*drawing, error) {
	n, d, err := indexed.New(m)
	if err != nil {
		return nil, err
	}
	drawing, utilization := newDrawing(n), make([]float64, len(n.Links))
	for c := 0; r != nil && c < len(r.Channels); c++ {
		link := n.Channels[c].Link
		utilization[link] = max(utilization[link], r.Channels[c].Utilization)
	}
	if r != nil {
		v.Maps = append(v.Maps, drawing.draw(title, d.Capacity, utilization))
	}
	_ = n.RouteByRule(d.Routes, d.Built, n.SplitsEqually(string(v.Routing)), 1) // the rest have no route to show
	v.Routes = map[string][]int{}
	for _, k := range slowest(r, len(n.Demands)) {
		route := []int{}
		for c, visits := range d.Routes[k].Visits {
			if route = append(route, int(n.Channels[c].Link)); visits != 1 {
				route = append(route, -max(int(100*visits+0.5), 1))
			}
		}
		v.Routes[n.Demands[k].ID] = route
	}
	return drawing, nil
}

// slowest returns the demands that the tables have room for.
func slowest(r *eval.Result, demands int) []int {
	order := make([]int, demands)
	for k := range order {
		order[k] = k
	}
	if r != nil && demands > report.MaxRows {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.Demands[b].Delay, r.Demands[a].Delay) })
	}
	return order[:min(demands, report.MaxRows)]
}

// Design shows what an optimiser found, beside what there was before.
func (v *View) Design(r *optimize.Result) error {
	drawing, err := v.start(r.Network, "This design", &r.Result)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(r.Baselines, func(b optimize.Baseline) bool { return b.Capacity != nil }); i >= 0 {
		b := r.Baselines[i]
		title := report.Baseline(b)
		v.Maps = slices.Insert(v.Maps, 0, drawing.draw(strings.ToUpper(title[:1])+title[1:], b.Capacity, b.Utilization))
	}
	if len(r.Insertions) == 1 {
		v.Chosen = r.Insertions[0].ID
	}
	return v.addCharts(checkpointChart(r), curveChart(r), fairnessChart(r), candidateChart(r))
}

// Sweep shows the intact network, and each link at its worst.
func (v *View) Sweep(r *optimize.SweepResult) error {
	drawing, err := v.start(r.Network, "Intact", r.Result)
	if err != nil {
		return err
	}
	capacity, worst := make([]float64, len(drawing.Links)), make([]float64, len(drawing.Links))
	for _, c := range r.WorstCases {
		link := drawing.LinkIndex[c.Link]
		capacity[link], worst[link] = drawing.Links[link].Capacity, c.Utilization
	}
	v.Maps = append(v.Maps, drawing.draw("Each link at its worst", capacity, worst))
	return v.addCharts(failureChart(r))
}
