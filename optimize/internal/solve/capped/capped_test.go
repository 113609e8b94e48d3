package capped_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/solve/capped"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
)

func everyLink(int) bool { return true }

func TestItFitsWhatTheOtherSolverDoesAndNoMore(t *testing.T) {
	for seed := range uint64(10) {
		n, d, _ := indexed.New(fixture.Mesh(seed, 12, 22, 60))
		useful, background := multipath.Useful(n, d.Capacity)
		limit := multipath.Fit(t.Context(), multipath.Open(n, n.Rates()), useful, background, 1)
		rates := n.Rates()
		floats.Scale(limit.Fits/2, rates) // the busiest channel is then half full at best
		if s := capped.New(n, d.Capacity, 0.5005, rates); !s.Fit() {
			t.Errorf("seed %d: nothing fits", seed)
		} else if r := s.LeastDelay(t.Context(), nil, 1e-5, 1e9); r.Bound < r.Packets*(1-1e-4) {
			t.Errorf("seed %d: %g packets, and a bound of %g", seed, r.Packets, r.Bound)
		} else if _, peak := open.Utilization(n, d.Capacity, open.Flows(n, r.Routes, rates)); peak > 0.5005*(1+1e-10) {
			t.Errorf("seed %d: a channel is %g full", seed, peak)
		}
		s := capped.New(n, d.Capacity, 0.498, rates)
		if s.Fit() {
			t.Fatalf("seed %d: too much fits", seed)
		}
		if q := s.Obstacle(everyLink); !(0.498*floats.Dot(q.Lengths, useful) < q.Needed && q.Needed <= 0.5*(1+1e-9)*floats.Dot(q.Lengths, useful)) {
			t.Errorf("seed %d: the obstacle asks for a ceiling of %g", seed, q.Needed/floats.Dot(q.Lengths, useful))
		}
	}
}

// Two demands share two parallel links. All their shares are tried, in steps of a thousandth.
func TestPeriodsShareTheirRoutes(t *testing.T) {
	n, d, _ := indexed.New(fixture.Parse(`{packet_size: 1, links: [{from: A, to: B, capacity: 10}, {from: A, to: B, capacity: 6, propagation: 2}],
		demands: [{from: A, to: B, rate: 3}, {from: A, to: B, rate: 1}]}`))
	rates := [][]float64{{3, 1}, {8, 1}, {1, 7}}
	least := math.Inf(1)
	for i := range 1001 * 1001 {
		shares := []float64{float64(i/1001) / 1000, float64(i%1001) / 1000}
		if !slices.ContainsFunc(rates, func(in []float64) bool {
			return floats.Dot(in, shares) > 6 || floats.Sum(in)-floats.Dot(in, shares) > 3.6
		}) {
			f := floats.Dot(rates[0], shares)
			least = min(least, f/(10-f)+(4-f)/(2+f)+2*(4-f))
		}
	}
	s := capped.New(n, d.Capacity, 0.6, rates...)
	if !s.Fit() {
		t.Fatal("nothing fits")
	}
	if r := s.LeastDelay(t.Context(), nil, 1e-6, 1e9); r.Packets > least || r.Packets < 0.998*least || r.Bound < 0.99999*r.Packets {
		t.Errorf("got %g with a bound of %g, want %g", r.Packets, r.Bound, least)
	}
}

// Cutsets are sought on a network that is too full, and must hold for the limits at which the traffic just fits.
func TestCutsetsAreBrokenByWhatIsTooFullAndByNothingElse(t *testing.T) {
	for seed := range uint64(10) {
		n, d, _ := indexed.New(fixture.Mesh(seed, 12, 22, 60))
		useful, background := multipath.Useful(n, d.Capacity)
		rates := n.Rates()
		floats.Scale(multipath.Fit(t.Context(), multipath.Open(n, rates), useful, background, 1).Fits/2, rates)
		found := capped.New(n, d.Capacity, 0.3, rates).Cutsets(everyLink)
		for _, q := range found {
			if ceiling := q.Needed / floats.Dot(q.Lengths, useful); ceiling <= 0.3 || ceiling > 0.5*(1+1e-9) {
				t.Errorf("seed %d: a cutset asks for a ceiling of %g", seed, ceiling)
			}
		}
		if found == nil {
			t.Errorf("seed %d: no cutset was found", seed)
		}
	}
}
