// Package spare chooses links, routes and capacities for open chains under ceilings, where a path that
// a failure breaks moves to the shortest that is left.
//
// A link must then hold its worst load of all failures and periods. Failures that do not happen
// together can share that spare capacity, and how well they do depends on every route. So the search
// keeps all those loads, updates the few that a move touches, and anneals. One kind of move gives a
// demand another path. The other opens or closes a link, which changes where broken paths go.
package spare

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// Problem is a network to design.
type Problem struct {
	*sizing.Task
	// Offered holds the rates that the ceilings count, by period and then by demand. None is 0 in
	// the first period.
	Offered [][]float64
	// Down holds the links of each failure, and Lost the demands that it is allowed to cut off, in order.
	Down [][]int
	Lost [][]int32
	// Floors, unless it is nil, holds a capacity that each link needs for other reasons.
	Floors []float64
	// KeepRoutes leaves only the links to choose.
	KeepRoutes bool
	// Heat, up to 1, says how far the search may stray from its starts.
	Heat float64
	// Work is the nanoseconds to spend on all threads together, as predicted from operation counts.
	Work     float64
	Seed     uint64
	Progress func(fraction float64)
}

const (
	// epochs is the number of times that the walkers size their designs properly, and meet.
	epochs = 50
	// The walkers are more where the work allows, since another start then gains more than a longer
	// walk. Their number does not depend on the threads, and so neither does the result.
	fewestWalkers, mostWalkers = 2, 8
	// walkWork is the nanoseconds for each demand and link that one walker can make good use of.
	walkWork = 2e5
)

// Search returns the best plan that it finds. The links with capacity in each start must keep all
// demands connected that can be, and its routes must be paths. If ctx ends, it returns the best so far.
func (p *Problem) Search(ctx context.Context, starts ...sizing.Plan) sizing.Plan {
	count := min(max(2*int(p.Work/(2*walkWork*float64(len(p.Links))*float64(len(p.Rates)))), fewestWalkers), mostWalkers)
	shape, population := newShape(p), make([]*walker, count)
	parallel.For(p.Threads, count, func(_, i int) {
		population[i] = newWalker(ctx, shape, starts[i%len(starts)], rand.New(rand.NewPCG(p.Seed, uint64(i))))
	})
	for epoch := 1; epoch <= epochs && ctx.Err() == nil; epoch++ {
		parallel.For(p.Threads, count, func(_, i int) { population[i].walk(ctx, epoch, p.Work/float64(count)) })
		p.Progress(float64(epoch) / epochs)
		if slices.ContainsFunc(population, func(w *walker) bool { return p.ends(&w.best, epoch) }) {
			break
		}
		// They stay apart at first. Later the one furthest behind takes the leader's state.
		if epoch >= epochs/2 && epoch%3 == 0 {
			order := func(a, b *walker) int {
				if p.Better(&a.recent, &b.recent) {
					return -1
				} else if p.Better(&b.recent, &a.recent) {
					return 1
				}
				return 0
			}
			slices.MaxFunc(population, order).follow(slices.MinFunc(population, order))
		}
	}
	var best sizing.Plan
	for _, w := range population {
		best = p.Best(best, w.best)
	}
	return best
}

// ends reports whether the search may stop at a plan, after so many epochs.
func (p *Problem) ends(plan *sizing.Plan, epoch int) bool {
	return plan.Meets && plan.Missed == nil && sizing.Suffices(p.Goal.Objective(plan.Outcome), p.Enough, p.Work*float64(epoch)/epochs)
}
