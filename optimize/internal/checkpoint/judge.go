package checkpoint

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/chains"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Verdict is what a design is worth.
type Verdict struct {
	Problem *problem.Problem
	indexed.Design
	Method eval.Method
	// Figures are the whole network's, and Demands each demand's.
	eval.Figures
	Demands []eval.Figures
	// Rates, by demand, and Flows, by channel, are those of the equivalent open chains.
	Rates, Flows []float64
	// Queues holds each channel's mean packets.
	Queues      []float64
	Power, Cost float64
	// Floors holds the least capacity of each link that keeps the ceilings. Excess is 0 if they are kept, and
	// else the most that a utilization is of its ceiling. Missed counts the demands that miss their own
	// bounds, and Overdue is the most that one is of its bound, if they are required. All are empty without a guard.
	Floors          []float64
	Excess, Overdue float64
	Missed          int
	// Handicap is the logarithm of a factor by which a search holds the design's objective down.
	Handicap float64

	work float64 // the seconds that it took, as predicted
	// luck holds, for each run of a sample, the logarithms of its power and its delay.
	luck [][2]float64
	// blur is the share of its power that is lost in the rounding of an approximation.
	blur float64
}

// Sampled reports whether the figures have noise, in which the effect of one demand or link is lost.
func (v *Verdict) Sampled() bool { return v.DelayError > 0 }

// Judge says what designs are worth, by the method that eval takes for them.
type Judge struct {
	// Work is the seconds of one core spent so far, as predicted from operation counts. The searches
	// add their own.
	Work float64

	settings eval.Settings
	solver   closed.Solver
	// standIn, unless it is nil, judges in place of the closed network.
	standIn *standIn
}

// Check judges a design. It returns nil if the design does not carry its open traffic.
func (j *Judge) Check(ctx context.Context, p *problem.Problem, d indexed.Design) (*Verdict, error) {
	v, before := &Verdict{Problem: p, Design: d, Cost: price.Total(p.Tariffs, d.Capacity)}, j.Work
	var err error
	switch {
	case p.Admission.Total > 0 || len(p.Admission.Groups) > 0:
		err = j.evaluate(ctx, v)
	case !carries(p, d):
		return nil, nil
	case j.standIn != nil:
		err = j.approximate(v)
	case p.Closed:
		err = j.solveClosed(ctx, v)
	default:
		j.solveOpen(v)
	}
	if err == nil && p.Ranked && j.standIn == nil {
		err = j.prioritize(v)
	}
	if err != nil {
		return nil, err
	}
	v.Power, v.work = Power(p.Rates, func(k int) float64 { return v.Rates[k] }, v.Delay), j.Work-before
	return v, nil
}

// Power returns the geometric mean of the throughputs, with these weights, over the delay.
func Power(weights []float64, throughput func(demand int) float64, delay float64) float64 {
	sum := 0.0
	for k, weight := range weights {
		sum += weight * math.Log(throughput(k))
	}
	return math.Exp(sum/floats.Sum(weights)) / delay
}

// carries reports whether every channel in use is built, and has room for its open traffic.
func carries(p *problem.Problem, d indexed.Design) bool {
	used := open.Flows(p.Network, d.Routes, p.Rates)
	flows := used
	if p.Closed {
		flows = open.Flows(p.Network, d.Routes, p.Throttled(p.Rates, 0))
	}
	for c, channel := range p.Channels {
		if used[c]+channel.Background > 0 && flows[c]+channel.Background >= d.Capacity[channel.Link]*channel.Goodput {
			return false
		}
	}
	return true
}

func (j *Judge) solveOpen(v *Verdict) {
	p := v.Problem
	v.Method, v.Rates, v.Flows = eval.Open, p.Rates, open.Flows(p.Network, v.Routes, p.Rates)
	stays := open.Stays(p.Network, v.Capacity, v.Flows)
	v.Demands, v.Queues = make([]eval.Figures, len(p.Rates)), make([]float64, len(stays))
	for k, rate := range p.Rates {
		v.Demands[k] = eval.Figures{Delay: open.Delay(p.Network, v.Routes[k], stays), Throughput: rate}
	}
	for c, channel := range p.Channels {
		if load := v.Flows[c] + channel.Background; load > 0 {
			v.Queues[c] = load / p.PacketSize * stays[c].Mean()
		}
	}
	if v.Throughput = floats.Sum(p.Rates); v.Throughput > 0 {
		v.Delay = open.MeanDelay(p.Network, v.Capacity, v.Flows, v.Throughput)
	}
	j.Work += 1e-7 * float64(len(p.Rates)+len(stays))
}

func closedModel(v *Verdict) *closed.Model {
	m := new(closed.Model)
	chains.Build(v.Problem.Network, v.Design, &m.Stations, &m.Chains)
	return m
}

func (j *Judge) solveClosed(ctx context.Context, v *Verdict) error {
	p := v.Problem
	r, err := j.solveModel(ctx, closedModel(v), j.settings.Closed())
	if err != nil {
		return err
	}
	inBits := func(f closed.Figures) eval.Figures {
		return eval.Figures{Delay: f.Delay, Throughput: f.Throughput * p.PacketSize, DelayError: f.DelayError, ThroughputError: f.ThroughputError * p.PacketSize}
	}
	v.Method, v.Figures = eval.Method(r.Method), inBits(r.Figures)
	v.Rates = chains.Throughputs(p.Network, func(k int) float64 { return r.Chains[k].Throughput })
	v.Flows, v.Demands, v.Queues = open.Flows(p.Network, v.Routes, v.Rates), make([]eval.Figures, len(p.Rates)), make([]float64, len(p.Channels))
	for k := range v.Demands {
		v.Demands[k] = inBits(r.Chains[k].Figures)
	}
	for c := range v.Queues {
		v.Queues[c] = r.Stations[c].Queue
	}
	for run := 0; len(v.Demands) > 0 && run < len(r.Chains[0].Runs); run++ {
		throughput, packets := 0.0, 0.0
		for _, c := range r.Chains[:len(v.Demands)] {
			throughput, packets = throughput+c.Runs[run].Throughput, packets+c.Runs[run].Throughput*c.Runs[run].Delay
		}
		power := Power(p.Rates, func(k int) float64 { return max(r.Chains[k].Runs[run].Throughput, r.Chains[k].Throughput/2) }, packets/throughput)
		v.luck = append(v.luck, [2]float64{math.Log(power), math.Log(packets / throughput)})
	}
	return nil
}

// prioritize adds to a verdict what the priorities change, as eval does.
func (j *Judge) prioritize(v *Verdict) error {
	f := meanvalue.Figures{Throughputs: slices.Clone(v.Rates), Queues: v.Queues}
	for _, d := range v.Demands {
		f.Delays = append(f.Delays, d.Delay)
	}
	work, err := f.Prioritize(v.Problem.Network, v.Design)
	if j.Work += work; err == nil {
		v.Method = eval.Priority
		v.setFigures(f)
	}
	return err
}

// setFigures gives a verdict other figures. Their intervals stay as wide in proportion.
func (v *Verdict) setFigures(f meanvalue.Figures) {
	scale := func(old *eval.Figures, delay, throughput float64) {
		if old.DelayError > 0 {
			old.DelayError, old.ThroughputError = old.DelayError*delay/old.Delay, old.ThroughputError*throughput/old.Throughput
		}
		old.Delay, old.Throughput = delay, throughput
	}
	v.Rates, v.Queues, v.Flows = f.Throughputs, f.Queues, open.Flows(v.Problem.Network, v.Routes, f.Throughputs)
	for k := range v.Demands {
		scale(&v.Demands[k], f.Delays[k], f.Throughputs[k])
	}
	scale(&v.Figures, floats.Dot(f.Throughputs, f.Delays)/floats.Sum(f.Throughputs), floats.Sum(f.Throughputs))
}

// solveModel solves a closed model, and counts the work.
func (j *Judge) solveModel(ctx context.Context, m *closed.Model, s closed.Settings) (closed.Result, error) {
	r, err := j.solver.Solve(ctx, m, s)
	if err != nil {
		return r, err
	}
	visits, states := 0.0, 1.0
	for _, c := range m.Chains {
		visits, states = visits+float64(len(c.Visits)), states*float64(c.Population+1)
	}
	j.Work += 1e-6 * visits
	switch r.Method {
	case closed.Tree:
		j.Work += 1.5 * r.Plan.Time // with its planning
	case closed.Sample:
		j.Work += r.Work
	case closed.Linearizer:
		j.Work += 4e-7 * visits * float64(len(m.Chains))
	case closed.MVA:
		j.Work += 2e-9 * visits * states
	}
	return r, nil
}

// evaluate takes the long way through package eval, for admission limits.
func (j *Judge) evaluate(ctx context.Context, v *Verdict) error {
	r, err := eval.Evaluate(ctx, v.Problem.Model(v.Design), j.settings)
	if j.Work += 1e-3 + 2e-5*float64(len(v.Routes)); err != nil {
		return err
	} else if r.Plan != nil {
		j.Work += 1.5 * r.Plan.Time
	}
	v.Method, v.Figures = r.Method, r.Figures
	for _, d := range r.Demands {
		v.Demands, v.Rates = append(v.Demands, d.Figures), append(v.Rates, d.Throughput)
	}
	for _, c := range r.Channels {
		v.Queues = append(v.Queues, c.Queue)
	}
	v.Flows = open.Flows(v.Problem.Network, v.Routes, v.Rates)
	return nil
}
