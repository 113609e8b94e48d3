package optimize_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/topologies"
)

// BenchmarkThousandLinks sizes 1,000 links, beside the same network at linear prices.
func BenchmarkThousandLinks(b *testing.B) {
	size := func(b *testing.B, kinds int) (r optimize.Result, seconds float64) {
		n := fixture.Scaled(fixture.Mesh(1, 400, 1000, 3000), 0.03)
		if kinds > 0 {
			mixedPrices(n, rand.New(rand.NewPCG(1, 1)), kinds)
		}
		_, err := optimize.Capacity(b.Context(), n, optimize.Settings{Budget: 1})
		small, ok := errors.AsType[*optimize.BudgetError](err)
		if !ok {
			b.Fatal(err)
		}
		seconds = fixture.Seconds(2, func() { r = run(b, optimize.Capacity, n, optimize.Settings{Budget: 1.6 * small.Enough}) })
		return r, seconds
	}
	for name, kinds := range map[string]int{"listed": 2, "mixed": 5} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, linear := size(b, 0)
				r, seconds := size(b, kinds)
				b.ReportMetric(seconds, "s")
				b.ReportMetric(seconds/linear, "x-linear")
				b.ReportMetric(*r.Gap*1e6, "gap-ppm")
			}
		})
	}
}

// BenchmarkSNDlib designs each network at a tenth of the usual effort, beside shortest routes
// with their best capacities. The budget is 1.5 times the least that carries those routes.
func BenchmarkSNDlib(b *testing.B) {
	for _, path := range fixture.Data(b, "sndlib/*.txt") {
		file, err := topologies.Read(bytes.NewReader(fixture.Must(os.ReadFile(path))), path, topologies.Settings{})
		if err != nil || len(file.Network.Links) == 0 { // a demand matrix
			continue
		}
		b.Run(filepath.Base(path), func(b *testing.B) {
			for b.Loop() {
				_, err := optimize.Capacity(b.Context(), file.Network, optimize.Settings{Budget: 1e-9})
				small, ok := errors.AsType[*optimize.BudgetError](err)
				if !ok {
					b.Fatal(err)
				}
				r := run(b, optimize.Design, file.Network, optimize.Settings{Budget: 1.5 * small.Enough, Effort: 0.1})
				b.ReportMetric(100*(1-r.Delay/r.Baselines[len(r.Baselines)-1].Delay), "%-saved")
				b.ReportMetric(100*r.DelayBound/r.Delay, "%-bound")
			}
		})
	}
}

// BenchmarkBestKnown designs three networks at the usual effort. The best delays known before came
// from a plain annealer over capacities.
func BenchmarkBestKnown(b *testing.B) {
	for name, known := range map[string]struct{ budget, delay float64 }{
		"polska": {30000, 2.117728251030876e-05}, "pdh": {2e7, 9.105452499458993e-06}, "germany50": {780000, 0.00035698274164904864},
	} {
		b.Run(name, func(b *testing.B) {
			n := fixture.Must(topologies.Read(bytes.NewReader(fixture.Must(os.ReadFile(fixture.Data(b, "sndlib/"+name+".txt")[0]))), name, topologies.Settings{})).Network
			for b.Loop() {
				b.ReportMetric(run(b, optimize.Design, n, optimize.Settings{Budget: known.budget}).Delay/known.delay, "x-best-known")
			}
		})
	}
}

// BenchmarkFair tunes 100,000 demands.
func BenchmarkFair(b *testing.B) {
	n := fixture.Must(topologies.Generate(topologies.Generator{Kind: topologies.Backbone, Size: 317, Load: 0.9, Rate: 1e5})).Network
	for b.Loop() {
		r := fixture.Must(optimize.Fair(b.Context(), n, optimize.Settings{Target: optimize.Hops}))
		b.ReportMetric(*r.Unfairness / *r.UnfairnessBefore, "x-unfairness")
	}
}
