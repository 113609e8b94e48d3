package optimize

import (
	"context"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/capacity"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/joint"
)

// Design chooses which links to build, their capacities and the routes: for the least
// mean delay within a budget, or the least cost within a mean delay. If it finds no
// answer, the error is a *BudgetError, a *DelayError or a *CapacityError.
//
// The problem is hard, and the search is a heuristic whose length Settings.Effort sets.
// Without windows the result has a lower bound, which is valid but loose.
func Design(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	var r Result
	l, err := r.startOrdering(ctx, n, &s)
	if err != nil {
		return Result{}, err
	}
	searcher, err := joint.New(l)
	if err != nil {
		return Result{}, public(err)
	}
	r.noteTables(l.Problem)
	if err := r.order(l, searcher.Search, r.addGivenBaseline(l)); err != nil {
		return Result{}, err
	}
	r.addUsualPractice(l, searcher.Shortest)
	return r.finish(l, s)
}

// addUsualPractice describes shortest routes with the capacities that are best for them as open chains.
func (r *Result) addUsualPractice(l *checkpoint.Loop, shortest []indexed.Routing) {
	d, _, err := capacity.Propose(l, shortest, l.Rates)
	if err != nil && !l.Closed {
		r.Baselines = append(r.Baselines, Baseline{Name: Shortest})
	} else if err == nil {
		if v := l.Check(d); v.Meets(l.Goal) {
			r.addBaseline(Shortest, v)
		}
	}
}
