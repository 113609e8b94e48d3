package multipath

import "math"

// Packets returns a channel's queue, f/(room − f), continued as a parabola where
// less than the share slack of the room is left.
func Packets(f, room, slack float64) float64 {
	left := room * slack
	over := (f - room + left) / left
	if over <= 0 {
		return f / (room - f)
	}
	return (1+over+over*over)/slack - 1
}

// slopes returns the first two derivatives of a channel's term at the flow f.
func (s *Solver) slopes(c int32, f float64) (length, curvature float64) {
	room := s.room[c]
	left, over := room-f, 0.0
	if least := room * s.slack; left < least {
		left, over = least, least-left
	}
	inverse := 1 / left
	length = room * inverse * inverse
	curvature = 2 * length * inverse
	return length + curvature*over + s.Latency[c], curvature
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
	s.Packets, s.Work = 0, s.Work+float64(hops+5*len(s.Flow))
	for c, f := range s.Flow {
		if s.room[c] <= 0 {
			s.Length[c], s.curvature[c] = math.Inf(1), math.Inf(1)
			continue
		}
		s.Length[c], s.curvature[c] = s.slopes(int32(c), f)
		s.Packets += Packets(f, s.room[c], s.slack) + f*s.Latency[c]
	}
}

// bestStep returns the step, up to 1, along a change of the flows that makes the
// objective least. slope is the derivative at step 0, which the caller can sum by
// path without the cancellation that summing by channel has.
func (s *Solver) bestStep(change []float64, slope float64) float64 {
	if slope >= 0 {
		return 0
	}
	step, lo, hi := 1.0, 0.0, 1.0
	for range 60 {
		first, second := slope, 0.0
		for c, delta := range change {
			if delta != 0 {
				length, curvature := s.slopes(int32(c), s.Flow[c]+step*delta)
				first, second = first+(length-s.Length[c])*delta, second+curvature*delta*delta
			}
		}
		if s.Work += 4 * float64(len(change)); first < 0 {
			lo = step
		} else {
			hi = step
		}
		if lo == 1 || math.Abs(first) < -1e-4*slope {
			return step
		}
		if step -= first / second; !(lo < step && step < hi) {
			step = (lo + hi) / 2
		}
	}
	return lo
}

// Worth returns what a channel with this room would save at its present length: the
// most by which length × flow can exceed its packets.
func (s *Solver) Worth(c int32, room float64) float64 {
	if room <= 0 || s.room[c] <= 0 {
		return 0
	}
	root := max(math.Sqrt(max(room*(s.Length[c]-s.Latency[c]), 0))-1, 0)
	return root * root
}

// BoundFor returns a lower bound on the optimum with other room, from the present
// lengths alone. It is 0 if that opens a channel, or a flow is above its knee.
func (s *Solver) BoundFor(room []float64) float64 {
	bound := s.Packets * (1 - s.Gap)
	for c, now := range s.room {
		if now <= 0 && room[c] > 0 || s.Flow[c] > 0 && s.Flow[c] > (1-s.slack)*now {
			return 0
		} else if room[c] != now {
			bound += s.Worth(int32(c), now) - s.Worth(int32(c), room[c])
		}
	}
	return bound
}
