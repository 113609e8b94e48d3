package evaluate

// This file solves one design in one period.

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/chains"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/ports"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Performance is what the demands get of the intact network in one period.
type Performance struct {
	Method eval.Method
	// Whole holds the figures of the whole network, and Demands each demand's.
	Whole
	Demands []eval.Figures
	// Rates, by demand, and Flows, by channel, are those of the equivalent open chains. They include what
	// real queues drop.
	Rates, Flows []float64
	// Queues holds each channel's mean packets.
	Queues []float64

	// Losses holds, by demand, the share of its packets that are dropped. It may be nil.
	Losses []float64

	// ports is the solution of real queues by formula, or nil. Unless kept is nil, it has only those demands.
	ports *ports.Solution
	kept  []int
	exact bool
	// runs holds those of a sample.
	runs []run
	// resolution is a design.Figure's.
	resolution float64
}

// Whole is the throughput and the mean delay of a whole network.
type Whole = eval.Figures

type run struct {
	rates []float64
	delay float64
}

// Sampled reports whether the figures have noise, in which the effect of one demand or link is lost.
func (p *Performance) Sampled() bool { return p.DelayError > 0 }

// SureDelay returns the mean delay at the top of its interval. That is what must meet a bound.
func (p *Performance) SureDelay() float64 { return p.Delay + p.DelayError }

// LossOf returns the share of a demand's packets that are dropped.
func (p *Performance) LossOf(demand int) float64 {
	if p.Losses == nil {
		return 0
	}
	return p.Losses[demand]
}

// SureDelayOf is SureDelay for one demand. It is infinite for one that is starved.
func (p *Performance) SureDelayOf(demand int) float64 {
	if p.Demands[demand].Delay == 0 && p.LossOf(demand) > 0 {
		return math.Inf(1)
	}
	return p.Demands[demand].Delay + p.Demands[demand].DelayError
}

// spread returns the performance of some demands as that of all, of which the others send nothing.
func (p *Performance) spread(kept []int, all int) *Performance {
	spread := *p
	spread.Demands = make([]eval.Figures, all)
	spread.Rates = make([]float64, all)
	spread.Losses = make([]float64, all)
	spread.kept = kept
	for i, k := range kept {
		spread.Demands[k] = p.Demands[i]
		spread.Rates[k] = p.Rates[i]
		spread.Losses[k] = p.LossOf(i)
	}
	return &spread
}

// solve returns the performance of the network n, which is p's in one period. It is nil if the open traffic does not
// fit.
func (e *Evaluator) solve(
	m *work.Meter, p *problem.Problem, n *indexed.Network, d indexed.Design, period int,
) (r *Performance, err error) {
	windowed := p.Closed && n.Windowed()
	switch {
	case p.RealQueues && (!p.Simulated || len(n.Demands) == 0):
		return solveQueues(m, n, d)
	case p.Simulated && !n.IsBuilt(d):
		return nil, nil
	case p.Simulated || len(n.Demands) > 0 && (n.Admission.Total > 0 || len(n.Admission.Groups) > 0):
		return e.solveByEval(m, n, d)
	case !carries(n, d, windowed):
		return nil, nil
	case windowed && e.approximation != nil:
		return e.approximation.solve(m, n, d, period)
	case windowed:
		r, err = e.solveClosed(m, n, d)
	default:
		r = solveOpen(m, n, d)
	}
	if err == nil && p.Prioritized && len(n.Demands) > 0 {
		err = r.prioritize(m, n, d)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// ignoreOverload returns nil for an error which only says that the traffic does not fit.
func ignoreOverload(err error) error {
	if _, overload := errors.AsType[*eval.OverloadError](err); overload || errors.Is(err, meanvalue.ErrStarved) {
		return nil
	}
	return err
}

// carries reports whether every channel in use is built, and has room for its open traffic.
func carries(n *indexed.Network, d indexed.Design, windowed bool) bool {
	rates := n.Rates()
	if windowed {
		rates = chains.OpenRates(n)
		for _, r := range d.Routes {
			if !n.Keeps(r, d.Built) {
				return false
			}
		}
	}
	return !slices.Contains(overloadedChannels(n, d, rates), true)
}

func overloadedChannels(n *indexed.Network, d indexed.Design, rates []float64) []bool {
	overloaded := make([]bool, len(n.Channels))
	for c, flow := range open.Flows(n, d.Routes, rates) {
		channel := &n.Channels[c]
		load := flow + channel.Background
		overloaded[c] = load > 0 && load >= d.Capacity[channel.Link]*channel.Goodput
	}
	return overloaded
}

// crossingOverload marks the demands that have no delay in a period whose traffic does not fit. The bounds of the
// others are not checked there, as in package eval.
func crossingOverload(p *problem.Problem, d indexed.Design, period int) []bool {
	overloaded := overloadedChannels(p.Network, d, p.Throttled(p.RatesIn(period), 0))
	starved := !slices.Contains(overloaded, true)
	crossing := make([]bool, len(d.Routes))
	for k, r := range d.Routes {
		for c := range r.Visits {
			crossing[k] = crossing[k] || (starved || overloaded[c]) && !p.Silent(k, period)
		}
	}
	return crossing
}

func solveOpen(m *work.Meter, n *indexed.Network, d indexed.Design) *Performance {
	r := &Performance{
		Method:  eval.Open,
		Rates:   n.Rates(),
		Demands: make([]eval.Figures, len(n.Demands)),
		Queues:  make([]float64, len(n.Channels)),
	}
	r.Flows = open.Flows(n, d.Routes, r.Rates)
	stays := open.Stays(n, d.Capacity, r.Flows)
	for k, rate := range r.Rates {
		r.Demands[k] = eval.Figures{Delay: open.Delay(n, d.Routes[k], stays), Throughput: rate}
	}
	for c, channel := range n.Channels {
		if load := r.Flows[c] + channel.Background; load > 0 {
			r.Queues[c] = load / n.PacketSize * stays[c].Mean()
		}
	}
	r.Throughput = floats.Sum(r.Rates)
	if r.Throughput > 0 {
		r.Delay = open.MeanDelay(n, d.Capacity, r.Flows, r.Throughput)
	}
	m.Add(float64(100 * (len(r.Rates) + len(stays))))
	return r
}

func closedModel(n *indexed.Network, d indexed.Design) *closed.Model {
	c := new(closed.Model)
	chains.Build(n, d, &c.Stations, &c.Chains)
	return c
}

func (e *Evaluator) solveClosed(m *work.Meter, n *indexed.Network, d indexed.Design) (*Performance, error) {
	solved, err := e.solveModel(m, closedModel(n, d))
	if err != nil {
		return nil, err
	}
	inBits := func(f closed.Figures) eval.Figures {
		return eval.Figures{
			Delay:           f.Delay,
			Throughput:      f.Throughput * n.PacketSize,
			DelayError:      f.DelayError,
			ThroughputError: f.ThroughputError * n.PacketSize,
		}
	}
	r := &Performance{
		Method: eval.Method(solved.Method),
		Whole:  inBits(solved.Figures),
		Rates:  chains.Throughputs(n, func(k int) float64 { return solved.Chains[k].Throughput }),
	}
	r.Flows = open.Flows(n, d.Routes, r.Rates)
	demands := solved.Chains[:len(n.Demands)]
	for _, chain := range demands {
		r.Demands = append(r.Demands, inBits(chain.Figures))
	}
	for _, station := range solved.Stations[:len(n.Channels)] {
		r.Queues = append(r.Queues, station.Queue)
	}
	for i := range demands[0].Runs {
		var one run
		for _, chain := range demands {
			rate := chain.Runs[i].Throughput * n.PacketSize
			one.rates = append(one.rates, rate)
			one.delay += rate * chain.Runs[i].Delay
		}
		one.delay /= floats.Sum(one.rates)
		r.runs = append(r.runs, one)
	}
	return r, nil
}

// solveModel solves a closed model, and counts the work.
func (e *Evaluator) solveModel(m *work.Meter, c *closed.Model) (closed.Result, error) {
	settings := e.settings.Closed()
	settings.Progress = func(string, float64) { m.Report() }
	r, err := e.solver.Solve(m.Context(), c, settings)
	visits := 0.0
	states := 1.0
	for _, chain := range c.Chains {
		visits += float64(len(chain.Visits))
		states *= float64(chain.Population + 1)
	}
	m.Add(visits * work.Microsecond)
	switch {
	case err != nil:
	case r.Method == closed.Tree:
		m.Add(withPlanning * r.Plan.Time * work.Second)
	case r.Method == closed.Sample:
		m.Add(r.Work * work.Second)
	case r.Method == closed.Linearizer:
		m.Add(400 * visits * float64(len(c.Chains)))
	case r.Method == closed.MVA:
		m.Add(2 * visits * states)
	}
	return r, err
}

// withPlanning is the factor on a tree's predicted time that counts its planning too.
const withPlanning = 1.5

// solveByEval takes the long way through package eval, for admission limits and for simulations.
func (e *Evaluator) solveByEval(m *work.Meter, n *indexed.Network, d indexed.Design) (*Performance, error) {
	settings := e.settings
	settings.Progress = func(string, float64) { m.Report() }
	network := n.Model(d)
	for k := range network.Demands {
		network.Demands[k].Periods = nil
	}
	var solved eval.Result
	var err error
	if e.Simulated {
		solved, err = simulate(m, network, settings)
	} else {
		solved, err = eval.Evaluate(m.Context(), network, settings)
	}
	m.Add(work.Millisecond + 20*work.Microsecond*float64(len(d.Routes)))
	if e.Simulated && err != nil {
		return nil, ignoreOverload(err)
	}
	if err != nil {
		return nil, err
	}
	if solved.Plan != nil {
		m.Add(withPlanning * solved.Plan.Time * work.Second)
	}
	r := &Performance{Method: solved.Method, Whole: solved.Figures}
	for k, demand := range solved.Demands {
		if e.Simulated {
			const trickle = 1e-9 // in place of nothing, so that power still ranks designs
			demand.Throughput = max(demand.Throughput, trickle*solved.Throughput)
		}
		r.Losses = append(r.Losses, demand.Loss)
		r.Demands = append(r.Demands, demand.Figures)
		r.Rates = append(r.Rates, demand.Throughput)
		if e.Simulated && n.Demands[k].Window == 0 { // it needs room for what it offers
			r.Rates[k] = n.Demands[k].Rate
		}
	}
	if solved.DelayError > 0 && e.Simulated {
		r.resolution = solved.DelayError / solved.Delay
	}
	for _, channel := range solved.Channels {
		r.Queues = append(r.Queues, channel.Queue)
	}
	r.Flows = open.Flows(n, d.Routes, r.Rates)
	return r, nil
}

// prioritize adds what the priorities change, as package eval does.
func (p *Performance) prioritize(m *work.Meter, n *indexed.Network, d indexed.Design) error {
	f := meanvalue.Figures{Throughputs: slices.Clone(p.Rates), Queues: p.Queues}
	for _, demand := range p.Demands {
		f.Delays = append(f.Delays, demand.Delay)
	}
	seconds, err := f.Prioritize(n, d)
	m.Add(seconds * work.Second)
	if err == nil {
		p.Method = eval.Priority
		p.setFigures(n, d, f)
	}
	return err
}

// setFigures gives a performance other figures. Their intervals stay as wide in proportion.
func (p *Performance) setFigures(n *indexed.Network, d indexed.Design, f meanvalue.Figures) {
	set := func(old *eval.Figures, delay, throughput float64) {
		if old.DelayError > 0 {
			old.DelayError *= delay / old.Delay
			old.ThroughputError *= throughput / old.Throughput
		}
		old.Delay = delay
		old.Throughput = throughput
	}
	p.Rates = f.Throughputs
	p.Queues = f.Queues
	p.Flows = open.Flows(n, d.Routes, f.Throughputs)
	for k := range p.Demands {
		set(&p.Demands[k], f.Delays[k], f.Throughputs[k])
	}
	throughput := floats.Sum(f.Throughputs)
	set(&p.Whole, floats.Dot(f.Throughputs, f.Delays)/throughput, throughput)
}
