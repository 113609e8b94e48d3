package checkpoint

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/chains"
	"github.com/netopt/netopt/internal/meanvalue"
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
// Where an exact solution is slow, or sampled, the two are approximations. Priorities are left out.
func (l *Loop) Gradient(at *Verdict) []float64 {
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
	for k, d := range l.Demands {
		if x := at.Rates[k] / l.PacketSize; d.Window > 0 {
			byThroughput[k] = l.Rates[k]/offered/x + l.PacketSize/at.Throughput
			for c, visits := range at.Routes[k].Visits {
				byThroughput[k] -= visits * l.Channels[c].Latency / packets
			}
			largest = max(largest, math.Abs(byThroughput[k]*x))
		}
	}

	solve, step := l.closedQueues, 1e-5/largest
	if at.Sampled() || l.Judge.standIn != nil || at.work > slowSolution*l.Effort {
		solve, step = l.approximateQueues, 1e-3/largest
	}
	// Think times cannot go below zero, so each side takes the weights of one sign.
	derivative, queues := make([]float64, len(own)), make([]float64, len(own))
	for _, side := range [2]float64{1, -1} {
		stretch, think := make([]float64, len(own)), make([]float64, len(l.Demands))
		for c := range stretch {
			stretch[c] = math.Exp(side * step / 2 * byQueue[c])
		}
		for k := range think {
			think[k] = step * max(side*byThroughput[k], 0)
		}
		found := solve(at, stretch, think)
		if found == nil {
			return nil
		}
		floats.AddScaled(derivative, side/step, found)
		floats.AddScaled(queues, 0.5, found)
	}
	for c, channel := range l.Channels {
		if room[c] > 0 { // the open chains' own packets also grow with θ directly
			derivative[c] = (own[c]*(1+queues[c])/room[c]/packets - derivative[c]) * channel.Goodput / room[c]
		}
	}
	return derivative
}

// closedQueues returns the virtual channels' packets at each channel, when their service times are stretched and they
// think for longer. It is nil if that cannot be solved.
func (l *Loop) closedQueues(at *Verdict, stretch, think []float64) []float64 {
	m := closedModel(at)
	for k, chain := range m.Chains[:len(think)] {
		for i := 0; i < len(chain.Visits) && chain.Population > 0; i++ {
			if v := &chain.Visits[i]; v.Station < len(stretch) {
				v.Demand *= stretch[v.Station]
			} else if i == len(chain.Visits)-1 {
				v.Demand += think[k]
			}
		}
	}
	r, err := l.Judge.solveModel(l.Context, m, l.Judge.settings.Closed())
	if err != nil {
		return nil
	}
	queues := make([]float64, len(stretch))
	for k, chain := range m.Chains {
		for i, v := range chain.Visits {
			if v.Station < len(queues) && chain.Population > 0 {
				queues[v.Station] += r.Chains[k].Queues[i]
			}
		}
	}
	return queues
}

// approximateQueues is closedQueues by package meanvalue.
func (l *Loop) approximateQueues(at *Verdict, stretch, think []float64) (queues []float64) {
	a := meanvalue.New(at.Problem.Network, at.Design)
	for k := range think {
		if c := &a.Chains[k]; c.Window > 0 {
			c.Stretch, c.Think = stretch, c.Think+think[k]
		}
	}
	if a.StartFrom(at.Queues); a.Solve(1e-11) {
		_, queues = a.Queues()
	}
	l.Judge.Work += a.Work
	return queues
}
