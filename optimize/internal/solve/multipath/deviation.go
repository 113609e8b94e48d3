package multipath

import (
	"math"

	"github.com/netopt/netopt/internal/graph"
)

// deviate takes one step of Fratta, Gerla and Kleinrock's flow deviation: the same
// share of every demand moves to its shortest path.
func (s *Solver) deviate() {
	change := sized(&s.change, len(s.Flow))
	slope := 0.0
	shortest := make([]*path, len(s.Rate))
	for k, rate := range s.Rate {
		paths := s.pathsOf(int32(k))
		least := math.Inf(1)
		for i := range paths {
			if length := graph.Length(paths[i].arcs, s.Length); length < least {
				shortest[k] = &paths[i]
				least = length
			}
		}
		for _, c := range shortest[k].arcs {
			change[c] += rate
		}
	}
	for c, f := range s.Flow {
		change[c] -= f
		if change[c] != 0 {
			slope += change[c] * s.Length[c]
		}
	}
	step := s.bestStep(change, slope)
	for i := range s.paths {
		s.paths[i].flow *= 1 - step
	}
	for k, p := range shortest {
		p.flow += step * s.Rate[k]
	}
}
