// Package protection is the search for a design that keeps requirements: ceilings in every period and
// after every failure, and the demands' own delay bounds.
//
// It first finds the cheapest design that keeps the ceilings. That does not depend on the goal, so a
// budget that a refusal names is sure to do. From there it spends what the goal allows on delay.
package protection

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/budget"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/bound"
	"github.com/netopt/netopt/optimize/internal/engine/cover"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Searcher designs one network, for any number of goals. Its guard's tariffs say what it may buy.
type Searcher struct {
	*scenario.Guard
	root *checkpoint.Loop
	// starts holds routes to start from. The first are the usual ones.
	starts     [][]indexed.Routing
	keepRoutes bool
	cheapest   *sizing.Plan
	// cuts holds what is known of the capacities that pass when all routes are chosen anew.
	cuts []cover.Cut
	// tested remembers the scenarios' routings.
	tested    *tester
	prover    *bound.Prover // of the least cost
	costBound *float64
}

// New returns a searcher that chooses routes. The first of the starts are the usual ones.
func New(l *checkpoint.Loop, starts ...[]indexed.Routing) *Searcher {
	return &Searcher{Guard: l.Guard, root: l, starts: starts}
}

// NewRouted returns a searcher that keeps some routes.
func NewRouted(l *checkpoint.Loop, routes []indexed.Routing) *Searcher {
	return &Searcher{Guard: l.Guard, root: l, starts: [][]indexed.Routing{routes}, keepRoutes: true}
}

// Beside returns a search that asks a plain one first, which knows nothing of requirements, wherever its
// answer may well keep them.
func (s *Searcher) Beside(plain budget.Search) budget.Search {
	if s.Guard == nil {
		return plain
	}
	return func(l *checkpoint.Loop, near ...*checkpoint.Verdict) (*problem.Proof, error) {
		if len(s.Failures) > 0 || l.Goal.IsCheapest() {
			return s.Search(l, near...)
		}
		free := l.Unguarded()
		loose, err := plain(free, near...)
		if _, dear := errors.AsType[*problem.TooDear](err); err != nil && !(dear && s.HasCeilings()) || free.Err != nil {
			return nil, cmp.Or(free.Err, err)
		}
		if l.Adopt(free) {
			return loose, nil
		}
		proof, err := s.Search(l, append(slices.Clip(near), free.Best)...)
		if proof != nil && loose != nil {
			proof.Bound = max(proof.Bound, loose.Bound)
		}
		return proof, err
	}
}

// Search is a budget.Search.
func (s *Searcher) Search(l *checkpoint.Loop, near ...*checkpoint.Verdict) (*problem.Proof, error) {
	near = slices.DeleteFunc(slices.Clone(near), func(v *checkpoint.Verdict) bool { return v == nil || !s.mayHave(v.Routes) })
	cheapest := s.findCheapest()
	task := s.Task(l, cheapest)
	plan := s.size(l, task, cheapest.Routes, cheapest.Floors)
	prover := s.proveGoal(l, task, plan)
	if prover != nil {
		task.Enough = prover.Least(task.Goal) / (1 - s.DesignGap)
	}
	if plan.Overflow == 0 && (plan.Meets || task.Goal.ByDelay) {
		plan = s.improve(l, task, plan, near, 1)
	}
	if plan.Meets {
		l.Offer(plan.Design)
	}
	for _, v := range near {
		if v := l.Recheck(v); v.Meets(l.Goal) && s.OnSale(v.Capacity) {
			l.Keep(v)
		}
	}
	if l.Best == nil && plan.Meets && !l.Stopped() || l.Best != nil && l.Best.Excess > 0 {
		s.offerUsual(l, task)
	}
	proof, err := s.Complete(l, task, plan, func() *problem.Proof {
		if prover == nil {
			return s.Prove(l, task, plan, cheapest)
		}
		return s.proofBy(prover, l, task, cheapest)
	})
	if proof != nil && s.keepRoutes {
		s.addRoutedProof(l, task, plan, proof)
	}
	return proof, err
}

// Complete ends a search whose best plan the loop has been offered. It follows the windows, and then says why the loop's best
// design will not do or, for open traffic, what prove says.
func (s *Searcher) Complete(l *checkpoint.Loop, t *sizing.Task, plan sizing.Plan, prove func() *problem.Proof) (*problem.Proof, error) {
	if l.Closed && l.Best != nil {
		s.followWindows(l, plan)
	}
	if err := s.refusal(l, t, plan); err != nil || l.Closed || l.Best == nil {
		return nil, err
	}
	return prove(), nil
}

// mayHave reports whether a design of this search can have some routes.
func (s *Searcher) mayHave(routes []indexed.Routing) bool {
	return s.keepRoutes || s.Allows(routes) && !slices.ContainsFunc(routes, func(r indexed.Routing) bool { return len(r.Paths) == 0 || !s.Keeps(r, s.Obtainable) })
}

// buys reports whether anything is on sale.
func (s *Searcher) buys() bool { return s.Sells(price.Curve) || s.Sells(price.Listed) }

// Task returns the loop's goal for open chains. Where the ceilings do not make room for the virtual
// channels, those get the highest rates that the goal allows on the cheapest design's routes.
func (s *Searcher) Task(l *checkpoint.Loop, cheapest sizing.Plan) *sizing.Task {
	t := &sizing.Task{Problem: s.Problem, Rates: s.Carried()[0], Goal: sizing.Cheapest, Bounds: s.DelayBounds()}
	setRates := func(rates []float64) {
		if t.Rates = rates; !s.buys() {
			t.Goal = sizing.Goal{}
		} else if !l.Goal.IsCheapest() {
			t.Goal = sizing.GoalOf(s.Problem, l.Goal, rates)
		}
	}
	counted := t.Rates
	for factor := 1.0; l.Closed && !l.Goal.IsCheapest() && factor > 1e-3; factor /= 2 {
		rates := s.Throttled(s.Rates, factor)
		for k := range rates {
			rates[k] = max(rates[k], counted[k])
		}
		if setRates(rates); t.Size(l.Context, cheapest.Routes, cheapest.Floors, 0, 0).Meets {
			return t
		}
	}
	setRates(counted)
	return t
}

// size gives some routes their best capacities, for a design that may be the answer.
func (s *Searcher) size(l *checkpoint.Loop, t *sizing.Task, routes []indexed.Routing, floors []float64) sizing.Plan {
	const work = 1e8
	plan := t.Size(l.Context, routes, floors, 0, work*l.Effort)
	l.Judge.Work += plan.Work / 1e9
	return plan
}

// onAllLinks sizes some routes for broken paths that move to the shortest over all links that can be had.
func (s *Searcher) onAllLinks(l *checkpoint.Loop, t *sizing.Task, routes []indexed.Routing) sizing.Plan {
	return s.size(l, t, routes, s.Floors(s.ShortestLoads(indexed.Design{Capacity: s.Widest(), Routes: routes})))
}

func (s *Searcher) offerUsual(l *checkpoint.Loop, t *sizing.Task) {
	if usual := s.onAllLinks(l, t, s.starts[0]); usual.Meets && s.mayHave(usual.Routes) {
		l.Offer(usual.Design)
	}
}

// Usual returns what the usual practice gives: shortest paths over all links, each sized for its worst
// scenario and for the delay bounds. It is nil if that cannot be bought.
func (s *Searcher) Usual(l *checkpoint.Loop) *checkpoint.Verdict {
	goal := problem.Meeting(problem.LeastCost, l.Goal.MaxDelay)
	fork := l.Fork(goal, 0.1)
	s.offerUsual(fork, s.Task(fork, sizing.Plan{Design: indexed.Design{Routes: s.starts[0]}, Floors: make([]float64, len(s.Links))}))
	if !fork.Best.Meets(goal) {
		return nil
	}
	return fork.Best
}

// addRoutedProof adds what is proven of the given routes alone.
func (s *Searcher) addRoutedProof(l *checkpoint.Loop, t *sizing.Task, plan sizing.Plan, proof *problem.Proof) {
	if len(s.Failures) > 0 {
		plan = s.size(l, t, plan.Routes, s.Floors(s.IntactLoads(plan.Routes)))
	} else { // the floors are then the only ones
		proof.Optimal = proof.Optimal || plan.Proven && plan.Missed == nil
	}
	if !t.Goal.ByDelay {
		plan.Bound = l.Delay(plan.Bound, l.Rates)
	}
	proof.Bound = max(proof.Bound, plan.Bound)
}

// tooDear returns the error for a budget below the cheapest design.
func (s *Searcher) tooDear(t *sizing.Task) error {
	cheapest := s.findCheapest()
	enough := units.Above(cheapest.Cost)
	if math.IsInf(cheapest.Packets, 1) || s.Sells(price.Curve) { // the least may be a limit that is never reached
		enough = units.Above(cheapest.Cost * (1 + 1e-9))
	}
	least := s.CostBound(cheapest)
	return &problem.TooDear{Budget: t.Goal.Budget, Enough: enough, Bound: least, Proven: least >= cheapest.Cost*(1-1e-6), Requirements: s.Wording()}
}
