package ports

// This file has the two reasons why packets find less work than Poisson arrivals would: their source spaces them
// evenly, or they have already queued behind each other on the link that they come from.

import "math"

// smoothing is the memory for findExcess.
type smoothing struct {
	// smooth holds, by flow, the share of a Poisson source's variance that it lacks.
	smooth []float64
	trains []train // by stream
}

// A train is the packets of one stream, which follow each other no faster than their link sends them.
type train struct {
	// load is that of those which keep their sizes, and ahead the part of it that a queue's packets may wait for.
	load, ahead float64
	// rates and behind are by size: the packets a second that count, and what a packet of that size finds left of
	// those before it.
	rates, behind []float64
	// common is the excess of all its packets, besides behind.
	common float64
}

// findExcess finds how much more work than the time average the packets of a queue find. It is mostly below 0.
func (s *solver) findExcess(k int) {
	q := &s.queues[k]
	const leastIdle = 1e-3
	idle := max(q.reach*(1-q.carried/q.share), leastIdle)
	var load, residual, even float64
	for i, t := range s.terms {
		load += t.load
		residual += t.residual
		even += s.flows[i].evenness * t.load * t.size / 2
	}
	// Traffic that is all even leaves no long busy periods. Random arrivals and sizes do.
	stretch := 1 + randomStretch*max(1-even/residual, 0)
	busyPeriod := func(idle float64) float64 { return stretch * 2 * residual / load * max(1/(idle*idle)-1, 0) }
	s.smooth = s.smooth[:0]
	for i := range s.flows {
		s.smooth = append(s.smooth, s.smoothness(i, busyPeriod(idle)))
	}
	// A queue lengthens the busy periods of those above it, so that more of their evenness tells. The total work does
	// not depend on the order of service, so all of that gain is this queue's.
	q.relief = 0
	own := max(q.reach-idle, 0.01)
	for i, t := range s.terms {
		if s.smooth[i] > 0 && s.above(int(s.flows[i].queue), k) {
			q.relief += t.load * t.size / 2 * (s.smooth[i] - s.smoothness(i, busyPeriod(idle+own))) / own
		}
	}
	s.findTrains(k, idle, max(1-load, leastIdle))

	q.excess = 0
	for i := range s.flows {
		f := &s.flows[i]
		t := &s.terms[i]
		if int(f.queue) != k {
			continue
		}
		t.excess = -t.size / 2 * s.smooth[i]
		byBits := t.excess
		train := &s.trains[f.stream]
		for j, place := range f.places {
			packet := f.sizes.Mix[j]
			excess := train.common + train.behind[place]
			t.excess += packet.Share * excess
			byBits += packet.Share * packet.Size / f.sizes.Mean * excess
		}
		q.excess += t.load / q.offered * byBits
	}
	s.operations += float64(40 * len(s.flows))
}

// smoothness follows the N*D/D/1 queue: the longer a busy period is beside a flow's spacing, the less of its variance
// is left.
func (s *solver) smoothness(flow int, busyPeriod float64) float64 {
	evenness := s.flows[flow].evenness
	if evenness == 0 {
		return 0
	}
	if s.flows[flow].peak > 0 {
		evenness *= burstEvenness
	}
	t := &s.terms[flow]
	y := math.Sqrt(t.size / t.load / (t.size + busyPeriod))
	return evenness * (1 - y*millsRatio(y))
}

// millsRatio returns the tail of the normal law beyond y, over its density there.
func millsRatio(y float64) float64 {
	if y > 5 { // Laplace's continued fraction
		return 1 / (y + 1/(y+2/(y+3/(y+4/(y+5/y)))))
	}
	return math.Sqrt(math.Pi/2) * math.Exp(y*y/2) * math.Erfc(y/math.Sqrt2)
}

// findTrains works out each stream as the packets of a queue see it. idle is the share of the time in which that queue
// could send more, and spare that in which the port could.
func (s *solver) findTrains(k int, idle, spare float64) {
	for len(s.trains) < len(s.streams) {
		s.trains = append(s.trains, train{})
	}
	for i := range s.streams {
		t := &s.trains[i]
		sizes := len(s.streams[i].sizes)
		*t = train{
			rates:  append(t.rates[:0], make([]float64, sizes)...),
			behind: append(t.behind[:0], make([]float64, sizes)...),
		}
	}
	goesFirst := func(f *flow) bool { return int(f.queue) == k || s.above(int(f.queue), k) || s.rival(int(f.queue), k) }
	for i := range s.flows {
		if f := &s.flows[i]; len(f.places) > 0 {
			s.trains[f.stream].load += s.terms[i].load
			if goesFirst(f) {
				s.trains[f.stream].ahead += s.terms[i].load
			}
		}
	}
	for i := range s.flows {
		f := &s.flows[i]
		t := &s.trains[s.flows[i].stream]
		rate := s.terms[i].load / s.terms[i].size * (1 - s.smooth[i])
		if !goesFirst(f) { // it keeps its place in the train only if it is sent at once
			rate *= min(spare/max(1-t.load, 1e-3), 1)
		}
		for j, place := range f.places {
			t.rates[place] += f.sizes.Mix[j].Share * rate
		}
	}
	for i := range s.streams {
		if len(s.streams[i].sizes) > 0 {
			s.trains[i].solve(s.streams[i].sizes, s.useful, s.useful/s.streams[i].capacity, idle)
		}
	}
}

// solve fills in what a train's packets find. slow is how many times longer its link takes for a packet than the port.
func (t *train) solve(sizes []float64, capacity, slow, idle float64) {
	// A packet of size y finds (x − y × slow) left of one of size x before it. The sums are over the sizes x that leave
	// some, of the rate times 1, x and x².
	var count, first, second float64
	next := len(sizes) - 1
	var own, load, byBits float64
	for i := len(sizes) - 1; i >= 0; i-- {
		y := sizes[i] / capacity
		for ; next >= 0 && sizes[next]/capacity > y*slow; next-- {
			x := sizes[next] / capacity
			count += t.rates[next]
			first += t.rates[next] * x
			second += t.rates[next] * x * x
		}
		gap := y * slow
		t.behind[i] = second*(0.5+slow) - first*gap*(1+slow) + count*gap*gap/2
		own += t.rates[i] * y * y / 2
		load += t.rates[i] * y
		byBits += t.rates[i] * y * t.behind[i]
	}
	if load == 0 {
		return
	}
	byBits /= load
	// What the train has waited for itself upstream, it does not wait again.
	squeeze := min(slow, 1)
	upstream := own * squeeze * squeeze
	alone := 1 - min(t.ahead*squeeze, 0.999)
	t.common = idle*(byBits-own+upstream) - upstream*idle/max(idle, alone) - byBits
}
