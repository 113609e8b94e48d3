// Package bound proves how good a design of open chains can be, whatever its links, capacities and routes.
//
// Give each demand a price at each node, and let it appear and vanish there at that price. Give the packets
// in the network a price too. Each link is then alone: for each capacity on sale, it takes the demands in
// the order of what they gain across it, until one more would cost more in packets than it gains. The sum of
// the links' best choices is a value that no real design stays below:
//
//	cost + worth × packets ≥ value
//
// Any prices prove such a line. Good ones are found by following an average of what the choices lack of
// conserving the flow, as in the volume algorithm of Barahona and Anbil.
//
// What makes the lines tight is that each demand has prices of its own, and may take no more of a link than
// its own rate. So a large link cannot be paid for by one small demand that uses it many times over.
package bound

import (
	"math"

	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
)

// Traffic is something that a design must carry.
type Traffic struct {
	Rates []float64 // by demand
	// Ceiling bounds the utilization of each channel. It is 0 for none.
	Ceiling float64
	// Down lists the links that carry nothing.
	Down []int
}

// A Prover gathers what is proven of the designs that cost no more than some limit.
type Prover struct {
	*problem.Problem
	traffics []Traffic
	most     float64
	lines    []line
	// drawn says that the lines by shortest paths are among those.
	drawn   bool
	settled bool
	// relaxed is nil until the first Raise.
	relaxed *relaxation
}

// A line says that cost + worth × packets ≥ value. The packets on the wires count too.
type line struct{ worth, value float64 }

// New returns a prover for the designs that cost no more than most, and carry each of some traffics on
// routes of its own. The packets are those of the first.
func New(p *problem.Problem, most float64, traffics ...Traffic) *Prover {
	return &Prover{Problem: p, traffics: traffics, most: tolerance.Widen(most)}
}

// Renew returns a prover that starts afresh, and keeps what this one has proven. The limit on the cost may only fall,
// and the first traffic must stay the same.
func (p *Prover) Renew(most float64, traffics ...Traffic) *Prover {
	renewed := New(p.Problem, most, traffics...)
	renewed.lines = p.lines
	return renewed
}

// Least returns an objective that no design which meets a goal can beat.
func (p *Prover) Least(g sizing.Goal) (least float64) {
	for _, l := range p.lines {
		least = max(least, l.least(g))
	}
	return least
}

// Settled reports whether the last Raise took all the steps that it could use, with prices for each demand of its own.
func (p *Prover) Settled() bool { return p.settled }

// Proves reports whether a design is proven to be within a share of the best that meets a goal.
func (p *Prover) Proves(g sizing.Goal, design sizing.Outcome, gap float64) bool {
	return p.Least(g) >= (1-gap)*g.Objective(design)
}

func (p *Prover) add(l line) {
	if !math.IsNaN(l.value) && !math.IsInf(l.value+l.worth, 0) {
		p.lines = append(p.lines, l)
	}
}

func (l line) least(g sizing.Goal) float64 {
	// Where a bound is a small difference of large numbers, their rounding must not raise it.
	value := l.value - 1e-12*math.Abs(l.value)
	switch {
	case l.worth == 0 && g.LeastCost:
		return value
	case l.worth == 0:
		return 0
	case g.LeastCost:
		return value - l.worth*g.Packets
	}
	return (value - g.Budget) / l.worth
}
