package modules

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/anneal/annealtest"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

var buying = problem.Settings{Choices: problem.Choices{Capacities: true, Routes: problem.SplitRoutes}}

// start returns shortest paths with their best capacities.
func start(t *testing.T, e *evaluate.Estimator) *evaluate.Estimate {
	return annealtest.Plain(t, e, annealtest.Shortest(e.Problem))
}

// leastPackets returns those of the best split routes for some capacities. They are infinite if none fit.
func leastPackets(t *testing.T, e *evaluate.Estimator, capacity []float64) float64 {
	m := annealtest.Meter(t, work.Second)
	solver, fits := routing.Split(m, e.Network, design.Of(capacity, nil), e.Rates, multipath.Goal{Gap: 1e-6})
	if !fits {
		return math.Inf(1)
	}
	return solver.Packets
}

func TestMovesKeepTheCostAndTheRoutesUpToDate(t *testing.T) {
	seeds := brute.Seeds(100)
	kept, undone, routed := 0, 0, 0
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := annealtest.Network(seed)
		s := buying
		s.IgnoreWindows = true
		e := annealtest.Estimator(n, s, problem.Within(15*float64(len(n.Links))))
		from := start(t, e)
		if from.Overload > 0 || !e.Sells(price.Listed) {
			continue
		}
		m := annealtest.Meter(t, math.Inf(1))
		w := newWalker(m, e, from, nil, rng)
		temperature := w.Begin(m, 0)
		for move := range 30 {
			capacity := slices.Clone(w.capacity)
			flow := slices.Clone(w.now.Flow)
			budget := w.budget
			if !anneal.Step(w, rng, 10*temperature) {
				if !slices.Equal(w.capacity, capacity) || !slices.Equal(w.now.Flow, flow) {
					t.Fatalf("seed %d, move %d: undoing leaves a trace", seed, move)
				}
				undone++
				continue
			}
			kept++
			cost := price.Total(e.Tariffs, w.capacity)
			if !e.OnSale(w.capacity) || math.Abs(w.cost-cost) > 1e-9*budget || w.cost > budget {
				t.Errorf("%v costs %g; it counts %g, and the budget is %g", w.capacity, cost, w.cost, budget)
			}
			if want := open.Flows(e.Network, w.now.Routes(), e.Rates); !floats.EqualApprox(w.now.Flow, want, 1e-6) {
				t.Errorf("the flows are %v, want %v", w.now.Flow, want)
			}
			if w.now.Fullest() < 0.9 { // nearer the limits the walker's queues are soft
				fixture.Check(t, "the packets", w.now.Packets, leastPackets(t, e, w.capacity), 0.005)
				routed++
			}
			if t.Failed() {
				t.Fatalf("seed %d, move %d", seed, move)
			}
		}
	}
	brute.Enough(t, "moves that are kept", kept, seeds, 3)
	brute.Enough(t, "moves that are undone", undone, seeds, 3)
	brute.Enough(t, "routings", routed, seeds, 2)
}

func TestProposalsKeepToTheTiersThatMayWin(t *testing.T) {
	seeds := brute.Seeds(40)
	proposals := 0
	for seed := range seeds {
		e := annealtest.Estimator(annealtest.Tiny(seed), buying, problem.Within(60))
		from := start(t, e)
		tiers := make([][2]int, len(e.Links))
		for i := range tiers {
			own := e.Tariffs[i].Tier(from.Capacity[i])
			tiers[i] = [2]int{min(own, i%2), max(own, 1+i%2)}
		}
		w := newWalker(annealtest.Meter(t, math.Inf(1)), e, from, tiers, rand.New(rand.NewPCG(seed, 2)))
		for range 50 {
			if !w.propose() {
				continue
			}
			proposals++
			for i := range tiers {
				if tier := w.tier(i); tier < tiers[i][0] || tier > tiers[i][1] {
					t.Fatalf("seed %d: link %d is at tier %d, outside %v", seed, i, tier, tiers[i])
				}
			}
		}
	}
	brute.Enough(t, "proposals", proposals, seeds, 10)
}

func TestOptionsAgainstEnumeration(t *testing.T) {
	const budget, maxDelay = 40, 0.25
	seeds := brute.Seeds(25)
	checks, gains, best := 0, 0, 0
	for seed := range seeds {
		n := annealtest.Tiny(seed)
		for k := range n.Demands {
			n.Demands[k].Periods = nil
		}
		within := annealtest.Estimator(n, buying, problem.Within(budget))
		meeting := annealtest.Estimator(n, buying, problem.Meeting(problem.LeastCost, maxDelay))
		optima := []float64{math.Inf(1), math.Inf(1)}
		for capacity := range brute.Capacities(within.Tariffs, math.Inf(1)) {
			cost := price.Total(within.Tariffs, capacity)
			packets := leastPackets(t, within, capacity)
			if cost <= budget {
				optima[0] = min(optima[0], packets)
			}
			if within.Delay(packets, within.Rates) <= maxDelay {
				optima[1] = min(optima[1], cost)
			}
		}
		for i, e := range []*evaluate.Estimator{within, meeting} {
			from := start(t, e)
			if !from.Meets {
				continue
			}
			s := Settings{Options: anneal.Options{Seed: seed}, Starts: []*evaluate.Estimate{from, from}}
			finds := Search(annealtest.Meter(t, 10*work.Millisecond), e, s)
			for _, found := range finds {
				want := annealtest.Plain(t, e, found.Design)
				near := fixture.Near(found.Score.Objective.Value, want.Score.Objective.Value, 1e-6)
				if !near || found.Meets != want.Meets {
					t.Errorf("seed %d: it claims %+v, and has %+v", seed, found.Score, want.Score)
				}
			}
			found := evaluate.Best(append(finds, from)...)
			got := found.Score.Objective.Value
			if !found.Meets || got < optima[i]*(1-1e-5) {
				t.Errorf("seed %d, goal %+v: got %+v; the best is %g", seed, e.Goal, found.Score, optima[i])
			}
			checks++
			if from.Score.Objective.Value > optima[i]*1.002 {
				gains++
			}
			if got <= optima[i]*1.002 {
				best++
			}
		}
	}
	brute.Enough(t, "starts that can be bettered", gains, seeds, 0.5)
	brute.Enough(t, "optima", best, uint64(checks), 0.9)
}

// The walk is so hot that it soon leaves its start behind.
func TestWhatReroutingTheStartGainsIsReturned(t *testing.T) {
	seeds := brute.Seeds(300)
	gains := 0
	for seed := range seeds {
		e := annealtest.Estimator(annealtest.Tiny(seed), buying, problem.Within(45))
		from := start(t, e)
		if !from.Meets {
			continue
		}
		m := annealtest.Meter(t, math.Inf(1))
		rng := rand.New(rand.NewPCG(seed, 3))
		w := newWalker(m, e, from, nil, rng)
		if w.best == from {
			continue
		}
		gains++
		temperature := 100 * w.Begin(m, 0)
		for range 3 {
			anneal.Step(w, rng, temperature)
		}
		if got := w.End(m); w.best.Beats(got) {
			t.Errorf("seed %d: the epoch ends without the best design, %+v", seed, w.best.Score)
		}
	}
	brute.Enough(t, "starts that gain", gains, seeds, 0.05)
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	for seed := range brute.Seeds(10) {
		e := annealtest.Estimator(annealtest.Tiny(seed), buying, problem.Within(50))
		s := Settings{Starts: slices.Repeat([]*evaluate.Estimate{start(t, e)}, 3)}
		on := func(threads int) []*evaluate.Estimate {
			return Search(work.Unlimited(t.Context(), threads).Allow(3*work.Millisecond), e, s)
		}
		if one, three := on(1), on(3); len(one) == 0 || !reflect.DeepEqual(one, three) {
			t.Errorf("seed %d: the threads change the designs", seed)
		}
	}
}
