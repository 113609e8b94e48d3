// Package onechain solves one virtual channel among queues that the other traffic has slowed, by
// mean value analysis, for one window after another.
package onechain

import "github.com/netopt/netopt/model"

// Chain is a virtual channel at some window.
type Chain struct {
	Window int
	// Throughput is in packets per second.
	Throughput, Delay float64
	// Queues holds its packets at each of its channels, and then at its source and sink.
	Queues []float64

	services          []float64
	channels          int
	latency, ackDelay float64
}

// New returns a demand's chain at a window of 0. services holds the seconds that a packet on its
// own spends at each channel, and latency is its pure delay, and ackDelay that of its acknowledgements.
func New(d *model.Demand, packetSize float64, services []float64, latency, ackDelay float64) *Chain {
	c := &Chain{services: services, channels: len(services), latency: latency, ackDelay: ackDelay}
	for _, rate := range []float64{d.Rate, d.SinkRate} {
		if rate > 0 {
			c.services = append(c.services, packetSize/rate)
		}
	}
	c.Queues = make([]float64, len(c.services))
	return c
}

// Widen adds a packet to the window.
func (c *Chain) Widen() {
	c.Window++
	c.Delay = c.latency
	cycle := c.latency + c.ackDelay
	for i, service := range c.services {
		c.Queues[i] = service * (1 + c.Queues[i])
		cycle += c.Queues[i]
		if i < c.channels {
			c.Delay += c.Queues[i]
		}
	}
	c.Throughput = float64(c.Window) / cycle
	for i := range c.Queues {
		c.Queues[i] *= c.Throughput
	}
}
