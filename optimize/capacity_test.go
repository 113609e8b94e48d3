package optimize_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

var check = fixture.Check

type optimizer func(context.Context, *model.Network, optimize.Settings) (optimize.Result, error)

// run calls an optimiser, and checks what holds for all of them.
func run(t testing.TB, job optimizer, n *model.Network, s optimize.Settings) optimize.Result {
	t.Helper()
	before := n.Clone()
	r, err := job(t.Context(), n, s)
	switch {
	case err != nil:
		t.Fatal(err)
	case !reflect.DeepEqual(n, before):
		t.Error("the input has changed")
	case !tolerance.Meets(r.Cost, s.Budget), !tolerance.Meets(r.Delay, s.MaxDelay):
		t.Errorf("cost %g and delay %g miss the budget %g or the bound %g", r.Cost, r.Delay, s.Budget, s.MaxDelay)
	case r.DelayBound > r.Delay*(1+1e-12), r.CostBound > r.Cost*(1+1e-12):
		t.Errorf("cost %g and delay %g are below their bounds %g and %g", r.Cost, r.Delay, r.CostBound, r.DelayBound)
	}
	return r
}

func TestKleinrocksSquareRootRule(t *testing.T) {
	n := &model.Network{PacketSize: 1}
	roots := 0.0
	bare := 0.0
	total := 0.0
	for i, id := range []string{"A", "B", "C", "D"} {
		unit, rate := float64(1+i*i), float64(9-2*i)
		n.Links = append(n.Links, model.Link{From: "hub", To: id, Cost: model.Cost{Unit: unit}})
		n.Demands = append(n.Demands, model.Demand{From: "hub", To: id, Rate: rate})
		roots += math.Sqrt(unit * rate)
		bare += unit * rate
		total += rate
	}
	delay := roots * roots / total / (200 - bare)
	r := run(t, optimize.Capacity, n, optimize.Settings{Budget: 200, Curve: true})
	check(t, "delay", r.Delay, delay, 1e-9)
	check(t, "cost", run(t, optimize.Capacity, n, optimize.Settings{MaxDelay: delay}).Cost, 200, 1e-9)
	for _, p := range r.Curve {
		check(t, "curve", p.Delay, roots*roots/total/(p.Budget-bare), 1e-8)
	}
	_, err := optimize.Capacity(t.Context(), n, optimize.Settings{Budget: bare})
	e, ok := errors.AsType[*optimize.BudgetError](err)
	if !ok || !e.Proven || !fixture.Near(e.Enough, bare, 1e-4) || len(r.Curve) < 5 {
		t.Fatalf("got %v, and %d points", err, len(r.Curve))
	} else {
		run(t, optimize.Capacity, n, optimize.Settings{Budget: e.Enough})
	}
}

// A choice is a capacity that brute force tries for a link.
type choice struct{ capacity, cost float64 }

// mixedPrices gives each link one kind of price, of the first so many, and lists choices for it.
// They are all that matter for options and modules, and a grid for a curve.
func mixedPrices(n *model.Network, rng *rand.Rand, kinds int) [][]choice {
	choices := make([][]choice, len(n.Links))
	for i := range n.Links {
		l := &n.Links[i]
		l.Capacity = 0
		l.Installed = float64(rng.IntN(3) / 2 * 3000)
		l.Cost = model.Cost{Fixed: float64(rng.IntN(2) * 10)}
		l.Background[0] = float64(rng.IntN(3) / 2 * 700)
		l.Propagation = float64(rng.IntN(2)) / 50
		small := model.Offer{Capacity: 4000, Cost: 10 + 9*rng.Float64()}
		large := model.Offer{Capacity: 11000, Cost: 20 + 20*rng.Float64()}
		offers := []model.Offer{small, large, {Capacity: 30000, Cost: 70}}
		switch kind := rng.IntN(kinds); kind {
		case 0:
			l.Options = offers
		case 1:
			l.Modules, offers = offers[:2], nil
			for count := 1; count < 9*5; count++ {
				a, b := float64(count%9), float64(count/9)
				offers = append(offers, model.Offer{
					Capacity: a*small.Capacity + b*large.Capacity,
					Cost:     a*small.Cost + b*large.Cost,
				})
			}
		default:
			l.Cost.Unit = small.Cost
			l.Cost.Per = 4000
			l.Cost.Exponent = []float64{0.5, 1, 1.4}[kind-2]
			offers = nil
			for added := 300.0; added < 7e4; added *= 1.25 {
				offers = append(offers, model.Offer{
					Capacity: added,
					Cost:     small.Cost * math.Pow(added/4000, l.Cost.Exponent),
				})
			}
		}
		choices[i] = []choice{{l.Installed, 0}}
		for _, o := range offers {
			choices[i] = append(choices[i], choice{l.Installed + o.Capacity, l.Cost.Fixed + o.Cost})
		}
	}
	return choices
}

// everyChoice calls visit with each way to give the links capacities within a budget.
func everyChoice(choices [][]choice, budget float64, visit func(capacities []float64, cost float64)) {
	capacities := make([]float64, len(choices))
	var choose func(link int, cost float64)
	choose = func(link int, cost float64) {
		if link == len(choices) {
			visit(capacities, cost)
			return
		}
		for _, c := range choices[link] {
			capacities[link] = c.capacity
			if cost+c.cost <= budget {
				choose(link+1, cost+c.cost)
			}
		}
	}
	choose(0, 0)
}

func TestCapacityBeatsBruteForce(t *testing.T) {
	const budget = 170
	for seed := range uint64(80) {
		n := fixture.Mesh(seed, 5, 4, 9)
		listed := seed%2 == 0
		choices := mixedPrices(n, rand.New(rand.NewPCG(seed, 1)), 5-3*int(1-seed%2))
		r := run(t, optimize.Capacity, n, optimize.Settings{Budget: budget})
		bound := 1.3 * r.Delay
		least := math.Inf(1)
		cheapest := math.Inf(1)
		everyChoice(choices, budget, func(capacities []float64, cost float64) {
			delay := 0.0
			for c, channel := range r.Channels {
				l := &n.Links[c/2]
				if channel.Flow > 0 && channel.Flow >= capacities[c/2] {
					return
				}
				if own := channel.Flow - l.Background[c%2]; own > 0 {
					delay += own * (n.PacketSize/(capacities[c/2]-channel.Flow) + l.Propagation) / r.Throughput
				}
			}
			least = min(least, delay)
			if delay <= bound {
				cheapest = min(cheapest, cost)
			}
		})
		byDelay := run(t, optimize.Capacity, n, optimize.Settings{MaxDelay: bound})
		for _, pair := range [][2]float64{{r.Delay, least}, {byDelay.Cost, cheapest}} {
			if pair[0] > pair[1]*(1+1e-9) || listed && !fixture.Near(pair[0], pair[1], 1e-9) ||
				r.Status != optimize.Optimal {
				t.Errorf("seed %d: got %g (%s), and brute force %g", seed, pair[0], r.Status, pair[1])
			}
		}
	}
}

func TestCapacityWithoutAnAnswer(t *testing.T) {
	const text = `
packet_size: 1
links: [{id: x, from: A, to: B, options: [{capacity: 5, cost: 1}]}]
demands: [{from: A, to: B, rate: 4}]`
	for _, job := range []optimizer{optimize.Capacity, optimize.Design} {
		_, err := job(t.Context(), fixture.Parse(text), optimize.Settings{MaxDelay: 0.5})
		if e, ok := errors.AsType[*optimize.DelayError](err); !ok || e.Least != 1 || !errors.Is(err, eval.ErrNoAnswer) {
			t.Errorf("got %v", err)
		}
		_, err = job(t.Context(), fixture.Scaled(fixture.Parse(text), 2), optimize.Settings{Budget: 9})
		e, ok := errors.AsType[*optimize.CapacityError](err)
		if !ok || !fixture.Near(e.Fits, 0.625, 1e-3) || !slices.Equal(e.Bottlenecks, []string{"x"}) {
			t.Errorf("got %v", err)
		}
	}
}

// The best power was found by a general optimiser on mean value analysis.
func TestWindowsOnATightBudget(t *testing.T) {
	r := run(t, optimize.Capacity, fixture.Stored("tight"), optimize.Settings{Budget: 797})
	if r.Power < 0.999*1350.8274588296324 || len(r.Checkpoints) < 3 {
		t.Errorf("power %g after %d checkpoints", r.Power, len(r.Checkpoints))
	}
	if again := run(t, optimize.Capacity, r.Network, optimize.Settings{Budget: 797}); again.Power < r.Power {
		t.Errorf("from power %g it fell to %g", r.Power, again.Power)
	}
}

func TestWindowsMeetADelayOnTheExactFigure(t *testing.T) {
	for _, job := range []optimizer{optimize.Capacity, optimize.Design} {
		for _, bound := range []float64{0.05, 0.5, 5} {
			r := run(t, job, fixture.Stored("tight"), optimize.Settings{MaxDelay: bound, Effort: 0.05})
			if r.Delay < 0.99*bound {
				t.Errorf("delay %g for a bound of %g", r.Delay, bound)
			}
		}
	}
}

func TestADemandWithoutRoutesTakesLinksThatAreYetToBeBought(t *testing.T) {
	n := fixture.Parse(`{packet_size: 1, demands: [{from: A, to: C, rate: 5}],
		links: [{from: A, to: B, capacity: 4}, {from: B, to: C, capacity: 4}, {from: A, to: C, cost: {unit: 1}}]}`)
	check(t, "delay", run(t, optimize.Capacity, n, optimize.Settings{Budget: 7}).Delay, 0.5, 1e-9)
}
