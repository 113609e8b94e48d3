package scenario

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/solve/capped"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Start is the routing of one scenario, from which that of a similar one is quickly found. The zero
// value starts from nothing.
type Start struct {
	kept   []int
	solver *multipath.Solver
}

// start returns the routing that a solver of the scenario holds.
func (s *State) start(solver *multipath.Solver) Start {
	solver.Pack()
	return Start{kept: s.Kept, solver: solver}
}

// solver returns a solver for the scenario's demands, which holds their routes of a start.
func (s *State) solver(m *work.Meter, from Start, rates []float64) *multipath.Solver {
	solver := multipath.New(m, multipath.Open(s.Network, rates))
	if from.solver == nil {
		return solver
	}
	same := make([]int, len(s.Kept))
	next := 0
	for i, k := range s.Kept {
		for next < len(from.kept) && from.kept[next] < k {
			next++
		}
		same[i] = -1
		if next < len(from.kept) && from.kept[next] == k {
			same[i] = next
		}
	}
	solver.StartFrom(from.solver, same)
	return solver
}

// RouteBest gives open chains the routes of least delay, to a gap. If none fit, the loads are those of
// the routing that comes nearest. It leaves the routes as they are if background load fills the only
// channel that a demand could take. It returns a start for similar scenarios: the one that it was given,
// or else its own routes.
func (s *State) RouteBest(m *work.Meter, from Start, gap float64) Start {
	solver := s.solver(m, from, s.Rates)
	solver.SetRoom(multipath.Room(s.Network, s.Capacity))
	if solver.Solve(multipath.Goal{Gap: gap}) != multipath.Unreachable {
		s.SetRoutes(solver.Routes())
	}
	if s.Peak >= 1 {
		s.LowerPeak(m)
	}
	if from.solver != nil {
		return from
	}
	return s.start(solver)
}

// LowerPeak makes the loads those of the routing that keeps the busiest channel lowest. Routes stays as it is.
func (s *State) LowerPeak(m *work.Meter) {
	if len(s.Kept) == 0 {
		return
	}
	if flows := s.fit(m).Flow; flows != nil {
		s.setFlows(flows)
	}
}

// KeepUnder gives open chains whose routes pass a ceiling those of least delay under it. If none are found,
// they get those that come nearest.
func (s *State) KeepUnder(m *work.Meter, ceiling, gap float64) {
	const most = 2 * work.Second
	if tolerance.Under(s.Peak, ceiling) || s.Peak >= 1 {
		return
	}
	if solver := capped.New(m, s.Network, s.Capacity, ceiling, s.Rates); solver.Fit() {
		s.SetRoutes(solver.LeastDelay(s.Routes, gap, most).Routes)
	} else {
		s.SetRoutes(s.fit(m).Solver.Routes())
	}
}

// traffic returns the rates, with a trickle for each source that always has data.
func (s *State) traffic() []float64 {
	rates := slices.Clone(s.Rates)
	trickle := problem.Trickle * slices.Max(s.Capacity)
	for k, rate := range rates {
		rates[k] = cmp.Or(rate, trickle)
	}
	return rates
}

// fit finds the most traffic that any routing fits.
func (s *State) fit(m *work.Meter) multipath.Limit {
	useful, background := multipath.Useful(s.Network, s.Capacity)
	return multipath.Fit(m, multipath.Open(s.Network, s.traffic()), useful, background)
}

// fitsAt reports whether a routing was found that fits the traffic at a growth.
func (s *State) fitsAt(m *work.Meter, from Start, growth float64) bool {
	const rounds = 20 // after which it is cheaper to find how much fits
	solver := s.solver(m, from, s.traffic())
	room, background := multipath.Useful(s.Network, s.Capacity)
	for c := range room {
		room[c] = room[c]*s.Growth/growth - background[c]
		if room[c] <= 0 && background[c] > 0 {
			return false
		}
	}
	solver.SetRoom(room)
	return solver.Solve(multipath.Goal{Fit: true, Rounds: rounds}) == multipath.Solved
}

// MostGrowth returns the growth that the best routing fits in scenario 0, and that it fits in all of
// them. known holds one that is known to fit in each, and state makes each.
//
// It goes from the tightest scenario up. Most are then quickly shown to fit the least so far, from
// a routing that leaves the intact network much room.
func MostGrowth(m *work.Meter, known []float64, state func(index int) *State) (intact, all float64) {
	order := make([]int, len(known))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order[1:], func(a, b int) int { return cmp.Compare(known[a], known[b]) })
	var roomy Start
	all = math.Inf(1)
	// The scenarios of a batch all go by the least before it, so that threads cannot change the result.
	const longestBatch = 32
	for done, size := 0, 2; done < len(order) &&
		(done == 0 || known[order[done]] < all); done, size = done+size, min(2*size, longestBatch) {
		m.ReportOn("finding how much fits", float64(done)/float64(len(order)))
		batch := order[done:min(done+size, len(order))]
		from := roomy
		growths := slices.Repeat([]float64{all}, len(batch))
		m.Team(len(batch)).Run(func(i int, m *work.Meter) {
			if index := batch[i]; index == 0 {
				s := state(0)
				limit := s.fit(m)
				intact = max(known[0], s.Growth*limit.Fits)
				roomy = s.start(limit.Solver)
				growths[i] = intact
			} else if s := state(index); known[index] < all && (done == 0 || !s.fitsAt(m, from, all)) {
				growths[i] = max(known[index], s.Growth*s.fit(m).Fits)
			}
		})
		all = min(all, slices.Min(growths))
	}
	return intact, all
}
