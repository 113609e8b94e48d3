package open_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/model"
)

func routed(m *model.Network) (*indexed.Network, indexed.Design) {
	n, d, err := indexed.New(m)
	fixture.Must(0, err)
	fixture.Must(0, n.RouteShortest(d.Routes, n.Weights(d.Built), len(n.Demands) < 100, 2))
	return n, d
}

func randomPriorities(rng *rand.Rand, n int) []float64 {
	priorities := make([]float64, n)
	for k := range priorities {
		priorities[k] = math.Exp(2 * rng.NormFloat64())
	}
	return priorities
}

func TestConservationTheorem(t *testing.T) {
	for seed := range uint64(20) {
		n, d := routed(fixture.Scaled(fixture.Mesh(seed, 8, 14, 30), 2))
		rates := n.Rates()
		priorities := randomPriorities(rand.New(rand.NewPCG(seed, 0)), 30)
		delays := make([]float64, 30)
		priorities[0], priorities[1], priorities[2] = 0, 0, priorities[3]
		p := open.NewPriorities(n, d, rates)
		p.Delays(delays, priorities)
		total := floats.Sum(rates)
		fixture.Check(t, "mean delay", floats.Dot(rates, delays)/total,
			open.MeanDelay(n, d.Capacity, open.Flows(n, d.Routes, rates), total), 1e-13)
		least, most := p.Range()
		for want, beta := range map[float64]float64{least[9]: 1e30, most[9]: 1e-30} {
			priorities = slices.Repeat([]float64{1}, 30)
			priorities[9] = beta
			p.Delays(delays, priorities)
			fixture.Check(t, "an end of the range", delays[9], want, 1e-12)
		}
	}
}

func TestPriorityGradientMatchesFiniteDifferences(t *testing.T) {
	m := fixture.Scaled(fixture.Mesh(1, 8, 14, 30), 2)
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range m.Links {
		m.Links[i].Background[i%2] = 9000
	}
	n, d := routed(m)
	p := open.NewPriorities(n, d, n.Rates())
	priorities := randomPriorities(rng, 30)
	weights := randomPriorities(rng, 30)
	delays := make([]float64, 30)
	gradient := make([]float64, 30)
	p.Delays(delays, priorities)
	p.Gradient(gradient, weights)
	for k := range priorities {
		at := func(step float64) float64 {
			changed := slices.Clone(priorities)
			changed[k] *= math.Exp(step)
			p.Delays(delays, changed)
			return floats.Dot(weights, delays)
		}
		if want := (at(1e-5) - at(-1e-5)) / 2e-5; math.Abs(gradient[k]-want) > 1e-9 {
			t.Errorf("demand %d: got %g, want %g", k, gradient[k], want)
		}
	}
}

// BenchmarkPriorities finds delays and a gradient for 100,000 demands, beside method open, and
// beside its bare formulas for the mean delays.
func BenchmarkPriorities(b *testing.B) {
	const demands = 100_000
	n, d := routed(fixture.Scaled(fixture.Mesh(1, 400, 900, demands), 0.003))
	rates := n.Rates()
	delays := make([]float64, demands)
	gradient := make([]float64, demands)
	rng := rand.New(rand.NewPCG(1, 1))
	p := open.NewPriorities(n, d, rates)
	priorities := [][]float64{randomPriorities(rng, demands), randomPriorities(rng, demands)}
	m := n.Model(d)
	for b.Loop() {
		plain := fixture.Seconds(15, func() {
			stays := open.Stays(n, d.Capacity, open.Flows(n, d.Routes, rates))
			for k, r := range d.Routes {
				delays[k] = open.Delay(n, r, stays)
			}
		})
		seconds := fixture.Seconds(15, func() {
			slices.Reverse(priorities) // so that it has to sort
			p.Delays(delays, priorities[0])
			p.Gradient(gradient, delays)
		})
		b.ReportMetric(seconds/plain, "x-formulas")
		b.ReportMetric(seconds/
			fixture.Seconds(1, func() { fixture.Must(eval.Evaluate(b.Context(), m, eval.Settings{Threads: 1})) }),
			"x-open")
	}
}
