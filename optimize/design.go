package optimize

import (
	"context"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/capacity"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/joint"
	"github.com/netopt/netopt/optimize/internal/protection"
	"github.com/netopt/netopt/optimize/internal/routers"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Design chooses which links to build, their capacities and the routes: for the least
// mean delay within a budget, or the least cost within a mean delay or under ceilings. If it finds
// no answer, the error is a *BudgetError, a *DelayError, a *CapacityError or a *RequirementError.
//
// The problem is hard, and the search is a heuristic whose length Settings.Effort sets.
// Without windows the result has lower bounds, and the search ends once they come within Settings.DesignGap.
func Design(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	r := newResult("Design", &s)
	l, err := r.startOrdering(ctx, n, &s)
	if err != nil {
		return Result{}, err
	}
	searcher, err := joint.New(l)
	if err != nil {
		return Result{}, public(err)
	}
	own := l.Problem
	if s.IGP && l.Guard == nil {
		l.Guard, _ = scenario.GuardOf(own) // only failures can be too many
	}
	guarded := protection.New(l, searcher.Starts()...)
	search := guarded.Beside(searcher.Search)
	if s.IGP {
		tuner, err := routers.New(l, routers.Settings{})
		if err != nil {
			return Result{}, err
		}
		search = tuner.Design(guarded)
	} else {
		r.noteTables(own)
	}
	if err := r.order(l, search, guarded, s.Curve); err != nil {
		return Result{}, err
	}
	if s.IGP {
		r.addChanges(own, l.Best.Problem, l.Best.Design)
	}
	if l.Ceiling == 0 {
		usual := l.Unguarded()
		usual.Problem = own
		r.addShortest(usual, searcher.Shortest)
	}
	if l.Survive == nil {
		r.CuttingFailures = new(cuttingFailures(l.Best))
	}
	return r.finish(l, s)
}

// addShortest describes shortest routes with the capacities that are best for them as open chains.
func (r *Result) addShortest(l *checkpoint.Loop, shortest []indexed.Routing) {
	d, _, err := capacity.Propose(l, shortest, l.Rates)
	if err != nil && !l.Closed {
		r.Baselines = append(r.Baselines, Baseline{Name: Shortest})
	} else if err == nil {
		if v := l.Check(d); v.Meets(l.Goal) {
			r.addBaseline(Shortest, v)
		}
	}
}
