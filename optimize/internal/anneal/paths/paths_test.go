package paths

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/anneal/annealtest"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// randomWalker returns one on shortest paths, for a random problem.
func randomWalker(t *testing.T, seed uint64) *walker {
	c := problem.Choices{
		Capacities: seed%4 > 0,
		Routes:     []problem.RouteChoice{problem.SplitRoutes, problem.SplitRoutes, problem.SinglePaths}[seed%3],
	}
	if c.Capacities && seed%7 == 0 {
		c.Routes = problem.GivenRoutes
	}
	e := annealtest.Random(seed, annealtest.Network(seed), c)
	s := Settings{Whole: seed%5 == 0 && len(e.Failures) == 0}
	rng := rand.New(rand.NewPCG(seed, 1))
	return newWalker(annealtest.Meter(t, math.Inf(1)), e, s, annealtest.Shortest(e.Problem), rng)
}

// checkPaths fails a test unless each demand has a few paths between its ends, whose shares add up to 1.
func checkPaths(t *testing.T, w *walker) (split int) {
	for k, paths := range w.routes {
		sum := 0.0
		for _, path := range paths {
			sum += path.Share
			passed := []int32{w.Source[k]}
			for _, c := range path.Arcs {
				if w.Graph.Tail[c] != passed[len(passed)-1] || slices.Contains(passed, w.Graph.Head[c]) {
					t.Errorf("demand %d: %v has a gap or a loop", k, path.Arcs)
				}
				passed = append(passed, w.Graph.Head[c])
			}
			if passed[len(passed)-1] != w.Sink[k] || path.Share <= 0 {
				t.Errorf("demand %d: %v carries nothing to its sink", k, path)
			}
		}
		fixture.Check(t, "the sum of the shares", sum, 1, 1e-12)
		if len(paths) > mostPaths || w.whole && len(paths) > 1 {
			t.Errorf("demand %d has %d paths", k, len(paths))
		}
		if len(paths) > 1 {
			split++
		}
	}
	return split
}

func TestMovesKeepTheLoadsOfThePlainRules(t *testing.T) {
	seeds := brute.Seeds(200)
	var tally annealtest.Tally
	var kept [kinds]int
	split := 0
	for seed := range seeds {
		w := randomWalker(t, seed)
		annealtest.Wander(t, seed, w, w.Table, &tally, func() {
			kept[w.last]++
			split += checkPaths(t, w)
		})
	}
	tally.Enough(t, seeds)
	brute.Enough(t, "demands that move", kept[reroute], seeds, 3)
	brute.Enough(t, "rebuilds", kept[rebuild], seeds, 1)
	brute.Enough(t, "links that open or close", kept[toggle], seeds, 0.3)
	brute.Enough(t, "demands that are split", split, seeds, 3)
}

func TestAFollowerTakesTheLeadersStateAndSharesNone(t *testing.T) {
	seeds := brute.Seeds(25)
	var tally annealtest.Tally
	for seed := range seeds {
		leader := randomWalker(t, seed)
		follower := randomWalker(t, seed)
		annealtest.Wander(t, seed, leader, leader.Table, &tally, func() {})
		follower.Follow(leader)
		if !reflect.DeepEqual(follower.Design(), leader.Design()) {
			t.Errorf("seed %d: got %v, want %v", seed, follower.Design(), leader.Design())
		}
		annealtest.Wander(t, seed+1, follower, follower.Table, &tally, func() {})
		annealtest.Wander(t, seed+2, leader, leader.Table, &tally, func() {})
	}
	tally.Enough(t, seeds)
}

func TestSinglePathsAgainstEnumeration(t *testing.T) {
	seeds := brute.Seeds(30)
	checks, best := 0, 0
	for seed := range seeds {
		c := problem.Choices{Capacities: seed%4 > 0, Routes: problem.SinglePaths}
		e := annealtest.Random(seed, annealtest.Tiny(seed), c)
		want := annealtest.BestSinglePaths(t, e)
		if !want.Score.Feasible() {
			continue
		}
		s := Settings{Options: anneal.Options{Seed: seed}, Starts: []design.Design{annealtest.Shortest(e.Problem)}}
		found := Search(annealtest.Meter(t, 15*work.Millisecond), e, s)[0]
		got := annealtest.Plain(t, e, found.Design)
		if !indexed.Unsplit(got.Routes) || got.Beats(want) && !annealtest.Reaches(want.Score, got.Score, 1e-9) {
			t.Errorf("seed %d: %+v is none of the designs that were listed", seed, got)
		}
		if found.Meets && !annealtest.Reaches(got.Score, found.Score, 1e-6) {
			t.Errorf("seed %d: it claims %+v, and has %+v", seed, found.Score, got.Score)
		}
		checks++
		if annealtest.Reaches(got.Score, want.Score, 1e-6) {
			best++
		}
	}
	brute.Enough(t, "searches", checks, seeds, 0.7)
	brute.Enough(t, "optima", best, uint64(checks), 0.85)
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	seeds := brute.Seeds(10)
	for seed := range seeds {
		c := problem.Choices{Capacities: true, Routes: problem.SplitRoutes}
		e := annealtest.Random(seed, annealtest.Network(seed), c)
		s := Settings{
			Starts: []design.Design{annealtest.Shortest(e.Problem)},
			Fresh:  func(rng *rand.Rand) []indexed.Routing { return Scattered(e.Problem, rng) },
		}
		on := func(threads int) []*evaluate.Estimate {
			return Search(work.Unlimited(t.Context(), threads).Allow(5*work.Millisecond), e, s)
		}
		if one, three := on(1), on(3); len(one) == 0 || !reflect.DeepEqual(one, three) {
			t.Errorf("seed %d: the threads change the designs", seed)
		}
	}
}
