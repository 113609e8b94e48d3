package search

// This file has what is solved and not searched: capacities for given routes, and split routes for given capacities.

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
	"github.com/netopt/netopt/optimize/internal/solve/capped"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

// PeakGap is the relative gap to which the least utilization of split routes is proven.
const PeakGap = 4e-4

// solve starts the run, and solves what it can.
func (r *run) solve(m *work.Meter, near []*evaluate.Evaluation) error {
	switch {
	case r.Capacities:
		return r.solveCapacities(m, near)
	case r.goal.Objective == problem.LeastPeak:
		r.solvePeak(m, near)
		return nil
	}
	return r.solveRoutes(m, near)
}

// solveCapacities sizes the links for each start. Where the routes are given and nothing fails, that is all.
func (r *run) solveCapacities(m *work.Meter, near []*evaluate.Evaluation) error {
	r.start(m, r.keepNear(near)...)
	if best := r.best(); !best.Meets && r.goal.MaxDelay > 0 && r.Routes == problem.SplitRoutes && !r.Closed {
		// The best split routes decide whether the bound can be met, once they are exact.
		const exact = 1e-10
		if err := r.routeWidest(m, exact); err != nil {
			return err
		}
		r.start(m, r.widest)
		if least := r.leastDelay(r.widest); !r.best().Meets && least > r.goal.MaxDelay && r.first.Overload == 0 {
			return r.tooSlow()
		}
	}
	r.checkpoint(m)
	if best := r.best(); r.RealQueues && r.goal.MaxDelay > 0 && !best.Meets && best.Overload == 0 {
		// Only a checkpoint can tell that the most capacity is too little.
		r.incumbent.Offer(m, best.WithCapacity(r.WidestOf(best.Built)))
	}
	r.solved = r.annealingWork() == 0
	if best := r.best(); r.Routes == problem.GivenRoutes && best.Meets && !r.Closed {
		if len(r.Failures) > 0 { // other links might need less, but none less than the intact network does
			floors := r.Floors(r.IntactLoads(m, best.Routes))
			best = r.estimator.Size(m.Allow(r.sizingWork()), best.Design, floors, 0)
		}
		r.proof.raise(r.inUnits(best.Bound))
		r.proof.Optimal = best.Proven && best.Score.Missed == 0 && len(r.Failures) == 0
	}
	return nil
}

// inUnits returns an objective of the open chains as a cost or a mean delay.
func (r *run) inUnits(objective float64) float64 {
	if r.goal.Objective == problem.LeastCost {
		return objective
	}
	return r.Delay(objective, r.Rates)
}

// solveRoutes finds the split routes of least delay for the given capacities. It takes on the requirements one at a
// time, and stops at the first routes that keep them all, since those come with a proof.
func (r *run) solveRoutes(m *work.Meter, near []*evaluate.Evaluation) error {
	split, err := r.splitRoutes(m)
	_, full := errors.AsType[*problem.TooFull](err)
	if err != nil && !(full && r.Ceiling > 0) { // the ceiling's refusal says more
		return err
	}
	if r.Routes == problem.SplitRoutes && err == nil {
		r.incumbent.Offer(m, split)
		r.solved = r.isSatisfied()
		if r.solved && !r.Closed {
			r.proof.Own = true
			return nil
		}
	}
	starts := r.keepNear(near)
	if r.solved {
		return nil
	}
	if r.Closed && r.incumbent.Best != nil {
		r.estimator = evaluate.EstimatorAt(m, r.Set, r.criteria(), r.incumbent.Best)
	}
	if r.Routes.Free() {
		starts = append(starts, r.freeStart(m, split, err == nil))
	}
	r.start(m, starts...)
	if r.Routes.Free() && r.HasCeilings() && !r.Closed {
		r.proof.raise(r.inUnits(r.keepUnderCeiling(m, split, r.settings.Gap)))
	}
	r.checkpoint(m)
	objective := r.inUnits(r.best().Packets)
	r.solved = r.isSatisfied() && r.Routes == problem.SplitRoutes && r.proof.Bound >= (1-routing.StepGap)*objective
	return nil
}

// freeStart returns a start near some split routes, or on shortest paths if those do not fit.
func (r *run) freeStart(m *work.Meter, split design.Design, fits bool) design.Design {
	if !fits {
		split, _ = r.byRule(r.Obtainable) // a job without purchases has refused demands that have no path
	}
	if r.estimator == nil {
		r.estimator = r.firstEstimator(m, []design.Design{split})
	}
	return r.allowed(m, split, 0.1*r.effort)
}

// isSatisfied reports whether the incumbent keeps every requirement and every bound.
func (r *run) isSatisfied() bool {
	return r.incumbent.Best.Feasible() && r.incumbent.Best.Score.Missed == 0
}

// splitRoutes returns the design whose open traffic has the least delay, without regard to requirements. Where all
// traffic is open, that bounds the delay.
func (r *run) splitRoutes(m *work.Meter) (design.Design, error) {
	// The user's own routes are a warm start; shortest paths are a poor one.
	d := design.Of(r.Given.Capacity, make([]indexed.Routing, len(r.Demands)))
	goal := multipath.Goal{Gap: routing.StepGap}
	if r.Routes.Free() {
		goal = multipath.Goal{Gap: r.settings.Gap, Deviation: r.settings.Deviation, Report: true}
		for k, route := range r.Given.Routes {
			if r.CameRouted(k) {
				d.Routes[k] = route
			}
		}
	} else if r.Closed {
		return d, nil
	}
	if r.Routes != problem.SplitRoutes { // it is only the start
		m = m.Share(0.5)
	}
	solver, fits := routing.Split(m, r.Network, d, r.Throttled(r.Rates, problem.Trickle), goal)
	if !fits {
		return d.WithRoutes(nil), routing.Refusal(m, r.Network, solver, d)
	}
	if !r.Closed {
		r.proof.raise(r.inUnits(max(solver.Packets*(1-solver.Gap), 0)))
		r.proof.Gap = solver.Gap
	}
	r.proof.Split = solver.Flow
	r.proof.Fullest = solver.Fullest()
	return d.WithRoutes(solver.Routes()), nil
}

// solvePeak finds the split routes under which the busiest channel is least busy at the offered rates, and at that the
// least delay. They know nothing of failures and bounds.
func (r *run) solvePeak(m *work.Meter, near []*evaluate.Evaluation) {
	const most = 15 * work.Second
	m.ReportOn("finding the least utilization", 0)
	peak := capped.LeastPeak(m.Share(0.5).Allow(r.effort*most), r.Network, r.Given.Capacity, PeakGap, r.Carried...)
	r.proof.raise(peak.Bound)
	r.proof.Split = open.Flows(r.Network, peak.Routes, r.Network.Rates())
	if r.Routes == problem.SplitRoutes {
		r.goal.EnoughPeak = peak.Utilization * (1 + PeakGap/2)
		r.incumbent.Evaluator = r.Evaluator.For(r.goal)
	}
	r.estimator = evaluate.NewEstimator(r.Set, r.criteria(), 1)
	starts := r.keepNear(near)
	if r.Routes.Free() {
		split := design.Of(r.Given.Capacity, peak.Routes)
		starts = append(starts, r.allowed(m, split, 0.1*r.effort))
		if own := split.WithRoutes(indexed.Spelled(r.Given.Routes)); r.Allows(own) {
			starts = append(starts, own)
		}
	}
	r.start(m, starts...)
	best := r.best()
	r.solved = best.Peak <= r.goal.EnoughPeak && best.Score.Missed == 0 && (best.Overload == 0 || r.Ceiling == 0)
	if r.solved {
		r.lowerDelay(m)
	}
	r.checkpoint(m)
}

// leastDelay returns the mean delay of open chains on a design's routes, with the most capacity on sale.
func (r *run) leastDelay(d design.Design) float64 {
	rates := r.estimator.OpenRates[0]
	return open.MeanDelay(r.Network, r.Widest(), open.Flows(r.Network, d.Routes, rates), floats.Sum(rates))
}
