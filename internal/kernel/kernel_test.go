package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// numbers returns small whole numbers, whose sums and products are exact in any
// order, so that every set must agree to the last bit.
func numbers(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(1000))
	}
	return x
}

func TestProductsMatchTheirDefinitions(t *testing.T) {
	const (
		row     = 90
		column  = 21
		bColumn = 50
	)
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		a := numbers(rng, 200)
		b := numbers(rng, 300)
		start := numbers(rng, 6*row)
		outer := slices.Clone(start)
		scaled := slices.Clone(start)
		inner := slices.Clone(start)
		var p Program
		for r := range rng.IntN(7) {
			p.Row()
			for range rng.IntN(5) {
				x, y := rng.IntN(180), rng.IntN(100)
				p.Product(x, y)
				for l := range Lanes {
					scaled[r*row+l] += a[x+l] * b[y]
					inner[r*row+l] += a[x+l] * b[y+l]
					for j := range Columns {
						outer[r*row+j*column+l] += a[x+l] * b[y+j*bColumn]
					}
				}
			}
		}
		for _, s := range Sets() {
			check := func(name string, want []float64, run func(dst []float64)) {
				got := slices.Clone(start)
				run(got)
				if !slices.Equal(got, want) {
					t.Fatalf("%s %s is wrong for %+v", s.Name, name, p)
				}
			}
			check("Outer", outer, func(dst []float64) { s.Outer(dst, row, column, a, b, bColumn, &p) })
			check("Scaled", scaled, func(dst []float64) { s.Scaled(dst, row, a, b, &p) })
			check("Inner", inner, func(dst []float64) { s.Inner(dst, row, a, b, &p) })
		}
	}
}

func TestSliceKernelsMatchPortable(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var table Table
	table.Add(3, 100)
	table.Add(120, 0)
	for n := range 70 {
		a, b := numbers(rng, 200), numbers(rng, 200)
		run := func(s *Set) []float64 {
			added, moved := slices.Clone(a), slices.Clone(a)
			s.Axpy(added[1:1+n], b, 3)
			s.Move(moved, b, &table, n, 0.5)
			return slices.Concat(added, moved, []float64{s.Dot(a[:n], b), s.Max(a[:n])})
		}
		for _, s := range Sets()[1:] {
			if !slices.Equal(run(s), run(&portable)) {
				t.Errorf("%s differs from portable at length %d", s.Name, n)
			}
		}
	}
}

func TestShortSlicesAreRefused(t *testing.T) {
	var p Program
	p.Row()
	p.Product(1, 0)
	defer func() {
		if recover() == nil {
			t.Error("Scaled read past the end of a")
		}
	}()
	Fastest.Scaled(make([]float64, Lanes), Lanes, make([]float64, Lanes), []float64{1}, &p)
}
