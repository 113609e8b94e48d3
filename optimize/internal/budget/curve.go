package budget

import (
	"errors"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Point is the best design for a budget, or nil if none was found.
type Point struct {
	Budget float64
	*checkpoint.Verdict
}

// Curve returns what budgets round that of the loop's best design buy. It varies the part of the
// budget that is beyond the least.
func Curve(l *checkpoint.Loop, search Search, budget float64) (points []Point) {
	const effort = 0.125 // of each point, so that all take about as long as the design did
	least := 0.0
	_, err := search(l.Fork(problem.Within(0), effort))
	if dear, ok := errors.AsType[*problem.TooDear](err); ok {
		least = dear.Enough
	}
	spare := budget - least
	if spare < 0.01*least {
		spare = 0.1 * least
	}
	for _, factor := range []float64{0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 8} {
		fork := l.Fork(problem.Within(units.Above(least+factor*spare)), effort)
		if _, err := search(fork, l.Best); err == nil && fork.Best != nil && !fork.Stopped() {
			points = append(points, Point{fork.Goal.Budget, fork.Best})
		}
	}
	return points
}

// NearlyAsFast returns a design that is about as good as the loop's best and costs much less, or nil if it finds none. There
// is one where distance makes the delay, so that the end of a budget buys a gain that nobody could measure.
func NearlyAsFast(l *checkpoint.Loop, search Search) *checkpoint.Verdict {
	const (
		// The design may lose the first share of delay or throughput, and cost the second share of the best.
		loss, much = 0.01, 0.8
		// It is searched for, with this effort, if the best's own routes can be sized for the second share of its cost.
		effort, promising = 0.02, 0.9
	)
	best := l.Best
	if l.Goal.Objective == problem.LeastCost || best.Cost == 0 || l.Stopped() {
		return nil
	}
	links, inFlight := sizing.Routed(l.Problem, best.Routes, best.Rates)
	queued := 0.0
	for i := range links {
		queued += links[i].Packets(best.Capacity[i])
	}
	// The open chains aim a little lower, since with windows they are only a guide.
	t := sizing.Task{Problem: l.Problem, Rates: best.Rates, Goal: sizing.Goal{Packets: queued + inFlight + 0.9*loss*best.Delay/l.Delay(1, best.Rates), ByDelay: true}}
	floors := make([]float64, len(links))
	if l.Guard != nil {
		t.Bounds, floors = l.DelayBounds(), l.Guard.Floors(l.Guard.Loads(best.Design))
	}
	plan := t.Size(l.Context, best.Routes, floors, 0, effort*1e9)
	if !plan.Meets || plan.Cost > promising*best.Cost {
		return nil
	}
	fork := l.Fork(problem.Meeting(problem.LeastCost, (1+loss)*best.Delay), effort)
	if fork.Offer(plan.Design); !l.Closed {
		_, _ = search(fork, best) // if it finds nothing, the design above stands
	}
	if v := fork.Best; v.Meets(fork.Goal) && v.Missed <= best.Missed && v.Cost <= much*best.Cost && v.Throughput >= (1-loss)*best.Throughput {
		return v
	}
	return nil
}
