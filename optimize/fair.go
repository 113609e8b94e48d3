package optimize

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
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
	// Least and Most are its delays if it went before all other traffic, and after.
	// OutOfReach says that its target is not between them, so that no priority can meet it.
	Least      float64 `json:"least"`
	Most       float64 `json:"most"`
	OutOfReach bool    `json:"out_of_reach,omitempty"`
}

// Fair tunes the demands' time-dependent priorities so that their delays are in proportion to
// Settings.Target, as nearly as it can. It minimises the F of Wong and Lam, "Queuing network
// models of packet switching networks, part 1" (1982), by local search. Routes and capacities
// stay as they are, and but for background load so does the mean delay.
//
// The delays are those of method eval.Priority, an approximation that Settings.Verify checks.
func Fair(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	p, err := newProblem(ctx, n, &s, indexed.Priorities)
	if err != nil {
		return Result{}, err
	}
	var r Result
	l := checkpoint.New(ctx, p, problem.Unlimited(), s.Effort, s.Eval) // its rates must be as precise as the result's
	if err := r.startAsGiven(l); err != nil {
		return Result{}, err
	}
	rates := l.Best.Rates
	if r.Baselines = nil; !(open.MeanDelay(p.Network, p.Given.Capacity, l.Best.Flows, l.Best.Throughput) <= 1e6*l.Best.Delay) {
		return Result{}, fault.NoAnswer("the virtual channels fill a channel, so no open chains are equivalent to them; tune their windows first")
	}
	chains := open.NewPriorities(p.Network, p.Given, rates)
	f, given := fairness.New(chains, rates, r.alphas(p, s.Target)), make([]float64, len(rates))
	for k := range given {
		given[k] = p.Priority(k)
	}
	before, delays := f.Unfairness(given), slices.Clone(f.Delays)
	tuned := f.Search(ctx, given, fairness.Settings{
		Classes: s.Classes, Effort: s.Effort, Anchored: p.HasBackground(), Progress: func(fraction float64) { s.Eval.Progress("tuning priorities", fraction) },
	})
	r.Unfairness, r.UnfairnessBefore, l.Best.Problem = new(f.Unfairness(tuned)), &before, p.Variant()
	least, most := chains.Range()
	for k, target := range f.Targets {
		l.Best.Problem.Demands[k].Priority = &tuned[k]
		r.Fairness = append(r.Fairness, Fairness{
			p.Demands[k].ID, tuned[k], target, delays[k], f.Delays[k], least[k], most[k], !tolerance.Meets(least[k], target) || !tolerance.Meets(target, most[k]),
		})
	}
	s.Eval.Method = eval.Priority
	if _, err = r.finish(l, s); err == nil && s.Verify && ctx.Err() == nil {
		err = r.verify(ctx, f, s)
	}
	return r, err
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
func (r *Result) verify(ctx context.Context, f *fairness.Problem, s Settings) error {
	simulated, err := eval.Simulate(ctx, r.Network, s.Eval)
	switch {
	case err == nil:
		delays := make([]float64, len(simulated.Demands))
		for k, d := range simulated.Demands {
			delays[k] = cmp.Or(d.Delay, r.Demands[k].Delay)
		}
		r.Notes = append(r.Notes, simulated.Notes...)
		simulated.Analytic, simulated.Notes, r.Simulated, r.UnfairnessSimulated = nil, nil, &simulated, new(f.Of(delays))
	case ctx.Err() != nil:
		r.Status = Interrupted
	case errors.Is(err, eval.ErrNoAnswer):
		r.Notes = append(r.Notes, "not verified: "+err.Error())
	default:
		return err
	}
	return nil
}
