package tree

import "math"

// An accumulator sums results over the slices. Its values stand for values × 2^exponent.
type accumulator struct {
	values   []float64
	exponent int64
}

func newAccumulator(n int) accumulator { return accumulator{make([]float64, n), zeroExponent} }

// align returns the factor with which numbers that stand for themselves times
// 2^exponent are to be added.
func (t *accumulator) align(exponent int64) float64 {
	if exponent > t.exponent {
		factor := power(t.exponent - exponent)
		for i := range t.values {
			t.values[i] *= factor
		}
		t.exponent = exponent
	}
	return power(exponent - t.exponent)
}

// dividedBy returns the values divided by g's.
func (t *accumulator) dividedBy(g *accumulator) []float64 {
	factor := power(t.exponent-g.exponent) / g.values[0]
	for i := range t.values {
		t.values[i] *= factor
	}
	return t.values
}

func power(exponent int64) float64 { return math.Ldexp(1, int(min(max(exponent, -2000), 2000))) }

// logTerms returns the logarithm of a chain's term at a station, for each n of an interval.
func (s *Station) logTerms(logLoad float64, v interval) []float64 {
	terms := make([]float64, v.size())
	for i := range terms {
		if n := float64(v.lo + i); n > 0 && s.Apart {
			terms[i] = n * logLoad
		} else if n > 0 {
			factorial, _ := math.Lgamma(n + 1)
			terms[i] = n*logLoad - factorial
		}
	}
	return terms
}

// logUnit returns the logarithm of the number u by which a split station's loads
// are multiplied, and its factor divided per packet. It makes the factor equal at
// both ends, which keeps its range least.
func (e *engine) logUnit(station int) float64 {
	if e.shape.Stations[station].Apart { // it has no factorials to share out
		return 0
	}
	factors := e.LogFactors[station]
	return factors[len(factors)-1] / float64(len(factors)-1)
}

// makeLeaf fills a leaf's inside array, with the first axis fastest.
func (e *engine) makeLeaf(out *array, index int32) {
	l := &e.leaves[index]
	counts := make([]interval, len(l.spans))
	for i, s := range l.spans {
		counts[i] = e.interval(index, s.axis)
		if counts[i].size() > 1 {
			out.extend(s.axis, counts[i].size())
		}
	}
	switch first := counts[0]; l.kind {
	case ownLeaf:
		copy(out.data, e.Own[l.chain][first.lo:])
		out.normalize(e.kernels.Max(out.data), 0)
		return
	case factorLeaf:
		factors := e.LogFactors[l.station]
		unit := e.logUnit(l.station)
		for i := range out.data {
			n := len(factors) - 1 - (first.lo + i)
			out.data[i] = factors[n] - float64(n)*unit
		}
	case visitLeaf:
		for i := range out.data {
			out.data[i] = math.Inf(-1)
		}
		logLoad := math.Log(e.Loads[l.station][l.visit]) + e.logUnit(l.station)
		for i, term := range e.shape.Stations[l.station].logTerms(logLoad, first) {
			if j := first.lo + i - counts[1].lo; 0 <= j && j < counts[1].size() {
				out.data[i+j*first.size()] = term
			}
		}
	case stationLeaf:
		terms := make([][]float64, len(counts))
		for i, v := range counts {
			terms[i] = e.shape.Stations[l.station].logTerms(math.Log(e.Loads[l.station][i]), v)
		}
		fillStation(out.data, counts, terms, e.LogFactors[l.station], 0)
	}
	exponentiate(out)
}

// fillStation writes the logarithms of a station's weights. factors starts at the
// packets of the slower axes, and base is the sum of their terms.
func fillStation(data []float64, counts []interval, terms [][]float64, factors []float64, base float64) {
	last := len(counts) - 1
	stride := len(data) / counts[last].size()
	for i, term := range terms[last] {
		rest := factors[counts[last].lo+i:]
		if last == 0 {
			data[i] = base + term + rest[0]
		} else {
			fillStation(data[i*stride:][:stride], counts[:last], terms, rest, base+term)
		}
	}
}

// exponentiate turns an array of logarithms into a normalised one of weights.
func exponentiate(a *array) {
	largest := math.Inf(-1)
	for _, x := range a.data {
		largest = max(largest, x)
	}
	if math.IsInf(largest, -1) {
		clear(a.data)
		a.normalize(0, 0)
		return
	}
	exponent := math.Round(largest / math.Ln2)
	for i, x := range a.data {
		a.data[i] = math.Exp(x - exponent*math.Ln2)
	}
	a.scale = 1
	a.exponent = int64(exponent)
}

// readLeaf adds what a leaf's arrays tell to the results.
func (e *engine) readLeaf(index int32, inside, outside *array) {
	l := &e.leaves[index]
	first := e.interval(index, l.spans[0].axis)
	exponent := inside.exponent + outside.exponent
	scale := inside.scale * outside.scale
	switch l.kind {
	case ownLeaf:
		t := &e.rest[l.chain]
		factor := t.align(outside.exponent)
		for i, x := range outside.data {
			t.values[first.lo+i] += factor * (outside.scale * x)
		}
	case factorLeaf:
		t := &e.distributions[l.station]
		factor := t.align(exponent)
		for i, x := range outside.data {
			t.values[len(t.values)-1-(first.lo+i)] += factor * (scale * x * inside.data[i])
		}
	case visitLeaf:
		r := leafReader{inside: inside, outside: outside, queues: make([]float64, 2)}
		t := &e.queues[l.station]
		r.read(e.leafAxes(index, inside, outside), 0, 0, 0)
		factor := t.align(exponent)
		t.values[l.visit] += factor * (scale * r.queues[0])
	case stationLeaf:
		queues := &e.queues[l.station]
		lengths := &e.distributions[l.station]
		r := leafReader{
			inside:  inside,
			outside: outside,
			queues:  make([]float64, len(l.spans)),
			lengths: make([]float64, len(lengths.values)),
		}
		r.read(e.leafAxes(index, inside, outside), 0, 0, 0)
		e.kernels.Axpy(queues.values, r.queues, queues.align(exponent)*scale)
		e.kernels.Axpy(lengths.values, r.lengths, lengths.align(exponent)*scale)
	}
}

type leafAxis struct {
	interval
	inside, outside int // strides
}

func (e *engine) leafAxes(index int32, inside, outside *array) []leafAxis {
	var axes []leafAxis
	for _, s := range e.leaves[index].spans {
		axes = append(axes, leafAxis{
			interval: e.interval(index, s.axis),
			inside:   inside.stride(s.axis),
			outside:  outside.stride(s.axis),
		})
	}
	return axes
}

// A leafReader sums inside × outside by each axis's count, and by their total.
type leafReader struct {
	inside, outside *array
	queues, lengths []float64
}

func (r *leafReader) read(axes []leafAxis, in, out, packets int) (weight float64) {
	if len(axes) == 0 {
		weight = r.inside.data[in] * r.outside.data[out]
		if r.lengths != nil {
			r.lengths[packets] += weight
		}
		return weight
	}
	last := len(axes) - 1
	a := axes[last]
	for i := range a.size() {
		w := r.read(axes[:last], in+i*a.inside, out+i*a.outside, packets+a.lo+i)
		r.queues[last] += float64(a.lo+i) * w
		weight += w
	}
	return weight
}
