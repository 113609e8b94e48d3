package refine_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/refine"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

func meter(t *testing.T) *work.Meter { return work.Unlimited(t.Context(), 1).Allow(work.Second) }

func settings(effort float64) refine.Settings {
	return refine.Settings{Effort: effort, Rand: rand.New(rand.NewPCG(1, 1))}
}

// asGiven returns an incumbent whose best design is the network's own, unless that does not work.
func asGiven(t *testing.T, n *model.Network, s problem.Settings, goal problem.Goal) *evaluate.Incumbent {
	s.Threads = 1
	set := fixture.Must(scenario.NewSet(fixture.Must(problem.New(n, s))))
	e := evaluate.NewEvaluator(set, evaluate.Criteria{Goal: goal}, eval.Settings{Threads: 1})
	in := &evaluate.Incumbent{Evaluator: e}
	in.Offer(meter(t), in.Given)
	return in
}

var buying = problem.Settings{Choices: problem.Choices{Capacities: true}}

// bestOf returns the best of some designs that work.
func bestOf(t *testing.T, in *evaluate.Incumbent, designs []design.Design) (best *evaluate.Evaluation) {
	for _, d := range designs {
		if e := fixture.Must(in.Evaluate(meter(t), d)); e.Beats(best) {
			best = e
		}
	}
	return best
}

func allCapacities(in *evaluate.Incumbent) (designs []design.Design) {
	for capacity := range brute.Capacities(in.Tariffs, math.Inf(1)) {
		designs = append(designs, in.Given.WithCapacity(capacity))
	}
	return designs
}

// tree returns a tree with windows, whose links have the second of four options.
func tree(seed uint64) *model.Network {
	n := fixture.Mixed(seed, true)
	n.Links = n.Links[:len(n.Nodes)-1]
	for i := range n.Links {
		l := &n.Links[i]
		l.Installed = 0
		l.Cost = model.Cost{}
		l.Modules = nil
		l.Options = nil
		for _, size := range []float64{0.5, 1, 1.5, 3} {
			cost := 10 * l.Weight * math.Sqrt(size)
			l.Options = append(l.Options, model.Offer{Capacity: size * l.Capacity, Cost: cost})
		}
	}
	return n
}

func TestCapacitiesOnCurvesBeatAGrid(t *testing.T) {
	const budget = 60
	for _, exponent := range []float64{1, 0.7} {
		n := fixture.Parse(`
packet_size: 1
links: [{from: A, to: B, capacity: 10, cost: {unit: 1}}, {from: B, to: C, capacity: 10, cost: {unit: 4}}]
demands: [{from: A, to: C, rate: 9, window: 3}, {from: A, to: B, window: 2}, {from: B, to: C, rate: 2}]`)
		for i := range n.Links {
			n.Links[i].Cost.Exponent = exponent
		}
		in := asGiven(t, n, buying, problem.Within(budget))
		var grid []design.Design
		for first := 0.25; first < budget; first += 0.25 {
			capacity := []float64{in.Tariffs[0].Buys(first), in.Tariffs[1].Buys(budget - first)}
			grid = append(grid, in.Given.WithCapacity(capacity))
		}
		want := bestOf(t, in, grid)
		refine.Capacities(meter(t), in, settings(1))
		if got := in.Best; !got.Feasible() || got.Power < want.Power*(1-1e-6) {
			t.Errorf("%v has a power of %g, and %v of %g", got.Capacity, got.Power, want.Capacity, want.Power)
		}
	}
}

func TestCapacitiesAgainstEnumeration(t *testing.T) {
	seeds := brute.Seeds(150)
	gains, best := 0, 0
	for seed := range seeds {
		n := tree(seed)
		s := buying
		s.Ceiling = []float64{0, 0.9}[seed%2]
		budget := 1.2 * asGiven(t, n, s, problem.Within(0)).Best.Cost
		in := asGiven(t, n, s, problem.Within(budget))
		given := in.Best
		want := bestOf(t, in, allCapacities(in))
		if !given.Feasible() {
			continue
		}
		refine.Capacities(meter(t), in, settings(1))
		if got := in.Best; !got.Feasible() || !in.OnSale(got.Capacity) || given.Beats(got) {
			t.Errorf("seed %d: %v has the score %+v, from %+v", seed, got.Capacity, got.Score, given.Score)
		}
		if want.Power > 1.001*given.Power {
			gains++
			if in.Best.Power > 0.999*want.Power {
				best++
			}
		}
	}
	brute.Enough(t, "networks with something to gain", gains, seeds, 0.4)
	brute.Enough(t, "that get the best", best, uint64(gains), 0.95)
}

// Each demand gets a bound a fifth below its delay. The search is local, and may stall where a window fills a link.
func TestBoundsAgainstEnumeration(t *testing.T) {
	seeds := brute.Seeds(150)
	checks, best := 0, 0
	for seed := range seeds {
		n := tree(seed)
		for k, d := range asGiven(t, n, buying, problem.Within(0)).Best.Demands {
			n.Demands[k].MaxDelay = 0.8 * d.Delay
		}
		s := buying
		s.BoundsRequired = true
		s.Ceiling = 1
		in := asGiven(t, n, s, problem.Unlimited(problem.LeastCost))
		want := bestOf(t, in, allCapacities(in))
		if !want.Feasible() {
			continue
		}
		given := in.Best
		refine.Bounds(meter(t), in)
		if given.Beats(in.Best) || !in.OnSale(in.Best.Capacity) {
			t.Errorf("seed %d: %v has the score %+v, from %+v", seed, in.Best.Capacity, in.Best.Score, given.Score)
		}
		checks++
		if in.Best.Feasible() && in.Best.Cost <= want.Cost*(1+1e-9) {
			best++
		}
	}
	brute.Enough(t, "networks whose bounds can be kept", checks, seeds, 0.5)
	brute.Enough(t, "that get the cheapest design", best, uint64(checks), 0.95)
}

func TestRoutesAgainstAllSinglePaths(t *testing.T) {
	seeds := brute.Seeds(60)
	gains := 0
	for seed := range seeds {
		n := fixture.Mixed(seed, true)
		n.Demands = n.Demands[:min(len(n.Demands), 3)]
		choices := problem.Choices{Routes: []problem.RouteChoice{problem.SinglePaths, problem.SplitRoutes}[seed%2]}
		in := asGiven(t, n, problem.Settings{Choices: choices}, problem.Unlimited(problem.MostPower))
		var all []design.Design
		for routes := range brute.SinglePaths(in.Network) {
			all = append(all, in.Given.WithRoutes(slices.Clone(routes)))
		}
		given := in.Best
		want := bestOf(t, in, all)
		refine.Routes(meter(t), in, settings(0.3))
		if got := in.Best; !in.Allows(got.Design) || got.Power < want.Power*(1-1e-9) {
			t.Errorf("seed %d: %v has the power %g, and %v %g", seed, got.Routes, got.Power, want.Routes, want.Power)
		}
		for _, r := range in.Best.Routes {
			sum := 0.0
			for _, path := range r.Paths {
				sum += path.Share
			}
			fixture.Check(t, "a demand's shares", sum, 1, 1e-12)
		}
		if want.Beats(given) {
			gains++
		}
	}
	brute.Enough(t, "networks with something to gain", gains, seeds, 0.3)
}

// For open traffic the gain is the share of the delay that is saved. With windows it estimates the gain in log power,
// to within a third for a step as short as that on a curve.
func TestAnUpgradeGainsWhatItSays(t *testing.T) {
	seeds := brute.Seeds(100)
	exact, estimated := 0, 0
	for seed := range seeds {
		in := asGiven(t, fixture.Mixed(seed, seed%2 == 1), buying, problem.Unlimited(problem.MostPower))
		d := in.Given
		for i, tariff := range in.Tariffs {
			d = d.WithLink(i, tariff.AtLeast(d.Capacity[i]/2+5))
		}
		at := fixture.Must(in.Evaluate(meter(t), d))
		for i, u := range refine.Upgrades(meter(t), in.Evaluator, at, 1) {
			if u == nil {
				continue
			}
			after := fixture.Must(in.Evaluate(meter(t), d.WithLink(i, u.Capacity)))
			fixture.Check(t, "the cost", u.Cost, after.Cost-at.Cost, 1e-9)
			switch {
			case !in.Closed:
				fixture.Check(t, "the gain", u.Gain, 1-after.Delay/at.Delay, 1e-9)
				exact++
			case in.Tariffs[i].Kind == price.Curve:
				fixture.Check(t, "the gain with windows", u.Gain, math.Log(after.Power/at.Power), 1.0/3)
				estimated++
			case after.Power <= at.Power:
				t.Errorf("seed %d: %+v gains nothing on link %d", seed, u, i)
			}
		}
	}
	brute.Enough(t, "upgrades for open traffic", exact, seeds, 0.4)
	brute.Enough(t, "upgrades on curves, with windows", estimated, seeds, 0.1)
}
