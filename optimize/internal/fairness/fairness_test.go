package fairness

import (
	"math"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
)

// threeChains share a busy line, and should have equal delays.
func threeChains(seed uint64) *tuner {
	n, d, _ := indexed.New(fixture.Parse(`
packet_size: 1
links: [{from: A, to: B, capacity: 10}, {from: B, to: C, capacity: 9}]
demands: [{from: A, to: C, rate: 2}, {from: A, to: B, rate: 3}, {from: B, to: C, rate: 4}]`))
	fixture.Must(0, n.RouteShortest(d.Routes, n.Weights(d.Built), false, 1))
	rates := n.Rates()
	rates[seed%3] *= 0.5 + float64(seed)/10
	m := NewOpen(open.NewPriorities(n, d, rates), rates, []float64{1, 1, 1})
	return &tuner{Measure: m, shares: m.Shares, priorities: make([]float64, 3)}
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	p, logs, gradient := threeChains(4), []float64{0.3, -0.8, 1.1}, make([]float64, 3)
	p.at(logs, gradient)
	for k := range logs {
		up, down := slices.Clone(logs), slices.Clone(logs)
		up[k], down[k] = up[k]+1e-5, down[k]-1e-5
		fixture.Check(t, "derivative", gradient[k], (p.at(up, nil)-p.at(down, nil))/2e-5, 1e-6)
	}
}

func TestSearchBeatsAGrid(t *testing.T) {
	for seed := range uint64(9) {
		p, classes, least := threeChains(seed), 2*int(seed%2), math.Inf(1)
		for a := -6.0; a <= 6; a += 0.25 {
			for b := -6.0; b <= 6; b += 0.25 {
				if classes == 0 || a == b || a*b == 0 {
					least = min(least, p.at([]float64{0, a, b}, nil))
				}
			}
		}
		found := Search(t.Context(), p, Settings{Shares: p.shares, Classes: classes, Span: Absolute, Work: 3e9, Progress: func(float64) {}})
		if f, _ := p.At(found, nil); f > 1.006*least+1e-7 || slices.Max(found) > 1000*slices.Min(found) {
			t.Errorf("seed %d: %v gives %g, and the grid %g", seed, found, f, least)
		}
	}
}
