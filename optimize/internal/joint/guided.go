package joint

import (
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/annealing"
	"github.com/netopt/netopt/optimize/internal/engine/bound"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/proof"
)

// This file lets the annealer and the lower bound help each other. A short search gives the bound its scale. The bound
// then tells the whole search where to start, what to leave untried, and when to stop.

const (
	// scoutShare is the share of the work for the short search.
	scoutShare = 0.02
	// guidedShare is the share of its work that a search keeps once the bound gives it starts, which gain more than the rest would.
	guidedShare = 0.85
	// quickWork is the nanoseconds of a search that is too short for its end to be worth cutting.
	quickWork = 2e8
)

// search returns the best design that it finds. If the traffic is open and the design meets the goal, it also returns
// what is proven of that.
func search(l *checkpoint.Loop, a *annealing.Problem, starts ...[]indexed.Routing) (annealing.Candidate, *bound.Prover) {
	if l.Closed { // the bounds are for open chains, whose rates are here a guess
		return anneal(l, a, starts...), nil
	}
	best := scout(l, a, starts)
	var prover *bound.Prover
	scouted := best.Meets
	if scouted || !a.Goal.ByDelay && !math.IsInf(best.Cost, 1) {
		if prover = prove(l, a, best); !scouted && prover.Least(sizing.Cheapest) > a.Goal.Budget {
			return best, nil
		}
		if a.Guide = guide(a, prover, best); a.Routes != nil {
			a.Work *= guidedShare
		}
	}
	if best = anneal(l, a, append(starts, best.Routes)...); best.Meets && !scouted {
		prover = prove(l, a, best)
	}
	return best, prover
}

func anneal(l *checkpoint.Loop, a *annealing.Problem, starts ...[]indexed.Routing) annealing.Candidate {
	l.Judge.Work += a.Work / 1e9
	return a.Search(l.Context, starts...)
}

// scout spends a little of an annealer's work.
func scout(l *checkpoint.Loop, a *annealing.Problem, starts [][]indexed.Routing) annealing.Candidate {
	short := *a
	short.Work, short.Progress = scoutShare*a.Work, func(float64) {}
	a.Work -= short.Work
	return anneal(l, &short, starts...)
}

// prove bounds an annealer's goal or, if a design does not meet that, the cost of carrying the traffic at all. The work
// is taken from the annealer's.
func prove(l *checkpoint.Loop, a *annealing.Problem, known annealing.Candidate) *bound.Prover {
	goal := a.Goal
	if !known.Meets {
		goal = sizing.Cheapest
	}
	prover := proof.Start(l, goal, known.Outcome, known.Price, bound.Traffic{Rates: a.Rates})
	a.Work = max(a.Work-prover.Work, a.Work/2)
	return prover
}

// guide returns what a prover, which was started from a known design, tells an annealer.
func guide(a *annealing.Problem, prover *bound.Prover, known annealing.Candidate) (g annealing.Guide) {
	if prover.Guides() {
		g.Routes = prover.Routes
	}
	if known.Meets {
		g.Enough = prover.Least(a.Goal) / (1 - a.DesignGap)
		g.Rungs = func(objective float64) [][2]int { return prover.Rungs(a.Goal, objective) }
	}
	return g
}
