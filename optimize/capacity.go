package optimize

import (
	"context"
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"gonum.org/v1/gonum/floats"
)

// assignWork is the nanoseconds that a proof of the best capacities may take.
const assignWork = 1e9

// Capacity chooses the capacities that give the least mean delay within a budget, or
// the least cost within a mean delay. Routes stay as they are. If there is no answer,
// the error is a *BudgetError, a *DelayError or a *CapacityError.
//
// With linear prices this is Kleinrock's square-root rule. Without windows the answer
// is proven best, or comes with its bound.
func Capacity(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	j, err := newDesignJob(ctx, n, s)
	if err != nil {
		return Result{}, err
	}
	if err := j.prepareToBuy(); err != nil {
		return Result{}, err
	}
	d := j.given.Clone()
	if err := j.routeShortest(d.Routes, j.obtainable); err != nil {
		return Result{}, err
	}
	if j.windowed {
		d, err = j.newLoop().capacity(d.Routes)
	} else {
		d.Capacity, err = j.openCapacity(d.Routes)
	}
	if err != nil {
		return Result{}, err
	}
	return j.finish(d)
}

func (j *job) openCapacity(routes []indexed.Routing) ([]float64, error) {
	links, inFlight := sizing.Open(j.Network, j.tariffs, open.Flows(j.Network, routes, j.rates))
	a, err := j.assign(links, j.goal(), inFlight)
	if err != nil {
		return nil, err
	}
	j.addGivenBaseline()
	if a.Packets += inFlight; j.MaxDelay == 0 {
		a.Bound += inFlight
	}
	j.setBound(a.Bound, a.Outcome, a.Proven)
	j.addOrders(a.Capacity, links, a.Packets)
	if j.Curve {
		j.addOpenCurve(links, inFlight, max(j.Budget, a.Cost))
	}
	return a.Capacity, nil
}

// assign sizes links for a goal, or says why that cannot be done.
func (j *job) assign(links []sizing.Link, goal sizing.Goal, inFlight float64) (sizing.Assignment, error) {
	cost, packets := sizing.Least(links)
	if math.IsInf(cost, 1) {
		return sizing.Assignment{}, j.outgrown(links)
	}
	if goal.Allows(sizing.Outcome{Cost: cost, Packets: packets + inFlight}) {
		if a := sizing.Assign(j.ctx, links, goal.Beside(inFlight), 0, j.Effort*assignWork); a.Found {
			return a, nil
		}
	}
	if goal.ByDelay {
		return sizing.Assignment{}, unaffordable(j.MaxDelay, j.delayOf(packets+inFlight))
	}
	return sizing.Assignment{}, &BudgetError{goal.Budget, enough(links, cost), cost, true}
}

// addOpenCurve varies the part of a budget that is beyond the least.
func (j *job) addOpenCurve(links []sizing.Link, inFlight, budget float64) {
	least, _ := sizing.Least(links)
	spare := budget - least
	if spare < 0.01*least {
		spare = 0.1 * least
	}
	for _, factor := range []float64{0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 8} {
		goal := sizing.Goal{Budget: units.Above(least + factor*spare)}
		if a := sizing.Assign(j.ctx, links, goal, 0, j.Effort*assignWork/4); a.Found && j.ctx.Err() == nil {
			j.result.Curve = append(j.result.Curve, CurvePoint{goal.Budget, a.Cost, j.delayOf(a.Packets + inFlight), floats.Sum(j.rates)})
		}
	}
}
