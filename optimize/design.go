package optimize

import (
	"context"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/engine/annealing"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// Design chooses which links to build, their capacities and the routes: for the least
// mean delay within a budget, or the least cost within a mean delay. If it finds no
// answer, the error is a *BudgetError, a *DelayError or a *CapacityError.
//
// The problem is hard, and the search is a heuristic whose length Settings.Effort sets.
// Without windows the result has a lower bound, which is valid but loose.
func Design(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	j, err := newDesignJob(ctx, n, s)
	if err != nil {
		return Result{}, err
	}
	if err := j.prepareToBuy(); err != nil {
		return Result{}, err
	}
	shortest := make([]indexed.Routing, len(j.Demands))
	if err := j.RouteShortest(shortest, j.Weights(j.obtainable), false, j.Eval.Threads); err != nil {
		return Result{}, err
	}
	var d indexed.Design
	if j.noteTables(); j.windowed {
		d, err = j.newLoop().design(shortest)
	} else {
		d, err = j.openDesign(shortest)
	}
	if err != nil {
		return Result{}, err
	}
	return j.finish(d)
}

// jointProblem returns the design problem for open chains with these rates, with a
// share of the usual work.
func (j *job) jointProblem(rates []float64, goal sizing.Goal, share float64) *annealing.Problem {
	return &annealing.Problem{
		Network: j.Network, Tariffs: j.tariffs, Rates: rates, Goal: goal, SinglePath: j.SinglePath,
		Work: share * j.Effort * annealing.DefaultWork(j.Network, j.tariffs), Seed: j.rng.Uint64(), Threads: j.Eval.Threads,
		Progress: func(fraction float64) { j.Eval.Progress("searching for a design", fraction) },
	}
}

// starts returns the shortest routes, and the network's own if a design can have them.
func (j *job) starts(shortest []indexed.Routing) [][]indexed.Routing {
	unusable := func(r indexed.Routing) bool {
		for c := range r.Visits {
			if !j.obtainable(int(j.Channels[c].Link)) {
				return true
			}
		}
		return len(r.Paths) == 0
	}
	if slices.ContainsFunc(j.given.Routes, unusable) {
		return [][]indexed.Routing{shortest}
	}
	return [][]indexed.Routing{shortest, j.given.Routes}
}

func (j *job) openDesign(shortest []indexed.Routing) (indexed.Design, error) {
	p := j.jointProblem(j.rates, j.goal(), 1)
	widest, err := j.checkWidest(p)
	if err != nil {
		return indexed.Design{}, err
	}
	if !p.Goal.ByDelay && p.Goal.Budget < p.LeastCost(p.Goal.Budget) {
		// The budget is proven too small, and the search only finds one that is not.
		p.Work = min(p.Work, 15e9*j.Effort)
	}
	best := p.Search(j.ctx, append(j.starts(shortest), widest)...)
	links, _ := sizing.Open(j.Network, j.tariffs, open.Flows(j.Network, best.Routes, j.rates))
	if !best.Meets {
		return indexed.Design{}, j.unmet(p, best, links)
	}
	j.addGivenBaseline()
	flows := open.Flows(j.Network, shortest, j.rates)
	usual, inFlight := sizing.Open(j.Network, j.tariffs, flows)
	baseline := Baseline{Name: Shortest}
	if a, err := j.assign(usual, j.goal(), inFlight); err == nil {
		baseline = j.openBaseline(Shortest, a.Capacity, flows)
	}
	j.result.Baselines = append(j.result.Baselines, baseline)
	bound := p.Bound(best)
	j.setBound(bound, best.Outcome, bound >= (1-1e-9)*p.Goal.Objective(best.Outcome))
	j.addOrders(best.Capacity, links, best.Packets)
	return best.Design, nil
}

// checkWidest makes sure that the most capacity on sale would do, and returns the best
// routes for it.
func (j *job) checkWidest(p *annealing.Problem) ([]indexed.Routing, error) {
	d := indexed.Design{Capacity: p.Widest(), Routes: make([]indexed.Routing, len(j.Demands))}
	s, err := j.splitRoutes(d, p.Rates, multipath.Goal{Gap: 1e-4})
	if err != nil {
		return nil, err
	}
	routes := s.Routes()
	links, inFlight := sizing.Open(j.Network, j.tariffs, s.Flow)
	if _, packets := sizing.Least(links); p.Goal.ByDelay && packets+inFlight >= p.Goal.Packets {
		return nil, unaffordable(j.MaxDelay, j.delayOf(packets+inFlight))
	}
	return routes, nil
}

// unmet returns the error for a search whose best design misses the goal.
func (j *job) unmet(p *annealing.Problem, best annealing.Candidate, links []sizing.Link) error {
	switch {
	case j.ctx.Err() != nil:
		return j.ctx.Err()
	case math.IsInf(best.Cost, 1):
		return fault.NoAnswer("no single paths were found that fit the most capacity on sale; split routes do")
	case p.Goal.ByDelay:
		return unaffordable(j.MaxDelay, j.delayOf(best.Packets))
	}
	bound := p.LeastCost(best.Cost)
	return &BudgetError{p.Goal.Budget, enough(links, best.Cost), bound, bound >= best.Cost*(1-1e-6)}
}
