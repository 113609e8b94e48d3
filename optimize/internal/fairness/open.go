package fairness

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Open measures open chains, with exact gradients.
type Open struct {
	// Targets holds the delay that each chain should have, and Delays those of the last priorities that were measured.
	Targets, Delays []float64
	// Shares are of the traffic.
	Shares []float64

	chains  *open.Priorities
	mean    float64
	weights []float64
}

// NewOpen returns the measure for making delays proportional to alphas. By the conservation
// theorem their mean is what it is without priorities, and that fixes the targets.
func NewOpen(chains *open.Priorities, rates, alphas []float64) *Open {
	n := len(rates)
	m := &Open{
		Targets: make([]float64, n),
		Delays:  make([]float64, n),
		chains:  chains,
		Shares:  slices.Clone(rates),
		weights: make([]float64, n),
	}
	floats.Scale(1/floats.Sum(rates), m.Shares)
	chains.Delays(m.Delays, slices.Repeat([]float64{1}, n))
	m.mean = floats.Dot(m.Shares, m.Delays)
	floats.ScaleTo(m.Targets, m.mean/floats.Dot(m.Shares, alphas), alphas)
	return m
}

// UsualWork returns the work for a search. It allows some hundred steps, after which F hardly falls.
func (m *Open) UsualWork() float64 {
	const least, forEachHop = 3 * work.Second, 12 * work.Microsecond
	return max(least, forEachHop*float64(m.chains.Hops()))
}

// At is a Measure's.
func (m *Open) At(priorities []float64, p *Penalty, gradient []float64) (f, spent float64) {
	m.chains.Delays(m.Delays, priorities)
	spent = 12*float64(m.chains.Hops()) + 100*float64(len(priorities))
	if gradient == nil {
		return m.Of(m.Delays) + p.of(m.Delays, nil), spent
	}
	for k, delay := range m.Delays {
		m.weights[k] = 2 * m.Shares[k] * (delay - m.Targets[k]) / (m.mean * m.mean)
	}
	f = m.Of(m.Delays) + p.of(m.Delays, m.weights)
	m.chains.Gradient(gradient, m.weights)
	return f, 2 * spent
}

// Of returns F for some delays.
func (m *Open) Of(delays []float64) (f float64) {
	for k, delay := range delays {
		miss := (delay - m.Targets[k]) / m.mean
		f += m.Shares[k] * miss * miss
	}
	return f
}
