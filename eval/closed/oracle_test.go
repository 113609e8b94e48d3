package closed

import (
	"math"
	"math/rand/v2"
	"testing"
)

// enumerate solves a small closed model by listing every state of the product form.
func enumerate(m *Model) (throughputs []float64, queues [][]float64, lengths [][]float64) {
	jobs := 0
	placed := make([][]int, len(m.Chains))
	for k, c := range m.Chains {
		placed[k] = make([]int, len(c.Visits))
		queues = append(queues, make([]float64, len(c.Visits)))
		jobs += c.Population
	}
	for range m.Stations {
		lengths = append(lengths, make([]float64, jobs+1))
	}
	held := make([]int, len(m.Stations))
	speed := func(c, n int) float64 {
		if m.Stations[c].Delay {
			return float64(n)
		}
		rates := m.Stations[c].rates()
		return rates[min(n, len(rates))-1]
	}
	throughputs = make([]float64, len(m.Chains))
	g := 0.0
	var place func(k, i, left int, weight float64)
	place = func(k, i, left int, weight float64) {
		if k == len(m.Chains) {
			g += weight
			for c, n := range held {
				lengths[c][n] += weight
			}
			for k, chain := range m.Chains {
				for i, n := range placed[k] {
					queues[k][i] += float64(n) * weight
				}
				// A chain's throughput is the rate at which its first station serves it.
				v := chain.Visits[0]
				n := placed[k][0]
				if n > 0 {
					throughputs[k] += weight * speed(v.Station, held[v.Station]) * float64(n) /
						float64(held[v.Station]) / v.Demand
				}
			}
			return
		}
		if i == len(placed[k]) {
			if left == 0 {
				place(k+1, 0, m.Chains[min(k+1, len(m.Chains)-1)].Population, weight)
			}
			return
		}
		v := m.Chains[k].Visits[i]
		for n := range left + 1 {
			placed[k][i] = n
			place(k, i+1, left-n, weight)
			held[v.Station]++
			weight *= v.Demand * float64(held[v.Station]) / float64(n+1) / speed(v.Station, held[v.Station])
		}
		held[v.Station] -= left + 1
	}
	place(0, 0, m.Chains[0].Population, 1)
	for _, rows := range [][][]float64{{throughputs}, queues, lengths} {
		for _, row := range rows {
			for i := range row {
				row[i] /= g
			}
		}
	}
	return throughputs, queues, lengths
}

// randomModel makes closed chains over a delay and some queues. With dependent
// set, some queues have several servers or rates of their own.
func randomModel(rng *rand.Rand, stations, chains, visits, population int, dependent bool) *Model {
	m := &Model{Stations: make([]Station, stations)}
	m.Stations[0].Delay = true
	for c := 1; c < stations && dependent; c++ {
		switch rng.IntN(4) {
		case 0:
			m.Stations[c].Servers = 2 + rng.IntN(3)
		case 1:
			m.Stations[c].Rates = []float64{0.5 + rng.Float64(), 0.5 + rng.Float64(), 0.5 + 2*rng.Float64()}
		}
	}
	for range chains {
		c := Chain{Population: rng.IntN(population + 1)}
		for _, station := range rng.Perm(stations)[:1+rng.IntN(min(visits, stations))] {
			c.Visits = append(c.Visits, Visit{station, math.Exp(rng.NormFloat64())})
		}
		m.Chains = append(m.Chains, c)
	}
	return m
}

func solve(t testing.TB, m *Model, s Settings) Result {
	t.Helper()
	r, err := Solve(t.Context(), m, s)
	if err != nil {
		t.Fatalf("%v\n%+v", err, m)
	}
	return r
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*math.Abs(want)
}

// agree fails unless two results have the same throughputs and queues.
func agree(t *testing.T, m *Model, got, want Result, tolerance float64) {
	t.Helper()
	for k, c := range want.Chains {
		ok := near(got.Chains[k].Throughput, c.Throughput, tolerance) && near(got.Chains[k].Delay, c.Delay, tolerance)
		for i, queue := range c.Queues {
			ok = ok && near(got.Chains[k].Queues[i], queue, tolerance)
		}
		if !ok {
			t.Fatalf("chain %d: %s gives %+v, %s gives %+v\n%+v", k, got.Method, got.Chains[k], want.Method, c, m)
		}
	}
}
