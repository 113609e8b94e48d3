package optimize

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/fairness"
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

// fairWork is the nanoseconds that tuning may take, and fairHopWork those for each hop of a
// route where that is more.
const fairWork, fairHopWork = 3e9, 1.2e4

// Fair tunes the demands' time-dependent priorities so that their delays are in proportion to
// Settings.Target, as nearly as it can. It minimises the F of Wong and Lam, "Queuing network
// models of packet switching networks, part 1" (1982), by local search. Routes and capacities
// stay as they are, and but for background load so does the mean delay.
//
// The delays are those of method eval.Priority, an approximation that Settings.Verify checks.
func Fair(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	j, err := newJobWithDemands(ctx, n, s, indexed.Priorities)
	if err != nil {
		return Result{}, err
	}
	d, rates, err := j.equivalentChains()
	if err != nil {
		return Result{}, err
	}
	chains := open.NewPriorities(j.Network, d, rates)
	p, given := fairness.New(chains, rates, j.alphas(d)), make([]float64, len(rates))
	for k := range given {
		given[k] = j.Priority(k)
	}
	before, delays := p.Unfairness(given), slices.Clone(p.Delays)
	tuned := p.Tune(ctx, j.Classes, j.Effort*max(fairWork, fairHopWork*float64(chains.Hops())), func(fraction float64) { j.Eval.Progress("tuning priorities", fraction) })
	j.tidyPriorities(tuned)
	if p.Unfairness(tuned) >= before && (j.Classes == 0 || len(slices.Compact(slices.Sorted(slices.Values(given)))) <= j.Classes) {
		tuned = given
	}
	j.result.Unfairness, j.result.UnfairnessBefore = new(p.Unfairness(tuned)), &before
	least, most := chains.Range()
	for k, target := range p.Targets {
		j.Demands[k].Priority = &tuned[k]
		j.result.Fairness = append(j.result.Fairness, Fairness{
			j.Demands[k].ID, tuned[k], target, delays[k], p.Delays[k], least[k], most[k], target < least[k]*(1-1e-9) || target > most[k]*(1+1e-9),
		})
	}
	j.Eval.Method = eval.Priority
	r, err := j.finish(d)
	if err == nil && j.Verify && ctx.Err() == nil {
		err = j.verify(&r, p)
	}
	return r, err
}

// equivalentChains returns the given design, and the rates that its demands get.
func (j *job) equivalentChains() (indexed.Design, []float64, error) {
	l := j.newLoop()
	l.settings = j.Eval.Closed() // these rates must be the ones that the result is evaluated with
	if err := l.startAsGiven(); err != nil {
		return indexed.Design{}, nil, err
	}
	rates := l.best.rates
	if !j.windowed {
		rates, j.result.Checkpoints = j.rates, []Checkpoint{}
	}
	if b := j.openBaseline("", l.best.Capacity, open.Flows(j.Network, l.best.Routes, rates)); !b.Feasible || b.Delay > 1e6*l.best.Delay {
		return indexed.Design{}, nil, fault.NoAnswer("the virtual channels fill a channel, so no open chains are equivalent to them; tune their windows first")
	}
	j.result.Baselines = nil
	return l.best.Design, rates, nil
}

func (j *job) alphas(d indexed.Design) []float64 {
	weighted := slices.ContainsFunc(j.Demands, func(d model.Demand) bool { return d.Target > 0 })
	if j.Target == "" && weighted {
		j.Target = Weights
	} else if weighted && j.Target != Weights {
		j.note("target %s does not use the demands' own targets", j.Target)
	} else if !weighted && j.Target == Weights {
		j.note("no demand has a target, so all weights are 1")
	}
	j.result.Target = cmp.Or(j.Target, Equal)
	alphas := slices.Repeat([]float64{1}, len(j.Demands))
	for k := range alphas {
		switch j.Target {
		case Weights:
			alphas[k] = cmp.Or(j.Demands[k].Target, 1)
		case Hops:
			alphas[k] = 0
			for _, visits := range d.Routes[k].Visits {
				alphas[k] += visits
			}
		}
	}
	return alphas
}

// tidyPriorities leaves five digits, and no step of more than 10,000 from one priority to the
// next, which is as good as absolute. Only ratios count, so the median becomes 1 unless
// background load has that place.
func (j *job) tidyPriorities(priorities []float64) {
	anchor, levels := 1.0, slices.Sorted(slices.Values(priorities))
	if !j.HasBackground() {
		anchor = levels[len(levels)/2]
	}
	levels = slices.Compact(slices.Sorted(slices.Values(append(levels, anchor))))
	tidy := []float64{1}
	for i, level := range levels[1:] {
		tidy = append(tidy, tidy[i]*min(level/levels[i], 1e4))
	}
	of := func(level float64) float64 {
		i, _ := slices.BinarySearch(levels, level)
		return tidy[i]
	}
	for k, beta := range priorities {
		priorities[k], _ = strconv.ParseFloat(strconv.FormatFloat(of(beta)/of(anchor), 'g', 5, 64), 64)
	}
}

// verify simulates a result. Whatever becomes of that, the priorities are kept.
func (j *job) verify(r *Result, p *fairness.Problem) error {
	simulated, err := eval.Simulate(j.ctx, r.Network, j.Eval)
	switch {
	case err == nil:
		delays := make([]float64, len(simulated.Demands))
		for k, d := range simulated.Demands {
			delays[k] = cmp.Or(d.Delay, r.Demands[k].Delay)
		}
		r.Notes = append(r.Notes, simulated.Notes...)
		simulated.Analytic, simulated.Notes, r.Simulated, r.UnfairnessSimulated = nil, nil, &simulated, new(p.Of(delays))
	case j.ctx.Err() != nil:
		r.Status = Interrupted
	case errors.Is(err, eval.ErrNoAnswer):
		r.Notes = append(r.Notes, "not verified: "+err.Error())
	default:
		return err
	}
	return nil
}
