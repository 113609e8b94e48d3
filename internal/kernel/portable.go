package kernel

var portable = Set{
	Name: "portable", outer: outerPortable, scaled: scaledPortable, inner: innerPortable,
	move: movePortable, axpy: axpyPortable, dot: dotPortable, max: maxPortable,
}

func outerPortable(dst []float64, row, column int, a, b []float64, bColumn int, counts, pairs []int32) {
	for j := range Columns {
		scaledPortable(dst[j*column:], row, a, b[j*bColumn:], counts, pairs)
	}
}

// scaledPortable takes half a row at a time, so that its sums stay in registers.
func scaledPortable(dst []float64, row int, a, b []float64, counts, pairs []int32) {
	for r, count := range counts {
		list := pairs[:2*count]
		pairs = pairs[2*count:]
		for half := 0; half < Lanes; half += 8 {
			d := (*[8]float64)(dst[r*row+half:])
			s0 := d[0]
			s1 := d[1]
			s2 := d[2]
			s3 := d[3]
			s4 := d[4]
			s5 := d[5]
			s6 := d[6]
			s7 := d[7]
			for i := 1; i < len(list); i += 2 {
				at := int(list[i-1]) + half
				x := (*[8]float64)(a[at : at+8])
				y := b[list[i]]
				s0 += x[0] * y
				s1 += x[1] * y
				s2 += x[2] * y
				s3 += x[3] * y
				s4 += x[4] * y
				s5 += x[5] * y
				s6 += x[6] * y
				s7 += x[7] * y
			}
			*d = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

func innerPortable(dst []float64, row int, a, b []float64, counts, pairs []int32) {
	for r, count := range counts {
		d := (*[Lanes]float64)(dst[r*row:])
		for range count {
			x := (*[Lanes]float64)(a[pairs[0]:])
			y := (*[Lanes]float64)(b[pairs[1]:])
			for l := range d {
				d[l] += x[l] * y[l]
			}
			pairs = pairs[2:]
		}
	}
}

func movePortable(dst, src []float64, offsets []int, run int, scale float64) {
	for i := 1; i < len(offsets); i += 2 {
		to := dst[offsets[i-1]:][:run]
		for j, x := range src[offsets[i]:][:run] {
			to[j] = scale * x
		}
	}
}

func axpyPortable(dst, src []float64, scale float64) {
	for i, x := range src {
		dst[i] += scale * x
	}
}

func dotPortable(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

func maxPortable(a []float64) (most float64) {
	for _, x := range a {
		if x > most {
			most = x
		}
	}
	return most
}
