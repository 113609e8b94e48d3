package closed

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// logFactors returns the logarithms of a load-dependent station's factors for 0 to
// most closed jobs, with the open jobs summed out, relative to the first.
//
// With β(t) the product of the first t rates, the factor for n closed jobs is the
// n-th derivative, at the open load a, of Σ a^t/β(t). Past the m listed rates that
// sum is a^m/β(m) × 1/(1 − a/r), r the last rate, which Leibniz's rule
// differentiates with positive terms only.
func logFactors(rates []float64, a float64, most int) []float64 {
	m := len(rates)
	logBeta := make([]float64, m+1)
	factorial := make([]float64, max(m, most)+1)
	for t, r := range rates {
		logBeta[t+1] = logBeta[t] + math.Log(r)
	}
	for n := range factorial {
		factorial[n] = logFactorial(n)
	}
	logPower := func(n int) float64 { // of a, with 0^0 = 1
		if n == 0 {
			return 0
		}
		return float64(n) * math.Log(a)
	}
	logLast := math.Log(rates[m-1])
	logSpare := math.Log(rates[m-1] - a)
	factors := make([]float64, most+1)
	terms := make([]float64, 0, m+1)
	for n := range factors {
		terms = terms[:0]
		for t := n; t < m; t++ {
			terms = append(terms, factorial[t]-factorial[t-n]+logPower(t-n)-logBeta[t])
		}
		for i := range min(n, m) + 1 {
			head := factorial[m] - factorial[m-i] + logPower(m-i) - logBeta[m]
			terms = append(terms, factorial[n]-factorial[i]+head+logLast-float64(n-i+1)*logSpare)
		}
		factors[n] = floats.LogSumExp(terms)
	}
	floats.AddConst(-factors[0], factors)
	return factors
}

// withOpenJobs turns the distribution of a station's closed jobs into that of all
// its jobs. It stops where less than droppedTail is left, or at mostOpen more jobs.
func (s *station) withOpenJobs(closed []float64) []float64 {
	const (
		negligible  = 1e-18 // the probability of a number of closed jobs that is skipped
		tailDecay   = 40    // the open jobs' tail is followed until it has fallen by e^tailDecay
		mostOpen    = 100_000
		droppedTail = 1e-9
	)
	if s.open == 0 {
		return closed
	}
	// Given n closed jobs, the weight of j open ones is (n+j)!/j! × a^j/β(n+j).
	var all, logs []float64
	for n, probability := range closed {
		if probability < negligible {
			continue
		}
		logs = append(logs[:0], 0)
		for j, peak := 1, 0.0; j <= mostOpen && (logs[j-1] > peak-tailDecay || n+j <= len(s.rates)); j++ {
			logs = append(logs, logs[j-1]+math.Log(float64(n+j)/float64(j)*s.open/s.rates[min(n+j, len(s.rates))-1]))
			peak = max(peak, logs[j])
		}
		total := floats.LogSumExp(logs)
		all = append(all, make([]float64, max(0, n+len(logs)-len(all)))...)
		for j, x := range logs {
			all[n+j] += probability * math.Exp(x-total)
		}
	}
	for tail := all[len(all)-1]; tail < droppedTail; tail += all[len(all)-1] {
		all = all[:len(all)-1]
	}
	return all
}
