package multipath

import (
	"math"

	"github.com/netopt/netopt/internal/graph"
)

// choices lists the demands that have more than one path, packed for many passes.
// A path appears without the channels that all of its demand's paths share.
type choices struct {
	list    []choice
	options []option
	arcs    []int32
	marks   []int32 // by channel; zero between uses
	apart   []int32 // scratch
}

type choice struct {
	demand   int32
	from, to int32 // its options
}

type option struct {
	from, to     int32 // its arcs
	flow, length float64
}

func (s *Solver) arcsOf(o *option) []int32 { return s.arcs[o.from:o.to] }

func (s *Solver) optionsOf(c choice) []option { return s.options[c.from:c.to] }

func (s *Solver) listChoices() {
	s.list = s.list[:0]
	s.options = s.options[:0]
	s.arcs = s.arcs[:0]
	for k := range int32(len(s.Rate)) {
		paths := s.pathsOf(k)
		if len(paths) < 2 {
			continue
		}
		for _, p := range paths {
			s.mark(p.arcs, 1)
		}
		c := choice{demand: k, from: int32(len(s.options)), to: int32(len(s.options) + len(paths))}
		for _, p := range paths {
			from := int32(len(s.arcs))
			for _, arc := range p.arcs {
				if int(s.marks[arc]) != len(paths) {
					s.arcs = append(s.arcs, arc)
				}
			}
			s.options = append(s.options, option{from: from, to: int32(len(s.arcs)), flow: p.flow})
		}
		for _, p := range paths {
			s.mark(p.arcs, -1)
		}
		s.list = append(s.list, c)
	}
	s.meter.Add(float64(len(s.Rate) + 6*len(s.arcs)))
}

func (s *Solver) mark(arcs []int32, by int32) {
	for _, c := range arcs {
		s.marks[c] += by
	}
}

// storeChoices writes the options' flows back to the paths.
func (s *Solver) storeChoices() {
	for _, c := range s.list {
		paths := s.pathsOf(c.demand)
		for i, o := range s.optionsOf(c) {
			paths[i].flow = o.flow
		}
	}
}

// equilibrate moves flow among the paths that the demands have, until their excess
// length is down to the target. Shifts within one demand are cheap, and do for most
// networks. Where they stall, coupled steps take over.
func (s *Solver) equilibrate(target float64) {
	const (
		window = 8
		passes = 64
		steps  = 12
	)
	s.listChoices()
	defer s.storeChoices()
	before := math.Inf(1)
	for pass := range passes {
		excess := s.shiftAll()
		if excess <= target && s.excess() <= target {
			return
		}
		if pass%window == window-1 {
			if excess > 0.6*before {
				break
			}
			before = excess
		}
	}
	for step := 0; step < steps && !s.meter.Late(); step++ {
		s.coupledStep()
		if s.excess() <= target {
			return
		}
		s.shiftAll()
		if s.shiftAll() <= target && s.excess() <= target {
			return
		}
	}
}

// excess returns the sum over all flow of how much longer its path is than the
// shortest that its demand has. What shiftAll meets can be far less: near saturation
// each shift moves the lengths that the next demand sees.
func (s *Solver) excess() (sum float64) {
	for _, c := range s.list {
		options := s.optionsOf(c)
		best := s.measureOptions(options)
		for _, o := range options {
			sum += o.flow * (o.length - best.length)
		}
	}
	s.meter.Add(float64(8*len(s.options) + len(s.arcs)))
	return sum
}

// measureOptions sets the lengths of some options, and returns the shortest.
func (s *Solver) measureOptions(options []option) (best *option) {
	best = &options[0]
	for i := range options {
		o := &options[i]
		o.length = graph.Length(s.arcsOf(o), s.Length)
		if o.length < best.length {
			best = o
		}
	}
	return best
}

// shiftAll takes, for one demand after another, a Newton step from each of its paths
// to its shortest. It returns the excess length that it met.
func (s *Solver) shiftAll() (excess float64) {
	for _, c := range s.list {
		options := s.optionsOf(c)
		best := s.measureOptions(options)
		moved := false
		for i := range options {
			o := &options[i]
			if o.flow == 0 || o.length <= best.length {
				continue
			}
			excess += o.flow * (o.length - best.length)
			if len(options) == 2 {
				s.shift(&o.flow, &best.flow, s.arcsOf(o), s.arcsOf(best), o.length-best.length)
				break
			}
			gain := o.length - best.length
			if moved {
				gain = graph.Length(s.arcsOf(o), s.Length) - graph.Length(s.arcsOf(best), s.Length)
			}
			moved = true
			if gain > 0 {
				from, to := s.difference(s.arcsOf(o), s.arcsOf(best))
				s.shift(&o.flow, &best.flow, from, to, gain)
			}
		}
	}
	s.meter.Add(float64(8*len(s.options) + len(s.arcs)))
	return excess
}

// difference returns the arcs that only a has, and those that only b has. They are
// valid until the next call.
func (s *Solver) difference(a, b []int32) (onlyA, onlyB []int32) {
	s.mark(a, 1)
	s.mark(b, -1)
	apart := s.apart[:0]
	for _, c := range a {
		if s.marks[c] > 0 {
			apart = append(apart, c)
			s.marks[c]--
		}
	}
	split := len(apart)
	for _, c := range b {
		if s.marks[c] < 0 {
			apart = append(apart, c)
			s.marks[c]++
		}
	}
	s.apart = apart
	return apart[:split], apart[split:]
}

// shift moves flow from one path to another that is shorter by gain. It takes no
// more than a part of the room that is left, for past that the curvature is much higher.
func (s *Solver) shift(from, to *float64, off, on []int32, gain float64) {
	curvature := graph.Length(off, s.curvature)
	amount := *from
	for _, c := range on {
		curvature += s.curvature[c]
		if left := 0.4 * (s.room[c] - s.Flow[c]); left < amount && left > 0.4*s.slack*s.room[c] {
			amount = left
		}
	}
	if gain < amount*curvature {
		amount = gain / curvature
	}
	*from -= amount
	*to += amount
	for _, c := range off {
		s.addFlow(c, -amount)
	}
	for _, c := range on {
		s.addFlow(c, amount)
	}
	s.meter.Add(float64(10 + 4*(len(off)+len(on))))
}
