package protection

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/engine/capped"
	"github.com/netopt/netopt/optimize/internal/engine/cover"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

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
	cuts  []cover.Cut
	work  float64
	// near holds the last routes of a network that has no other scenario.
	near []indexed.Routing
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
			if work += tr.work; tr.cuts != nil {
				at := slices.Index(t.trials, tr)
				copy(t.trials[1:at+1], t.trials[:at])
				t.trials[0], cuts = tr, append(cuts, tr.cuts...)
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
	tr.cuts = nil
	for _, q := range s.Cutsets(usable) {
		if cut := t.cutOf(q, ceiling); floats.Dot(cut.Weights, capacity) < surelyMissed {
			tr.cuts = append(tr.cuts, cut)
		}
	}
	switch {
	case tr.cuts != nil:
	case t.fits(tr, s):
		tr.needs = make([]float64, len(capacity))
		for _, flows := range s.Flow {
			for c, channel := range t.Channels {
				if flows[c] > 0 {
					tr.needs[channel.Link] = max(tr.needs[channel.Link], (flows[c]+channel.Background)/channel.Goodput/ceiling)
				}
			}
		}
	default:
		const beyondDoubt = 1e-5 // the share by which a cut must be missed, where the test could not decide
		cut := t.cutOf(s.Obstacle(usable), ceiling)
		if kept := floats.Dot(cut.Weights, capacity); kept > surelyMissed {
			cut.Guess = true
			floats.Scale((1-beyondDoubt)/kept, cut.Weights)
		}
		tr.cuts = []cover.Cut{cut}
	}
	tr.work = s.Work
}

// fits is s.Fit. Without failures nearly all tests fail, and each is like the last, so it first tries that one's routes.
func (t *tester) fits(tr *trial, s *capped.Solver) bool {
	if len(t.Failures) == 0 {
		fits := s.FitNear(tr.near)
		if tr.near = s.Routes(); !fits {
			return false
		}
	}
	return s.Fit()
}

// surelyMissed is the share of a cut below which it is missed by more than rounding.
const surelyMissed = 1 - 1e-11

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
