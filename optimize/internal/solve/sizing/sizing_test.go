package sizing

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/price"
)

// randomLinks returns links of every kind of price under random loads, and for each the points that
// are on sale. Those of a curve are a fine grid.
func randomLinks(seed uint64) (links []Link, onSale [][]Point) {
	rng := rand.New(rand.NewPCG(seed, 1))
	tariffs := price.Tariffs(fixture.Mixed(seed, false).Links)
	for i := range tariffs[:min(len(tariffs), 3)] {
		l, flow := Link{Tariff: &tariffs[i], Floor: float64(rng.IntN(3) / 2 * 11)}, 9*rng.Float64()
		l.Terms = [2]Term{{flow, flow}, {flow / 3, flow/3 + 1}}
		points := []Point{l.base()}
		for step := 1; step < 60 && l.Kind != price.Unpriced; step++ {
			capacity := l.Base + math.Pow(1.08, float64(step))
			if l.Kind == price.Listed {
				capacity, _ = l.Step(min(step, l.Rungs()-1))
			}
			cost, _ := l.Cost(capacity)
			points = append(points, Point{capacity, Outcome{cost, l.Packets(capacity)}})
		}
		links, onSale = append(links, l), append(onSale, points)
	}
	return links, onSale
}

func TestALinksBestBeatsAllOnSale(t *testing.T) {
	for seed := range uint64(200) {
		links, onSale := randomLinks(seed)
		for i, at := range []float64{0.003, 0.1, 4}[:len(links)] {
			for _, p := range onSale[i] {
				if best := links[i].Best(at, 1e-8); best.Value(at) > p.Value(at)*(1+1e-9) {
					t.Errorf("seed %d, link %d: %v beats %v", seed, i, p, best)
				}
			}
		}
	}
}

// bruteForce returns the least objective of any choice of points that the goal allows.
func bruteForce(onSale [][]Point, goal Goal, sum Outcome) float64 {
	least := math.Inf(1)
	if len(onSale) == 0 && goal.Allows(sum) {
		return goal.Objective(sum)
	} else if len(onSale) == 0 || !goal.Allows(sum) {
		return least
	}
	for _, p := range onSale[0] {
		least = min(least, bruteForce(onSale[1:], goal, Outcome{sum.Cost + p.Cost, sum.Packets + p.Packets}))
	}
	return least
}

func TestAssignBeatsBruteForce(t *testing.T) {
	for seed := range uint64(200) {
		links, onSale := randomLinks(seed)
		for _, goal := range []Goal{{Budget: 55}, {Packets: 2, ByDelay: true}} {
			a, least := Assign(t.Context(), links, goal, 0, 1e9), bruteForce(onSale, goal, Outcome{})
			if !a.Found && math.IsInf(least, 1) {
				continue
			}
			var sum Outcome
			for i, capacity := range a.Capacity {
				cost, _ := links[i].Cost(capacity)
				sum = Outcome{sum.Cost + cost, sum.Packets + links[i].Packets(capacity)}
			}
			if !a.Proven || !goal.Allows(sum) || goal.Objective(sum) > least*(1+1e-9) || a.Bound > least*(1+1e-9) {
				t.Errorf("seed %d, %+v: got %+v, and brute force %g", seed, goal, a, least)
			}
		}
	}
}
