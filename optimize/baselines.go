package optimize

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/search"
	"github.com/netopt/netopt/optimize/internal/work"
)

// addBaseline describes a design at its checkpoint.
func (j *job) addBaseline(name string, p *problem.Problem, e *evaluate.Evaluation) {
	b := Baseline{
		Name:       name,
		Feasible:   true,
		Delay:      e.Delay,
		Throughput: e.Throughput,
		Cost:       e.Cost,
		Capacity:   e.Capacity,
	}
	b.Utilization, b.MaxUtilization = open.Utilization(p.Network, e.Capacity, e.Flows)
	if j.byPower || e.Method != eval.Open {
		b.Power = e.Power
	}
	j.Baselines = append(j.Baselines, b)
}

// addOpenBaseline describes open chains with these flows on the given capacities.
func (j *job) addOpenBaseline(name string, p *problem.Problem, flows []float64) {
	capacity := p.Given.Capacity
	b := Baseline{Name: name, Feasible: true, Cost: price.Total(p.Prices, capacity), Capacity: capacity}
	b.Utilization, b.MaxUtilization = open.Utilization(p.Network, capacity, flows)
	for c, channel := range p.Channels {
		load := flows[c] + channel.Background
		b.Feasible = b.Feasible && (load == 0 || load < capacity[channel.Link]*channel.Goodput)
	}
	if b.Feasible {
		b.Throughput = floats.Sum(p.Rates)
		b.Delay = open.MeanDelay(p.Network, capacity, flows, b.Throughput)
	}
	j.Baselines = append(j.Baselines, b)
}

// addGivenBaseline is checkGiven that also describes the network, if it is built.
func (j *job) addGivenBaseline(e *evaluate.Evaluator) (*evaluate.Evaluation, error) {
	if e.Stranded != nil ||
		!slices.ContainsFunc(e.Given.Capacity, func(capacity float64) bool { return capacity > 0 }) {
		return nil, nil
	}
	given, err := j.checkGiven(e)
	switch {
	case errors.Is(err, eval.ErrNoAnswer): // another design may yet be solved
	case err != nil:
		return nil, err
	case given != nil:
		j.addBaseline(Given, e.Problem, given)
	default:
		j.addOpenBaseline(Given, e.Problem,
			open.Flows(e.Network, e.Given.Routes, e.Throttled(e.Rates, problem.Trickle)))
	}
	return given, nil
}

// addUsual describes the usual practice under the same requirements, unless there is no time to work that out. If it
// is the better design, the incumbent keeps it.
func (j *job) addUsual(m *work.Meter, planner *search.Search, in *evaluate.Incumbent) {
	switch usual, done := planner.Usual(m, in.Goal.MaxDelay); {
	case usual != nil:
		j.addBaseline(Usual, in.Problem, usual)
		in.Keep(in.Rescore(usual))
	case done:
		j.Baselines = append(j.Baselines, Baseline{Name: Usual})
	}
}

// addShortest describes shortest routes with the capacities that are best for them as open chains.
func (j *job) addShortest(m *work.Meter, planner *search.Search, goal problem.Goal) {
	if shortest := planner.Shortest(m, goal); shortest != nil {
		j.addBaseline(Shortest, planner.Problem, shortest)
	} else if !planner.Closed {
		j.Baselines = append(j.Baselines, Baseline{Name: Shortest})
	}
}
