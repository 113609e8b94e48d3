package windows_test

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/windows"
	"github.com/netopt/netopt/optimize/internal/work"
)

// tuned returns a network under the limits that the search finds.
func tuned(t *testing.T, n *model.Network, goal problem.Goal, effort float64) (*model.Network, []windows.Limit) {
	m := work.Unlimited(t.Context(), 1).Allow(evaluate.CheckpointWork)
	set := fixture.Must(scenario.NewSet(fixture.Must(problem.New(n, problem.Settings{Threads: 1}))))
	e := evaluate.NewEvaluator(set, evaluate.Criteria{Goal: goal}, eval.Settings{Threads: 1})
	given := fixture.Must(e.Evaluate(m, e.Given))
	e.Held = given.Held()
	in := &evaluate.Incumbent{Evaluator: e, Best: e.Rescore(given)}
	limits := windows.Search(m, in, effort, 1)
	return in.Model(in.Best.Design), limits
}

func evaluated(t *testing.T, n *model.Network) eval.Result {
	return fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{Threads: 1}))
}

// objective returns the power or, under a bound on the mean delay, the geometric mean of the throughputs. That is 0 if
// the bound is missed.
func objective(n *model.Network, r eval.Result, goal problem.Goal) float64 {
	weights := fixture.Must(problem.New(n, problem.Settings{Threads: 1})).Rates
	throughput := 1.0
	for k, d := range r.Demands {
		throughput *= math.Pow(d.Throughput, weights[k]/floats.Sum(weights))
	}
	switch {
	case goal.MaxDelay == 0:
		return throughput / r.Delay
	case r.Delay > goal.MaxDelay:
		return 0
	}
	return throughput
}

const side = 6

// grid ranges over a network with all windows from 1 to side.
func grid(n *model.Network) iter.Seq[*model.Network] {
	lists := make([][]int, len(n.Demands))
	for k, d := range n.Demands {
		lists[k] = []int{0}
		if d.Window > 0 {
			lists[k] = []int{1, 2, 3, 4, 5, side}
		}
	}
	return func(yield func(*model.Network) bool) {
		for chosen := range brute.Product(lists) {
			point := n.Clone()
			for k, window := range chosen {
				point.Demands[k].Window = window
			}
			if !yield(point) {
				return
			}
		}
	}
}

// toll is the share of the objective that the search may give up for smaller windows than the grid's.
const toll = side * 1e-4

// With enough effort for a grid of its own, the search must find the best. Without, it is local, and mostly does.
func TestSearchAgainstAGrid(t *testing.T) {
	seeds := brute.Seeds(50)
	gains, locallyBest := 0, 0
	for seed := range seeds {
		n := fixture.Mixed(seed, true)
		n.Demands = n.Demands[:min(len(n.Demands), 3)]
		given := evaluated(t, n)
		goal := problem.Unlimited(problem.MostPower)
		if seed%2 == 1 {
			goal = problem.Meeting(problem.MostThroughput, 1.001*given.Delay)
		}
		best := 0.0
		for point := range grid(n) {
			best = max(best, objective(n, evaluated(t, point), goal))
		}
		if local, _ := tuned(t, n, goal, 1e-4); objective(n, evaluated(t, local), goal) >= best*(1-toll) {
			locallyBest++
		}
		found, limits := tuned(t, n, goal, 0.2)
		if got := objective(n, evaluated(t, found), goal); got < best*(1-toll) {
			t.Errorf("seed %d: %v gives %g, and the grid %g", seed, limits, got, best)
		}
		for _, l := range limits {
			k := slices.IndexFunc(n.Demands, func(d model.Demand) bool { return d.ID == l.ID })
			if l.Before != n.Demands[k].Window || l.After != found.Demands[k].Window {
				t.Errorf("seed %d: %+v is not what has become of demand %d", seed, l, k)
			}
		}
		if best > 1.01*objective(n, given, goal) {
			gains++
		}
	}
	brute.Enough(t, "networks with something to gain", gains, seeds, 0.3)
	brute.Enough(t, "local searches that find the best", locallyBest, seeds, 0.85)
}

// On a tandem of equal channels the delay is window + hops − 1, and the throughput is the window over that. So power is
// most at a window of one less than the hops.
func TestATandemGetsTheWindowOfTheClosedForm(t *testing.T) {
	for hops := 2; hops <= 6; hops++ {
		n := &model.Network{PacketSize: 1, Demands: []model.Demand{{From: "0", To: fmt.Sprint(hops), Window: 20}}}
		for i := range hops {
			n.Links = append(n.Links, model.Link{From: fmt.Sprint(i), To: fmt.Sprint(i + 1), Capacity: 1})
		}
		if _, limits := tuned(t, n, problem.Unlimited(problem.MostPower), 0.01); limits[0].After != hops-1 {
			t.Errorf("%d hops: got %+v", hops, limits)
		}
	}
}

// Each demand gets a bound a little above its longest delay under windows of 1, which wider ones soon pass.
func TestBoundsThatHeldStayHeld(t *testing.T) {
	goal := problem.Unlimited(problem.MostPower)
	missed := func(d eval.Demand) bool { return d.Missed }
	seeds := brute.Seeds(30)
	binding := 0
	for seed := range seeds {
		n := fixture.Exposed(seed, true)
		n.Demands = n.Demands[:min(len(n.Demands), 3)]
		for k := range n.Demands {
			n.Demands[k].Window = min(n.Demands[k].Window, 1)
			n.Demands[k].MaxDelay = 1e9
		}
		for k, d := range evaluated(t, n).Demands {
			n.Demands[k].MaxDelay = 1.1 * max(d.Delay, d.WorstDelay)
		}
		best, unbounded := 0.0, 0.0
		for point := range grid(n) {
			r := evaluated(t, point)
			power := objective(n, r, goal)
			unbounded = max(unbounded, power)
			if !slices.ContainsFunc(r.Demands, missed) {
				best = max(best, power)
			}
		}
		found, limits := tuned(t, n, goal, 0.1)
		r := evaluated(t, found)
		if got := objective(n, r, goal); slices.ContainsFunc(r.Demands, missed) || got < best*(1-toll) {
			t.Errorf("seed %d: %v gives %g, and the grid %g; the demands get %+v", seed, limits, got, best, r.Demands)
		}
		if unbounded > best {
			binding++
		}
	}
	brute.Enough(t, "networks whose bounds bind", binding, seeds, 0.2)
}

func TestAdmissionLimitsAgainstAGrid(t *testing.T) {
	n := fixture.Parse(`
packet_size: 1
links: [{from: A, to: B, capacity: 10}, {from: B, to: C, capacity: 8}]
demands: [{from: A, to: C, rate: 6, group: far}, {from: A, to: B, rate: 7}]
admission: {total: 12, groups: {far: 9}}`)
	goal := problem.Meeting(problem.MostThroughput, 0.45)
	best := 0.0
	for total := 1; total <= 12; total++ {
		for far := 1; far <= total; far++ {
			point := n.Clone()
			point.Admission = model.Admission{Total: total, Groups: map[string]int{"far": far}}
			best = max(best, objective(n, evaluated(t, point), goal))
		}
	}
	found, limits := tuned(t, n, goal, 0.05)
	if got := objective(n, evaluated(t, found), goal); got < best*(1-2*toll) || best == 0 || len(limits) != 2 {
		t.Errorf("%v gives %g, and the grid %g", limits, got, best)
	}
}
