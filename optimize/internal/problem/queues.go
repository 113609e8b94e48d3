package problem

import (
	"slices"

	"github.com/netopt/netopt/internal/indexed"
)

// Source is what the cheap formulas know of the packets of some traffic.
type Source struct {
	// Size is that of its mean packet, and Residual the bits that are left of one which is found being sent.
	Size, Residual float64
}

// SourceOf returns that of a demand, or of indexed.Background, in a problem with real queues.
func (p *Problem) SourceOf(demand int) Source { return p.sources[demand-indexed.Background] }

// Burstiness returns the variance of a demand's rate times how long that lasts, when it has some mean.
func (p *Problem) Burstiness(demand int, rate float64) float64 {
	burst := p.Demands[demand].Burst
	if burst.Peak <= rate {
		return 0
	}
	idle := 1 - rate/burst.Peak
	return rate * burst.Peak * idle * idle * burst.Duration
}

// addSources prepares for real queues. Until a checkpoint knows better, a channel is taken to be as variable as one
// queue is with all the demands' packets, when it is busy.
func (p *Problem) addSources() {
	const load = 0.7
	var traffic, stay float64
	for k := indexed.Background; k < len(p.Demands); k++ {
		sizes := p.SizesOf(k)
		source := Source{Size: sizes.Mean, Residual: sizes.MeanSquare / (2 * sizes.Mean)}
		p.sources = append(p.sources, source)
		if k != indexed.Background {
			traffic += p.Rates[k]
			stay += p.Rates[k] * ((1-load)*source.Size + load*source.Residual)
		}
	}
	for c := 0; c < len(p.Channels) && traffic > 0; c++ {
		p.Channels[c].Variability = stay / traffic / p.PacketSize
	}
}

// WithVariability returns the problem whose channels have these variabilities.
func (p *Problem) WithVariability(variability []float64) *Problem {
	other := *p
	other.Network = new(*p.Network)
	other.Channels = slices.Clone(p.Channels)
	for c := range other.Channels {
		other.Channels[c].Variability = variability[c]
	}
	return &other
}

// Throttles reports whether what the network carries depends so much on its design that delay need not fall as
// capacity rises, or can only be found by a checkpoint without slopes.
func (p *Problem) Throttles() bool { return p.Closed && (!p.RealQueues || p.Simulated) }
