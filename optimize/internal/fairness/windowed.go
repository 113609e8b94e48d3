package fairness

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Spread returns F where the priorities change the throughputs, and with them the shares and the mean delay. It also
// returns the targets, which are in proportion to alphas.
func Spread(throughputs, delays, alphas []float64) (f float64, targets []float64) {
	total := floats.Sum(throughputs)
	packets := floats.Dot(throughputs, delays)
	targets = floats.ScaleTo(make([]float64, len(alphas)), packets/floats.Dot(throughputs, alphas), alphas)
	for k, delay := range delays {
		miss := (delay - targets[k]) * total / packets
		f += throughputs[k] / total * miss * miss
	}
	return f, targets
}

// FiguresOf returns those of an evaluation.
func FiguresOf(r *eval.Result) (f meanvalue.Figures) {
	f = figuresOf(DemandsOf(r))
	for _, c := range r.Channels {
		f.Queues = append(f.Queues, c.Queue)
	}
	return f
}

// DemandsOf returns the figures of an evaluation's demands.
func DemandsOf(r *eval.Result) (demands []eval.Figures) {
	for _, d := range r.Demands {
		demands = append(demands, d.Figures)
	}
	return demands
}

func figuresOf(demands []eval.Figures) (f meanvalue.Figures) {
	for _, d := range demands {
		f.Throughputs = append(f.Throughputs, d.Throughput)
		f.Delays = append(f.Delays, d.Delay)
	}
	return f
}

// SpreadOf returns the F of a network's figures and its demands', and about the half-width of its interval.
func SpreadOf(whole eval.Figures, demands []eval.Figures, alphas []float64) (f, noise float64) {
	figures := figuresOf(demands)
	f, targets := Spread(figures.Throughputs, figures.Delays, alphas)
	for k, d := range demands {
		miss := (d.Delay - targets[k]) / whole.Delay
		byDelay := 2 * d.Throughput * (miss - f) * d.DelayError / whole.Delay
		noise = math.Hypot(noise, math.Hypot(byDelay, d.ThroughputError*(miss*miss-f))/whole.Throughput)
	}
	return f, noise
}

// Windowed measures a network with virtual channels, by the approximation times some factors.
type Windowed struct {
	*meanvalue.Network
	Factors meanvalue.Factors
	Alphas  []float64
}

// NewWindowed returns the measure that agrees with a checkpoint under equal priorities.
func NewWindowed(n *indexed.Network, equal *evaluate.Evaluation, alphas []float64) *Windowed {
	m := &Windowed{Network: meanvalue.New(n, equal.Design.Design), Alphas: alphas}
	truth := figuresOf(equal.Demands)
	truth.Queues = equal.Queues
	m.StartFrom(truth.Queues)
	m.Solve(meanvalue.Precision)
	m.Factors = m.Calibrate(truth)
	return m
}

// mostDifferences is the number of demands up to which the gradient is found by trying each.
const mostDifferences = 60

// At is a Measure's.
func (m *Windowed) At(priorities []float64, p *Penalty, gradient []float64) (f, spent float64) {
	const step = 1e-4
	before := m.Work
	penalized := func(priorities []float64) (float64, meanvalue.Figures, []float64) {
		f, figures, targets := m.spread(priorities)
		if targets != nil {
			f += p.of(figures.Delays, nil)
		}
		return f, figures, targets
	}
	f, figures, targets := penalized(priorities)
	switch {
	case gradient == nil:
	case len(priorities) <= mostDifferences:
		trial := slices.Clone(priorities)
		for k, beta := range priorities {
			trial[k] = beta * math.Exp(step)
			moved, _, _ := penalized(trial)
			gradient[k] = (moved - f) / step
			trial[k] = beta
		}
	case targets != nil:
		weights := make([]float64, len(targets))
		packets := floats.Dot(figures.Throughputs, figures.Delays)
		total := floats.Sum(figures.Throughputs)
		for k, delay := range figures.Delays {
			weights[k] = 2 * figures.Throughputs[k] * (delay - targets[k]) * total / (packets * packets)
		}
		p.of(figures.Delays, weights)
		m.Slopes(gradient, weights)
	}
	return f, (m.Work - before) * work.Second
}

func (m *Windowed) spread(priorities []float64) (f float64, figures meanvalue.Figures, targets []float64) {
	const starved = 1e6
	m.SetPriorities(priorities)
	if !m.Solve(1e-9) {
		return starved, figures, nil
	}
	figures = m.Corrected(m.Factors)
	f, targets = Spread(figures.Throughputs, figures.Delays, m.Alphas)
	return f, figures, targets
}

// Range returns the delay of each demand if it went far before all others, and far after them, while those kept their
// priorities.
func (m *Windowed) Range(meter *work.Meter, priorities, delays []float64) (least, most []float64) {
	const far, precision = 1000, 1e-4
	least = slices.Clone(delays)
	most = slices.Clone(delays)
	trial := slices.Clone(priorities)
	highest := far * max(slices.Max(priorities), 1)
	lowest := min(slices.Min(priorities), 1) / far
	for k := 0; k < len(trial) && !meter.Stopped(); k++ {
		for _, trial[k] = range [2]float64{highest, lowest} {
			m.SetPriorities(trial)
			if m.Solve(precision) {
				delay := m.Corrected(m.Factors).Delays[k]
				least[k] = min(least[k], delay)
				most[k] = max(most[k], delay)
			}
		}
		trial[k] = priorities[k]
	}
	return least, most
}
