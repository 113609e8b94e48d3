package optimize

import "github.com/netopt/netopt/model"

// A lone chain is one virtual channel among queues that the other traffic has slowed. Mean
// value analysis solves it for one window after another.
type lone struct {
	services []float64 // the seconds that a packet on its own spends at each channel
	latency  float64

	channels          int
	ackDelay          float64
	window            int
	queues            []float64
	throughput, delay float64 // in packets per second, and seconds
}

// start adds a demand's source, sink and acknowledgements, with a window of 0.
func (c *lone) start(d *model.Demand, packetSize float64) {
	c.channels, c.ackDelay = len(c.services), d.AckDelay
	for _, rate := range []float64{d.Rate, d.SinkRate} {
		if rate > 0 {
			c.services = append(c.services, packetSize/rate)
		}
	}
	c.queues = make([]float64, len(c.services))
}

func (c *lone) widen() {
	c.window, c.delay = c.window+1, c.latency
	cycle := c.latency + c.ackDelay
	for i, service := range c.services {
		c.queues[i] = service * (1 + c.queues[i])
		if cycle += c.queues[i]; i < c.channels {
			c.delay += c.queues[i]
		}
	}
	c.throughput = float64(c.window) / cycle
	for i := range c.queues {
		c.queues[i] *= c.throughput
	}
}
