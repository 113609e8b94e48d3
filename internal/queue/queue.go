// Package queue holds the delay of a channel and its slopes, which every search steps on.
//
// A channel with some room for the demands, which send a flow through it, holds
//
//	variability × flow ÷ (room − flow)
//
// of their packets. With a variability of 1 that is the M/M/1 queue. A search for routes varies the flow, and uses a
// Queue. A search for capacities varies the capacity, and uses a Term.
package queue

import "math"

// Queue is a channel of a given capacity.
type Queue struct {
	// Room is the capacity that is left for the demands, in bit/s.
	Room float64
	// Variability is how many times longer a packet stays than in an M/M/1 queue.
	Variability float64
}

// Stay returns the time that a packet spends in the channel, for each of its bits. The flow must be below the room.
func (q Queue) Stay(flow float64) float64 { return q.Variability / (q.Room - flow) }

// Packets returns the mean number of the demands' packets in the channel. The flow must be below the room.
func (q Queue) Packets(flow float64) float64 { return q.Variability * flow / (q.Room - flow) }

// Slope returns the derivative of Packets by the flow.
func (q Queue) Slope(flow float64) float64 {
	spare := q.Room - flow
	return q.Variability * q.Room / (spare * spare)
}

// FlowAt returns the flow at which Packets has a slope, or 0 if it is steeper than that from the start.
func (q Queue) FlowAt(slope float64) float64 {
	if slope*q.Room <= q.Variability {
		return 0
	}
	return q.Room - math.Sqrt(q.Variability*q.Room/slope)
}

// Surplus returns the most by which slope × flow exceeds Packets at any flow.
func (q Queue) Surplus(slope float64) float64 {
	root := math.Sqrt(max(q.Room*slope, 0)) - math.Sqrt(q.Variability)
	if root <= 0 {
		return 0
	}
	return root * root
}

// SoftPackets is Packets, continued as a parabola from the flow that leaves only the share slack of the room. It is
// finite for any overload, so that a search can find its way back, and never above Packets.
func (q Queue) SoftPackets(flow, slack float64) float64 {
	least := q.Room * slack
	over := (flow - q.Room + least) / least
	if over <= 0 {
		return q.Packets(flow)
	}
	return q.Variability * ((1+over+over*over)/slack - 1)
}

// SoftSlopes returns the first two derivatives of SoftPackets by the flow.
func (q Queue) SoftSlopes(flow, slack float64) (slope, curvature float64) {
	spare := q.Room - flow
	over := 0.0
	if least := q.Room * slack; spare < least {
		over = least - spare
		spare = least
	}
	inverse := 1 / spare
	slope = q.Variability * q.Room * inverse * inverse
	curvature = 2 * slope * inverse
	return slope + curvature*over, curvature
}
