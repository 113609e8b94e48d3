package optimize

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// addBaseline describes a design that has been judged.
func (r *Result) addBaseline(name string, v *checkpoint.Verdict) {
	b := Baseline{Name: name, Feasible: true, Delay: v.Delay, Throughput: v.Throughput, Cost: v.Cost, Capacity: v.Capacity}
	if b.Utilization, b.MaxUtilization = open.Utilization(v.Problem.Network, v.Capacity, v.Flows); v.Method != eval.Open {
		b.Power = v.Power
	}
	r.Baselines = append(r.Baselines, b)
}

// addOpenBaseline describes open chains with these flows on the given capacities.
func (r *Result) addOpenBaseline(name string, p *problem.Problem, flows []float64) {
	capacity, total := p.Given.Capacity, floats.Sum(p.Rates)
	b := Baseline{Name: name, Feasible: true, Cost: price.Total(p.Tariffs, capacity), Capacity: capacity}
	b.Utilization, b.MaxUtilization = open.Utilization(p.Network, capacity, flows)
	for c, channel := range p.Channels {
		load := flows[c] + channel.Background
		b.Feasible = b.Feasible && (load == 0 || load < capacity[channel.Link]*channel.Goodput)
	}
	if b.Feasible {
		b.Delay, b.Throughput = open.MeanDelay(p.Network, capacity, flows, total), total
	}
	r.Baselines = append(r.Baselines, b)
}

// addGivenBaseline describes the network as it came, if it is built. It returns nil unless that works.
func (r *Result) addGivenBaseline(l *checkpoint.Loop) *checkpoint.Verdict {
	if l.Stranded != nil || slices.Max(l.Given.Capacity) == 0 {
		return nil
	}
	v := l.Check(l.Given)
	if v != nil {
		r.addBaseline(Given, v)
	} else if l.Err == nil {
		r.addOpenBaseline(Given, l.Problem, open.Flows(l.Network, l.Given.Routes, l.Throttled(l.Rates, problem.Trickle)))
	}
	return v
}

// addUsual describes the usual practice under the same requirements, which is nil if it does not keep them.
func (r *Result) addUsual(v *checkpoint.Verdict) {
	if v != nil {
		r.addBaseline(Usual, v)
	} else {
		r.Baselines = append(r.Baselines, Baseline{Name: Usual})
	}
}
