package blocking

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fault"
)

// PairwiseCost predicts the seconds and the bytes that Pairwise takes.
func (t *Tandem) PairwiseCost() (seconds, bytes float64) {
	for _, s := range t.Stations {
		phases := float64(s.Servers + 1)
		if s.SCV != 1 && s.Servers <= maxPhaseServers {
			phases *= (phases + 1) / 2
		}
		places := float64(s.Buffer + s.Servers)
		seconds += places*(2e-6+1e-9*phases*phases*phases) + 6e-8*places*float64(t.Window)
		bytes += places*(100+8*phases*phases) + 16*float64(t.Window)
	}
	return seconds * float64(50+10*len(t.Stations)), bytes
}

// A stage is a station with what is known of it so far.
type stage struct {
	*isolated
	// offered is its rate of arrivals while neither it nor the window holds any back.
	offered float64
	// weights holds the logarithms of the product-form weights of its flow-equivalent station, by packets.
	weights           []float64
	throughput, queue float64
}

// Pairwise approximates the tandem after Akyildiz. It merges the stations pair by pair into
// flow-equivalent composites, each an exponential station of load-dependent rate. Marie's
// iteration solves each real station under the arrivals that the composites on its two sides
// leave it within the window, and takes its throughputs at each length as its new rates.
//
// The paper's rule for the loss of rate by blocking is replaced by one that conserves flow:
// each station follows its blocked servers, which the next one frees at its own rates.
func Pairwise(ctx context.Context, t *Tandem) (Solution, error) {
	stages := make([]stage, len(t.Stations))
	for i, s := range t.Stations {
		before := 0
		if i > 0 {
			before = t.Stations[i-1].Servers
		}
		stages[i] = stage{isolated: isolate(s, before, i == len(stages)-1), offered: t.Rate, weights: []float64{0}}
		stages[i].unblocking = slices.Repeat([]float64{s.Rate}, s.Servers)
	}
	const tolerance = 1e-6
	mostRounds := 2000 + 100*len(stages)
	for round := 0; round < mostRounds && ctx.Err() == nil; round++ {
		if t.iterate(stages, round) < tolerance {
			x := Solution{Throughput: stages[0].throughput}
			for _, s := range stages {
				x.Queues = append(x.Queues, s.queue)
			}
			return x, nil
		}
	}
	if err := ctx.Err(); err != nil {
		return Solution{}, err
	}
	return Solution{}, fault.NoAnswer("the pairwise method does not settle on this tandem; simulate can take it")
}

// iterate solves each station once, from the last to the first, and returns the largest
// relative change or imbalance.
func (t *Tandem) iterate(stages []stage, round int) (worst float64) {
	const damping = 0.7 // the share of an imbalance that one round corrects; more is faster, but may oscillate
	// upstream[i] is the composite of the source and the stations before i, by the packets
	// that the window leaves to them.
	upstream := [][]float64{make([]float64, t.Window+1)}
	for i, s := range stages[:len(stages)-1] {
		upstream = append(upstream, t.merge(upstream[i], s.weights))
	}
	downstream := []float64{0}
	for i := len(stages) - 1; i >= 0; i-- {
		s := &stages[i]
		queue := stages[i].queue
		if i > 0 && round > 0 {
			ratio := stages[i-1].throughput / s.throughput
			s.offered *= math.Pow(ratio, damping)
			worst = max(worst, math.Abs(ratio-1))
		}
		throughputs, p := s.solve(func(packets int) float64 {
			return convolved(upstream[i], downstream, t.Window-packets)
		})
		downstream = t.merge(downstream, s.weights)
		worst = max(worst, math.Abs(queue/s.queue-1))
		if i > 0 {
			before := stages[i-1]
			blocking := p[s.Buffer] * s.arrivals[s.Buffer] / floats.Dot(p[:s.Buffer+1], s.arrivals[:s.Buffer+1])
			before.blockingProbability = blocking
			before.unblocking = throughputs[s.Buffer+1:]
		}
	}
	return worst
}

// solve solves a stage, given the logarithm of the others' weight when it holds some packets.
// It returns its throughputs and probabilities by length.
func (s *stage) solve(others func(packets int) float64) (throughputs, p []float64) {
	rest := make([]float64, len(s.arrivals)+1)
	before := float64(len(s.arrivals) - s.Buffer)
	for length := range rest {
		rest[length] = others(length)
	}
	for length := range s.arrivals {
		// Each server that is blocked sends no more.
		free := min(float64(len(s.arrivals)-length)/before, 1)
		s.arrivals[length] = 0
		if !math.IsInf(rest[length], -1) {
			s.arrivals[length] = s.offered * free * math.Exp(rest[length+1]-rest[length])
		}
	}
	throughputs = s.throughputs()
	p = make([]float64, len(rest))
	birthDeath(p, func(length int) float64 { return s.arrivals[length] / throughputs[length+1] })
	s.throughput = floats.Dot(p, throughputs)
	s.queue = 0
	s.weights = make([]float64, s.Buffer+1)
	for length, probability := range p {
		s.queue += probability * float64(min(length, s.Buffer))
	}
	full := 0.0 // the probability of a full buffer, over that of one that blocks no server
	for length, probability := s.Buffer, 1.0; length < len(p); length++ {
		full += probability
		if length < len(s.arrivals) {
			probability *= s.arrivals[length] / throughputs[length+1]
		}
	}
	for length := range s.Buffer {
		s.weights[length+1] = s.weights[length] + math.Log(s.offered/throughputs[length+1])
	}
	s.weights[s.Buffer] += math.Log(full)
	return throughputs, p
}

// merge returns the composite of two, as logarithms of weights by packets.
func (t *Tandem) merge(a, b []float64) []float64 {
	merged := make([]float64, min(len(a)+len(b)-1, t.Window+1))
	for packets := range merged {
		merged[packets] = convolved(a, b, packets)
	}
	return merged
}

// convolved returns the logarithm of the weight of so many packets in two composites.
func convolved(a, b []float64, packets int) float64 {
	lo := max(packets-len(b)+1, 0)
	hi := min(packets, len(a)-1)
	top := math.Inf(-1)
	sum := 0.0
	for n := lo; n <= hi; n++ {
		top = max(top, a[n]+b[packets-n])
	}
	for n := lo; n <= hi; n++ {
		sum += math.Exp(a[n] + b[packets-n] - top)
	}
	return top + math.Log(sum)
}
