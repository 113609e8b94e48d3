package singlepath

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
)

// The cost is a staircase, on which moving one demand at a time gets stuck.
func TestShakingFindsWhatBruteForceDoes(t *testing.T) {
	cost := func(link int32, flows [2]float64) float64 {
		return float64(3+link%3) * math.Ceil(max(flows[0], flows[1])/2500)
	}
	for seed := range uint64(30) {
		n, d, _ := indexed.New(fixture.Mesh(seed, 5, 7, 4))
		total := func(routes []indexed.Routing) (sum float64) {
			flows := open.Flows(n, routes, n.Rates())
			for link := range int32(len(n.Links)) {
				sum += cost(link, [2]float64(flows[2*link:]))
			}
			return sum
		}
		least := math.Inf(1)
		for routes := range brute.SinglePaths(n) {
			least = min(least, total(routes))
		}
		fixture.Must(0, n.RouteShortest(d.Routes, n.Weights(d.Built), false, 1))
		s, rng, found := New(n, n.Rates(), d.Routes, cost, 1), rand.New(rand.NewPCG(seed, 0)), math.Inf(1)
		for range 1000 {
			s.Shake(rng, 2)
			found = min(found, s.Total)
		}
		fixture.Check(t, "the running total", s.Total, total(s.Routes()), 1e-12)
		fixture.Check(t, "the least total", found, least, 1e-12)
	}
}
