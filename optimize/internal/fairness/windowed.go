package fairness

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/meanvalue"
)

// Spread returns F where the priorities change the throughputs, and with them the shares and the mean delay. It also
// returns the targets, which are in proportion to alphas.
func Spread(throughputs, delays, alphas []float64) (f float64, targets []float64) {
	total, packets := floats.Sum(throughputs), floats.Dot(throughputs, delays)
	targets = floats.ScaleTo(make([]float64, len(alphas)), packets/floats.Dot(throughputs, alphas), alphas)
	for k, delay := range delays {
		miss := (delay - targets[k]) * total / packets
		f += throughputs[k] / total * miss * miss
	}
	return f, targets
}

// FiguresOf returns those of an evaluation.
func FiguresOf(r *eval.Result) (f meanvalue.Figures) {
	for _, d := range r.Demands {
		f.Throughputs, f.Delays = append(f.Throughputs, d.Throughput), append(f.Delays, d.Delay)
	}
	for _, c := range r.Channels {
		f.Queues = append(f.Queues, c.Queue)
	}
	return f
}

// SpreadOf returns an evaluation's F, and about the half-width of its interval.
func SpreadOf(r *eval.Result, alphas []float64) (f, noise float64) {
	figures := FiguresOf(r)
	f, targets := Spread(figures.Throughputs, figures.Delays, alphas)
	for k, d := range r.Demands {
		miss := (d.Delay - targets[k]) / r.Delay
		byDelay := 2 * d.Throughput * (miss - f) * d.DelayError / r.Delay
		noise = math.Hypot(noise, math.Hypot(byDelay, d.ThroughputError*(miss*miss-f))/r.Throughput)
	}
	return f, noise
}

// Windowed measures a network with virtual channels, by the approximation times some factors.
type Windowed struct {
	*meanvalue.Network
	Factors meanvalue.Factors
	Alphas  []float64
}

// mostDifferences is the number of demands up to which the gradient is found by trying each.
const mostDifferences = 60

// At is a Measure's.
func (m *Windowed) At(priorities, gradient []float64) (f, work float64) {
	const step = 1e-4
	before := m.Work
	f, figures, targets := m.spread(priorities)
	if gradient != nil && len(priorities) <= mostDifferences {
		trial := slices.Clone(priorities)
		for k, beta := range priorities {
			trial[k] = beta * math.Exp(step)
			moved, _, _ := m.spread(trial)
			trial[k], gradient[k] = beta, (moved-f)/step
		}
	} else if gradient != nil && targets != nil {
		weights, packets := make([]float64, len(targets)), floats.Dot(figures.Throughputs, figures.Delays)
		for k, delay := range figures.Delays {
			weights[k] = 2 * figures.Throughputs[k] * (delay - targets[k]) * floats.Sum(figures.Throughputs) / (packets * packets)
		}
		m.Slopes(gradient, weights)
	}
	return f, 1e9 * (m.Work - before)
}

func (m *Windowed) spread(priorities []float64) (f float64, figures meanvalue.Figures, targets []float64) {
	const starved = 1e6
	if m.SetPriorities(priorities); !m.Solve(1e-9) {
		return starved, figures, nil
	}
	figures = m.Corrected(m.Factors)
	f, targets = Spread(figures.Throughputs, figures.Delays, m.Alphas)
	return f, figures, targets
}

// Range returns the delay of each demand if it went far before all others, and far after them, while those kept their
// priorities.
func (m *Windowed) Range(ctx context.Context, priorities []float64, delays []float64) (least, most []float64) {
	const far, precision = 1000, 1e-4
	least, most, trial := slices.Clone(delays), slices.Clone(delays), slices.Clone(priorities)
	highest, lowest := far*max(slices.Max(priorities), 1), min(slices.Min(priorities), 1)/far
	for k := 0; k < len(trial) && ctx.Err() == nil; k++ {
		for _, trial[k] = range [2]float64{highest, lowest} {
			if m.SetPriorities(trial); m.Solve(precision) {
				delay := m.Corrected(m.Factors).Delays[k]
				least[k], most[k] = min(least[k], delay), max(most[k], delay)
			}
		}
		trial[k] = priorities[k]
	}
	return least, most
}
