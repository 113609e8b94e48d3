package waypoints

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/anneal/annealtest"
	"github.com/netopt/netopt/optimize/internal/anneal/loads"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// given returns the settings that start from the network's own waypoints.
func given(e *evaluate.Estimator, threads int) Settings {
	s := Settings{Start: design.Of(e.Widest(), nil), Legs: NewLegs(e.Network, e.Obtainable, threads)}
	s.Start.Waypoints = Start(e.Problem)
	return s
}

func randomEstimator(seed uint64) *evaluate.Estimator {
	c := problem.Choices{Routes: problem.Waypoints, MostWaypoints: 1 + int(seed%2)}
	if seed%3 == 0 {
		c.MaxChanges = 2
	}
	return annealtest.Random(seed, annealtest.Network(seed), c)
}

func TestLegsAreTheEqualCostRoutes(t *testing.T) {
	seeds := brute.Seeds(200)
	split, missing := 0, 0
	for seed := range seeds {
		e := randomEstimator(seed)
		usable := func(link int) bool { return link != 1 && link != 2 }
		legs := NewLegs(e.Network, usable, 1)
		routes := make([]indexed.Routing, len(e.Demands))
		_ = e.RouteShortest(routes, e.Weights(usable), true, 1) // some have no path
		for k, r := range routes {
			leg := legs.between(e.Source[k], e.Sink[k])
			difference := make([]float64, len(e.Channels))
			for c, visits := range r.Visits {
				difference[c] += visits
			}
			for _, s := range leg {
				difference[s.channel] -= float64(s.share)
			}
			if (leg != nil) != r.Routed() || floats.Norm(difference, 1) > 1e-6 {
				t.Errorf("seed %d, demand %d: got %v, want %v", seed, k, leg, r)
			}
			if leg == nil {
				missing++
			} else if leg[0].share < 1 {
				split++
			}
		}
	}
	brute.Enough(t, "legs that split", split, seeds, 0.3)
	brute.Enough(t, "legs without a way", missing, seeds, 0.1)
}

func TestMovesKeepTheLoadsOfThePlainRules(t *testing.T) {
	seeds := brute.Seeds(100)
	var tally annealtest.Tally
	limited := 0
	for seed := range seeds {
		e := randomEstimator(seed)
		w := newWalker(annealtest.Meter(t, math.Inf(1)), e, given(e, 1))
		annealtest.Wander(t, seed, w, w.Table, &tally, func() {
			tunnels := 0
			for k, nodes := range w.Design().Waypoints {
				if len(nodes) > e.MostWaypoints || len(nodes) > 0 && !slices.Contains(w.candidates, k) {
					t.Errorf("demand %d passes %v; the candidates are %v", k, nodes, w.candidates)
				}
				tunnels += min(len(nodes), 1)
			}
			if tunnels != w.tunnels || e.MaxChanges > 0 && tunnels > e.MaxChanges {
				t.Errorf("there are %d tunnels; it counts %d, and the limit is %d", tunnels, w.tunnels, e.MaxChanges)
			}
			if e.MaxChanges > 0 && tunnels == e.MaxChanges {
				limited++
			}
		})
	}
	tally.Enough(t, seeds)
	brute.Enough(t, "designs at the limit on tunnels", limited, seeds, 1)
}

// bestOfAll returns the best of all designs with up to one waypoint for each demand.
func bestOfAll(t *testing.T, e *evaluate.Estimator) (best *evaluate.Estimate) {
	choices := make([][][]int32, len(e.Demands))
	for k := range choices {
		choices[k] = [][]int32{nil}
		for node := range int32(len(e.Nodes)) {
			if node != e.Source[k] && node != e.Sink[k] {
				choices[k] = append(choices[k], []int32{node})
			}
		}
	}
	d := design.Of(e.Widest(), nil)
	for d.Waypoints = range brute.Product(choices) {
		best = evaluate.Best(best, annealtest.Plain(t, e, d))
	}
	return best
}

func TestWaypointsAgainstEnumeration(t *testing.T) {
	seeds := brute.Seeds(50)
	checks, gains, best := 0, 0, 0
	for seed := range seeds {
		c := problem.Choices{Routes: problem.Waypoints, MostWaypoints: 1}
		e := annealtest.Random(seed, annealtest.Tiny(seed), c)
		want := bestOfAll(t, e)
		if !want.Score.Feasible() {
			continue
		}
		s := given(e, 1)
		found := Search(annealtest.Meter(t, 10*work.Millisecond), e, s)
		got := annealtest.Plain(t, e, found.Design)
		fixture.Check(t, "the objective that it claims", found.Score.Objective.Value, got.Score.Objective.Value, 1e-6)
		for k, nodes := range found.Waypoints {
			without := found.Design
			without.Waypoints = slices.Clone(found.Waypoints)
			without.Waypoints[k] = nil
			if len(nodes) > 0 && annealtest.Reaches(annealtest.Plain(t, e, without).Score, got.Score, 0) {
				t.Errorf("seed %d: the tunnel of demand %d gains nothing", seed, k)
			}
		}
		checks++
		if !annealtest.Reaches(annealtest.Plain(t, e, s.Start).Score, want.Score, loads.Negligible) {
			gains++
		}
		if annealtest.Reaches(got.Score, want.Score, loads.Negligible) {
			best++
		}
	}
	brute.Enough(t, "starts that can be bettered", gains, seeds, 0.3)
	brute.Enough(t, "optima", best, uint64(checks), 0.9)
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	for seed := range brute.Seeds(10) {
		e := randomEstimator(seed)
		on := func(threads int) *evaluate.Estimate {
			return Search(work.Unlimited(t.Context(), threads).Allow(5*work.Millisecond), e, given(e, threads))
		}
		if one, two := on(1), on(2); one == nil || !reflect.DeepEqual(one, two) {
			t.Errorf("seed %d: got %+v and %+v", seed, one, two)
		}
	}
}
