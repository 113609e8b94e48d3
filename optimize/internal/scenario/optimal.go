package scenario

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/engine/capped"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Start is the routing of one scenario, from which that of a similar one is quickly found. The zero
// value starts from nothing.
type Start struct {
	kept   []int
	routes []indexed.Routing
	solver *multipath.Solver
}

// solver returns a solver for the scenario's demands, which holds their routes of a start.
func (s *State) solver(from Start, rates []float64, threads int) *multipath.Solver {
	solver, routes := multipath.New(multipath.Open(s.Network, rates), threads), make([]indexed.Routing, len(s.Kept))
	for i, next := 0, 0; i < len(s.Kept) && next < len(from.kept); next++ {
		for i < len(s.Kept)-1 && s.Kept[i] < from.kept[next] {
			i++
		}
		if s.Kept[i] == from.kept[next] {
			routes[i] = from.routes[next]
		}
	}
	if solver.SetRoutes(routes); from.solver != nil {
		solver.CopyOrders(from.solver)
	}
	return solver
}

// RouteBest gives open chains the routes of least delay, to a gap. If none fit, the loads are those of
// the routing that comes nearest. It leaves the routes as they are if background load fills the only
// channel that a demand could take.
func (s *State) RouteBest(ctx context.Context, from Start, gap float64, threads int) Start {
	solver := s.solver(from, s.Rates, threads)
	if solver.SetRoom(multipath.Room(s.Network, s.Capacity)); solver.Solve(ctx, multipath.Goal{Gap: gap}) != multipath.Unreachable {
		s.SetRoutes(solver.Routes())
	}
	if s.Peak >= 1 {
		s.LowerPeak(ctx)
	}
	return Start{s.Kept, s.Routes, solver}
}

// LowerPeak makes the loads those of the routing that keeps the busiest channel lowest. Routes stays as it is.
func (s *State) LowerPeak(ctx context.Context) {
	if len(s.Kept) == 0 {
		return
	} else if flows := s.fit(ctx).Flow; flows != nil {
		s.setFlows(flows)
	}
}

// KeepUnder gives open chains whose routes pass a ceiling those of least delay under it. If none are found,
// they get those that come nearest.
func (s *State) KeepUnder(ctx context.Context, ceiling, gap float64) {
	const work = 2e9
	if tolerance.Under(s.Peak, ceiling) || s.Peak >= 1 {
		return
	}
	if solver := capped.New(s.Network, s.Capacity, ceiling, s.Rates); solver.Fit() {
		s.SetRoutes(solver.LeastDelay(ctx, s.Routes, gap, work).Routes)
	} else {
		s.SetRoutes(s.fit(ctx).Solver.Routes())
	}
}

// traffic returns the rates, with a trickle for each source that always has data.
func (s *State) traffic() []float64 {
	rates, trickle := slices.Clone(s.Rates), problem.Trickle*slices.Max(s.Capacity)
	for k, rate := range rates {
		rates[k] = cmp.Or(rate, trickle)
	}
	return rates
}

// fit finds the most traffic that any routing fits.
func (s *State) fit(ctx context.Context) multipath.Limit {
	useful, background := multipath.Useful(s.Network, s.Capacity)
	return multipath.Fit(ctx, multipath.Open(s.Network, s.traffic()), useful, background, 1)
}

// fitsAt reports whether a routing was found that fits the traffic at a growth.
func (s *State) fitsAt(ctx context.Context, from Start, growth float64) bool {
	const rounds = 20 // after which it is cheaper to find how much fits
	solver := s.solver(from, s.traffic(), 1)
	room, background := multipath.Useful(s.Network, s.Capacity)
	for c := range room {
		if room[c] = room[c]*s.Growth/growth - background[c]; room[c] <= 0 && background[c] > 0 {
			return false
		}
	}
	solver.SetRoom(room)
	return solver.Solve(ctx, multipath.Goal{Fit: true, Rounds: rounds}) == multipath.Solved
}

// MostGrowth returns the growth that the best routing fits in scenario 0, and that it fits in all of
// them. known holds one that is known to fit in each, and state makes each.
//
// It goes from the tightest scenario up. Most are then quickly shown to fit the least so far, from
// a routing that leaves the intact network much room.
func MostGrowth(ctx context.Context, known []float64, state func(index int) *State, threads int, progress func(fraction float64)) (intact, all float64) {
	order := make([]int, len(known))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order[1:], func(a, b int) int { return cmp.Compare(known[a], known[b]) })
	var roomy Start
	all = math.Inf(1)
	// The scenarios of a batch all go by the least before it, so that threads cannot change the result.
	const longestBatch = 32
	for done, size := 0, 2; done < len(order) && (done == 0 || known[order[done]] < all); done, size = done+size, min(2*size, longestBatch) {
		progress(float64(done) / float64(len(order)))
		batch, from := order[done:min(done+size, len(order))], roomy
		growths := slices.Repeat([]float64{all}, len(batch))
		parallel.For(threads, len(batch), func(_, i int) {
			if index := batch[i]; index == 0 {
				s := state(0)
				limit := s.fit(ctx)
				intact, roomy = max(known[0], s.Growth*limit.Fits), Start{s.Kept, limit.Solver.Routes(), limit.Solver}
				growths[i] = intact
			} else if s := state(index); known[index] < all && (done == 0 || !s.fitsAt(ctx, from, all)) {
				growths[i] = max(known[index], s.Growth*s.fit(ctx).Fits)
			}
		})
		all = min(all, slices.Min(growths))
	}
	return intact, all
}
