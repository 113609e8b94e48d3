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
	"github.com/netopt/netopt/optimize/internal/work"
)

func meter(t *testing.T, allowed float64) *work.Meter {
	return work.Unlimited(t.Context(), 1).Allow(allowed)
}

func newProblem(n *model.Network, threads int) *problem.Problem {
	return fixture.Must(problem.New(n, problem.Settings{Threads: threads, Choices: problem.Choices{Capacities: true}}))
}

func raised(m *work.Meter, p *problem.Problem, g sizing.Goal, known sizing.Assignment, traffics ...Traffic) *Prover {
	prover := New(p, max(known.Cost, g.Budget), traffics...)
	prover.Raise(m, Aim{Goal: g, Known: known.Outcome, Price: known.Price})
	return prover
}

// floorsOf returns what some routes need of each link under a traffic, or nil if they cross a link that is down.
func floorsOf(p *problem.Problem, routes []indexed.Routing, traffic Traffic) []float64 {
	floors := make([]float64, len(p.Links))
	for c, flow := range open.Flows(p.Network, routes, traffic.Rates) {
		channel := &p.Channels[c]
		if !slices.Contains(traffic.Down, int(channel.Link)) {
			floors[channel.Link] = max(floors[channel.Link], channel.Sent(flow)/problem.Usable(traffic.Ceiling))
		} else if flow > 0 {
			return nil
		}
	}
	return floors
}

// sized returns the best capacities for some routes, above some floors. Its packets include those on the wires.
func sized(
	t *testing.T, p *problem.Problem, g sizing.Goal, routes []indexed.Routing, floors []float64,
) sizing.Assignment {
	links := make([]sizing.Link, len(p.Links))
	for i := range links {
		links[i] = sizing.Link{Tariff: &p.Tariffs[i], Least: floors[i]}
	}
	onWires := 0.0
	for c, flow := range open.Flows(p.Network, routes, p.Rates) {
		l := &links[p.Channels[c].Link]
		l.Terms = append(l.Terms, p.Channels[c].Term(flow, flow))
		onWires += flow * p.OnWire(int32(c))
	}
	cost, fewest := sizing.Least(links)
	if !g.Allows(sizing.Outcome{Cost: cost, Packets: fewest + onWires}) {
		return sizing.Assignment{}
	}
	var a sizing.Assignment
	if g == sizing.Cheapest {
		capacity := make([]float64, len(links))
		for i := range links {
			capacity[i] = links[i].Cheapest().Capacity
		}
		a = sizing.At(links, capacity)
	} else {
		a = sizing.Assign(meter(t, work.Millisecond), links, g.Beside(onWires), 0)
	}
	a.Packets += onWires
	return a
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
		other := all[rng.IntN(len(all))]
		share := rng.Float64()
		blend := make([]indexed.Routing, len(routes))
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

// Brute force sizes the links exactly for the choices of paths. No bound may pass any design that it finds, no tier of
// the best may be ruled out, and most bounds must come near that.
func TestBoundsStayBelowBruteForce(t *testing.T) {
	seeds := brute.Seeds(500)
	var ratios []float64
	for seed := range seeds {
		p := newProblem(fixture.Mixed(seed, false), 1)
		rng := rand.New(rand.NewPCG(seed, 1))
		goal := []sizing.Goal{
			{Budget: 15 + 60*rng.Float64()},
			{Packets: 0.5 + 3*rng.Float64(), LeastCost: true},
			sizing.Cheapest,
		}[seed%3]
		traffics := []Traffic{{Rates: p.Rates, Ceiling: []float64{0, 0.8, 0.4, 0}[seed%4]}}
		choices := someRoutes(p, rng, 40)
		spare := make([]float64, len(p.Links))
		failure := Traffic{Rates: p.Rates, Ceiling: 0.9, Down: []int{rng.IntN(len(p.Links))}}
		detour := slices.IndexFunc(choices, func(r []indexed.Routing) bool { return floorsOf(p, r, failure) != nil })
		if seed%5 == 0 && detour >= 0 {
			traffics = append(traffics, failure)
			spare = floorsOf(p, choices[detour], failure)
		}

		var designs []sizing.Assignment
		for _, routes := range choices {
			floors := floorsOf(p, routes, traffics[0])
			for i := range floors {
				floors[i] = max(floors[i], spare[i])
			}
			if a := sized(t, p, goal, routes, floors); a.Found {
				designs = append(designs, a)
			}
		}
		if designs == nil {
			continue
		}
		best := slices.MinFunc(designs, func(a, b sizing.Assignment) int {
			return cmp.Compare(goal.Objective(a.Outcome), goal.Objective(b.Outcome))
		})
		objective := goal.Objective(best.Outcome)
		// A poor design as the known one lets the bound go on, where reaching the best would end it.
		known := []sizing.Assignment{best, designs[0]}[rng.IntN(2)]
		// With the least work the demands are grouped.
		allowed := []float64{1500, 1500, 200}[rng.IntN(3)] * work.Microsecond
		prover := raised(meter(t, allowed), p, goal, known, traffics...)

		for _, a := range designs {
			for _, l := range prover.lines {
				value := a.Cost + l.worth*min(a.Packets, 1e300)
				if a.Cost <= prover.most && l.value > value*(1+1e-9)+1e-12 {
					t.Fatalf("seed %d: the line %+v passes above the design %+v", seed, l, a.Outcome)
				}
			}
		}
		if prover.Least(goal) > objective*(1+1e-9)+1e-12 {
			t.Fatalf("seed %d: the bound is %g, and the best %g", seed, prover.Least(goal), objective)
		}
		for i, tiers := range prover.Tiers(meter(t, work.Second), goal, objective) {
			if p.Tariffs[i].Kind != price.Listed {
				continue
			}
			if tier := p.Tariffs[i].Tier(best.Capacity[i]); tier < tiers[0] || tier > tiers[1] {
				t.Fatalf("seed %d: link %d is held to the tiers %v, but the best design has %d", seed, i, tiers, tier)
			}
		}
		if objective > 0 {
			ratios = append(ratios, prover.Least(goal)/objective)
		}
	}
	brute.Enough(t, "bounds", len(ratios), seeds, 0.6)
	slices.Sort(ratios)
	quartile := func(i int) float64 { return ratios[i*len(ratios)/4] }
	t.Logf("the bounds' quartiles are %.3f, %.3f and %.3f of the best", quartile(1), quartile(2), quartile(3))
	if quartile(2) < 0.9 {
		t.Error("the median is too low")
	}
}

// modular returns a mesh whose links are sold in modules, and its design on shortest paths.
func modular(t *testing.T, threads int) (*problem.Problem, sizing.Assignment) {
	n := fixture.Mesh(3, 14, 30, 150)
	total := 0.0
	for _, d := range n.Demands {
		total += d.Rate
	}
	for i := range n.Links {
		n.Links[i].Cost = model.Cost{}
		n.Links[i].Modules = []model.Offer{{Capacity: total / 20, Cost: float64(10 + i%7)}}
	}
	p := newProblem(n, threads)
	floors := floorsOf(p, p.Given.Routes, Traffic{Rates: p.Rates, Ceiling: 0.3})
	return p, sized(t, p, sizing.Cheapest, p.Given.Routes, floors)
}

func TestThreadsChangeNothing(t *testing.T) {
	var lines [2][]line
	for i := range lines {
		p, known := modular(t, 1+i)
		prover := raised(meter(t, 50*work.Millisecond), p, sizing.Cheapest, known, Traffic{Rates: p.Rates})
		if prover.relaxed.threads != 1+i {
			t.Fatal("the network is too small to be shared")
		}
		lines[i] = prover.lines
	}
	if !slices.Equal(lines[0], lines[1]) {
		t.Error("two threads prove other lines than one")
	}
}

func TestScenariosTogetherProveMoreThanEachAlone(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes long")
	}
	const each = 150 * work.Millisecond
	p, known := modular(t, 1)
	traffics := []Traffic{{Rates: p.Rates}}
	for _, link := range []int{20, 24, 28} {
		traffics = append(traffics, Traffic{Rates: p.Rates, Down: []int{link}})
	}
	least := func(traffics ...Traffic) float64 {
		m := meter(t, each*float64(len(traffics)))
		return raised(m, p, sizing.Cheapest, known, traffics...).Least(sizing.Cheapest)
	}
	together := least(traffics...)
	for i, traffic := range traffics {
		if alone := least(traffic); together < 0.995*alone {
			t.Errorf("all scenarios prove %g, and scenario %d alone %g", together, i, alone)
		}
	}
}
