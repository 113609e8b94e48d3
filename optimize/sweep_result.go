package optimize

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Condition is how a network fares in a scenario.
type Condition string

// The conditions.
const (
	Working    Condition = "ok"
	Overloaded Condition = "overloaded"
	// Disconnected means that a demand has no path, although its ends have not failed.
	Disconnected Condition = "disconnected"
)

// Scenario is a network after a failure and growth. Its figures are those of the demands that
// still have a path.
type Scenario struct {
	// Failed holds the ids of the links, or of the node.
	Failed []string  `json:"failed"`
	Growth float64   `json:"growth"`
	Status Condition `json:"status"`
	// Method and Figures are empty if the traffic does not fit.
	Method eval.Method `json:"method,omitempty"`
	Exact  bool        `json:"exact"`
	eval.Figures
	// MaxUtilization is that of the Busiest link. In an overload it is above 1, and under
	// RerouteOptimal then the least that any routing reaches.
	MaxUtilization float64 `json:"max_utilization"`
	Busiest        string  `json:"busiest,omitempty"`
	// MaxGrowth is the growth at which the offered rates fill a channel on these routes, or 0 if
	// nothing is offered.
	MaxGrowth float64 `json:"max_growth,omitempty"`
	// CutOff counts the demands without a path, and CutOffRate is what they offer.
	CutOff     int     `json:"cut_off,omitempty"`
	CutOffRate float64 `json:"cut_off_rate,omitempty"`
	// Missed counts the demands that miss their own delay bound.
	Missed int `json:"missed,omitempty"`
}

// WorstCase is the most that a link has to carry.
type WorstCase struct {
	Link        string  `json:"link"`
	Utilization float64 `json:"utilization"`
	// Scenario is the cause, as an index into SweepResult.Scenarios.
	Scenario int `json:"scenario"`
}

// SweepResult is what a sweep found.
type SweepResult struct {
	// Network is the one that was swept, with its routes in the first scenario, and Result its
	// evaluation there unless it is overloaded or cut apart.
	Network *model.Network `json:"-"`
	*eval.Result
	// Scenarios is in the order of the growth factors, and for each starts with the intact network.
	// A shard has only its own, and nothing else.
	Scenarios  []Scenario  `json:"scenarios"`
	WorstCases []WorstCase `json:"worst_cases,omitempty"`
	// MaxGrowth is the growth below which the offered traffic fits the intact network, and
	// SafeGrowth that below which what is not cut off fits after every failure.
	MaxGrowth  float64  `json:"max_growth,omitempty"`
	SafeGrowth float64  `json:"safe_growth,omitempty"`
	Notes      []string `json:"notes,omitempty"`
}

func (w *sweeper) summarize(ctx context.Context, all *part) (SweepResult, error) {
	r, p := SweepResult{Scenarios: all.Scenarios, Notes: w.notes}, w.problem
	for link, utilization := range all.Worst {
		if p.Given.Built(link) {
			r.WorstCases = append(r.WorstCases, WorstCase{p.Links[link].ID, utilization, all.Causes[link]})
		}
	}
	intact, err := w.try(ctx, 0)
	if err != nil {
		return SweepResult{}, err
	}
	if intact.MaxGrowth > 0 {
		r.MaxGrowth, r.SafeGrowth = w.growths(ctx, all.Scenarios[:w.failures.Len()])
	}
	if r.Network = intact.state.Model(); intact.Status == Working {
		result, err := w.evaluate(ctx, r.Network, w.Eval.Threads)
		if err != nil {
			return SweepResult{}, err
		}
		r.Result, r.Notes = &result, append(r.Notes, result.Notes...)
	}
	slices.SortStableFunc(all.Notes, func(a, b scenarioNote) int { return a.Scenario - b.Scenario })
	for _, n := range all.Notes {
		if !slices.Contains(r.Notes, n.Text) {
			r.Notes = append(r.Notes, n.describe(all.Scenarios[n.Scenario]))
		}
	}
	if p.HasBackground() && w.failures.Len() > 1 {
		r.Notes = append(r.Notes, "the background load of a link that fails is not moved to others")
	}
	return r, ctx.Err()
}

// describe says where a note arose.
func (n scenarioNote) describe(s Scenario) string {
	place := "intact"
	if len(s.Failed) > 0 {
		place = "without " + words.Names(s.Failed)
	}
	if s.Growth != 1 {
		place += fmt.Sprintf(" at growth %g", s.Growth)
	}
	if n.Count > 1 {
		place += ", and likewise in " + words.Count(n.Count-1, "more scenario")
	}
	return place + ": " + n.Text
}

// growths returns the growth that the intact network takes, and that all these scenarios do. Routes
// for the least delay are not those that fit most, so under RerouteOptimal those are sought too.
func (w *sweeper) growths(ctx context.Context, scenarios []Scenario) (intact, all float64) {
	known := make([]float64, len(scenarios))
	for i, s := range scenarios {
		known[i] = cmp.Or(s.MaxGrowth, math.Inf(1))
	}
	if w.Sweep.Reroute != RerouteOptimal {
		return known[0], slices.Min(known)
	}
	return scenario.MostGrowth(ctx, known, w.state, w.Eval.Threads, func(fraction float64) { w.Eval.Progress("finding how much fits", fraction) })
}
