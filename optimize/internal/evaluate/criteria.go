// Package evaluate gives designs their scores, in two ways that rank by the same criteria.
//
// An Estimator takes all traffic as open chains. That is quick, and it also finds the best capacities for some routes,
// so the annealers step on it. An Evaluator solves a design as package eval would, in every scenario: that is a
// checkpoint. For open traffic the two agree. With windows the checkpoints correct the estimator, as in Lam and Lien:
//
//  1. A checkpoint solves a design. Its throughputs make the equivalent open chains.
//  2. The search takes many cheap steps on those, and proposes another design.
//  3. A checkpoint solves that. If it is better it is kept; else the search takes shorter steps.
package evaluate

import (
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Criteria says what a design is scored by, besides its problem's requirements.
type Criteria struct {
	Goal problem.Goal
	// Held marks, by demand, the bounds that held in the network as it came. It may be nil.
	Held []Held
}

// Figures are what a design's score is made of.
type Figures struct {
	// Overload is a design.Score's, and Peak the utilization of the intact network's busiest channel.
	Overload, Peak float64
	Cost           float64
	// Lateness is by demand. It is nil where no demand has a bound.
	Lateness []Lateness
	// slowness is the mean delay, or the inverse of power. scarcity is the inverse of throughput.
	slowness, scarcity design.Figure
}

// score is where requirements and objectives become a design.Score. overGoal is the excess over the goal's limits.
func (c Criteria) score(p *problem.Problem, f *Figures, overGoal float64) design.Score {
	s := design.Score{Overload: f.Overload, Excess: overGoal, Cost: f.Cost, Delay: f.slowness}
	for k := range f.Lateness {
		for kind, lateness := range f.Lateness[k] {
			if lateness == 0 {
				continue
			}
			s.Missed++
			if c.held(k, problem.BoundKind(kind)) {
				s.Broken++
			}
			if p.BoundsRequired {
				s.Excess = max(s.Excess, lateness)
			}
		}
	}
	switch c.Goal.Objective {
	case problem.MostPower:
		s.Objective = f.slowness
	case problem.MostThroughput:
		s.Objective = f.scarcity
	case problem.LeastCost:
		s.Objective.Value = f.Cost
	case problem.LeastPeak:
		s.Objective.Value = max(f.Peak, c.Goal.EnoughPeak)
	}
	return s
}

func (c Criteria) held(demand int, kind problem.BoundKind) bool {
	return c.Held != nil && c.Held[demand][kind]
}
