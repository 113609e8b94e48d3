package optimize

import (
	"context"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/capacity"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/protection"
)

// Capacity chooses the capacities that give the least mean delay within a budget, or
// the least cost within a mean delay or under ceilings. Routes stay as they are. If there is no
// answer, the error is a *BudgetError, a *DelayError, a *CapacityError or a *RequirementError.
//
// With linear prices this is Kleinrock's square-root rule. Without windows the answer
// is proven best, or comes with its bound. To survive failures it may buy links that no route uses.
func Capacity(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	r := newResult("Capacity", &s)
	r.FixedRoutes = true
	l, err := r.startOrdering(ctx, n, &s)
	if err != nil {
		return Result{}, err
	}
	routes := slices.Clone(l.Given.Routes)
	for k := range routes { // a demand without routes may take links that are yet to be bought, unless the file's rule has routed them all
		if !l.CameRouted(k) && (l.Routing == "" || l.Stranded != nil) {
			routes[k] = indexed.Routing{}
		}
	}
	if err := l.Complete(routes, l.Obtainable); err != nil {
		return Result{}, err
	}
	search := func(l *checkpoint.Loop, near ...*checkpoint.Verdict) (*problem.Proof, error) {
		return capacity.Search(l, routes, near...)
	}
	guarded := protection.NewRouted(l, routes)
	if err := r.order(l, guarded.Beside(search), guarded, s.Curve); err != nil {
		return Result{}, err
	}
	return r.finish(l, s)
}
