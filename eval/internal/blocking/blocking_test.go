package blocking

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/netopt/netopt/internal/fixture"
)

// examples are Akyildiz's three. His window is 10.
var examples = [][]Station{
	{{4, 3, 0.5, 7}, {10, 5, 2, 0.707}},
	{{5, 1, 2, 4}, {5, 4, 7, 0.707}, {5, 2, 5, 1}},
	{{3, 3, 3, 2.134}, {7, 2, 4, 1}, {6, 5, 1.5, 0.707}},
}

func exactly(t *testing.T, tandem *Tandem) Solution {
	return fixture.Must(Markov(t.Context(), tandem, 10, func(float64) {}))
}

func (x Solution) delay() float64 { return floats.Sum(x.Queues) / x.Throughput }

func randomTandem(rng *rand.Rand, stations int) *Tandem {
	t := &Tandem{Rate: 0.4 + 1.6*rng.Float64()}
	for range stations {
		servers := 1 + rng.IntN(3)*rng.IntN(2)
		s := Station{
			Buffer:  servers + rng.IntN(4),
			Servers: servers,
			Rate:    (0.8 + rng.Float64()) / float64(servers),
			SCV:     []float64{0.5, 0.7, 1, 1, 2, 4}[rng.IntN(6)],
		}
		t.Stations = append(t.Stations, s)
		t.Window += s.Buffer
	}
	t.Window = min(t.Window, 6+rng.IntN(9))
	return t
}

func TestMarkovGivesIndependentAnswers(t *testing.T) {
	for i, want := range [][3]float64{
		{2, 1.226683415362807, 2.8152254587759096},
		{3, 1.7797462061094827, 2.2124951630068894},
		{8, 5.098133082632698, 1.4179175747082053},
	} {
		x := exactly(t, &Tandem{Rate: want[0], Window: 10, Stations: examples[i]})
		fixture.Check(t, "throughput", x.Throughput, want[1], 1e-10)
		fixture.Check(t, "delay", x.delay(), want[2], 1e-10)
	}
}

func TestMarkovMatchesADenseSolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		tandem := randomTandem(rng, 1+trial%3)
		c := fixture.Must(newChain(t.Context(), tandem))
		n := len(c.leaving)
		if float64(n) != tandem.States() {
			t.Fatalf("%+v has %d states, not %g", tandem, n, tandem.States())
		} else if n > 400 {
			continue
		}
		balance := mat.NewDense(n, n, nil)
		p := mat.NewVecDense(n, nil)
		for s := range n {
			balance.Set(s, s, -c.leaving[s])
			for i := c.first[s]; i < c.first[s+1]; i++ {
				balance.Set(s, int(c.from[i]), balance.At(s, int(c.from[i]))+c.rate[i])
			}
		}
		for s := range n {
			balance.Set(0, s, 1)
		}
		p.SetVec(0, 1)
		fixture.Must(0, p.SolveVec(balance, p))
		fixture.Check(t, "delay", exactly(t, tandem).delay(), c.solution(p.RawVector().Data).delay(), 1e-10)
	}
}

func TestLongBuffersAndUnequalSpeeds(t *testing.T) {
	for _, c := range []struct {
		Tandem
		throughput, delay float64
	}{
		{Tandem{Rate: 1, Window: 20000, Stations: []Station{{20000, 1, 1, 1}}}, 20000.0 / 20001, 10000.5},
		{Tandem{Rate: 0.5, Window: 20000, Stations: []Station{{20000, 1, 1, 4}}}, 0.5, 3.5},
		{Tandem{Rate: 0.8, Window: 300, Stations: []Station{{150, 1, 1, 1}, {150, 1, 1.05, 1}}}, 0.8, 9},
		{
			Tandem{Rate: 1e3, Window: 30, Stations: []Station{{10, 1, 1e6, 2}, {10, 1, 1e-6, 1}, {10, 2, 1, 0.5}}},
			1e-6,
			2e7 + 1,
		},
	} {
		for _, x := range []Solution{exactly(t, &c.Tandem), fixture.Must(Pairwise(t.Context(), &c.Tandem))} {
			fixture.Check(t, "throughput", x.Throughput, c.throughput, 1e-5)
			fixture.Check(t, "delay", x.delay(), c.delay, 1e-5)
		}
	}
}

// The figures that this logs are those of docs/methods.md.
func TestErrorOfPairwise(t *testing.T) {
	measure := func(name string, tandems []*Tandem, bound float64) {
		var throughput, delay, mean float64
		for _, tandem := range tandems {
			got := fixture.Must(Pairwise(t.Context(), tandem))
			want := exactly(t, tandem)
			off := math.Abs(got.delay()/want.delay() - 1)
			throughput = max(throughput, math.Abs(got.Throughput/want.Throughput-1))
			delay = max(delay, off)
			mean += off / float64(len(tandems))
		}
		t.Logf("%s: throughput within %.2f%%, delay within %.2f%% (mean %.2f%%)",
			name, 100*throughput, 100*delay, 100*mean)
		if max(throughput, delay) > bound {
			t.Fail()
		}
	}
	for i, stations := range examples {
		var tandems []*Tandem
		for _, rate := range []float64{0.5, 1, 2, 3, 5, 8, 12, 20} {
			tandems = append(tandems, &Tandem{Rate: rate, Window: 10, Stations: stations})
		}
		measure("example "+string(rune('1'+i)), tandems, 0.05)
	}
	rng := rand.New(rand.NewPCG(2, 2))
	var tandems []*Tandem
	for trial := range 120 {
		tandems = append(tandems, randomTandem(rng, 2+trial%3))
	}
	measure("random", tandems, 0.3)
}
