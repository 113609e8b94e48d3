package closed_test

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/busy"
	"github.com/netopt/netopt/internal/kernel"
)

func ring(chains int) *closed.Model {
	return fixture.Must(eval.ClosedModel(fixture.Ring(chains), eval.Settings{}))
}

// BenchmarkTreeBesideMVA solves 32 virtual channels, with planning, beside 10 by MVA.
func BenchmarkTreeBesideMVA(b *testing.B) {
	seconds := func(chains int, method closed.Method) float64 {
		m := ring(chains)
		return fixture.Seconds(5, func() {
			fixture.Must(closed.Solve(b.Context(), m, closed.Settings{Method: method, Threads: 1}))
		})
	}
	for b.Loop() {
		tree := seconds(32, closed.Tree)
		b.ReportMetric(1e3*tree, "tree-ms")
		b.ReportMetric(seconds(10, closed.MVA)/tree, "x-mva")
	}
}

// BenchmarkRing56 measures the tree on 56 virtual channels. Its solver keeps the plan.
func BenchmarkRing56(b *testing.B) {
	m := ring(56)
	solver := new(closed.Solver)
	timed := func(solver *closed.Solver, tries int, s closed.Settings) (r closed.Result, seconds float64) {
		seconds = fixture.Seconds(tries, func() { r = fixture.Must(solver.Solve(b.Context(), m, s)) })
		return r, seconds
	}
	want, _ := timed(solver, 1, closed.Settings{})
	b.Run("dgemm", func(b *testing.B) {
		for b.Loop() {
			dgemm := fixture.Python(b, "dgemm.py", nil)
			_, alone := timed(solver, 3, closed.Settings{Threads: 1})
			whole := fixture.Seconds(3, func() {
				fixture.Must(closed.Solve(b.Context(), m, closed.Settings{Threads: 2}))
			})
			b.ReportMetric(want.Plan.Operations/alone/dgemm, "x-dgemm/1-thread")
			b.ReportMetric(want.Plan.Operations/whole/dgemm, "x-dgemm/planned-2-threads")
			b.ReportMetric(whole, "planned-s")
			b.ReportMetric(alone/want.Plan.Time, "x-predicted-time")
		}
	})
	b.Run("kernels", func(b *testing.B) {
		defer func(fastest *kernel.Set) { kernel.Fastest = fastest }(kernel.Fastest)
		for b.Loop() {
			seconds := map[string]float64{}
			for _, kernel.Fastest = range kernel.Sets() {
				_, seconds[kernel.Fastest.Name] = timed(solver, 2, closed.Settings{Threads: 1})
				b.ReportMetric(seconds["portable"]/seconds[kernel.Fastest.Name], kernel.Fastest.Name+"-x-portable")
			}
		}
	})
	b.Run("threads", func(b *testing.B) {
		for b.Loop() {
			one, slow := timed(solver, 5, closed.Settings{Threads: 1})
			two, fast := timed(solver, 5, closed.Settings{Threads: 2})
			b.ReportMetric(slow/fast, "x-1-thread")
			if !reflect.DeepEqual(one, two) {
				b.Error("the threads changed the result")
			}
		}
	})
	for name, limit := range map[string]int64{"memory-1GiB": 1 << 30, "memory-64MiB": 64 << 20} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				var got closed.Result
				peak := fixture.PeakMemory(b, func() {
					got, _ = timed(new(closed.Solver), 1, closed.Settings{MaxMemory: limit})
				})
				b.ReportMetric(peak/got.Plan.Memory, "x-predicted-memory")
				b.ReportMetric(got.Plan.Slices, "slices")
				fixture.Check(b, "delay", got.Delay, want.Delay, 1e-12)
			}
		})
	}
}

// BenchmarkTreeBesideOctave solves 8 virtual channels in Octave's queueing package, and 8 and 56 here.
func BenchmarkTreeBesideOctave(b *testing.B) {
	m := ring(8)
	given := struct {
		Demands            [][]float64
		Populations, Think []float64
		Throughput         float64
	}{}
	places := map[int]int{} // of the queues that are in use
	for _, c := range m.Chains {
		given.Populations = append(given.Populations, float64(c.Population))
		given.Think = append(given.Think, 0)
		for _, v := range c.Visits {
			if _, known := places[v.Station]; !known && !m.Stations[v.Station].Delay {
				places[v.Station] = len(places)
			}
		}
	}
	for k, c := range m.Chains {
		given.Demands = append(given.Demands, make([]float64, len(places)))
		for _, v := range c.Visits {
			if m.Stations[v.Station].Delay {
				given.Think[k] += v.Demand
			} else {
				given.Demands[k][places[v.Station]] = v.Demand
			}
		}
	}
	given.Throughput = fixture.Must(closed.Solve(b.Context(), m, closed.Settings{})).Chains[0].Throughput
	for b.Loop() {
		octave := fixture.Python(b, "octave.py", given)
		b.ReportMetric(octave, "octave-s")
		for _, chains := range []int{8, 56} {
			m := ring(chains)
			seconds := fixture.Seconds(2, func() {
				fixture.Must(closed.Solve(b.Context(), m, closed.Settings{Threads: 1}))
			})
			b.ReportMetric(octave/seconds, fmt.Sprintf("x-octave/%d-chains", chains))
		}
	}
}

// BenchmarkWideWindows samples busy networks until every demand is within 2%, beside a simulation that is
// stopped after 10 s of one core.
func BenchmarkWideWindows(b *testing.B) {
	for _, size := range [][3]int{{14, 21, 91}, {30, 50, 400}} {
		for _, window := range []int{64, 200, 1000, 10_000} {
			b.Run(fmt.Sprintf("%d-of-%d", size[2], window), func(b *testing.B) {
				n := busy.Mesh(1, size[0], size[1], size[2], window, 1.5)
				for b.Loop() {
					var sampled, simulated eval.Result
					var seconds float64
					memory := fixture.PeakMemory(b, func() {
						seconds = fixture.Seconds(1, func() {
							sampled = fixture.Must(eval.Evaluate(b.Context(), n, eval.Settings{Precision: 0.02}))
						})
					})
					b.ReportMetric(seconds, "s")
					b.ReportMetric(memory/(1<<20), "MiB")
					var err error
					slow := fixture.Seconds(1, func() {
						simulated, err = eval.Simulate(b.Context(), n, eval.Settings{Precision: 1e-4, ExactTime: 100})
					})
					if err != nil { // the widest windows hold more packets than its memory does
						b.Log(err)
						continue
					}
					worst := 0.0
					for k, d := range simulated.Demands {
						worst = max(worst, math.Abs(d.Delay/sampled.Demands[k].Delay-1))
					}
					b.ReportMetric(slow/seconds, "x-simulate")
					b.ReportMetric(100*worst, "%-simulation-still-off")
				}
			})
		}
	}
}
