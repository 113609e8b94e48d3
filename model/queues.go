package model

// This file has what makes queues real: the sizes and the timing of packets, and the routers' schedulers.

import "slices"

// Packet is one size among those that some traffic has.
type Packet struct {
	Size float64
	// Share is the part of the packets that have this size. The shares of a list sum to 1; if all are zero, its sizes
	// are equally likely.
	Share float64
}

// IMIX returns the simple Internet mix: packets of 64, 594 and 1518 bytes, as 7:4:1.
func IMIX() []Packet {
	return []Packet{
		{Size: 64 * Byte, Share: 7.0 / 12},
		{Size: 594 * Byte, Share: 4.0 / 12},
		{Size: 1518 * Byte, Share: 1.0 / 12},
	}
}

// Arrivals says how a source spaces its packets.
type Arrivals string

// The ways.
const (
	// Poisson is at random.
	Poisson Arrivals = "poisson"
	// Constant is evenly.
	Constant Arrivals = "constant"
)

// Burst makes a source send evenly at Peak for a while, and then nothing. Both times are exponential. Duration is the
// mean of the first; that of the second follows from the demand's rate, which stays its long-run mean.
type Burst struct {
	Peak, Duration float64
}

// Queue is one of those in which a channel's packets wait. Queues without a Weight are strict: each is served only
// while those before it are empty. The others come after them, and share what is left by weight, in bits.
type Queue struct {
	// Classes names the traffic that waits here. A queue without any takes all other traffic; if there is no such
	// queue, the last one does.
	Classes []string
	Weight  float64
	// Limit is how much may wait. A full queue drops the arrival. The default is no limit.
	Limit Limit
}

// Limit is how much may wait in a queue, without the packet that is being sent. At most one field is set.
type Limit struct {
	Packets int
	Size    float64
	// Time stands for the size that the channel sends in so long.
	Time float64
}

func cloneQueues(queues []Queue) []Queue {
	queues = slices.Clone(queues)
	for i := range queues {
		queues[i].Classes = slices.Clone(queues[i].Classes)
	}
	return queues
}

// meanSize returns that of some packets, or 0 if there are none.
func meanSize(packets []Packet) float64 {
	var sizes, weighted, shares float64
	for _, p := range packets {
		sizes += p.Size
		weighted += p.Share * p.Size
		shares += p.Share
	}
	if shares > 0 {
		return weighted / shares
	}
	return sizes / float64(max(len(packets), 1))
}
