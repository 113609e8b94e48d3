package protection

import (
	"slices"

	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/cover"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// cover returns the cheapest capacities that it finds in which some routes fit after every failure, or
// nil. With floors, those stand for the intact network; without, some routes must fit that too.
func (s *Searcher) cover(l *checkpoint.Loop, t *sizing.Task, floors []float64, start sizing.Plan, share float64) []float64 {
	p := s.coverProblem(l, floors, share)
	p.Progress = func(fraction float64) { l.Progress("searching for the cheapest plan", fraction) }
	if t.Goal == sizing.Cheapest {
		p.Enough = t.Enough
	}
	var known []float64
	if start.Overflow == 0 && start.Capacity != nil {
		if cuts, _ := p.Test(start.Capacity); cuts == nil {
			known = start.Capacity
		}
	}
	l.Judge.Work += p.Work / 1e9
	found := p.Search(l.Context, known)
	s.cuts = p.Cuts
	return found
}

func (s *Searcher) coverProblem(l *checkpoint.Loop, floors []float64, share float64) *cover.Problem {
	if s.tested == nil {
		s.tested = newTester(s.Guard)
	}
	ends := make([][2]int32, len(s.Links))
	for i := range ends {
		ends[i] = [2]int32{s.Graph.Tail[s.First[i]], s.Graph.Head[s.First[i]]}
	}
	return &cover.Problem{
		Tariffs: s.Tariffs, Ends: ends, Least: higher(s.backgroundFloors(), floors), Cuts: s.cuts, Threads: s.Threads,
		Work: share * l.Effort * s.usualWork(), Seed: l.Rand.Uint64(),
		Test: func(capacity []float64) ([]cover.Cut, float64) { return s.tested.test(capacity, floors == nil) },
	}
}

// backgroundFloors returns what each link needs for its background load alone.
func (s *Searcher) backgroundFloors() []float64 {
	floors, ceiling := make([]float64, len(s.Links)), problem.Usable(s.Ceiling)
	for _, channel := range s.Channels {
		floors[channel.Link] = max(floors[channel.Link], channel.Background/channel.Goodput/ceiling)
		if slices.ContainsFunc(s.Failures[:min(len(s.Failures), 2*len(s.Links))], func(f scenario.Failure) bool { return !slices.Contains(f.Links, int(channel.Link)) }) {
			floors[channel.Link] = max(floors[channel.Link], channel.Background/channel.Goodput/problem.Usable(s.FailureCeiling))
		}
	}
	return floors
}

// protect keeps a plan's routes, and seeks the cheapest capacities for the failures above what the routes
// need, and above what was bought for the sake of delay.
func (s *Searcher) protect(l *checkpoint.Loop, t *sizing.Task, plan sizing.Plan, share float64) sizing.Plan {
	floors := s.Floors(s.IntactLoads(plan.Routes))
	for i, floor := range plan.Floors {
		if least := (&sizing.Link{Tariff: &s.Tariffs[i], Least: floor}).Cheapest(); plan.Capacity[i] > least.Capacity {
			floors[i] = plan.Capacity[i]
		}
	}
	capacity := s.cover(l, t, floors, plan, share)
	if capacity == nil {
		return sizing.Plan{}
	}
	return s.size(l, t, plan.Routes, s.floorsWithin(capacity, plan.Routes))
}

// boundByCuts returns a cost below which no capacities keep the cuts of all scenarios, given a plan that does.
func (s *Searcher) boundByCuts(known sizing.Plan) float64 {
	const share = 0.05 // of the usual work, for finding cuts and again for their bound
	l := s.root.Fork(problem.Unlimited(), 1)
	var floors []float64
	if s.keepRoutes {
		floors = s.Floors(s.IntactLoads(known.Routes))
	}
	p := s.coverProblem(l, floors, share)
	p.CutsOnly, p.Progress = true, func(fraction float64) { l.Progress("bounding the cost", fraction) }
	if s.cuts == nil && !(s.keepRoutes && len(s.Failures) == 0) {
		p.Search(l.Context, nil)
	}
	p.Cuts = append(slices.Clip(p.Cuts), s.tested.priceCuts()...)
	return p.Bound(known.Cost, max(p.Work, 1e7))
}
