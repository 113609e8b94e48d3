//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var avx2 = Set{
	Name: "avx2", outer: outerAVX2, scaled: scaledAVX2, inner: innerAVX2,
	move: moveAVX2, axpy: axpyAVX2, dot: dotAVX2, max: maxAVX2,
}

// Only Outer is bound by arithmetic, so only it gains from wider registers.
var avx512 = Set{
	Name: "avx512", outer: outerAVX512, scaled: scaledAVX2, inner: innerAVX2,
	move: moveAVX2, axpy: axpyAVX2, dot: dotAVX2, max: maxAVX2,
}

func vectorSets() []*Set {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return nil
	case !cpu.X86.HasAVX512F:
		return []*Set{&avx2}
	}
	return []*Set{&avx2, &avx512}
}

//go:noescape
func outerAVX2(dst []float64, row, column int, a, b []float64, bColumn int, counts, pairs []int32)

//go:noescape
func outerAVX512(dst []float64, row, column int, a, b []float64, bColumn int, counts, pairs []int32)

//go:noescape
func scaledAVX2(dst []float64, row int, a, b []float64, counts, pairs []int32)

//go:noescape
func innerAVX2(dst []float64, row int, a, b []float64, counts, pairs []int32)

//go:noescape
func moveAVX2(dst, src []float64, offsets []int, run int, scale float64)

//go:noescape
func axpyAVX2(dst, src []float64, scale float64)

//go:noescape
func dotAVX2(a, b []float64) float64

//go:noescape
func maxAVX2(a []float64) float64
