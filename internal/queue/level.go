package queue

import "math"

// Level is a channel as the packets of one strict queue see it. All its rates are in bit/s.
type Level struct {
	// Above is the traffic of the queues before this one, Through that with its own, and All that of the whole channel.
	Above, Through, All float64
	// Residual sums, over all traffic, the rate times the bits that are left of a packet when it is found being sent.
	Residual float64
	// Bursts sums, over the traffic in Through, the variance of a source's rate times how long that lasts.
	Bursts float64
}

// Wait returns the mean seconds that a packet waits at a capacity. Without bursts this is Cobham's formula.
// Bursts count as they do in heavy traffic, and fade as the channel empties; that is a rough guess, which a
// checkpoint corrects.
func (l Level) Wait(capacity float64) float64 {
	if capacity <= l.All {
		return math.Inf(1)
	}
	load := l.Through / capacity
	return (l.Residual + l.Bursts*load*load) / ((capacity - l.Above) * (capacity - l.Through))
}
