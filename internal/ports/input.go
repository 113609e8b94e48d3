package ports

// This file finds the law of a fluid queue's input rate, and what each source's bursts do to that.

import "math"

// A source is one that bursts, in the units of its port.
type source struct {
	flow, inlet int
	load, peak  float64
	// memory is the time in which it forgets whether it was on.
	memory float64
	// term is its number in the sum of its inlet. It is 0 for one so small that it is part of that sum's normal term.
	term int
	// on is the mean effect of the input while this source is on.
	on effect
}

func (s *source) variance() float64 { return s.load * (s.peak - s.load) }

// An inlet is traffic that cannot come faster than some capacity: that of its link, or the share of a rival queue.
type inlet struct {
	capacity float64
	// steady is the load without bursts. The others are sums over its sources.
	steady, load, variance, peaks, largest float64
	sum                                    sum
	ceiling                                ceiling
	// sources holds their numbers, first the small ones and then by term.
	sources []int
	small   int
}

// input is all that a fluid queue must send. Its first inlet has no capacity.
type input struct {
	grid
	inlets  []inlet
	sources []source
	// total is the sum over the inlets that have sources, and limited lists those after the first.
	total   sum
	limited []int
}

// reset leaves so many inlets, without traffic or capacity.
func (in *input) reset(inlets int) {
	in.sources = in.sources[:0]
	in.inlets = in.inlets[:min(inlets, cap(in.inlets))]
	for len(in.inlets) < inlets {
		in.inlets = append(in.inlets, inlet{})
	}
	for i := range in.inlets {
		old := &in.inlets[i]
		old.sum.reset()
		*old = inlet{capacity: math.Inf(1), sum: old.sum, sources: old.sources[:0]}
	}
}

func (in *input) addSource(s source) {
	in.sources = append(in.sources, s)
	i := &in.inlets[s.inlet]
	i.load += s.load
	i.variance += s.variance()
	i.peaks += s.peak
	i.largest = max(i.largest, s.peak)
}

// highest returns a rate that the inlet's traffic all but never passes, before its capacity cuts that.
func (i *inlet) highest() float64 {
	const deviations = 6
	return i.steady + min(i.peaks, i.load+deviations*math.Sqrt(i.variance)+3*i.largest)
}

// highest returns a rate that the input all but never passes.
func (in *input) highest() float64 {
	var capped float64
	var all inlet
	for _, i := range in.inlets {
		capped += min(i.highest(), i.capacity)
		all.steady += i.steady
		all.load += i.load
		all.variance += i.variance
		all.peaks += i.peaks
		all.largest = max(all.largest, i.largest)
	}
	return min(capped, all.highest())
}

// memory returns the time in which the input forgets its rate. An inlet's capacity takes variance away, and what is
// left lasts longer in proportion.
func (in *input) memory() float64 {
	var variance, remembered float64
	for _, i := range in.inlets {
		mean := i.steady + i.load
		most := max(i.load*(i.capacity-mean), 0.01*i.variance)
		if i.load > 0 {
			variance += min(i.variance, most)
		}
	}
	for i := range in.sources {
		remembered += in.sources[i].variance() * in.sources[i].memory
	}
	return remembered / variance
}

// findLaw returns that of the input, with normal noise of some variance.
func (in *input) findLaw(noise float64) law {
	in.chooseGrid(noise)
	in.limited = in.limited[:0]
	for i := 1; i < len(in.inlets); i++ {
		if inlet := &in.inlets[i]; inlet.load > 0 && inlet.highest() > inlet.capacity {
			in.limited = append(in.limited, i)
		} else {
			in.inlets[0].steady += min(inlet.steady, inlet.capacity)
			inlet.capacity = math.Inf(1)
		}
	}
	for i := range in.sources {
		s := &in.sources[i]
		if math.IsInf(in.inlets[s.inlet].capacity, 1) {
			s.inlet = 0
		}
		inlet := &in.inlets[s.inlet]
		if in.isSmall(s) {
			inlet.sources = append(inlet.sources, i)
			inlet.small++
		}
	}
	for i := range in.sources {
		if s := &in.sources[i]; !in.isSmall(s) {
			in.inlets[s.inlet].sources = append(in.inlets[s.inlet].sources, i)
		}
	}
	in.total.reset()
	in.add(&in.total, in.addUp(&in.inlets[0], noise))
	for _, i := range in.limited {
		inlet := &in.inlets[i]
		inlet.ceiling = in.ceiling(in.addUp(inlet, 0), inlet.capacity)
		in.add(&in.total, inlet.ceiling.out)
	}
	return in.total.total()
}

// chooseGrid takes a finer one for few sources, whose law has sharp steps. The largest peak is one of its points.
func (in *input) chooseGrid(noise float64) {
	// Points for each deviation of the input, and at most for each peak.
	const (
		coarse      = 6
		fine        = 40
		mostForPeak = 100
	)
	variance, largest := noise, 0.0
	for _, i := range in.inlets {
		variance += i.variance
		largest = max(largest, i.largest)
	}
	deviation := math.Sqrt(variance)
	step := deviation / max(coarse, fine/math.Sqrt(float64(len(in.sources))))
	step = max(step, min(math.Sqrt(noise)/2, deviation/coarse), largest/mostForPeak)
	if largest > step {
		step = largest / math.Round(largest/step)
	}
	in.grid.reset(step)
}

// isSmall reports whether a source's peak is too small for the grid.
func (in *input) isSmall(s *source) bool { return s.peak < 1.5*in.step }

// addUp returns the law of an inlet's traffic, with normal noise of some variance.
func (in *input) addUp(i *inlet, noise float64) law {
	mean := i.steady
	for _, n := range i.sources[:i.small] {
		mean += in.sources[n].load
		noise += in.sources[n].variance()
	}
	in.add(&i.sum, in.normal(mean, noise))
	for _, n := range i.sources[i.small:] {
		s := &in.sources[n]
		s.term = in.add(&i.sum, in.onOff(s.peak, s.load/s.peak))
	}
	return i.sum.total()
}

// findEffects gives each source its effect, from that of each point of the input's law.
func (in *input) findEffects(effects []effect) {
	in.condition(&in.total, effects, func(term int, effects []effect) {
		i := &in.inlets[0]
		if term > 0 {
			i = &in.inlets[in.limited[term-1]]
			effects = in.through(i.ceiling, effects)
		}
		in.condition(&i.sum, effects, func(term int, effects []effect) {
			if term == 0 {
				in.findSmallEffects(i, effects)
				return
			}
			s := &in.sources[i.sources[i.small+term-1]]
			s.on = in.at(i.sum.terms[term], effects, s.peak)
		})
	})
}

// findSmallEffects fits a parabola to the effects of an inlet's normal term. A small source that is on moves the mean
// of that term, and takes its own variance out.
func (in *input) findSmallEffects(i *inlet, effects []effect) {
	if i.small == 0 {
		return
	}
	normal := i.sum.terms[0]
	offset := func(point int) float64 { return float64(point-len(normal.chances)/2) * in.step }
	var variance, fourth float64
	for point, chance := range normal.chances {
		square := offset(point) * offset(point)
		variance += chance * square
		fourth += chance * square * square
	}
	var mean, slope, bend effect
	for point, chance := range normal.chances {
		x := offset(point)
		mean.add(chance, &effects[point])
		slope.add(chance*x/variance, &effects[point])
		bend.add(chance*(x*x-variance)/(fourth-variance*variance), &effects[point])
	}
	for _, n := range i.sources[:i.small] {
		s := &in.sources[n]
		rise := s.peak - s.load
		s.on = mean
		s.on.add(rise, &slope)
		s.on.add(rise*rise-s.variance(), &bend)
	}
}
