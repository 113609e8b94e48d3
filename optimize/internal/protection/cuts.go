package protection

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/capped"
	"github.com/netopt/netopt/optimize/internal/engine/cover"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// cover returns the cheapest capacities that it finds in which some routes fit after every failure, or
// nil. With floors, those stand for the intact network; without, some routes must fit that too.
func (s *Searcher) cover(l *checkpoint.Loop, floors []float64, start sizing.Plan, share float64) []float64 {
	p := s.coverProblem(l, floors, share)
	p.Progress = func(fraction float64) { l.Progress("searching for the cheapest plan", fraction) }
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
	return &cover.Problem{
		Tariffs: s.Tariffs, Least: higher(s.backgroundFloors(), floors), Cuts: s.cuts, Threads: s.Threads,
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
	capacity := s.cover(l, floors, plan, share)
	if capacity == nil {
		return sizing.Plan{}
	}
	return s.size(l, t, plan.Routes, s.floorsWithin(capacity, plan.Routes))
}

// CostBound returns a cost below which no design keeps the ceilings, however it is routed, given a plan that does.
func (s *Searcher) CostBound(known sizing.Plan) float64 {
	const share = 0.05 // of the usual work, for finding cuts and again for their bound
	if s.costBound == nil {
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
		s.costBound = new(p.Bound(known.Cost, max(p.Work, 1e7)))
	}
	return *s.costBound
}

// A tester finds out whether some routes fit capacities in every scenario.
type tester struct {
	*scenario.Guard
	rates [][]float64
	// trials holds the scenarios, those that failed last first. The intact network is one for all periods.
	trials []*trial
}

type trial struct {
	scenario.Place
	// needs holds, by link, capacities that routes are known to fit. It may be nil.
	needs []float64
	cut   *cover.Cut
	work  float64
}

func newTester(g *scenario.Guard) *tester {
	t := &tester{Guard: g, rates: g.Carried(), trials: []*trial{{Place: scenario.Place{Failure: -1}}}}
	for failure := range g.Failures {
		for period := range t.rates {
			t.trials = append(t.trials, &trial{Place: scenario.Place{Failure: failure, Period: period}})
		}
	}
	return t
}

// test is a cover.Problem's.
func (t *tester) test(capacity []float64, intact bool) (cuts []cover.Cut, work float64) {
	// The scenarios go in batches, which grow while they pass. Threads cannot change which are tried.
	const firstBatch, largestBatch = 2, 16
	open := slices.DeleteFunc(slices.Clone(t.trials), func(tr *trial) bool {
		for i := 0; i < len(tr.needs); i++ {
			if tr.needs[i]*sizing.JustBelow > capacity[i] {
				return tr.Failure < 0 && !intact
			}
		}
		return tr.needs != nil || tr.Failure < 0 && !intact
	})
	work = float64(len(t.trials) * (20 + len(capacity)))
	for size := firstBatch; len(open) > 0 && cuts == nil; size = min(2*size, largestBatch) {
		batch := open[:min(size, len(open))]
		parallel.For(t.Threads, len(batch), func(_, i int) { t.try(batch[i], capacity) })
		for _, tr := range batch {
			if work += tr.work; tr.cut != nil {
				at := slices.Index(t.trials, tr)
				copy(t.trials[1:at+1], t.trials[:at])
				t.trials[0], cuts = tr, append(cuts, *tr.cut)
			}
		}
		open = open[len(batch):]
	}
	return cuts, work
}

// scene returns the ceiling of a scenario, and which links a design may use in it.
func (t *tester) scene(at scenario.Place) (ceiling float64, usable func(link int) bool) {
	if at.Failure < 0 {
		return problem.Usable(t.Ceiling), t.Obtainable
	}
	return problem.Usable(t.FailureCeiling), func(link int) bool { return t.Obtainable(link) && !slices.Contains(t.Failures[at.Failure].Links, link) }
}

func (t *tester) try(tr *trial, capacity []float64) {
	var s *capped.Solver
	if tr.Failure < 0 {
		s = capped.New(t.Network, capacity, t.Ceiling, t.rates...)
	} else {
		s = t.RouterAfter(tr.Failure, capacity, t.rates[tr.Period])
	}
	ceiling, usable := t.scene(tr.Place)
	if tr.cut = nil; s.Fit() {
		tr.needs = make([]float64, len(capacity))
		for _, flows := range s.Flow {
			for c, channel := range t.Channels {
				if flows[c] > 0 {
					tr.needs[channel.Link] = max(tr.needs[channel.Link], (flows[c]+channel.Background)/channel.Goodput/ceiling)
				}
			}
		}
	} else {
		const beyondDoubt = 1e-5 // the share by which a cut must be missed, where the test could not decide
		tr.cut = new(t.cutOf(s.Obstacle(usable), ceiling))
		kept := 0.0
		for i, weight := range tr.cut.Weights {
			kept += weight * capacity[i]
		}
		if tr.cut.Guess = kept > 1-1e-11; tr.cut.Guess {
			for i := range tr.cut.Weights {
				tr.cut.Weights[i] *= (1 - beyondDoubt) / kept
			}
		}
	}
	tr.work = s.Work
}

// cutOf turns an inequality on the channels' limits into one on the links' capacities.
func (t *tester) cutOf(q capped.Inequality, ceiling float64) cover.Cut {
	weights := make([]float64, len(t.Links))
	for c, channel := range t.Channels {
		weights[channel.Link] += q.Lengths[c] * channel.Goodput * ceiling / sizing.JustBelow
		q.Needed += q.Lengths[c] * channel.Background
	}
	for i := range weights {
		weights[i] /= q.Needed
	}
	return cover.Cut{Weights: weights}
}

// priceCuts returns, for a few scenarios, the cut whose lengths are the links' least prices for a bit/s.
// It says that the traffic costs no less than on its cheapest paths.
func (t *tester) priceCuts() (cuts []cover.Cut) {
	const mostFailures = 8
	var tree graph.Tree
	bySource := graph.GroupBy(t.Graph.Nodes(), t.Source)
	for failure := -1; failure < min(len(t.Failures), mostFailures); failure++ {
		for period := range t.rates {
			at := scenario.Place{Failure: failure, Period: period}
			ceiling, usable := t.scene(at)
			q, lengths, rates := capped.Inequality{Lengths: make([]float64, len(t.Channels))}, t.Weights(usable), t.RatesAfter(at)
			for c, channel := range t.Channels {
				if i := channel.Link; usable(int(i)) {
					lengths[c] = unitPrice(&t.Tariffs[i]) / float64(t.First[i+1]-t.First[i]) / channel.Goodput
					q.Lengths[c] = lengths[c]
				}
			}
			for source, demands := range bySource {
				if len(demands) > 0 {
					tree.Grow(t.Graph, int32(source), lengths)
				}
				for _, k := range demands {
					if rates[k] > 0 {
						q.Needed += rates[k] * tree.Distance[t.Sink[k]]
					}
				}
			}
			if q.Needed > 0 && !math.IsInf(q.Needed, 1) {
				cuts = append(cuts, t.cutOf(q, ceiling))
			}
		}
	}
	return cuts
}

func unitPrice(t *price.Tariff) float64 {
	if t.Kind == price.Listed {
		return t.UnitCost
	}
	return t.Unit / cmp.Or(t.Per, 1)
}
