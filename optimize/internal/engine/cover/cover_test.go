package cover_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/engine/cover"
)

// hiding returns a problem whose test tells of some cuts only once they are broken.
func hiding(links []model.Link, cuts []cover.Cut) *cover.Problem {
	return &cover.Problem{
		Tariffs: price.Tariffs(links), Least: make([]float64, len(links)), Work: 2e7, Threads: 1, Progress: func(float64) {},
		Test: func(capacity []float64) ([]cover.Cut, float64) {
			for _, cut := range cuts {
				if floats.Dot(cut.Weights, capacity) < 1-1e-12 {
					return []cover.Cut{cut}, 1e3
				}
			}
			return nil, 1e3
		},
	}
}

func TestItFindsWhatEnumerationDoes(t *testing.T) {
	const size, options = 6, 3
	for seed := range uint64(40) {
		rng, links, cuts := rand.New(rand.NewPCG(seed, 1)), make([]model.Link, size), make([]cover.Cut, 12)
		for i := range links {
			for rung := range options {
				links[i].Options = append(links[i].Options, model.Offer{Capacity: float64(rung) + rng.Float64(), Cost: float64(1+rung) + rng.Float64()})
			}
			links[i].Installed, links[i].Cost.Fixed = float64(rng.IntN(4)/3), 3*rng.Float64()
		}
		for j := range cuts {
			for range size {
				cuts[j].Weights = append(cuts[j].Weights, max(rng.Float64()-0.3, 0))
			}
		}
		p, least := hiding(links, cuts), math.Inf(1)
		for code := range int(math.Pow(options+1, size)) {
			capacity := make([]float64, size)
			for i := range capacity {
				capacity[i], _ = p.Tariffs[i].Step(code % (options + 1))
				code /= options + 1
			}
			if broken, _ := p.Test(capacity); broken == nil {
				least = min(least, price.Total(p.Tariffs, capacity))
			}
		}
		found := p.Search(t.Context(), nil)
		if found == nil || math.IsInf(least, 1) {
			if found != nil || !math.IsInf(least, 1) {
				t.Errorf("seed %d: found %v, where the least cost is %g", seed, found, least)
			}
			continue
		}
		fixture.Check(t, "cost", price.Total(p.Tariffs, found), least, 1e-12)
		if bound := p.Bound(2*least, 1e7); bound > least*(1+1e-9) || bound < least/3 {
			t.Errorf("seed %d: the bound is %g, and the least cost %g", seed, bound, least)
		}
	}
}

// Any two of three links must hold 2, which at equal prices takes 1 of each.
func TestLinearPrices(t *testing.T) {
	p := hiding(make([]model.Link, 3), []cover.Cut{{Weights: []float64{0.5, 0.5, 0}}, {Weights: []float64{0.5, 0, 0.5}}, {Weights: []float64{0, 0.5, 0.5}}})
	fixture.Check(t, "cost", floats.Sum(p.Search(t.Context(), nil)), 3, 0.005)
	if bound := p.Bound(4, 1e7); bound > 3+1e-9 || bound < 2.97 {
		t.Errorf("the bound is %g", bound)
	}
}

// Round a ring, one of each two neighbouring links must be bought, and every other link is cheap.
func TestRegionsOfALargeNetwork(t *testing.T) {
	const size = 60
	links, cuts, ends := make([]model.Link, size), make([]cover.Cut, size), make([][2]int32, size)
	for i := range links {
		next := (i + 1) % size
		links[i].Options, ends[i] = []model.Offer{{Capacity: 1, Cost: float64(10 + i%2)}}, [2]int32{int32(i), int32(next)}
		cuts[i].Weights = make([]float64, size)
		cuts[i].Weights[i], cuts[i].Weights[next] = 1, 1
	}
	p := hiding(links, cuts)
	p.Ends, p.Work = ends, 2e8
	fixture.Check(t, "cost", price.Total(p.Tariffs, p.Search(t.Context(), nil)), 10*size/2, 1e-12)
}
