package multipath

import (
	"math"

	"github.com/netopt/netopt/internal/queue"
)

func (s *Solver) queue(c int32) queue.Queue {
	return queue.Queue{Room: s.room[c], Variability: s.Variability[c]}
}

// slopes returns the first two derivatives of a channel's term at the flow f.
func (s *Solver) slopes(c int32, f float64) (length, curvature float64) {
	length, curvature = s.queue(c).SoftSlopes(f, s.slack)
	return length + s.Latency[c], curvature
}

func (s *Solver) addFlow(c int32, change float64) {
	s.Flow[c] += change
	s.Length[c], s.curvature[c] = s.slopes(c, s.Flow[c])
}

// measure works out the flows afresh from the paths, and all that follows from them.
func (s *Solver) measure() {
	clear(s.Flow)
	hops := 0
	for _, p := range s.paths {
		for _, c := range p.arcs {
			s.Flow[c] += p.flow
		}
		hops += len(p.arcs) + 4
	}
	s.meter.Add(float64(hops + 5*len(s.Flow)))
	s.Packets = 0
	for c, f := range s.Flow {
		if s.room[c] <= 0 {
			s.Length[c], s.curvature[c] = math.Inf(1), math.Inf(1)
			continue
		}
		s.Length[c], s.curvature[c] = s.slopes(int32(c), f)
		s.Packets += s.queue(int32(c)).SoftPackets(f, s.slack) + f*s.Latency[c]
	}
}

// bestStep returns the step, up to 1, along a change of the flows that makes the
// objective least. slope is the derivative at step 0, which the caller can sum by
// path without the cancellation that summing by channel has.
func (s *Solver) bestStep(change []float64, slope float64) float64 {
	if slope >= 0 {
		return 0
	}
	step := 1.0
	lo := 0.0
	hi := 1.0
	for range 60 {
		first, second := slope, 0.0
		for c, delta := range change {
			if delta != 0 {
				length, curvature := s.slopes(int32(c), s.Flow[c]+step*delta)
				first += (length - s.Length[c]) * delta
				second += curvature * delta * delta
			}
		}
		s.meter.Add(4 * float64(len(change)))
		if first < 0 {
			lo = step
		} else {
			hi = step
		}
		if lo == 1 || math.Abs(first) < -1e-4*slope {
			return step
		}
		step -= first / second
		if !(lo < step && step < hi) {
			step = (lo + hi) / 2
		}
	}
	return lo
}

// Surplus returns what a channel with this room would save at its present length: the
// most by which length × flow can exceed its packets.
func (s *Solver) Surplus(c int32, room float64) float64 {
	if room <= 0 || s.room[c] <= 0 {
		return 0
	}
	return queue.Queue{Room: room, Variability: s.Variability[c]}.Surplus(s.Length[c] - s.Latency[c])
}

// BoundFor returns a lower bound on the optimum with other room, from the present
// lengths alone. It is 0 if that opens a channel, or a flow is above its knee.
func (s *Solver) BoundFor(room []float64) float64 {
	bound := s.Packets * (1 - s.Gap)
	for c, now := range s.room {
		if now <= 0 && room[c] > 0 || s.Flow[c] > 0 && s.Flow[c] > (1-s.slack)*now {
			return 0
		}
		if room[c] != now {
			bound += s.Surplus(int32(c), now) - s.Surplus(int32(c), room[c])
		}
	}
	return bound
}
