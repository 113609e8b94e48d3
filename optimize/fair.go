package optimize

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/fairness"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Target says what a demand's delay should be in proportion to.
type Target string

// The targets.
const (
	Equal   Target = "equal"   // the same for all
	Hops    Target = "hops"    // the channels that a packet crosses
	Weights Target = "weights" // Demand.Target
)

// Fairness is a demand's delay beside its target.
type Fairness struct {
	ID       string  `json:"id"`
	Priority float64 `json:"priority"`
	Target   float64 `json:"target"`
	Before   float64 `json:"before"`
	Delay    float64 `json:"delay"`
	// ThroughputBefore and Throughput differ where a window holds the demand back.
	ThroughputBefore float64 `json:"throughput_before"`
	Throughput       float64 `json:"throughput"`
	// Least and Most are its delays if it went before all other traffic, and after.
	// OutOfReach says that its target is not between them, so that no priority can meet it.
	Least      float64 `json:"least"`
	Most       float64 `json:"most"`
	OutOfReach bool    `json:"out_of_reach,omitempty"`
}

// Fair tunes the demands' time-dependent priorities so that their delays are in proportion to
// Settings.Target, as nearly as it can. It minimises the F of Wong and Lam, "Queuing network
// models of packet switching networks, part 1" (1982), by local search. Routes and capacities
// stay as they are. The priorities span no more than they need to.
//
// The delays are those of method eval.Priority, an approximation that Settings.Verify checks. Without
// windows or background load the mean delay stays as it is. With windows the throughputs change too, and
// only priorities that a simulation shows to be fairer are kept.
func Fair(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	r := newResult("Fair", &s)
	if err := s.Eval.Validate(); err != nil {
		return Result{}, err
	}
	s.Eval.Method = eval.Priority // no other takes its result
	p, err := newProblem(ctx, n, &s, indexed.Priorities)
	if err != nil {
		return Result{}, err
	}
	l := checkpoint.New(ctx, p, problem.Unlimited(), s.Effort, s.Eval) // its figures must be as precise as the result's
	if err := r.startAsGiven(l); err != nil {
		return Result{}, err
	}
	r.Baselines = nil
	search := fairness.Settings{
		Classes: s.Classes, Anchored: p.HasBackground(), Progress: func(fraction float64) { s.Eval.Progress("tuning priorities", fraction) },
	}
	tune := r.tuneOpen
	if p.Windowed() {
		tune = r.tuneWindowed
	}
	r.noteLittleWaiting(l)
	spread, err := tune(l, r.alphas(p, s.Target), search, s)
	if err == nil && s.Verify && ctx.Err() == nil {
		err = r.verify(ctx, spread, s)
	}
	return r, err
}

// noteLittleWaiting says so if priorities have next to nothing to share out.
func (r *Result) noteLittleWaiting(l *checkpoint.Loop) {
	const little = 0.05
	instant := slices.Repeat([]float64{math.Inf(1)}, len(l.Links))
	pure := open.MeanDelay(l.Network, instant, l.Best.Flows, l.Best.Throughput)
	if share := 1 - pure/l.Best.Delay; share < little {
		r.note("queues make only %s of the mean delay; the rest is distance and processing, which no priority changes", units.Percent(max(share, 0)))
	}
}

// withinClasses reports whether some priorities are few enough.
func withinClasses(priorities []float64, classes int) bool {
	return classes == 0 || len(slices.Compact(slices.Sorted(slices.Values(priorities)))) <= classes
}

// withPriorities returns a problem under other priorities.
func withPriorities(p *problem.Problem, priorities []float64) *problem.Problem {
	p = p.Variant()
	for k := range priorities {
		p.Demands[k].Priority = &priorities[k]
	}
	return p
}

// tuneOpen fills in the result for open traffic, and returns how F follows from an evaluation.
func (r *Result) tuneOpen(l *checkpoint.Loop, alphas []float64, search fairness.Settings, s Settings) (func(*eval.Result) float64, error) {
	chains, given := open.NewPriorities(l.Network, l.Given, l.Rates), meanvalue.Priorities(l.Network)
	m := fairness.NewOpen(chains, l.Rates, alphas)
	search.Shares, search.Span, search.Work = m.Shares, fairness.Absolute, s.Effort*m.UsualWork()
	tuned := fairness.Search(l.Context, m, search)
	before, _ := m.At(given, nil)
	after, _ := m.At(tuned, nil)
	if after >= before && withinClasses(given, s.Classes) {
		tuned, after = given, before
	}
	r.Unfairness, r.UnfairnessBefore = &after, &before
	err := r.finishFair(l, tuned, s)
	least, most := chains.Range()
	r.addRanges(m.Targets, least, most)
	return func(simulated *eval.Result) float64 {
		delays := fairness.FiguresOf(simulated).Delays
		for k := range delays {
			delays[k] = cmp.Or(delays[k], r.Demands[k].Delay)
		}
		return m.Of(delays)
	}, err
}

// tuneWindowed is tuneOpen for a network with virtual channels.
func (r *Result) tuneWindowed(l *checkpoint.Loop, alphas []float64, search fairness.Settings, s Settings) (func(*eval.Result) float64, error) {
	// The nanoseconds for tuning on the approximation; the precision of a checkpoint, and the most seconds for one.
	const tuningWork, precision, simulationTime = 6e9, 0.004, 8
	// A simulation that is cut short, and this far from the mean delay that is expected, is still filling its queues.
	const unsettled = 0.1
	given, equal := meanvalue.Priorities(l.Network), slices.Repeat([]float64{1}, len(alphas))
	plain, err := eval.Evaluate(context.WithoutCancel(l.Context), withPriorities(l.Problem, equal).Model(l.Given), s.Eval)
	if err != nil {
		return nil, err
	}
	m, figures := &fairness.Windowed{Network: meanvalue.New(l.Network, l.Given), Alphas: alphas}, fairness.FiguresOf(&plain)
	m.StartFrom(figures.Queues)
	m.Solve(meanvalue.Precision)
	m.Factors = m.Calibrate(figures)
	simulate := func(priorities []float64) *eval.Result {
		e := s.Eval
		e.Precision, e.ExactTime, e.AutoTime, e.Distributions = min(e.Precision, precision), min(e.ExactTime, 10*simulationTime*s.Effort), min(e.AutoTime, 0.1), nil
		simulated, err := eval.Simulate(l.Context, withPriorities(l.Problem, priorities).Model(l.Given), e)
		if err != nil {
			return nil
		} else if a := simulated.Analytic; !simulated.Run.Converged && (a == nil || math.Abs(simulated.Delay/a.Delay-1) > unsettled) {
			r.note("a simulation did not settle within its time, as happens where very wide windows fill a channel; more effort gives it longer")
			return nil
		}
		return &simulated
	}

	var before fairness.Trial
	before.F, before.Noise = fairness.SpreadOf(&plain, alphas)
	if r.UnfairnessBefore = new(before.F); l.Ranked {
		*r.UnfairnessBefore, _ = m.At(given, nil)
		if t := m.Try(simulate, given); t != nil && withinClasses(given, s.Classes) && t.F < before.F {
			before = *t
		}
	}
	search.Shares, search.Work = floats.ScaleTo(make([]float64, len(alphas)), 1/plain.Throughput, figures.Throughputs), s.Effort*tuningWork
	best, trials := m.Search(l.Context, search, before, simulate)
	for _, t := range trials {
		l.Log = append(l.Log, checkpoint.Entry{Step: len(l.Log), Method: eval.Simulation, Figures: t.Simulated.Figures, Cost: l.Best.Cost, Accepted: t == best,
			Power: checkpoint.Power(l.Rates, func(k int) float64 { return t.Simulated.Demands[k].Throughput }, t.Simulated.Delay)})
	}
	if best == nil && l.Context.Err() == nil {
		r.note("no priorities were found that a simulation shows to be fairer than %s", map[bool]string{true: "equal ones", false: "the network's own"}[before.Priorities == nil])
	}
	if best = cmp.Or(best, &before); best.Priorities == nil {
		best.Priorities = equal
	} else {
		r.UnfairnessSimulated = &best.F
	}
	spread := func(e *eval.Result) float64 {
		f, _ := fairness.SpreadOf(e, alphas)
		return f
	}
	if err := r.finishFair(l, best.Priorities, s); err != nil {
		return nil, err
	}
	figures = fairness.FiguresOf(&r.Result)
	f, targets := fairness.Spread(figures.Throughputs, figures.Delays, alphas)
	least, most := m.Range(l.Context, best.Priorities, figures.Delays)
	r.Unfairness = &f
	r.addRanges(targets, least, most)
	return spread, nil
}

// finishFair evaluates the network under some priorities, and lists each demand before and after.
func (r *Result) finishFair(l *checkpoint.Loop, priorities []float64, s Settings) error {
	l.Best.Problem = withPriorities(l.Problem, priorities)
	if _, err := r.finish(l, s); err != nil {
		return err
	}
	for k, d := range r.Demands {
		was := l.Best.Demands[k]
		r.Fairness = append(r.Fairness, Fairness{ID: d.ID, Priority: priorities[k], Before: was.Delay, Delay: d.Delay, ThroughputBefore: was.Throughput, Throughput: d.Throughput})
	}
	return nil
}

func (r *Result) addRanges(targets, least, most []float64) {
	for k := range r.Fairness {
		f := &r.Fairness[k]
		f.Target, f.Least, f.Most, f.OutOfReach = targets[k], least[k], most[k], !tolerance.Meets(least[k], targets[k]) || !tolerance.Meets(targets[k], most[k])
	}
}

// alphas settles the target, and returns what each demand's delay should be in proportion to.
func (r *Result) alphas(p *problem.Problem, target Target) []float64 {
	weighted := slices.ContainsFunc(p.Demands, func(d model.Demand) bool { return d.Target > 0 })
	if target == "" && weighted {
		target = Weights
	} else if weighted && target != Weights {
		r.note("target %s does not use the demands' own targets", target)
	} else if !weighted && target == Weights {
		r.note("no demand has a target, so all weights are 1")
	}
	r.Target = cmp.Or(target, Equal)
	alphas := slices.Repeat([]float64{1}, len(p.Demands))
	for k := range alphas {
		switch target {
		case Weights:
			alphas[k] = cmp.Or(p.Demands[k].Target, 1)
		case Hops:
			alphas[k] = 0
			for _, visits := range p.Given.Routes[k].Visits {
				alphas[k] += visits
			}
		}
	}
	return alphas
}

// verify simulates a result. Whatever becomes of that, the priorities are kept.
func (r *Result) verify(ctx context.Context, spread func(*eval.Result) float64, s Settings) error {
	simulated, err := eval.Simulate(ctx, r.Network, s.Eval)
	switch {
	case err == nil:
		r.Notes = append(r.Notes, simulated.Notes...)
		simulated.Analytic, simulated.Notes, r.Simulated, r.UnfairnessSimulated = nil, nil, &simulated, new(spread(&simulated))
	case ctx.Err() != nil:
		r.Status = Interrupted
	case errors.Is(err, eval.ErrNoAnswer):
		r.Notes = append(r.Notes, "not verified: "+err.Error())
	default:
		return err
	}
	return nil
}
