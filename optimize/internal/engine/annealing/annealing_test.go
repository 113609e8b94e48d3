package annealing

import (
	"math"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Brute force sizes the links for every choice of single paths. Split routes can only do better.
func TestSearchMatchesBruteForce(t *testing.T) {
	for seed := range uint64(20) {
		given := fixture.Must(problem.New(fixture.Mixed(seed, false), problem.Settings{SinglePath: seed%2 == 0, Threads: 1}))
		for _, goal := range []sizing.Goal{{Budget: 40}, {Packets: 1.5, ByDelay: true}} {
			p := &Problem{Problem: given, Rates: given.Rates, Goal: goal, Work: DefaultWork(given), Progress: func(float64) {}}
			least := math.Inf(1)
			for routes := range brute.SinglePaths(p.Network) {
				if c := p.Size(t.Context(), routes); c.Meets {
					least = min(least, goal.Objective(c.Outcome))
				}
			}
			if best := p.Search(t.Context(), p.Given.Routes); !math.IsInf(least, 1) && (!best.Meets || goal.Objective(best.Outcome) > least*(1+1e-6)) {
				t.Errorf("seed %d, %+v: found %+v, and brute force %g", seed, goal, best.Outcome, least)
			}
		}
	}
}
