// Package budget is the one way from a delay bound to a budget. It asks a search what various budgets buy, and keeps
// the cheapest design that meets the bound.
//
// With windows the best design for a budget is the one with the most power, and more money may buy throughput at the
// price of delay. So delay need not fall as the budget rises, and the budgets below one that misses the bound have to
// be looked at too.
package budget

import (
	"cmp"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/search"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Reach returns the best design that a search finds for a goal, be that a budget or a bound on the mean delay. given is
// the network as it came, or nil.
func Reach(m *work.Meter, s *search.Search, goal problem.Goal, given *evaluate.Evaluation) (search.Result, error) {
	const proposalShare = 0.3 // of the time, where other budgets are still to be tried
	m = m.Share(1)
	request := search.Request{Goal: goal, Share: 1, Near: []*evaluate.Evaluation{given}}
	if goal.MaxDelay == 0 {
		return s.Run(m, request)
	}
	first := m
	if s.Throttles() {
		first = m.Share(proposalShare)
	}
	r, err := s.Run(first, request)
	_, slow := errors.AsType[*problem.TooSlow](err)
	if err != nil && !(slow && s.Closed) || r.Proof != nil && r.Proof.Optimal {
		return r, err
	}
	if r.Best != nil {
		newExplorer(m, s, r.Incumbent, given, firstStride).run(r.Best.Cost * (1 - precision))
	}
	if !r.Best.Feasible() && !m.Late() && (s.Throttles() || !s.RealQueues) {
		// Nothing on this way depends on the bound until a design meets it. So the least delay that it finds is found
		// again when that is asked for.
		r.Best = nil
		r.Log = nil
		newExplorer(m, s, r.Incumbent, given, longestStride).run(generous(s.Problem))
	}
	switch {
	case r.Best.Feasible():
		return r, nil
	case r.Best == nil:
		return r, cmp.Or(m.Err(), err, problem.ErrUnsolved)
	}
	return r, cmp.Or(m.Err(), error(&problem.TooSlow{MaxDelay: goal.MaxDelay, Least: r.Best.SureDelay()}))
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
