package bound

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
)

func raised(t *testing.T, p *problem.Problem, g sizing.Goal, known sizing.Plan, work float64, traffics ...Traffic) *Prover {
	prover := New(p, max(known.Cost, g.Budget), traffics...)
	prover.Raise(t.Context(), Aim{Goal: g, Known: known.Outcome, Price: known.Price, Work: work, Progress: func(float64) {}})
	return prover
}

// floorsOf returns what some routes need of each link under a traffic, or nil if they cross a link that is down.
func floorsOf(p *problem.Problem, routes []indexed.Routing, traffic Traffic) []float64 {
	floors := make([]float64, len(p.Links))
	for c, flow := range open.Flows(p.Network, routes, traffic.Rates) {
		if channel := p.Channels[c]; !slices.Contains(traffic.Down, int(channel.Link)) {
			floors[channel.Link] = max(floors[channel.Link], (flow+channel.Background)/channel.Goodput/problem.Usable(traffic.Ceiling))
		} else if flow > 0 {
			return nil
		}
	}
	return floors
}

// someRoutes returns up to so many of the choices of single paths, and as many blends of two.
func someRoutes(p *problem.Problem, rng *rand.Rand, most int) [][]indexed.Routing {
	var all [][]indexed.Routing
	for routes := range brute.SinglePaths(p.Network) {
		all = append(all, slices.Clone(routes))
	}
	rng.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	all = all[:min(len(all), most)]
	for _, routes := range all {
		blend, other, share := make([]indexed.Routing, len(routes)), all[rng.IntN(len(all))], rng.Float64()
		for k := range blend {
			for side, r := range []indexed.Routing{routes[k], other[k]} {
				for _, path := range r.Paths {
					path.Share *= math.Abs(float64(side) - share)
					blend[k].Paths = append(blend[k].Paths, path)
				}
			}
		}
		all = append(all, blend)
	}
	return all
}

// Brute force sizes the links exactly for the choices of paths. No bound may pass what it finds, no rung
// of its design may be ruled out, and most bounds must come near it.
func TestBoundsStayBelowBruteForce(t *testing.T) {
	seeds := uint64(2000)
	if testing.Short() {
		seeds = 60
	}
	var ratios []float64
	for seed := range seeds {
		p, rng := fixture.Must(problem.New(fixture.Mixed(seed, false), problem.Settings{Threads: 1})), rand.New(rand.NewPCG(seed, 1))
		goal := []sizing.Goal{{Budget: 15 + 60*rng.Float64()}, {Packets: 0.5 + 3*rng.Float64(), ByDelay: true}, sizing.Cheapest}[seed%3]
		traffics := []Traffic{{Rates: p.Rates, Ceiling: []float64{0, 0.8, 0.4, 0}[seed%4]}}
		choices := someRoutes(p, rng, 40)
		others := make([]float64, len(p.Links))
		if failure := (Traffic{Rates: p.Rates, Ceiling: 0.9, Down: []int{rng.IntN(len(p.Links))}}); seed%5 == 0 {
			if i := slices.IndexFunc(choices, func(r []indexed.Routing) bool { return floorsOf(p, r, failure) != nil }); i >= 0 {
				traffics, others = append(traffics, failure), floorsOf(p, choices[i], failure)
			}
		}
		task, best := sizing.Task{Problem: p, Rates: p.Rates, Goal: goal}, sizing.Plan{}
		for _, routes := range choices {
			floors := floorsOf(p, routes, traffics[0])
			for i := range floors {
				floors[i] = max(floors[i], others[i])
			}
			best = task.Best(best, task.Size(t.Context(), routes, floors, 0, 1e6))
		}
		if !best.Meets {
			continue
		}
		// With the least work the demands are grouped.
		prover, objective := raised(t, p, goal, best, []float64{1.5e6, 1.5e6, 2e5}[rng.IntN(3)], traffics...), goal.Objective(best.Outcome)
		for _, l := range prover.lines {
			if value := best.Cost + l.worth*min(best.Packets, 1e300); l.value > value*(1+1e-9)+1e-12 {
				t.Fatalf("seed %d: the line %+v passes above the design %+v", seed, l, best.Outcome)
			}
		}
		for i, rungs := range prover.Rungs(goal, objective) {
			if tariff := &p.Tariffs[i]; tariff.Kind == price.Listed && (tariff.Rung(best.Capacity[i]) < rungs[0] || tariff.Rung(best.Capacity[i]) > rungs[1]) {
				t.Fatalf("seed %d: link %d is held to the rungs %v, but the best design gives it %g", seed, i, rungs, best.Capacity[i])
			}
		}
		ratios = append(ratios, cmp.Or(prover.Least(goal), 1e-300)/cmp.Or(objective, 1e-300))
	}
	slices.Sort(ratios)
	t.Logf("%d networks; the bounds' quartiles are %.3f, %.3f and %.3f of the best", len(ratios), ratios[len(ratios)/4], ratios[len(ratios)/2], ratios[len(ratios)*3/4])
	if ratios[len(ratios)/2] < 0.9 {
		t.Errorf("the median bound is only %.3f of the best", ratios[len(ratios)/2])
	}
}

// modular returns a mesh whose links are sold in modules, and its plan on shortest paths.
func modular(t *testing.T, threads int) (*problem.Problem, sizing.Plan) {
	n := fixture.Mesh(3, 14, 30, 150)
	total := 0.0
	for _, d := range n.Demands {
		total += d.Rate
	}
	for i := range n.Links {
		n.Links[i].Cost, n.Links[i].Modules = model.Cost{}, []model.Offer{{Capacity: total / 20, Cost: float64(10 + i%7)}}
	}
	p := fixture.Must(problem.New(n, problem.Settings{Threads: threads}))
	task := sizing.Task{Problem: p, Rates: p.Rates, Goal: sizing.Cheapest}
	return p, task.Size(t.Context(), p.Given.Routes, floorsOf(p, p.Given.Routes, Traffic{Rates: p.Rates, Ceiling: 0.3}), 0, 1e6)
}

func TestThreadsChangeNothing(t *testing.T) {
	var lines [2][]line
	for i := range lines {
		p, known := modular(t, 1+i)
		prover := raised(t, p, sizing.Cheapest, known, 5e7, Traffic{Rates: p.Rates})
		if lines[i] = prover.lines; prover.relaxed.threads != 1+i {
			t.Fatal("the network is too small to be shared")
		}
	}
	if !slices.Equal(lines[0], lines[1]) {
		t.Error("two threads prove other lines than one")
	}
}

func TestScenariosTogetherProveMoreThanEachAlone(t *testing.T) {
	p, known := modular(t, 1)
	traffics := []Traffic{{Rates: p.Rates}}
	for _, link := range []int{20, 24, 28} {
		traffics = append(traffics, Traffic{Rates: p.Rates, Down: []int{link}})
	}
	together := raised(t, p, sizing.Cheapest, known, 6e8, traffics...).Least(sizing.Cheapest)
	for i := range traffics {
		if alone := raised(t, p, sizing.Cheapest, known, 1.5e8, traffics[i]).Least(sizing.Cheapest); together < 0.995*alone {
			t.Errorf("all scenarios prove %g, and scenario %d alone %g", together, i, alone)
		}
	}
}
