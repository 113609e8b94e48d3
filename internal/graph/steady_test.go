package graph_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/graph"
)

// Lengths are small whole numbers, so that ties are everywhere.
func TestASteadyTreeWithoutArcsIsTheTreeOfWhatIsLeft(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		nodes := 2 + rng.IntN(10)
		var tail, head, down []int32
		var lengths []float64
		for arc := range int32(3 * nodes) {
			tail = append(tail, rng.Int32N(int32(nodes)))
			head = append(head, rng.Int32N(int32(nodes)))
			lengths = append(lengths, float64(1+rng.IntN(2)))
			if rng.IntN(5) == 0 {
				down = append(down, arc)
			}
		}
		g := graph.New(nodes, tail, head)
		left := slices.Clone(lengths)
		for _, arc := range down {
			left[arc] = math.Inf(1)
		}
		var plain graph.Tree
		steady, fresh := graph.NewSteady(g), graph.NewSteady(g)
		plain.Grow(g, 0, left)
		steady.Grow(0, lengths)
		fresh.Grow(0, left)
		before := slices.Clone(steady.Parent)
		steady.Without(down, func([]int32) {
			if !slices.Equal(steady.Distance, plain.Distance) || !slices.Equal(steady.Parent, fresh.Parent) {
				t.Errorf("seed %d: got %v by %v, want %v by %v",
					seed, steady.Distance, steady.Parent, plain.Distance, fresh.Parent)
			}
		})
		if !slices.Equal(steady.Parent, before) {
			t.Errorf("seed %d: the arcs have not come back", seed)
		}
	}
}
