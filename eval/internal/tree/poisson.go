package tree

// Poisson fills w with mean^n/n!, up to a factor. It starts from the largest, so
// that none overflows.
func Poisson(w []float64, mean float64) []float64 {
	peak := int(min(mean, float64(len(w)-1)))
	w[peak] = 1
	for n := peak + 1; n < len(w); n++ {
		w[n] = w[n-1] * (mean / float64(n))
	}
	for n := peak; n > 0; n-- {
		w[n-1] = w[n] * (float64(n) / mean)
	}
	return w
}
