package search

import (
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// overBudget reports whether the run has found no design within its budget.
func (r *run) overBudget() bool {
	if r.incumbent == nil || r.goal.Objective == problem.LeastCost || !r.Capacities {
		return false
	}
	return !r.best().Meets && !r.incumbent.Best.Feasible()
}

// seekBudget goes on from the cheapest design, and reports whether that is within the budget.
func (r *run) seekBudget(m *work.Meter) bool {
	const share = 0.8 // of the time that is left
	cheapest := r.findCheapest(m.Share(share), r.goal.Budget)
	r.estimator = nil
	r.elite = nil
	r.start(m, cheapest.Design)
	r.keep(r.estimate(m, cheapest.Design))
	r.checkpoint(m)
	return r.best().Meets
}

// LeastBudget returns the least that a search with a share of the effort finds to work, or 0.
func (s *Search) LeastBudget(m *work.Meter, share float64) float64 {
	quick := *s
	quick.settings.Effort *= share
	s.cheapest = quick.findCheapest(m, 0)
	if s.cheapest.Overload > 0 {
		return 0
	}
	return s.cheapest.Cost
}

// findCheapest returns the cheapest design that it finds to keep the ceilings, or else the nearest. It ends early at
// one that is clearly within a budget. Its steps do not depend on that, so a budget that a refusal names is sure to do.
func (s *Search) findCheapest(m *work.Meter, budget float64) *evaluate.Estimate {
	if s.cheapest != nil {
		return s.cheapest
	}
	// It keeps cuts of its own, since those of other runs would change its steps.
	own := *s
	own.pool = nil
	own.cutProver = nil
	own.leastCost = 0
	r := own.newRun(m, problem.Unlimited(problem.LeastCost), s.settings.Effort)
	r.estimator = evaluate.NewEstimator(s.Set, r.criteria(), problem.Trickle)
	r.estimator.IgnoresBounds = true
	r.start(m)
	if r.Routes == problem.GivenRoutes && len(r.Failures) == 0 {
		own.leastCost = r.best().Cost
	} else {
		schedule := r.schedule()
		m = m.Allow(r.effort * schedule.Usual).Stage("searching for the cheapest plan")
		for round := range m.Rounds(r.effort, schedule) {
			r.round(round)
			if best := r.best(); best.Meets && tolerance.Widen(best.Cost) < budget {
				return best
			}
			if r.isProven() {
				break
			}
		}
	}
	s.leastCost = max(s.leastCost, own.leastCost)
	s.cheapest = r.best()
	return s.cheapest
}
