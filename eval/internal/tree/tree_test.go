package tree

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/kernel"
)

// randomNetwork returns three chains on three stations, of which a General one has two servers.
func randomNetwork(rng *rand.Rand) (s Shape, w Weights) {
	for range 3 {
		population := 1 + rng.IntN(3)
		s.Populations = append(s.Populations, population)
		w.Own = append(w.Own, Poisson(make([]float64, population+1), 0.2+rng.Float64()))
	}
	for c := range 3 {
		station := Station{Chains: slices.Sorted(slices.Values(rng.Perm(3)[:2+rng.IntN(2)])), General: rng.IntN(3) == 0}
		s.Stations = append(s.Stations, station)
		w.Loads = append(w.Loads, nil)
		w.LogFactors = append(w.LogFactors, []float64{0})
		for range station.Chains {
			w.Loads[c] = append(w.Loads[c], 0.1+rng.Float64())
		}
		for n := 1; n <= s.packets(c); n++ {
			rate := 1.0
			if station.General && n > 1 {
				rate = 2
			}
			w.LogFactors[c] = append(w.LogFactors[c], w.LogFactors[c][n-1]+math.Log(float64(n)/rate))
		}
	}
	return s, w
}

// enumerate returns the weight of all states, with each multiplied by the packets of one visit to one
// station, unless that is -1.
func enumerate(s Shape, w Weights, station, visit int) float64 {
	left := slices.Clone(s.Populations)
	var from func(c, i, here int) float64
	from = func(c, i, here int) (sum float64) {
		if c == len(s.Stations) {
			return w.Own[0][left[0]] * w.Own[1][left[1]] * w.Own[2][left[2]]
		}
		if i == len(s.Stations[c].Chains) {
			return math.Exp(w.LogFactors[c][here]) * from(c+1, 0, 0)
		}
		k := s.Stations[c].Chains[i]
		for n := range left[k] + 1 {
			weight := math.Pow(w.Loads[c][i], float64(n)) / math.Gamma(float64(n+1))
			if c == station && i == visit {
				weight *= float64(n)
			}
			left[k] -= n
			sum += weight * from(c, i+1, here+n)
			left[k] += n
		}
		return sum
	}
	return from(0, 0, 0)
}

func TestQueuesMatchEnumeration(t *testing.T) {
	for seed := range uint64(40) {
		s, w := randomNetwork(rand.New(rand.NewPCG(seed, 0)))
		plan := NewPlan(t.Context(), s, Limits{Seconds: 10, Memory: 1 << 30}, 1)
		m := fixture.Must(plan.Solve(t.Context(), w, Run{Threads: 1, Kernels: kernel.Fastest}))
		all := enumerate(s, w, -1, -1)
		for c, queues := range m.Queues {
			for i, queue := range queues {
				fixture.Check(t, "queue", queue, enumerate(s, w, c, i)/all, 1e-10)
			}
		}
	}
}
