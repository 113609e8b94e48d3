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

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/busy"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/topologies"
)

// besideRelease runs a design with this netopt and with the one that NETOPT_RELEASE names. Times are those of
// the processor, on all cores together.
func besideRelease(b *testing.B, args ...string) {
	if os.Getenv("NETOPT_RELEASE") == "" {
		b.Skip("NETOPT_RELEASE names no earlier build")
	}
	design := func(program string) (r optimize.Result, seconds float64) {
		c := exec.Command(program, append([]string{"design", "--json"}, args...)...)
		fixture.Must(0, json.Unmarshal(fixture.Must(c.Output()), &r))
		return r, (c.ProcessState.UserTime() + c.ProcessState.SystemTime()).Seconds()
	}
	for b.Loop() {
		old, oldSeconds := design(os.Getenv("NETOPT_RELEASE"))
		r, seconds := design("netopt")
		b.ReportMetric(1e6*r.Delay, "delay-us")
		b.ReportMetric(r.Delay/old.Delay, "x-delay")
		b.ReportMetric(100*(1-r.Delay/r.Baselines[len(r.Baselines)-1].Delay), "%-saved")
		b.ReportMetric(100*r.DelayBound/r.Delay, "%-bound")
		b.ReportMetric(100*old.DelayBound/old.Delay, "%-bound-before")
		b.ReportMetric(100*(1-r.CostBound/r.Cost), "%-gap-in-money")
		b.ReportMetric(seconds, "cpu-s")
		b.ReportMetric(seconds/oldSeconds, "x-time")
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
	if os.Getenv("NETOPT_RELEASE") == "" {
		b.Skip("NETOPT_RELEASE names no earlier build")
	}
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
				old, err := sample(os.Getenv("NETOPT_RELEASE"))
				b.ReportMetric(seconds, "s")
				b.ReportMetric(old/seconds, map[bool]string{true: "x-faster", false: "x-faster-at-least"}[err == nil])
			}
		})
	}
}
