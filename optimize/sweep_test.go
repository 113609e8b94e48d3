package optimize_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

func sweep(t testing.TB, n *model.Network, s optimize.Settings) optimize.SweepResult {
	return fixture.Must(optimize.Sweep(t.Context(), n, s))
}

// after returns a network as a scenario of link failures leaves it.
func after(n *model.Network, s optimize.Scenario) *model.Network {
	n = fixture.Scaled(n.Clone(), s.Growth)
	n.Links = slices.DeleteFunc(n.Links, func(l model.Link) bool { return slices.Contains(s.Failed, l.ID) })
	for i := range n.Links {
		n.Links[i].Background[0] *= s.Growth
	}
	return n
}

func TestScenariosMatchNetworksBuiltForThem(t *testing.T) {
	for _, c := range []struct {
		reroute optimize.Reroute
		window  int
	}{{optimize.RerouteShortest, 0}, {optimize.RerouteShortest, 2}, {optimize.RerouteOptimal, 0}} {
		n := fixture.Mesh(4, 7, 10, 14)
		for i := range n.Links {
			n.Links[i].Weight = math.Sqrt(float64(2 + i))
			n.Links[i].Background[0] = 2000
			n.Demands[i].Window = c.window * (i % 2)
		}
		r := sweep(t, n, optimize.Settings{
			Sweep: optimize.SweepSettings{Fail: optimize.FailPairs, Growth: []float64{18, 2}, Reroute: c.reroute},
		})
		seen := map[optimize.Condition]int{}
		for _, s := range r.Scenarios {
			want, err := eval.Evaluate(t.Context(), after(n, s), eval.Settings{})
			if c.reroute == optimize.RerouteOptimal {
				var routed optimize.Result
				routed, err = optimize.Route(t.Context(), after(n, s), optimize.Settings{})
				want = routed.Result
			}
			status := optimize.Working
			if err != nil && strings.Contains(err.Error(), "no path") {
				status = optimize.Disconnected
			} else if err != nil {
				status = optimize.Overloaded
			}
			seen[status]++
			if s.Status != status || err == nil && !fixture.Near(s.Delay, want.Delay, 2e-6) {
				t.Errorf("%v: got %+v, want %s and %g", c, s, status, want.Delay)
			}
		}
		if len(r.Scenarios) != 2*46 || len(r.Scenarios[46].Failed) != 0 ||
			r.Scenarios[46].Growth != 2 || len(seen) != 3 {
			t.Errorf("%v: %d scenarios, of the kinds %v", c, len(r.Scenarios), seen)
		}
	}
}

const square = `
packet_size: 1
links:
  - {id: top, from: A, to: B, capacity: 10}
  - {id: right, from: B, to: C, capacity: 10}
  - {id: left, from: A, to: D, capacity: 20}
  - {id: bottom, from: D, to: C, capacity: 20}
  - {id: across, from: A, to: C, capacity: 5}
demands:
  - {from: A, to: C, rate: 4, routes: [{via: [B], share: 0.25}, {via: [D], share: 0.75}]}
  - {from: C, to: B, rate: 1}`

func TestSummaryOfASweep(t *testing.T) {
	r := sweep(t, fixture.Parse(square), optimize.Settings{Sweep: optimize.SweepSettings{Fail: optimize.FailLinks}})
	if worst := r.WorstCases[4]; worst.Utilization != 0.6 || r.Scenarios[worst.Scenario].Failed[0] != "left" {
		t.Errorf("only the broken share should move: %+v", worst)
	}
	check(t, "growth intact", r.MaxGrowth, 20.0/3, 1e-12)
	check(t, "growth after failures", r.SafeGrowth, 5.0/3, 1e-12)
	r = sweep(t, fixture.Parse(square), optimize.Settings{
		Sweep: optimize.SweepSettings{Fail: optimize.FailNodes, Reroute: optimize.RerouteOptimal},
	})
	check(t, "growth intact, at best", r.MaxGrowth, 35.0/4, 2e-3)
	check(t, "growth after failures, at best", r.SafeGrowth, 15.0/4, 2e-3)
	s := r.Scenarios[2]
	if s.Failed[0] != "B" || s.Status != optimize.Working || s.CutOffRate != 1 || s.Throughput != 4 {
		t.Errorf("got %+v", s)
	}
}

func TestASweepResumesAndShardsToTheSameResult(t *testing.T) {
	n := fixture.Scaled(fixture.Mesh(1, 12, 20, 60), 2)
	s := optimize.Settings{
		Sweep: optimize.SweepSettings{
			Fail:    optimize.FailLinks,
			Reroute: optimize.RerouteOptimal,
			Growth:  []float64{1, 2},
		},
	}
	want := sweep(t, n, s)

	ctx, cancel := context.WithCancel(t.Context())
	s.Sweep.Dir = t.TempDir()
	s.Eval.Threads = 1
	s.Eval.Progress = func(_ string, done float64) {
		if done > 0.3 {
			cancel()
		}
	}
	if _, err := optimize.Sweep(ctx, n, s); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	s.Sweep.Shard, s.Sweep.Shards = 2, 3
	if shard := sweep(t, n, s); len(shard.Scenarios) != 14 {
		t.Errorf("the shard has %d scenarios", len(shard.Scenarios))
	}
	parts := fixture.Must(filepath.Glob(filepath.Join(s.Sweep.Dir, "part-*")))
	kept := fixture.Must(os.Stat(parts[0]))
	fixture.Must(0, os.Truncate(parts[1], 50))
	s.Sweep.Shard, s.Sweep.Shards = 0, 0
	if !reflect.DeepEqual(sweep(t, n, s), want) || !os.SameFile(kept, fixture.Must(os.Stat(parts[0]))) ||
		len(parts) > 30 {
		t.Error("the result differs, or finished work was done again")
	}

	_, err := optimize.Sweep(t.Context(), fixture.Scaled(n.Clone(), 1.1), s)
	if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), "another model") {
		t.Errorf("got %v", err)
	}
	s.Sweep.Growth = nil
	if _, err := optimize.Sweep(t.Context(), n, s); !errors.Is(err, model.ErrInvalid) ||
		!strings.Contains(err.Error(), "growth was [1,2]") {
		t.Errorf("got %v", err)
	}
}

func TestASweepSimulatesWhatNoOtherMethodTakes(t *testing.T) {
	n := fixture.Parse(square)
	n.Links[0].Buffer = 3
	s := sweep(t, n, optimize.Settings{}).Scenarios[0]
	if s.Method != eval.Simulation || s.Status != optimize.Working || s.DelayError == 0 {
		t.Errorf("got %+v", s)
	}
}

// BenchmarkSweep reroutes each link failure of 300 nodes at best, beside routing each from cold.
func BenchmarkSweep(b *testing.B) {
	n := fixture.Mesh(1, 300, 600, 6000)
	fixture.Scaled(n,
		0.4*sweep(b, n, optimize.Settings{Sweep: optimize.SweepSettings{Reroute: optimize.RerouteOptimal}}).MaxGrowth)
	s := optimize.Settings{Sweep: optimize.SweepSettings{Fail: optimize.FailLinks, Reroute: optimize.RerouteOptimal}}
	for b.Loop() {
		var r optimize.SweepResult
		var seconds [3]float64
		for s.Eval.Threads = 2; s.Eval.Threads > 0; s.Eval.Threads-- {
			seconds[s.Eval.Threads] = fixture.Seconds(1, func() { r = sweep(b, n, s) })
		}
		// Every tenth scenario stands for ten, and only the solver is timed.
		for i := 0; i < len(r.Scenarios); i += 10 {
			x, d, err := indexed.New(after(n, r.Scenarios[i]))
			fixture.Must(0, err)
			seconds[0] += fixture.Seconds(1, func() {
				cold := multipath.New(work.Unlimited(b.Context(), 1), multipath.Open(x, x.Rates()))
				cold.SetRoom(multipath.Room(x, d.Capacity))
				cold.Solve(multipath.Goal{Gap: optimize.DefaultGap})
			}) * float64(len(r.Scenarios)) / float64((len(r.Scenarios)+9)/10)
		}
		b.ReportMetric(seconds[2], "s")
		b.ReportMetric(seconds[0]/seconds[1], "x-cold")
		b.ReportMetric(seconds[1]/seconds[2], "x-1-thread")
	}
}
