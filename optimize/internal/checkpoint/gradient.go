package checkpoint

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/chains"
	"github.com/netopt/netopt/internal/open"
)

// slowSolution is the seconds from which exact solutions for a gradient would leave too few steps.
const slowSolution = Work / 100.0

// Gradient returns the derivative of log power by each channel's capacity, in the
// closed network. It returns nil if it cannot be had.
//
// It takes two solutions, however many channels there are. Throughputs and queues are
// first derivatives of log G: by a chain's think time, and by the logarithm θ of a
// channel's service time. So the derivative of any weighted sum of them by θ(c) is that
// of the queue at c along the weights, by the symmetry of second derivatives.
//
// Where an exact solution is slow, or sampled, the two are Linearizer's.
func (l *Loop) Gradient(at *Verdict) []float64 {
	latency, _ := chains.Stations(l.Network)
	own := open.Flows(l.Network, at.Routes, chains.OpenRates(l.Network))
	packets, offered := at.Delay*at.Throughput/l.PacketSize, floats.Sum(l.Rates)

	// The weights of the closed queues and of the throughputs in log power.
	room, byQueue, byThroughput := make([]float64, len(own)), make([]float64, len(own)), make([]float64, len(l.Demands))
	largest := 0.0
	for c, channel := range l.Channels {
		if room[c] = at.Capacity[channel.Link]*channel.Goodput - channel.Background - own[c]; room[c] > 0 {
			byQueue[c] = -(1 + own[c]/room[c]) / packets
			largest = max(largest, -byQueue[c])
		}
	}
	base := closedModel(at)
	for k, chain := range base.Chains[:len(l.Demands)] {
		if x := at.Rates[k] / l.PacketSize; chain.Population > 0 {
			byThroughput[k] = l.Rates[k]/offered/x + l.PacketSize/at.Throughput
			for _, v := range chain.Visits {
				if v.Station == latency {
					byThroughput[k] -= v.Demand / packets
				}
			}
			largest = max(largest, math.Abs(byThroughput[k]*x))
		}
	}

	settings, step := l.Judge.settings.Closed(), 1e-5/largest
	if !at.Exact || at.work > slowSolution*l.Effort {
		settings.Method, step = closed.Linearizer, 1e-3/largest
	}
	// Think times cannot go below zero, so each side takes the weights of one sign.
	derivative, queues := make([]float64, len(own)), make([]float64, len(own))
	for _, side := range [2]float64{1, -1} {
		m := closedModel(at)
		for k, chain := range m.Chains[:len(l.Demands)] {
			for i := 0; i < len(chain.Visits) && chain.Population > 0; i++ {
				if v := &chain.Visits[i]; v.Station < len(own) {
					v.Demand *= math.Exp(side * step / 2 * byQueue[v.Station])
				} else if i == len(chain.Visits)-1 {
					v.Demand += step * max(side*byThroughput[k], 0)
				}
			}
		}
		r, err := l.Judge.solveModel(l.Context, m, settings)
		if err != nil {
			return nil
		}
		for k, chain := range m.Chains {
			for i, v := range chain.Visits {
				if v.Station < len(own) && chain.Population > 0 {
					derivative[v.Station] += side * r.Chains[k].Queues[i] / step
					queues[v.Station] += r.Chains[k].Queues[i] / 2
				}
			}
		}
	}
	for c, channel := range l.Channels {
		if room[c] > 0 { // the open chains' own packets also grow with θ directly
			derivative[c] = (own[c]*(1+queues[c])/room[c]/packets - derivative[c]) * channel.Goodput / room[c]
		}
	}
	return derivative
}
