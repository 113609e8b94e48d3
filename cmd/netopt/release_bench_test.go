package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/busy"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/topologies"
)

// The commits of the releases.
const (
	firstRelease  = "4c65bb4"
	secondRelease = "2f92958"
)

// released returns the program of a release, from the folder that NETOPT_RELEASES names.
func released(b *testing.B, commit string) string {
	path := filepath.Join(os.Getenv("NETOPT_RELEASES"), commit)
	if _, err := os.Stat(path); err != nil {
		b.Skipf("NETOPT_RELEASES names no folder with a build of %s", commit)
	}
	return path
}

// timed runs a program, reads its JSON into result, and returns its processor time on all cores together.
func timed(program string, result any, args ...string) (seconds float64) {
	c := exec.Command(program, append(args, "--json")...)
	fixture.Must(0, json.Unmarshal(fixture.Must(c.Output()), result))
	return (c.ProcessState.UserTime() + c.ProcessState.SystemTime()).Seconds()
}

// besideRelease runs a design for the least delay with this netopt and with the second release.
func besideRelease(b *testing.B, args ...string) {
	program := released(b, secondRelease)
	args = append([]string{"design"}, args...)
	for b.Loop() {
		var old, r optimize.Result
		oldSeconds := timed(program, &old, args...)
		seconds := timed("netopt", &r, args...)
		b.ReportMetric(1e6*r.Delay, "delay-us")
		b.ReportMetric(r.Delay/old.Delay, "x-delay")
		b.ReportMetric(100*(1-r.Delay/r.Baselines[len(r.Baselines)-1].Delay), "%-saved")
		b.ReportMetric(100*r.DelayBound/r.Delay, "%-bound")
		b.ReportMetric(100*(1-r.CostBound/r.Cost), "%-gap-in-money")
		b.ReportMetric(seconds, "cpu-s")
		b.ReportMetric(seconds/oldSeconds, "x-time")
	}
}

// BenchmarkPlans finds the cheapest plans that survive failures, beside the second release. The small network is the
// mean of several seeds.
func BenchmarkPlans(b *testing.B) {
	measure := func(b *testing.B, seeds int, args ...string) {
		program := released(b, secondRelease)
		for b.Loop() {
			var cost, oldCost, usual, bound, seconds, oldSeconds float64
			for seed := range seeds {
				args := append([]string{"design", "--max-utilization=70%", fmt.Sprint("--seed=", seed)}, args...)
				var old, r optimize.Result
				oldSeconds += timed(program, &old, args...)
				seconds += timed("netopt", &r, args...)
				oldCost += old.Cost
				cost += r.Cost
				usual += r.Baselines[len(r.Baselines)-1].Cost
				bound += r.CostBound
			}
			b.ReportMetric(cost/oldCost, "x-cost")
			b.ReportMetric(seconds/oldSeconds, "x-time")
			b.ReportMetric(seconds/float64(seeds), "cpu-s")
			b.ReportMetric(100*(1-cost/usual), "%-saved")
			b.ReportMetric(100*bound/cost, "%-bound")
		}
	}
	const regional = "../../configs/examples/regional.yaml"
	b.Run("regional", func(b *testing.B) { measure(b, 3, regional, "--survive=links,risks") })
	b.Run("regional-igp", func(b *testing.B) { measure(b, 3, regional, "--survive=links,risks", "--igp") })
	b.Run("germany50", func(b *testing.B) {
		measure(b, 1, fixture.Data(b, "sndlib/germany50.txt")[0], "--survive=links")
	})
}

// BenchmarkSweepBesideRelease reroutes each link failure of 300 nodes at best. The baseline 4c65bb4 does less: it
// leaves out the growth that the best routes take.
func BenchmarkSweepBesideRelease(b *testing.B) {
	n := fixture.Mesh(1, 300, 600, 6000)
	best := optimize.Settings{Reroute: optimize.RerouteOptimal}
	fixture.Scaled(n, 0.4*fixture.Must(optimize.Sweep(b.Context(), n, best)).MaxGrowth)
	args := []string{"sweep", saved(b, n), "--fail=links", "--reroute=optimal"}
	for b.Loop() {
		seconds := timed("netopt", new(any), args...)
		b.ReportMetric(seconds/timed(released(b, firstRelease), new(any), args...), "x-first-release")
		b.ReportMetric(seconds/timed(released(b, secondRelease), new(any), args...), "x-second-release")
	}
}

// BenchmarkFairQueues chooses four queues for 2,000 demands, beside four priorities in the second release. Every fifth
// demand has a bound that one queue misses.
func BenchmarkFairQueues(b *testing.B) {
	n := fixture.Mesh(1, 50, 88, 2000)
	for i := range n.Links {
		n.Links[i].Capacity = 1e12
	}
	for c, channel := range fixture.Must(eval.Evaluate(b.Context(), n, eval.Settings{})).Channels {
		if l := &n.Links[c/2]; c%2 == 0 || channel.Flow/0.8 > l.Capacity {
			l.Capacity = max(channel.Flow/0.8, 1000)
		}
	}
	for k, d := range fixture.Must(eval.Evaluate(b.Context(), n, eval.Settings{})).Demands {
		if k%5 == 0 {
			n.Demands[k].MaxDelay = 0.9 * d.Delay
		}
	}
	path := saved(b, n)
	for b.Loop() {
		seconds := timed("netopt", new(any), "fair", path, "--queues=4")
		b.ReportMetric(seconds, "cpu-s")
		b.ReportMetric(seconds/timed(released(b, secondRelease), new(any), "fair", path, "--classes=4"), "x-priorities")
	}
}

// BenchmarkSNDlib designs each network for 1.5 times the least budget that carries its shortest routes.
func BenchmarkSNDlib(b *testing.B) {
	for _, path := range fixture.Data(b, "sndlib/*.txt") {
		file, err := topologies.Read(bytes.NewReader(fixture.Must(os.ReadFile(path))), path, topologies.Settings{})
		if err != nil || len(file.Network.Links) == 0 { // a demand matrix
			continue
		}
		b.Run(filepath.Base(path), func(b *testing.B) {
			_, err := optimize.Capacity(b.Context(), file.Network, optimize.Settings{Budget: 1e-9})
			small, ok := errors.AsType[*optimize.BudgetError](err)
			if !ok {
				b.Fatal(err)
			}
			besideRelease(b, path, "--budget", fmt.Sprint(1.5*small.Enough))
		})
	}
}

// BenchmarkProvenEarly designs a network whose delay is nearly all distance.
func BenchmarkProvenEarly(b *testing.B) {
	besideRelease(b, fixture.Data(b, "sndlib/nobel-us.txt")[0], "--geo-delay", "--budget", "6e6")
}

// BenchmarkSampler samples 91 virtual channels until every demand is within 2%. The earlier build gets a minute.
func BenchmarkSampler(b *testing.B) {
	first := released(b, firstRelease)
	for _, window := range []int{4, 64} {
		b.Run(fmt.Sprint("window-", window), func(b *testing.B) {
			path := saved(b, busy.Mesh(1, 14, 21, 91, window, 1.5))
			sample := func(program string) (seconds float64, err error) {
				ctx, stop := context.WithTimeout(b.Context(), time.Minute)
				defer stop()
				seconds = fixture.Seconds(1, func() {
					err = exec.CommandContext(ctx, program, "eval", path, "--method=sample", "--precision=2%").Run()
				})
				return seconds, err
			}
			for b.Loop() {
				seconds := fixture.Must(sample("netopt"))
				old, err := sample(first)
				b.ReportMetric(seconds, "s")
				b.ReportMetric(old/seconds, map[bool]string{true: "x-faster", false: "x-faster-at-least"}[err == nil])
			}
		})
	}
}
