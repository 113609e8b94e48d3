package optimize

import (
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/engine/annealing"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// design is Design for a network with windows.
func (l *loop) design(shortest []indexed.Routing) (indexed.Design, error) {
	given := l.checkGiven()
	widest, err := l.checkWidest(l.jointProblem(l.throttled(l.rates, leastThrottle), sizing.Goal{}, 0))
	if err != nil {
		return indexed.Design{}, err
	}
	starts := append(l.starts(shortest), widest)
	if l.MaxDelay > 0 {
		err = l.designForDelay(starts)
	} else {
		if given != nil && (!l.SinglePath || annealing.Unsplit(given.Routes)) {
			l.startFromGiven(given)
		}
		l.addUsualPractice(shortest)
		err = l.designWithin(l.Budget, starts, l.rates)
	}
	if err != nil {
		return indexed.Design{}, err
	}
	return l.bought()
}

// addUsualPractice checks shortest routes with their best capacities as open chains, if the
// budget buys those.
func (l *loop) addUsualPractice(shortest []indexed.Routing) {
	_, links, _ := l.affordable(l.Budget, shortest, l.rates)
	a, err := l.assign(links, sizing.Goal{Budget: l.Budget}, 0)
	if err != nil {
		return
	}
	if c := l.solve(indexed.Design{Capacity: a.Capacity, Routes: shortest}); c != nil {
		b := l.baseline(c)
		b.Name = Shortest
		l.result.Baselines = append(l.result.Baselines, b)
		l.record(c, c.beats(l.best))
	}
}

// designWithin finds the best design for a budget. Its first guess is made for these rates.
func (l *loop) designWithin(budget float64, starts [][]indexed.Routing, rates []float64) error {
	goal := sizing.Goal{Budget: budget}
	throttled, _, ok := l.affordable(budget, starts[0], rates)
	p := l.jointProblem(throttled, goal, 0.3)
	first := p.Search(l.ctx, starts...)
	if !first.Meets && l.best == nil {
		links, _ := sizing.Open(l.Network, l.tariffs, open.Flows(l.Network, first.Routes, throttled))
		return l.unmet(p, first, links)
	}
	if first.Meets && ok {
		l.offer(first.Design)
	} else if first.Meets { // those routes were found for no traffic to speak of
		_ = l.spend(budget, first.Routes, rates) // it can pay for them, so only l.err can fail it
	}
	const rounds = 3
	allWork := l.maxWork
	defer func() { l.maxWork = allWork }()
	for round := 1; round <= rounds && l.best != nil && l.err == nil && l.ctx.Err() == nil; round++ {
		// Each stage has its part of the work, so that the first cannot use it all.
		before, part := l.best, allWork/(2*rounds)
		l.maxWork = l.work + part
		l.tuneCapacities(budget)
		l.run(func(from *checked, _ float64) (indexed.Design, bool) {
			next := l.jointProblem(l.throttled(from.rates, 0.999), goal, 0.1).Search(l.ctx, starts[0], from.Routes)
			return next.Design, next.Meets
		}, 1e9, 0)
		l.maxWork = l.work + part/2
		l.tuneRoutes()
		l.maxWork = l.work + part/2
		if l.tuneCapacities(budget); l.best.power < 1.002*before.power {
			break
		}
	}
	return l.err
}

// designForDelay takes the routes from a design for the budget that the shortest ones
// would need, and then from one for the budget that those need.
func (l *loop) designForDelay(starts [][]indexed.Routing) error {
	budget, err := l.firstBudget(starts[0], l.rates)
	if err != nil {
		if budget, err = l.firstBudget(starts[len(starts)-1], l.rates); err != nil {
			return err
		}
	}
	var cheapest *checked
	rates := l.rates
	for range 2 {
		l.best, l.work = nil, 0
		if err = l.designWithin(budget, starts, rates); err != nil || l.best == nil {
			break
		}
		routes := l.best.Routes
		if err = l.meetDelay(routes, l.best.rates); err != nil && cheapest == nil { // the cheap routes are too long
			err = l.meetDelay(starts[len(starts)-1], l.rates)
		}
		if err != nil || l.best == nil {
			break
		}
		if cheapest == nil || l.best.cost < cheapest.cost {
			cheapest = l.best
		}
		budget, rates, starts = max(cheapest.cost, 1e-9), cheapest.rates, append([][]indexed.Routing{starts[0], routes}, starts[1:]...)
	}
	if l.best = cheapest; cheapest != nil {
		return l.err
	}
	return err
}
