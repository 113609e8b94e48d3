package meanvalue

import (
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
)

// Figures are what a design gives, in bit/s and seconds.
type Figures struct {
	// Throughputs and Delays are by demand, and Queues by channel.
	Throughputs, Delays, Queues []float64
}

// Precision is the tolerance on residence times for figures that are reported.
const Precision = 1e-10

// Priorities returns the priorities of a network's demands.
func Priorities(n *indexed.Network) []float64 {
	priorities := make([]float64, len(n.Demands))
	for k := range priorities {
		priorities[k] = n.Priority(k)
	}
	return priorities
}

// Figures returns the figures of the last solution.
func (a *Network) Figures() (f Figures) {
	for _, c := range a.Chains[:len(a.Chains)-1] {
		f.Throughputs = append(f.Throughputs, c.Throughput*a.n.PacketSize)
		f.Delays = append(f.Delays, c.Delay)
	}
	f.Queues, _ = a.Queues()
	return f
}

// Factors holds true figures over approximate ones.
type Factors Figures

// Calibrate returns the factors that make the last solution give some figures.
func (a *Network) Calibrate(truth Figures) Factors {
	f := a.Figures()
	for i, own := range [][]float64{f.Throughputs, f.Delays, f.Queues} {
		for j, x := range [][]float64{truth.Throughputs, truth.Delays, truth.Queues}[i] {
			if own[j] > 0 && x > 0 {
				own[j] = x / own[j]
			} else {
				own[j] = 1
			}
		}
	}
	return Factors(f)
}

// Corrected returns the figures of the last solution times some factors. No packet is then faster than on idle
// channels, no source sends more than it has, and no channel more than it can.
func (a *Network) Corrected(by Factors) Figures {
	f := a.Figures()
	open := make([]float64, len(a.service))
	closed := make([]float64, len(a.service))
	for k := range a.Chains {
		c := &a.Chains[k]
		least := a.Chains[k].Latency
		rate := c.Rate
		loads := open
		if c.Window > 0 {
			rate = c.Throughput * by.Throughputs[k]
			loads = closed
			if c.Rate > 0 {
				rate = min(rate, c.Rate)
			}
			f.Throughputs[k] = rate * a.n.PacketSize
		}
		for _, v := range a.visits[c.from:c.to] {
			loads[v.queue] += rate * v.count * a.service[v.queue]
			if int(v.queue) < a.channels {
				least += v.count * a.service[v.queue]
			}
		}
		if k < len(f.Delays) {
			f.Delays[k] = max(f.Delays[k]*by.Delays[k], least)
		}
	}
	for k := range f.Throughputs {
		c := &a.Chains[k]
		fits := 1.0
		for _, v := range a.visits[c.from:c.to] {
			if c.Window > 0 {
				fits = min(fits, (1-open[v.queue])/closed[v.queue])
			}
		}
		f.Throughputs[k] *= fits
		if c.Window == 0 {
			f.Throughputs[k] = a.n.Demands[k].Rate
		}
	}
	for c := range f.Queues {
		f.Queues[c] *= by.Queues[c]
	}
	return f
}

// ErrStarved is the error for a network without a steady state.
var ErrStarved = fault.NoAnswer("the priorities leave an open demand too little of a channel that virtual channels " +
	"fill, so its queue grows without end; give it a priority above 0, or a window")

// Prioritize turns the figures of a design without priorities into those with the network's own. Without windows that
// is Kleinrock's recursion. With them each figure changes by the same factor as in the approximation, so it is right
// where the priorities are equal. It returns the seconds that it took, as predicted.
func (f *Figures) Prioritize(n *indexed.Network, d indexed.Design) (work float64, err error) {
	if !n.Windowed() {
		chains := open.NewPriorities(n, d, f.Throughputs)
		f.Delays = slices.Clone(f.Delays)
		chains.Delays(f.Delays, Priorities(n))
		return 2e-7 * float64(chains.Hops()), nil
	}
	a := New(n, d)
	a.StartFrom(f.Queues)
	a.Solve(Precision)
	by := a.Calibrate(*f)
	a.SetPriorities(Priorities(n))
	if !a.Solve(Precision) {
		return a.Work, ErrStarved
	}
	*f = a.Corrected(by)
	return a.Work, nil
}
