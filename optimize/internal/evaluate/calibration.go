package evaluate

// This file fits the estimator's cheap formulas to a checkpoint with real queues. There are three fits:
//
//   - For any routes and capacities, all channels get one variability, at which the mean delay agrees.
//   - For other routes on the same capacities, each channel gets the variability at which its slope agrees.
//   - For other capacities on the same routes, each channel and each hop gets a term whose value and slope agree.
//
// Steps on the last two end only where the true slopes leave nothing to gain.

import (
	"iter"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/ports"
	"github.com/netopt/netopt/internal/queue"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
	"github.com/netopt/netopt/optimize/internal/work"
)

// meanVariability returns the one at which open chains with some flows hold as many bits as a checkpoint does.
func meanVariability(n *indexed.Network, at *Evaluation, flows []float64) float64 {
	const fullest = 0.99 // beyond which a limit holds the queue, and not the load
	held := at.Delay * at.Throughput
	plain := 0.0
	for c, flow := range flows {
		channel := &n.Channels[c]
		if flow > 0 {
			room := channel.Queue(at.Capacity[channel.Link]).Room
			held -= at.Flows[c] * channel.Latency
			plain += n.PacketSize * queue.Queue{Room: max(room, flow/fullest), Variability: 1}.Packets(flow)
		}
	}
	if !(held > 0 && plain > 0) {
		return n.Channels[0].Variability
	}
	return held / plain
}

// HasSlopes reports whether a checkpoint was solved by the formulas for real queues, which can be differentiated.
func (e *Evaluation) HasSlopes() bool { return e.ports != nil }

// slopes returns the solution of a period, with its slopes.
func (p *Performance) slopes(m *work.Meter) *ports.Solution {
	m.Add(p.ports.Differentiate() * work.Second)
	return p.ports
}

// gainOf returns by how many bits one more bit/s of a channel shortens the demands' queues. If loss counts, it is worth
// as many bits as make the same change in power.
func (p *Performance) gainOf(m *work.Meter, channel int32, capacity float64, lossCounts bool) (held, gain float64) {
	bits, lost := p.slopes(m).Held(channel)
	// Sending itself gets quicker in proportion, whatever the queue does.
	gain = max(-bits.Slope, bits.Value/capacity/2)
	if lossCounts {
		gain += max(-lost.Slope, 0) * p.Delay
	}
	return bits.Value, gain
}

// queuesGradient is Gradient for real queues.
func (e *Evaluator) queuesGradient(m *work.Meter, at *Evaluation) []float64 {
	gradient := make([]float64, len(e.Channels))
	for c, channel := range e.Channels {
		if at.Flows[c] > 0 {
			_, gain := at.gainOf(m, int32(c), at.Capacity[channel.Link], true)
			gradient[c] = gain / (at.Delay * at.Throughput)
		}
	}
	return gradient
}

// ForOtherRoutes returns the estimator for steps from a checkpoint that keep its capacities.
func (e *Estimator) ForOtherRoutes(m *work.Meter, at *Evaluation) *Estimator {
	if !at.HasSlopes() {
		return e
	}
	variability := make([]float64, len(e.Channels))
	for c, channel := range e.Channels {
		variability[c] = channel.Variability
		capacity := at.Capacity[channel.Link]
		if term := channel.Term(at.Flows[c], at.Flows[c]); at.Flows[c] > 0 && term.Load < capacity {
			_, gain := at.gainOf(m, int32(c), capacity, true)
			plain, _ := term.Gain(capacity)
			variability[c] *= gain / (plain * e.PacketSize)
		}
	}
	other := *e
	other.Set = e.On(e.WithVariability(variability))
	return &other
}

// ForOtherCapacities returns the estimator for a checkpoint's own routes, and for no others. The steps aim a share
// below the limits on delay.
func (e *Estimator) ForOtherCapacities(m *work.Meter, at *Evaluation, margin float64) *Estimator {
	pinned := *e
	pinned.pinned = at
	pinned.margin = margin
	pinned.terms = make([][]queue.Term, len(e.Links))
	packets := 0.0
	for c, channel := range e.Channels {
		capacity := at.Capacity[channel.Link]
		terms := append(pinned.terms[channel.Link], queue.Term{Load: channel.Sent(at.Flows[c])})
		if at.Flows[c] > 0 {
			held, gain := at.gainOf(m, int32(c), capacity, e.Goal.Objective == problem.MostPower)
			terms = append(terms, queue.Tangent(capacity, held/e.PacketSize, gain/e.PacketSize))
			packets += held/e.PacketSize + at.Flows[c]*e.OnWire(int32(c))
		}
		pinned.terms[channel.Link] = terms
	}
	if e.Sizing.LeastCost && e.Sizing != sizing.Cheapest {
		// Lost packets have waited too, so the packets are not quite in proportion to the delay of the others.
		pinned.Sizing.Packets = packets * e.Goal.MaxDelay / at.Delay
		onWires := at.Delay * at.Throughput
		for c := range e.Channels {
			held, _ := at.ports.Held(int32(c))
			onWires -= held.Value
		}
		pinned.Sizing.Packets -= margin * max(pinned.Sizing.Packets-onWires/e.PacketSize, 0)
	}
	pinned.stretchTo(m, at, 1+margin)
	return &pinned
}

// pinnedHops ranges over a demand's hops at the checkpoint that the estimator is pinned to, with their links'
// capacities. There are none where it is not pinned, or the scenario was not solved.
func (e *Estimator) pinnedHops(m *work.Meter, demand int, at scenario.Place) iter.Seq2[ports.Hop, float64] {
	return func(yield func(ports.Hop, float64) bool) {
		if e.pinned == nil || e.pinned.At(at) == nil {
			return
		}
		performance := e.pinned.At(at)
		performance.slopes(m)
		for h := range performance.Hops(demand) {
			if !yield(h, e.pinned.Capacity[e.Channels[h.Channel].Link]) {
				return
			}
		}
	}
}

// pinnedDelays returns the terms of a demand's time in queues, times a stretch.
func (e *Estimator) pinnedDelays(m *work.Meter, demand int, at scenario.Place, stretch float64) (hops []sizing.Hop) {
	for h, capacity := range e.pinnedHops(m, demand, at) {
		weight := stretch * h.Visits / e.PacketSize
		gain := max(-h.Stay.Slope, h.Stay.Value/capacity/2)
		hops = append(hops, sizing.Hop{
			Link: int(e.Channels[h.Channel].Link),
			Term: queue.Tangent(capacity, weight*h.Stay.Value, weight*gain),
		})
	}
	return hops
}

// pinnedLosses returns the curves of a demand's loss, which falls exponentially as the capacity rises.
func (e *Estimator) pinnedLosses(m *work.Meter, demand int, at scenario.Place) (hops []sizing.Hop) {
	const (
		negligible = 1e-30
		// The loss changes far faster than the delay, so it is aimed further inside its limit.
		marginFactor = 20
		hugeExponent = 100
	)
	for h, now := range e.pinnedHops(m, demand, at) {
		if h.Loss.Value < negligible {
			continue
		}
		loss := (1 + marginFactor*e.margin) * h.Visits * h.Loss.Value
		decay := max(-h.Loss.Slope/h.Loss.Value, 1/now)
		hops = append(hops, sizing.Hop{
			Link:  int(e.Channels[h.Channel].Link),
			Curve: func(capacity float64) float64 { return loss * math.Exp(min(decay*(now-capacity), hugeExponent)) },
		})
	}
	return hops
}

// ScaleWaits makes some chains wait under equal priorities as the demands do in real queues.
func (p *Performance) ScaleWaits(in *problem.Problem, capacity []float64, chains *open.Priorities) {
	waits := make([]float64, len(in.Channels))
	for k := range in.Demands {
		fixed := 0.0
		for h := range p.ports.Hops(k) {
			channel := &in.Channels[h.Channel]
			sending := in.SourceOf(k).Size / (capacity[channel.Link] * channel.Goodput)
			fixed += h.Visits * (sending + channel.Latency)
			waits[h.Channel] = h.Stay.Value - sending
		}
		chains.Scale(k, fixed, func(c int32) float64 { return waits[c] })
	}
}

// FittedChannels returns those of a network, each with the variability at which it holds what it does at a checkpoint.
func (e *Evaluation) FittedChannels(n *indexed.Network) []indexed.Channel {
	channels := slices.Clone(n.Channels)
	for c := range channels {
		channel := &channels[c]
		useful := e.Capacity[channel.Link] * channel.Goodput
		if load := e.Flows[c] + channel.Background; load > 0 && load < useful && e.Queues[c] > 0 {
			channel.Variability = e.Queues[c] / queue.Queue{Room: useful, Variability: 1}.Packets(load)
		}
	}
	return channels
}
