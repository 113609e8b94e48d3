package closed

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// loadedModel returns three chains with sources over four stations, the busiest of which is offered a load.
func loadedModel(rng *rand.Rand, window int, load float64, stations [4]Station) *Model {
	m := &Model{Stations: append(stations[:], Station{Delay: true, External: true})}
	offered := make([]float64, 4)
	for k := range 3 {
		c := Chain{
			Population: window/2 + 1 + rng.IntN(window),
			Visits:     []Visit{{4, 3 * rng.Float64()}, {len(m.Stations), 1}},
		}
		for _, station := range []int{k, k + 1, (k + 2 + rng.IntN(2)) % 4} {
			c.Visits = append(c.Visits, Visit{station, 0.7 + 0.3*rng.Float64()})
			offered[station] += c.Visits[len(c.Visits)-1].Demand
		}
		m.Stations = append(m.Stations, Station{External: true})
		m.Chains = append(m.Chains, c)
	}
	for _, c := range m.Chains {
		for i, v := range c.Visits[2:] {
			rates := stations[v.Station].rates()
			c.Visits[2+i].Demand *= load * rates[len(rates)-1] / max(offered[0], offered[1], offered[2], offered[3])
		}
	}
	return m
}

func TestIntervalsHoldFromLightLoadToOverload(t *testing.T) {
	kinds := map[string][4]Station{
		"plain":   {},
		"servers": {{Servers: 4}, {Servers: 2}, {Servers: 12}, {Rates: []float64{2, 1, 3, 2.5}}},
	}
	for name, stations := range kinds {
		for _, window := range []int{2, 12, 70} {
			t.Run(fmt.Sprint(name, window), func(t *testing.T) {
				t.Parallel()
				if testing.Short() || name == "servers" && window > 12 {
					t.Skip("the tree takes long")
				}
				var report []string
				seeds := map[string]uint64{"plain": 25, "servers": 6}[name]
				all, allCovered := 0, 0
				for _, load := range []float64{0.3, 0.8, 0.97, 1.05, 1.5, 4} {
					covered, intervals := 0, 0
					for seed := range seeds {
						m := loadedModel(rand.New(rand.NewPCG(seed, 6)), window, load, stations)
						got := solve(t, m, Settings{Method: Sample, Precision: 0.02, Seed: seed})
						want := solve(t, m, Settings{Method: Tree})
						for k, c := range got.Chains {
							for _, miss := range []float64{
								(c.Delay - want.Chains[k].Delay) / c.DelayError,
								(c.Throughput - want.Chains[k].Throughput) / c.ThroughputError,
							} {
								intervals++
								if math.Abs(miss) <= 1 {
									covered++
								} else if math.Abs(miss) > 3 {
									t.Errorf("load %g, seed %d: got %+v, want %+v",
										load, seed, c.Figures, want.Chains[k].Figures)
								}
							}
						}
					}
					report = append(report, fmt.Sprintf("%g: %d%%", load, 100*covered/intervals))
					all += intervals
					allCovered += covered
				}
				t.Log(strings.Join(report, ", "))
				if allCovered < 9*all/10 {
					t.Errorf("only %d of %d intervals hold the truth", allCovered, all)
				}
			})
		}
	}
}

// Equal bottlenecks in a row share the window in any way, which is the hardest shape to cross.
func TestSamplingVeryWideWindows(t *testing.T) {
	for _, window := range []int{100, 10_000} {
		visits := []Visit{{0, 1}, {1, 1}, {2, 1}, {3, 0.5}}
		m := &Model{
			make([]Station, 4),
			[]Chain{{Population: window, Visits: visits}, {Population: window, Visits: visits}},
		}
		got := solve(t, m, Settings{Method: Sample})
		want := solve(t, &Model{m.Stations, []Chain{{Population: 2 * window, Visits: visits}}}, Settings{Method: MVA})
		for c, station := range got.Stations {
			if !near(station.Queue, want.Stations[c].Queue, 0.1) ||
				!near(got.Delay, want.Delay, 0.01) || got.Sweeps > 5000 {
				t.Errorf("window %d, station %d: got %+v after %d draws, want %+v",
					window, c, station, got.Sweeps, want.Stations[c])
			}
		}
	}
}

func TestSampledDistributionsAndOpenChains(t *testing.T) {
	m := loadedModel(rand.New(rand.NewPCG(1, 6)), 6, 0.8, [4]Station{{Servers: 3}, {}, {Rates: []float64{1, 2.5, 2}}})
	m.Chains = append(m.Chains, Chain{Rate: 0.3, Visits: []Visit{{0, 2}, {1, 0.5}, {2, 1}}})
	s := Settings{Method: Sample, Precision: 0.004, Distributions: []int{0, 1, 2, 5}}
	got := solve(t, m, s)
	s.Method = Tree
	want := solve(t, m, s)
	if !near(got.Chains[3].Delay, want.Chains[3].Delay, 0.008) {
		t.Errorf("the open chain gets %+v, want %+v", got.Chains[3].Figures, want.Chains[3].Figures)
	}
	for _, c := range s.Distributions {
		for n, probability := range got.Stations[c].Distribution[:4] {
			if math.Abs(probability-want.Stations[c].Distribution[n]) > 0.015 {
				t.Errorf("station %d has %d jobs with the probability %g, want %g",
					c, n, probability, want.Stations[c].Distribution[n])
			}
		}
	}
}

func TestAutoAnswersWithinItsTime(t *testing.T) {
	r := solve(t, denseModel(1), Settings{AutoTime: 1e-4, Precision: 1e-4})
	if r.Work > 0.1 || r.DelayError == 0 || !strings.Contains(r.Notes[1], "time limit at a precision of") {
		t.Errorf("got %+v after %g s, with %q", r.Figures, r.Work, r.Notes)
	}
}
