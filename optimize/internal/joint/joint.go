// Package joint is the search for links, capacities and routes together.
package joint

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/capacity"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/annealing"
	"github.com/netopt/netopt/optimize/internal/engine/bound"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/proof"
	"github.com/netopt/netopt/optimize/internal/routing"
)

const (
	// With windows the first rates are a guess, so the annealing gets this share of the usual work
	// at first, and the second share in each round after that.
	firstShare, roundShare = 0.3, 0.1
	// The rounds end after so many, or once one gains less than this share of power.
	rounds, roundGain = 3, 0.001
	// refusalWork is the most nanoseconds for finding a budget that works, after one that does not.
	refusalWork = 15e9
)

// Searcher designs one network, for any number of goals.
type Searcher struct {
	// Shortest holds the shortest routes over all links that can be had.
	Shortest []indexed.Routing

	root      *checkpoint.Loop
	starts    [][]indexed.Routing
	widest    []indexed.Routing // the best routes for the most capacity on sale
	cheapest  *annealing.Candidate
	leastCost float64
}

// New makes sure that the most capacity on sale would carry the traffic.
func New(l *checkpoint.Loop) (*Searcher, error) {
	s := &Searcher{root: l.Unguarded(), Shortest: make([]indexed.Routing, len(l.Demands))}
	if err := l.RouteShortest(s.Shortest, l.Weights(l.Obtainable), false, l.Threads); err != nil {
		return nil, err
	}
	s.starts = [][]indexed.Routing{s.Shortest}
	if obtainable(l.Problem, l.Given.Routes) {
		s.starts = append(s.starts, indexed.Spelled(l.Given.Routes))
	}
	if err := s.routeWidest(routing.StepGap); err != nil {
		return nil, err
	}
	s.routeInstalled()
	return s, nil
}

// routeInstalled adds the best routes for what is already owned to the starts, if that carries the traffic.
func (s *Searcher) routeInstalled() {
	l := s.root.Fork(problem.Unlimited(), 1)
	d := indexed.Design{Capacity: l.Installed(), Routes: make([]indexed.Routing, len(l.Demands))}
	if slices.Max(d.Capacity) == 0 {
		return
	}
	if routes := routing.Propose(l, d, l.Throttled(l.Rates, problem.Trickle)); routes != nil {
		s.starts = append(s.starts, routes)
	}
}

// obtainable reports whether a design can have these routes.
func obtainable(p *problem.Problem, routes []indexed.Routing) bool {
	return !slices.ContainsFunc(routes, func(r indexed.Routing) bool { return len(r.Paths) == 0 || !p.Keeps(r, p.Obtainable) })
}

// routeWidest adds the best routes for the most capacity on sale to the starts.
func (s *Searcher) routeWidest(gap float64) error {
	l := s.root.Fork(problem.Unlimited(), 1)
	d, rates := indexed.Design{Capacity: l.Widest(), Routes: make([]indexed.Routing, len(l.Demands))}, l.Throttled(l.Rates, problem.Trickle)
	solver, err := routing.Split(l, d, rates, routing.Settings{Gap: gap})
	if err != nil {
		return err
	}
	if s.widest = solver.Routes(); !l.Allows(s.widest) {
		s.widest, _ = routing.Round(l, d.Capacity, s.widest, rates, roundShare)
	}
	s.starts = append(s.starts, s.widest)
	return nil
}

// Starts returns the routes that every search starts from, the shortest first.
func (s *Searcher) Starts() [][]indexed.Routing { return slices.Clip(s.starts) }

// Search is a budget.Search.
func (s *Searcher) Search(l *checkpoint.Loop, near ...*checkpoint.Verdict) (*problem.Proof, error) {
	starts, share := s.Starts(), 1.0
	for _, v := range near {
		if v != nil && obtainable(l.Problem, v.Routes) {
			starts = append(starts, indexed.Spelled(v.Routes))
		}
	}
	if l.Closed {
		share = firstShare
	}
	a := annealer(l, affordable(l, starts), share)
	best, prover, err := s.propose(l, a, starts)
	if err != nil {
		return nil, err
	}
	if l.Offer(best.Design); !l.Closed && l.Best != nil {
		if !prover.Proves(a.Goal, best.Outcome, l.DesignGap) || a.Work < quickWork {
			toggleLinks(l)
		}
		return proof.Of(l, prover, a.Goal), nil
	}
	if l.Closed && l.Goal.Objective != problem.LeastCost {
		capacity.StartFrom(l, slices.DeleteFunc(slices.Clone(near), func(v *checkpoint.Verdict) bool { return v == nil || !obtainable(l.Problem, v.Routes) }))
		s.improve(l, append(starts, best.Routes))
	}
	return nil, nil
}

// affordable returns the highest rates that the budget carries on any of some routes.
func affordable(l *checkpoint.Loop, starts [][]indexed.Routing) []float64 {
	best := l.Throttled(l.Rates, problem.Trickle)
	for i := 0; i < len(starts) && l.Closed; i++ {
		if rates, err := capacity.Affordable(l.Problem, l.Goal.Budget, starts[i], l.Rates); err == nil && slices.Compare(rates, best) > 0 {
			best = rates
		}
	}
	return best
}

// annealer returns the loop's problem for open chains with these rates, with a share of the usual work.
func annealer(l *checkpoint.Loop, rates []float64, share float64) *annealing.Problem {
	return &annealing.Problem{
		Problem: l.Problem, Rates: rates, Goal: sizing.GoalOf(l.Problem, l.Goal, rates), Seed: l.Rand.Uint64(),
		Work:     share * l.Effort * annealing.DefaultWork(l.Problem),
		Progress: func(fraction float64) { l.Progress("searching for a design", fraction) },
	}
}

// propose returns a design that meets the goal as open chains, or says what would. For open traffic it also returns
// what is proven of the goal.
func (s *Searcher) propose(l *checkpoint.Loop, a *annealing.Problem, starts [][]indexed.Routing) (annealing.Candidate, *bound.Prover, error) {
	if a.Goal.ByDelay && !l.Closed && !l.SinglePath && !a.Size(l.Context, s.widest).Meets {
		// The best split routes decide whether the bound can be met, once they are exact.
		if err := s.routeWidest(1e-10); err != nil || !a.Size(l.Context, s.widest).Meets {
			return annealing.Candidate{}, nil, cmp.Or(err, capacity.TooSlow(l, s.widest, a.Rates, true))
		}
		starts = append(starts, s.widest)
	}
	best, prover := search(l, a, starts...)
	if best.Meets {
		return best, prover, nil
	}
	cheapest, leastCost := s.findCheapest()
	switch best := a.Size(l.Context, cheapest.Routes); {
	case best.Meets && l.Closed:
		return best, nil, nil
	case best.Meets:
		return best, prove(l, a, best), nil
	case l.Context.Err() != nil:
		return best, nil, l.Context.Err()
	case math.IsInf(cheapest.Cost, 1):
		return best, nil, fault.NoAnswer("no single paths were found that fit the most capacity on sale; split routes do")
	case a.Goal.ByDelay && math.IsInf(a.Size(l.Context, s.widest).Cost, 1):
		return best, nil, capacity.TooSlow(l, cheapest.Routes, a.Rates, false)
	case a.Goal.ByDelay:
		return best, nil, capacity.TooSlow(l, s.widest, a.Rates, false)
	}
	links, _ := sizing.Routed(l.Problem, cheapest.Routes, a.Rates)
	return cheapest, nil, &problem.TooDear{Budget: l.Goal.Budget, Enough: capacity.Enough(links), Bound: leastCost, Proven: leastCost >= cheapest.Cost*(1-1e-6)}
}

// findCheapest returns the cheapest design that it finds to carry the open traffic, and a cost that none can beat. That
// does not depend on the goal, so a budget that a refusal names is sure to do.
func (s *Searcher) findCheapest() (annealing.Candidate, float64) {
	if s.cheapest == nil {
		l := s.root.Fork(problem.Within(0), 1)
		a := annealer(l, l.Throttled(l.Rates, problem.Trickle), 1)
		a.Work = min(a.Work, refusalWork*l.Effort)
		best := scout(l, a, s.starts)
		if !math.IsInf(best.Cost, 1) {
			prover := prove(l, a, best)
			s.leastCost, a.Guide = prover.Least(sizing.Cheapest), guide(a, prover, best)
		}
		s.cheapest = new(anneal(l, a, append(s.Starts(), best.Routes)...))
	}
	return *s.cheapest, s.leastCost
}

// improve betters capacities, links and routes in turn, at the rates that the windows give.
func (s *Searcher) improve(l *checkpoint.Loop, starts [][]indexed.Routing) {
	for _, routes := range starts {
		if d, _, err := capacity.Propose(l, routes, l.Rates); err == nil && l.Allows(routes) && !l.Done() {
			l.Offer(d)
		}
	}
	// Each stage has its part of the work, so that the first cannot use it all.
	part := checkpoint.Work * l.Effort / (2 * rounds)
	for round := 0; round < rounds && l.Best != nil && !l.Stopped(); round++ {
		before := l.Best
		l.Stage(part, func() { capacity.Improve(l) })
		if next := anneal(l, annealer(l, l.Throttled(l.Best.Rates, routing.Easing), roundShare), s.Shortest, l.Best.Routes); next.Meets {
			l.Offer(next.Design)
		}
		l.Stage(part/2, func() { routing.Improve(l) })
		l.Stage(part/2, func() { capacity.Improve(l) })
		if toggleLinks(l); l.Best.Power < (1+roundGain)*before.Power {
			return
		}
	}
}
