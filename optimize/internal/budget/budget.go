// Package budget is the one way from a delay bound to a budget. It asks a job's search what
// various budgets buy, and keeps the cheapest design that meets the bound.
//
// With windows the best design for a budget is the one with the most power, and more money may buy
// throughput at the price of delay. So delay need not fall as the budget rises, and the budgets
// below one that misses the bound have to be looked at too.
package budget

import (
	"cmp"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Search leaves in a loop the best design for its goal, and starts from some designs too. Under a
// delay bound it only proposes what open chains would need. For open traffic it returns a proof.
type Search func(l *checkpoint.Loop, near ...*checkpoint.Verdict) (*problem.Proof, error)

// Reach leaves in the loop the best design that the search finds for its goal, be that a budget or a
// delay bound. given is the network as it came, or nil.
func Reach(l *checkpoint.Loop, search Search, given *checkpoint.Verdict) (*problem.Proof, error) {
	proof, err := search(l, given)
	if l.Goal.MaxDelay == 0 {
		return proof, err
	}
	if _, slow := errors.AsType[*problem.TooSlow](err); err != nil && !(slow && l.Closed) || proof != nil && proof.Optimal {
		return proof, err
	}
	if l.Best != nil {
		explore(l, search, given, l.Best.Cost*(1-precision), firstStride)
	}
	if !l.Best.Meets(l.Goal) && !l.Stopped() {
		// Nothing on this way depends on the bound until a design meets it. So the least delay that
		// it finds is found again when that is asked for.
		l.Best, l.Log = nil, nil
		explore(l, search, given, generous(l.Problem), longestStride)
	}
	if l.Best == nil || l.Best.Meets(l.Goal) {
		return proof, nil
	}
	return nil, cmp.Or(l.Err, l.Context.Err(), error(&problem.TooSlow{MaxDelay: l.Goal.MaxDelay, Least: l.Best.SureDelay()}))
}

// generous returns the cost of adding enough for all the traffic to every link.
func generous(p *problem.Problem) (total float64) {
	traffic := floats.Sum(p.Rates)
	for i := range p.Tariffs {
		cost, _ := p.Tariffs[i].Cost(p.Tariffs[i].Base + traffic)
		total += cost
	}
	return total
}
