package graph

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/netopt/netopt/internal/fixture"
)

// whole returns small whole numbers, which tie often.
func whole(rng *rand.Rand, n, most int) []float64 {
	numbers := make([]float64, n)
	for i := range numbers {
		numbers[i] = float64(1 + rng.IntN(most))
	}
	return numbers
}

func rankedCosts(r *Ranking, most int) (costs []float64) {
	seen := map[string]bool{}
	for p := r.Next(); p != nil && len(costs) < most && !seen[fmt.Sprint(p)]; p = r.Next() {
		costs = append(costs, Length(p, r.costs))
		seen[fmt.Sprint(p)] = true
	}
	return costs
}

func TestRankingListsAllSimplePathsWithinTheLimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 500 {
		g := randomGraph(rng, 2+rng.IntN(7), 1+rng.IntN(26))
		costs := whole(rng, len(g.Tail), 4)
		delays := whole(rng, len(g.Tail), 5)
		limit := []float64{3, 8, 12, math.Inf(1)}[trial%4]
		var want []float64
		var extend func(nodes []int32, cost, delay float64)
		extend = func(nodes []int32, cost, delay float64) {
			if at := nodes[len(nodes)-1]; at != 1 {
				for arc := range g.Out(at) {
					if !slices.Contains(nodes, g.Head[arc]) {
						extend(append(nodes, g.Head[arc]), cost+costs[arc], delay+delays[arc])
					}
				}
			} else if delay <= limit {
				want = append(want, cost)
			}
		}
		extend([]int32{0}, 0, 0)
		slices.Sort(want)
		if !slices.Equal(rankedCosts(NewRanking(g, 0, 1, costs, delays, limit), 1e6), want) {
			t.Fatalf("trial %d: want costs %v", trial, want)
		}
	}
}

// mesh returns a graph without parallel arcs, which gonum's Yen cannot tell apart.
func mesh(nodes int) *Graph {
	var tail, head []int32
	for _, l := range fixture.Mesh(1, nodes, 2*nodes, 0).Links {
		var a, b int32
		fixture.Must(fmt.Sscanf(l.From+l.To, "n%dn%d", &a, &b))
		tail = append(tail, a, b)
		head = append(head, b, a)
	}
	return New(nodes, tail, head)
}

func yenCosts(g *simple.WeightedDirectedGraph, most int, sink int32) (costs []float64) {
	for _, p := range path.YenKShortestPaths(g, most, math.Inf(1), simple.Node(0), simple.Node(sink)) {
		cost := 0.0
		for i := range len(p) - 1 {
			cost += g.WeightedEdge(p[i].ID(), p[i+1].ID()).Weight()
		}
		costs = append(costs, cost)
	}
	return costs
}

func TestRankingMatchesGonumsYen(t *testing.T) {
	g := mesh(40)
	rng := rand.New(rand.NewPCG(3, 3))
	for sink := int32(1); sink < 12; sink++ {
		costs := whole(rng, len(g.Tail), 3)
		got := rankedCosts(NewRanking(g, 0, sink, costs, nil, math.Inf(1)), 40)
		want := yenCosts(forGonum(g, costs), 40, sink)
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

// BenchmarkRanking finds 100 paths on 1,000 nodes, beside gonum's Yen.
func BenchmarkRanking(b *testing.B) {
	g := mesh(1000)
	costs := whole(rand.New(rand.NewPCG(4, 4)), len(g.Tail), 1000)
	theirs := forGonum(g, costs)
	for b.Loop() {
		var got, want []float64
		seconds := fixture.Seconds(3, func() { got = rankedCosts(NewRanking(g, 0, 999, costs, nil, math.Inf(1)), 100) })
		b.ReportMetric(1e3*seconds, "ms")
		b.ReportMetric(fixture.Seconds(1, func() { want = yenCosts(theirs, 100, 999) })/seconds, "x-gonum")
		if !slices.Equal(got, want) {
			b.Errorf("got %v, want %v", got, want)
		}
	}
}
