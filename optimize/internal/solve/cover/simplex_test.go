package cover

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/optimize/internal/work"
)

// By duality, a solution is the best if it keeps the rows, and multipliers that no cost is below prove its value. The
// small whole numbers make many ties.
func TestTheSimplexMethodProvesItsSolutions(t *testing.T) {
	const tiny = 1e-8
	seeds := brute.Seeds(1000)
	binding := 0
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 1))
		random := func(size, lo, hi int) []float64 {
			numbers := make([]float64, size)
			for j := range numbers {
				numbers[j] = float64(lo + rng.IntN(hi-lo+1))
			}
			return numbers
		}
		size := 1 + rng.IntN(8)
		costs := random(size, 0, 5)
		feasible := random(size, 0, 3)
		m := work.Unlimited(t.Context(), 1)
		p := newProgram(costs)
		var rows [][]float64
		var limits []float64
		for range 4 {
			for range 1 + rng.IntN(3) {
				row := random(size, -1, 3)
				limit := floats.Dot(row, feasible) - float64(rng.IntN(3))
				p.addRow(m, row, limit)
				rows = append(rows, row)
				limits = append(limits, limit)
			}
			if !p.solve(m) {
				t.Fatalf("seed %d: no solution is found, and %v is one", seed, feasible)
			}
			x, multipliers := p.solution()
			reduced := slices.Clone(costs)
			for i, row := range rows {
				if floats.Dot(row, x) < limits[i]-tiny {
					t.Fatalf("seed %d: %v misses row %d", seed, x, i)
				}
				floats.AddScaled(reduced, -multipliers[i], row)
			}
			cost := floats.Dot(costs, x)
			proven := floats.Dot(multipliers, limits)
			if slices.Min(slices.Concat(x, multipliers, reduced)) < -tiny || cost > proven+tiny {
				t.Fatalf("seed %d: %v costs %g; %v prove %g, and leave %v", seed, x, cost, multipliers, proven, reduced)
			}
			if cost > 0 {
				binding++
			}
		}
	}
	brute.Enough(t, "solutions that cost something", binding, seeds, 2)
}

func TestRowsThatContradictEachOtherHaveNoSolution(t *testing.T) {
	m := work.Unlimited(t.Context(), 1)
	p := newProgram([]float64{1, 2})
	p.addRow(m, []float64{1, 1}, 3)
	p.addRow(m, []float64{-1, -2}, -2)
	if p.solve(m) {
		t.Error("x + y ≥ 3 and x + 2y ≤ 2 both hold")
	}
}
