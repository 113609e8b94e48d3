package optimize

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/model"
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

func (w *sweeper) summarize(all *part) (SweepResult, error) {
	r := SweepResult{Scenarios: all.Scenarios}
	for link, utilization := range all.Worst {
		if w.given.Built(link) {
			r.WorstCases = append(r.WorstCases, WorstCase{w.Links[link].ID, utilization, all.Causes[link]})
		}
	}
	r.MaxGrowth, r.SafeGrowth = w.growths(all.Scenarios[:w.failures])
	intact, err := w.try(w.ctx, 0)
	if err != nil {
		return SweepResult{}, err
	}
	if r.Network = intact.model(); intact.Status == Working {
		result, err := w.evaluate(w.ctx, r.Network, w.Eval.Threads)
		if err != nil {
			return SweepResult{}, err
		}
		r.Result, r.Notes = &result, result.Notes
	}
	if w.HasBackground() && w.failures > 1 {
		r.Notes = append(r.Notes, "the background load of a link that fails is not moved to others")
	}
	return r, w.ctx.Err()
}

// growths returns the growth that the intact network takes, and that all these scenarios do. Routes
// for the least delay are not those that fit most, so those are sought too where it may matter.
func (w *sweeper) growths(scenarios []Scenario) (intact, all float64) {
	const searches = 8
	growths, order := make([]float64, len(scenarios)), make([]int, len(scenarios))
	for i, s := range scenarios {
		growths[i], order[i] = cmp.Or(s.MaxGrowth, math.Inf(1)), i
	}
	slices.SortStableFunc(order[1:], func(a, b int) int { return cmp.Compare(growths[a], growths[b]) })
	if w.Sweep.Reroute == RerouteOptimal {
		var lock sync.Mutex
		least := math.Inf(1)
		parallel.For(w.Eval.Threads, min(len(order), 1+searches), func(_, rank int) {
			i := order[rank]
			lock.Lock()
			w.Eval.Progress("finding how much fits", float64(rank)/(1+searches))
			matters := rank == 0 || growths[i] < least
			if lock.Unlock(); matters && scenarios[i].MaxGrowth > 0 {
				t := w.newTrial(i)
				growths[i] = max(growths[i], t.Growth*t.fit(w.ctx).Fits)
				lock.Lock()
				defer lock.Unlock()
				least = min(least, growths[i])
			}
		})
	}
	if scenarios[0].MaxGrowth == 0 {
		return 0, 0
	}
	return growths[0], slices.Min(growths)
}
