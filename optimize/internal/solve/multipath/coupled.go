package multipath

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/parallel"
)

// coupling is the state of the coupled Newton step.
//
// Near saturation a demand can hardly move alone: what it adds to a full channel,
// another must take off. The step minimises the objective's quadratic model over all
// paths at once, plus a penalty on how far each flow moves, with no flow below zero.
// It works on the dual, whose unknowns are the rises v of the channels' lengths.
// Given v, each demand's best move has a closed form that respects the bounds; v is
// right when it equals curvature × the change of flow that those moves make. Newton's
// method solves that, with conjugate gradients for its linear systems.
type coupling struct {
	// sigma weakens the penalty: a path that is longer by 1/sigma of the mean loses
	// all its flow. It grows for as long as the dual stays easy.
	sigma float64
	give  float64 // a demand's move per unit of rate and of length

	moves, costs                  []float64 // by option
	free                          []option  // those that keep flow, where a demand has several
	groups                        []group
	partial                       []float64 // by part and channel
	rise, change, miss, direction []float64 // by channel
	residual, search, product     []float64
	diagonal                      []float64
}

// A group is the free options of one demand.
type group struct {
	from, to int
	give     float64
}

// sized returns a buffer of n zeros.
func sized(buffer *[]float64, n int) []float64 {
	if cap(*buffer) < n {
		*buffer = make([]float64, n)
	}
	*buffer = (*buffer)[:n]
	clear(*buffer)
	return *buffer
}

func (s *Solver) coupledStep() {
	const maxIterations = 12
	m := len(s.Flow)
	weighted := 0.0
	for c, f := range s.Flow {
		if f > 0 {
			weighted += f * s.Length[c]
		}
	}
	s.sigma = max(s.sigma, 10)
	s.give = s.sigma * floats.Sum(s.Rate) / weighted
	for _, c := range s.list {
		options := s.optionsOf(c)
		least := s.measureOptions(options).length
		for i := range options {
			options[i].length -= least
		}
	}
	sized(&s.moves, len(s.options))
	sized(&s.costs, len(s.options))
	sized(&s.rise, m)
	slope := s.respond()
	iterations := 0
	for ; iterations < maxIterations && !s.accurate(slope); iterations++ {
		s.solveDual()
		slope = s.climb()
	}
	switch {
	case iterations <= 4:
		s.sigma = min(4*s.sigma, 1e13)
	case iterations >= maxIterations:
		s.sigma /= 4
	}
	step := s.bestStep(s.change, slope)
	for i := range s.options {
		s.options[i].flow = max(s.options[i].flow+step*s.moves[i], 0)
	}
	for c, change := range s.change {
		if change != 0 {
			s.addFlow(int32(c), step*change)
		}
	}
}

// accurate reports whether the duality gap is small beside what the moves gain.
func (s *Solver) accurate(slope float64) bool {
	gap, gain := 0.0, -slope
	for c, miss := range s.miss {
		if s.room[c] > 0 {
			gap += miss * miss * s.curvature[c] / 2
			gain -= s.change[c] * s.change[c] * s.curvature[c] / 2
		}
	}
	return gap <= 0.25*gain
}

// respond finds every demand's best move under the present rises, the change of flow
// that they make, and by how much that misses what the rises stand for. It returns
// the objective's derivative along the moves.
func (s *Solver) respond() (slope float64) {
	change := sized(&s.change, len(s.Flow))
	miss := sized(&s.miss, len(s.Flow))
	s.free = s.free[:0]
	s.groups = s.groups[:0]
	for _, c := range s.list {
		options := s.optionsOf(c)
		give := s.give * s.Rate[c.demand]
		costs, moves := s.costs[c.from:c.to], s.moves[c.from:c.to]
		for i := range options {
			costs[i] = give * (options[i].length + graph.Length(s.arcsOf(&options[i]), s.rise))
		}
		project(moves, options, costs)
		start := len(s.free)
		for i, move := range moves {
			if o := &options[i]; move > -o.flow {
				s.free = append(s.free, *o)
			}
			if move != 0 {
				slope += move * options[i].length
				for _, arc := range s.arcsOf(&options[i]) {
					change[arc] += move
				}
			}
		}
		if len(s.free) < start+2 {
			s.free = s.free[:start]
		} else {
			s.groups = append(s.groups, group{from: start, to: len(s.free), give: give})
		}
	}
	for c := range miss {
		miss[c] = change[c] - s.rise[c]/s.curvature[c]
	}
	s.meter.Add(float64(12*len(s.options) + 2*len(s.arcs) + 3*len(miss)))
	return slope
}

// project sets each move to max(level − cost, −flow), at the level where they sum to zero.
func project(moves []float64, options []option, costs []float64) {
	base := costs[floats.MinIdx(costs)]
	level := math.Inf(1)
	for last := -1; ; {
		sum := 0.0
		kept := 0
		for i, cost := range costs {
			if level-(cost-base) >= -options[i].flow {
				sum += cost - base
				kept++
			} else {
				sum += options[i].flow
			}
		}
		if kept == last {
			break
		}
		level = min(level, sum/float64(kept))
		last = kept
	}
	for i, cost := range costs {
		moves[i] = max(level-(cost-base), -options[i].flow)
	}
}

// climb goes along the direction to about the top of the dual, and responds there.
func (s *Solver) climb() (slope float64) {
	start := floats.Dot(s.miss, s.direction)
	at := 0.0
	step := 1.0
	lo := 0.0
	hi := 1.0
	atLo := start
	atHi := 0.0
	for range 12 {
		floats.AddScaled(s.rise, step-at, s.direction)
		at = step
		slope = s.respond()
		here := floats.Dot(s.miss, s.direction)
		if math.Abs(here) <= 0.25*start || here > 0 && step == 1 {
			break
		}
		if here > 0 {
			lo, atLo = step, here
		} else {
			hi, atHi = step, here
		}
		step = lo + (hi-lo)*min(max(atLo/(atLo-atHi), 0.2), 0.8)
	}
	return slope
}

// multiply sets out to the dual's curvature times x. A large sum is taken in parts,
// whose number does not depend on the threads.
func (s *Solver) multiply(out, x []float64) {
	m, parts := len(out), 1
	if len(s.free) > 4000 {
		parts = 4
	}
	partial := sized(&s.partial, parts*m)
	parallel.For(s.threads, parts, func(_, part int) {
		sums := partial[part*m:][:m]
		for _, g := range s.groups[len(s.groups)*part/parts : len(s.groups)*(part+1)/parts] {
			free := s.free[g.from:g.to]
			mean := 0.0
			for i := range free {
				free[i].length = graph.Length(s.arcsOf(&free[i]), x)
				mean += free[i].length
			}
			mean /= float64(len(free))
			for i := range free {
				move := g.give * (free[i].length - mean)
				for _, c := range s.arcsOf(&free[i]) {
					sums[c] += move
				}
			}
		}
	})
	floats.DivTo(out, x, s.curvature)
	for part := range parts {
		floats.Add(out, partial[part*m:][:m])
	}
	s.meter.Add(float64(len(s.free)*(8+2*len(s.arcs)/len(s.options)) + 4*m))
}

// solveDual finds the Newton direction by conjugate gradients, roughly.
func (s *Solver) solveDual() {
	m := len(s.Flow)
	x := sized(&s.direction, m)
	r := sized(&s.residual, m)
	p := sized(&s.search, m)
	q := sized(&s.product, m)
	diagonal := sized(&s.diagonal, m)
	for c := range diagonal {
		diagonal[c] = max(1/s.curvature[c], math.SmallestNonzeroFloat64)
	}
	for _, g := range s.groups {
		for _, o := range s.free[g.from:g.to] {
			for _, c := range s.arcsOf(&o) {
				diagonal[c] += g.give / 2
			}
		}
	}
	// A miss weighs as much as the curvature of its channel makes it cost.
	measure := func() (preconditioned, cost float64) {
		for c, miss := range r {
			if miss != 0 {
				preconditioned += miss * miss / diagonal[c]
				cost += miss * miss * s.curvature[c]
			}
		}
		return preconditioned, cost
	}
	copy(r, s.miss)
	size, start := measure()
	for beta, iteration := 0.0, 0; iteration < 1000 && size > 0; iteration++ {
		for c := range p {
			p[c] = r[c]/diagonal[c] + beta*p[c]
		}
		s.multiply(q, p)
		alpha := size / floats.Dot(p, q)
		floats.AddScaled(x, alpha, p)
		floats.AddScaled(r, -alpha, q)
		next, cost := measure()
		if cost <= 0.02*start {
			return
		}
		beta, size = next/size, next
	}
}
