package sampler

import (
	"fmt"
	"math"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
)

// constant sums the product form over all states of two chains that share two stations.
func constant(p Problem, jobs [2]int) (sum float64) {
	factorial := func(n int) float64 { return math.Gamma(float64(n + 1)) }
	// weight is that of a chain with a jobs at the first station and b at the second, without the
	// stations' own factorials.
	weight := func(k, a, b int) float64 {
		c := p.Chains[k]
		thinking := jobs[k] - a - b
		return math.Pow(c.Visits[0].Demand, float64(a)) / factorial(a) * math.Pow(c.Visits[1].Demand, float64(b)) /
			factorial(b) * math.Pow(c.Think, float64(thinking)) / factorial(thinking)
	}
	for a := 0; a <= jobs[0]; a++ {
		for b := 0; a+b <= jobs[0]; b++ {
			for c := 0; c <= jobs[1]; c++ {
				for d := 0; c+d <= jobs[1]; d++ {
					sum += weight(0, a, b) * weight(1, c, d) * factorial(a+c) * factorial(b+d)
				}
			}
		}
	}
	return sum
}

func TestThroughputsAgainstEnumeration(t *testing.T) {
	for _, think := range []float64{0.5, 5, 50} { // from full stations to idle ones
		p := Problem{Stations: []Station{{ID: 0, Rate: 1}, {ID: 1, Rate: 1}}, Chains: []Chain{
			{Population: 9, Think: think, Visits: []Visit{{0, 1}, {1, 0.4}}},
			{Population: 4, Think: think, Visits: []Visit{{0, 0.3}, {1, 0.9}}},
		}}
		s := New(p, 1, 1)
		s.WarmUp(t.Context(), 6)
		s.Draw(t.Context(), 400)
		got, _ := s.Estimates()
		for k, fewer := range [][2]int{{8, 4}, {9, 3}} {
			fixture.Check(t, fmt.Sprintf("chain %d with a delay of %g", k, think), got.Throughputs[k],
				constant(p, fewer)/constant(p, [2]int{9, 4}), 0.01)
		}
	}
}
