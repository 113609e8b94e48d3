package closed

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

func TestTreeMatchesEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 400 {
		m := randomModel(rng, 2+rng.IntN(4), 1+rng.IntN(4), 3, 3, true)
		var s Settings
		for c := 1; c < len(m.Stations) && trial%2 == 0; c++ {
			s.Distributions = append(s.Distributions, c)
		}
		got := solve(t, m, s)
		throughputs, queues, lengths := enumerate(m)
		for k, c := range got.Chains {
			ok := near(c.Throughput, throughputs[k], 1e-11)
			for i, queue := range c.Queues {
				ok = ok && near(queue, queues[k][i], 1e-11)
			}
			if !ok {
				t.Fatalf("chain %d: got %+v, want %g and %g\n%+v", k, c, throughputs[k], queues[k], m)
			}
		}
		for _, c := range s.Distributions {
			for n, want := range lengths[c] {
				probabilities := append(got.Stations[c].Distribution, make([]float64, n)...)
				if math.Abs(probabilities[n]-want) > 1e-12 {
					t.Fatalf("station %d: got %g, want %g\n%+v", c, probabilities, lengths[c], m)
				}
			}
		}
	}
}

func TestTreeMatchesMVA(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 150 {
		m := randomModel(rng, 3+rng.IntN(12), 2+rng.IntN(9), 6, 4, false)
		m.Chains = append(m.Chains, Chain{Rate: 0.5, Visits: []Visit{{0, 3}, {1, rng.Float64()}, {2, 1.9}}})
		agree(t, m, solve(t, m, Settings{Method: Tree}), solve(t, m, Settings{Method: MVA}), 1e-10)
	}
}

func TestRange(t *testing.T) {
	for name, m := range map[string]*Model{
		"a millionfold apart": {make([]Station, 4), []Chain{
			{Population: 400, Visits: []Visit{{0, 1e-8}, {1, 1e-2}, {2, 3e-3}}},
			{Population: 300, Visits: []Visit{{1, 1e-2}, {2, 3e-3}, {3, 1e4}}},
		}},
		"two bottlenecks": {make([]Station, 3), []Chain{
			{Population: 700, Visits: []Visit{{0, 1}, {1, 1}, {2, 0.999}}},
			{Population: 500, Visits: []Visit{{0, 1}, {1, 1.001}, {2, 5e-7}}},
		}},
		"many jobs at a delay": {[]Station{{Delay: true}, {}}, []Chain{
			{Population: 20000, Visits: []Visit{{0, 1e4}, {1, 0.4}}},
			{Population: 3, Visits: []Visit{{1, 0.1}}},
		}},
		"nothing shared": {make([]Station, 3), []Chain{
			{Population: 100000, Visits: []Visit{{0, 1e-12}, {1, 2e-12}}},
			{Population: 1, Visits: []Visit{{2, 1e12}}},
			{Visits: []Visit{{0, 1}}},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			agree(t, m, solve(t, m, Settings{Method: Tree}), solve(t, m, Settings{Method: MVA}), 1e-8)
		})
	}
}

// Equal chains that visit the same stations are one chain with all their jobs.
func TestManyChainsOverOneTrunk(t *testing.T) {
	for _, servers := range []int{1, 4} {
		const chains, window = 300, 3
		visits := []Visit{{0, 250}, {1, float64(servers)}}
		stations := []Station{{Delay: true}, {Servers: servers}}
		many := &Model{Stations: stations}
		for range chains {
			many.Chains = append(many.Chains, Chain{Population: window, Visits: visits})
		}
		s := Settings{Method: Tree, Distributions: []int{1}}
		got := solve(t, many, s)
		want := solve(t, &Model{stations, []Chain{{Population: chains * window, Visits: visits}}}, s)
		if got.Plan.SplitStations != 1 || !near(got.Throughput, want.Throughput, 1e-10) ||
			!near(got.Stations[1].Distribution[640], want.Stations[1].Distribution[640], 1e-9) {
			t.Errorf("%d servers: got %+v by %+v, want %+v", servers, got.Figures, got.Plan, want.Figures)
		}
	}
}

// An open chain is the limit of a closed one whose many jobs wait at a source.
func TestOpenChainsAtLoadDependentStations(t *testing.T) {
	stations := []Station{{Servers: 3}, {Rates: []float64{1, 2.5, 2}}, {External: true}}
	others := []Chain{{Population: 3, Visits: []Visit{{0, 1}, {1, 0.7}}}, {Population: 2, Visits: []Visit{{0, 2}}}}
	visits := []Visit{{0, 1.5}, {1, 0.8}}
	s := Settings{Distributions: []int{0, 1}}
	got := solve(t, &Model{stations, append(others, Chain{Rate: 1, Visits: visits})}, s)
	want := solve(t, &Model{stations, append(others, Chain{Population: 120, Visits: append(visits, Visit{2, 1})})}, s)
	for k, c := range want.Chains {
		if !near(got.Chains[k].Throughput, c.Throughput, 1e-10) || !near(got.Chains[k].Delay, c.Delay, 1e-10) {
			t.Errorf("chain %d: got %+v, want %+v", k, got.Chains[k], c)
		}
	}
	for n, probability := range got.Stations[0].Distribution {
		if math.Abs(probability-want.Stations[0].Distribution[n]) > 1e-10 {
			t.Errorf("P(%d) = %g, want %g", n, probability, want.Stations[0].Distribution[n])
		}
	}
}

// denseModel has arrays large enough for tiles, threads, split stations and slices.
func denseModel(seed uint64) *Model {
	rng := rand.New(rand.NewPCG(seed, 3))
	m := randomModel(rng, 14, 23, 5, 3, seed%2 == 0)
	for k := range m.Chains {
		m.Chains[k].Population = 2 + rng.IntN(3)
	}
	return m
}

func TestMemoryLimitAndThreadsLeaveTheAnswer(t *testing.T) {
	sliced := 0
	for seed := range uint64(8) {
		m := denseModel(seed)
		want := solve(t, m, Settings{Method: Tree, Threads: 1})
		if got := solve(t, m, Settings{Method: Tree, Threads: 4}); !reflect.DeepEqual(got, want) {
			t.Errorf("seed %d: the threads changed the result", seed)
		}
		limit := int64(want.Plan.Memory / 5)
		got := solve(t, m, Settings{Method: Tree, MaxMemory: limit})
		agree(t, m, got, want, 1e-11)
		sliced += int(got.Plan.Slices)
		if got.Plan.Memory > float64(limit) {
			t.Errorf("seed %d: plan %+v passes the limit %d", seed, got.Plan, limit)
		}
	}
	if sliced < 16 {
		t.Errorf("only %d slices in all", sliced)
	}
}

func TestSlicesOfLargeWindowsMatchMVA(t *testing.T) {
	m := &Model{Stations: make([]Station, 8)}
	for k := range 5 {
		c := Chain{Population: 12 + k}
		for _, station := range []int{k, k + 1, k + 3, k + 4} {
			c.Visits = append(c.Visits, Visit{station % 8, 1 + math.Sin(float64(7*k+station))/2})
		}
		m.Chains = append(m.Chains, c)
	}
	whole := solve(t, m, Settings{Method: Tree})
	got := solve(t, m, Settings{Method: Tree, MaxMemory: int64(whole.Plan.Memory / 3)})
	agree(t, m, got, solve(t, m, Settings{Method: MVA}), 1e-10)
	if got.Plan.Slices < 2 {
		t.Errorf("not sliced: %+v", got.Plan)
	}
}

func TestLinearizerIsClose(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 40 {
		m := randomModel(rng, 8, 6, 4, 5, false)
		got := solve(t, m, Settings{Method: Linearizer})
		want := solve(t, m, Settings{Method: Tree})
		for k, c := range want.Chains {
			if got.Exact || !near(got.Chains[k].Throughput, c.Throughput, 0.03) {
				t.Fatalf("chain %d: got %+v, want %+v\n%+v", k, got.Chains[k], c, m)
			}
		}
	}
}

func TestSampledIntervalsCoverTheTruth(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	covered, intervals := 0, 0
	for trial := range 150 {
		m := randomModel(rng, 6, 6, 4, 4, trial%2 == 0)
		m.Chains = append(m.Chains, Chain{Rate: 0.2, Visits: []Visit{{1, 1}, {2, 0.5}}})
		got := solve(t, m, Settings{Method: Sample, Precision: 0.03, Seed: uint64(trial)})
		want := solve(t, m, Settings{Method: Tree})
		for k, c := range got.Chains {
			if got.Exact || c.DelayError > 0.03*c.Delay || c.ThroughputError > 0.03*c.Throughput {
				t.Fatalf("chain %d: %+v is not within the precision", k, c)
			}
			if c.DelayError > 1e-12*c.Delay {
				intervals++
				if math.Abs(c.Delay-want.Chains[k].Delay) <= c.DelayError {
					covered++
				}
			}
		}
	}
	if share := float64(covered) / float64(intervals); share < 0.92 || share > 0.98 {
		t.Errorf("%d of %d intervals hold the truth, want about 95%%", covered, intervals)
	}
}

func TestAutoFallsBackAndExactRefuses(t *testing.T) {
	m := denseModel(1)
	r := solve(t, m, Settings{AutoTime: 1e-9, Precision: 0.05})
	if r.Method != Sample || r.Exact || !strings.Contains(r.Notes[0], "operations") {
		t.Errorf("got %s, exact %v, notes %q", r.Method, r.Exact, r.Notes)
	}
	if again := solve(t, m, Settings{AutoTime: 1e-9, Precision: 0.05, Threads: 1}); !reflect.DeepEqual(again, r) {
		t.Error("the threads changed the sample")
	}
	for _, method := range []Method{Exact, MVA} {
		_, err := Solve(t.Context(), m, Settings{Method: method, ExactTime: 1e-9})
		large, ok := errors.AsType[*TooLargeError](err)
		if !ok || large.Plan.Operations == 0 || !errors.Is(err, ErrNoAnswer) {
			t.Errorf("%s: got %v", method, err)
		}
	}
}

func TestCancellation(t *testing.T) {
	for _, method := range []Method{Tree, Sample, Linearizer} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Solve(ctx, denseModel(1), Settings{Method: method, Progress: func(stage string, _ float64) {
			if stage != "planning the tree" {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", method, err)
		}
	}
}

func TestBadModels(t *testing.T) {
	one := []Station{{Name: "cpu"}}
	for want, m := range map[string]*Model{
		"no station 3":     {one, []Chain{{Population: 1, Visits: []Visit{{3, 1}}}}},
		"listed twice":     {one, []Chain{{Population: 1, Visits: []Visit{{0, 1}, {0, 1}}}}},
		"got NaN":          {one, []Chain{{Population: 1, Visits: []Visit{{0, math.NaN()}}}}},
		"no service":       {one, []Chain{{Population: 1}}},
		"not both":         {one, []Chain{{Population: 1, Rate: 1, Visits: []Visit{{0, 1}}}}},
		"only one of":      {[]Station{{Delay: true, Servers: 2}}, nil},
		`"cpu" is overloa`: {one, []Chain{{Rate: 2, Visits: []Visit{{0, 1}}}}},
	} {
		if _, err := Solve(t.Context(), m, Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
