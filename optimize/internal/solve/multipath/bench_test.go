package multipath

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/optimize/internal/work"
)

// BenchmarkAllPairs routes all pairs of 50 nodes on one thread, to a gap of 1e-6.
func BenchmarkAllPairs(b *testing.B) {
	for _, load := range []float64{0.7, 0.99} {
		p, room := loaded(fixture.Mesh(1, 50, 88, 50*49), load)
		var s *Solver
		newton := func() float64 {
			return fixture.Seconds(5, func() { s = solved(b, p, room, 1, Goal{Gap: 1e-6}) })
		}
		b.Run(fmt.Sprintf("%g%%/ipopt", 100*load), func(b *testing.B) {
			for b.Loop() {
				seconds := newton()
				b.ReportMetric(1e3*seconds, "newton-ms")
				b.ReportMetric(fixture.Python(b, "ipopt.py", map[string]any{
					"Tail": p.Graph.Tail, "Head": p.Graph.Head, "Room": room,
					"Source": p.Source, "Sink": p.Sink, "Rate": p.Rate, "Packets": s.Packets,
				})/seconds, "x-ipopt")
			}
		})
		// Flow deviation is stopped after 20 s, so the ratio is a lower bound unless its gap is 1e-6.
		b.Run(fmt.Sprintf("%g%%/deviation", 100*load), func(b *testing.B) {
			for b.Loop() {
				ctx, cancel := context.WithTimeout(b.Context(), 20*time.Second)
				plain := New(work.Unlimited(ctx, 1), p)
				plain.SetRoom(room)
				seconds := fixture.Seconds(1, func() { plain.Solve(Goal{Gap: 1e-6, Deviation: true}) })
				b.ReportMetric(seconds/newton(), "x-deviation")
				b.ReportMetric(1e6*plain.Gap, "its-gap-ppm")
				cancel()
			}
		})
	}
}

// BenchmarkPlanar1000 counts the whole solve in rounds of shortest-path trees from every
// source on one thread.
func BenchmarkPlanar1000(b *testing.B) {
	p, room := problem(fixture.Benchmark(b, "planar1000"))
	for b.Loop() {
		for _, threads := range []int{1, 2} {
			var s *Solver
			var tree graph.Tree
			seconds := fixture.Seconds(2, func() { s = solved(b, p, room, threads, Goal{Gap: 1e-6}) })
			b.ReportMetric(seconds/fixture.Seconds(3, func() {
				for _, from := range s.sources {
					tree.Grow(p.Graph, from.node, s.Length)
				}
			}), fmt.Sprintf("rounds/%d-threads", threads))
		}
	}
}
