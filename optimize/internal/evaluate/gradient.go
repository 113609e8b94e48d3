package evaluate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/optimize/internal/work"
)

// slowSolution is the work from which exact solutions for a gradient would leave too few steps.
const slowSolution = CheckpointWork / 100

// Gradient returns the derivative of log power by each channel's capacity, in the
// closed network. It returns nil if it cannot be had.
//
// It takes two solutions, however many channels there are. Throughputs and queues are
// first derivatives of log G: by a chain's think time, and by the logarithm θ of a
// channel's service time. So the derivative of any weighted sum of them by θ(c) is that
// of the queue at c along the weights, by the symmetry of second derivatives.
//
// Where an exact solution is slow, or sampled, the two are approximations. Priorities are left out.
func (e *Evaluator) Gradient(m *work.Meter, at *Evaluation, effort float64) []float64 {
	if at.HasSlopes() {
		return e.queuesGradient(m, at)
	}
	if e.Simulated {
		return nil
	}
	own := e.OpenFlows(at.Routes)
	packets := at.Delay * at.Throughput / e.PacketSize
	offered := floats.Sum(e.Rates)

	// The weights of the closed queues and of the throughputs in log power.
	room := make([]float64, len(own))
	byQueue := make([]float64, len(own))
	byThroughput := make([]float64, len(e.Demands))
	largest := 0.0
	for c, channel := range e.Channels {
		room[c] = channel.Queue(at.Capacity[channel.Link]).Room - own[c]
		if room[c] > 0 {
			byQueue[c] = -(1 + own[c]/room[c]) / packets
			largest = max(largest, -byQueue[c])
		}
	}
	for k, d := range e.Demands {
		x := at.Rates[k] / e.PacketSize
		if d.Window > 0 {
			byThroughput[k] = e.Rates[k]/offered/x + e.PacketSize/at.Throughput
			for c, visits := range at.Routes[k].Visits {
				byThroughput[k] -= visits * e.Channels[c].Latency / packets
			}
			largest = max(largest, math.Abs(byThroughput[k]*x))
		}
	}

	solve := e.closedQueues
	step := 1e-5 / largest
	if at.Sampled() || e.approximation != nil || at.Work > slowSolution*effort {
		solve = e.approximateQueues
		step = 1e-3 / largest
	}
	// Think times cannot go below zero, so each side takes the weights of one sign.
	derivative := make([]float64, len(own))
	queues := make([]float64, len(own))
	for _, side := range [2]float64{1, -1} {
		stretch := make([]float64, len(own))
		think := make([]float64, len(e.Demands))
		for c := range stretch {
			stretch[c] = math.Exp(side * step / 2 * byQueue[c])
		}
		for k := range think {
			think[k] = step * max(side*byThroughput[k], 0)
		}
		found := solve(m, at, stretch, think)
		if found == nil {
			return nil
		}
		floats.AddScaled(derivative, side/step, found)
		floats.AddScaled(queues, 0.5, found)
	}
	for c, channel := range e.Channels {
		if room[c] > 0 { // the open chains' own packets also grow with θ directly
			derivative[c] = (own[c]*(1+queues[c])/room[c]/packets - derivative[c]) * channel.Goodput / room[c]
		}
	}
	return derivative
}

// closedQueues returns the virtual channels' packets at each channel, when their service times are stretched and they
// think for longer. It is nil if that cannot be solved.
func (e *Evaluator) closedQueues(m *work.Meter, at *Evaluation, stretch, think []float64) []float64 {
	model := closedModel(at.Apply(e.Network), at.Design.Design)
	for k, chain := range model.Chains[:len(think)] {
		for i := 0; i < len(chain.Visits) && chain.Population > 0; i++ {
			if v := &chain.Visits[i]; v.Station < len(stretch) {
				v.Demand *= stretch[v.Station]
			} else if i == len(chain.Visits)-1 {
				v.Demand += think[k]
			}
		}
	}
	r, err := e.solveModel(m, model)
	if err != nil {
		return nil
	}
	queues := make([]float64, len(stretch))
	for k, chain := range model.Chains {
		for i, v := range chain.Visits {
			if v.Station < len(queues) && chain.Population > 0 {
				queues[v.Station] += r.Chains[k].Queues[i]
			}
		}
	}
	return queues
}

// approximateQueues is closedQueues by package meanvalue.
func (e *Evaluator) approximateQueues(m *work.Meter, at *Evaluation, stretch, think []float64) (queues []float64) {
	a := meanvalue.New(at.Apply(e.Network), at.Design.Design)
	for k := range think {
		if c := &a.Chains[k]; c.Window > 0 {
			c.Stretch = stretch
			c.Think += think[k]
		}
	}
	a.StartFrom(at.Queues)
	if a.Solve(1e-11) {
		_, queues = a.Queues()
	}
	m.Add(a.Work * work.Second)
	return queues
}
