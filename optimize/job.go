package optimize

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// This file has the steps that all jobs share: making the problem, and filling in the result.

// newProblem prepares the settings, and a network of open and windowed demands and of any further
// features that the job takes.
func newProblem(ctx context.Context, n *model.Network, s *Settings, takes indexed.Features) (*problem.Problem, error) {
	p, err := newPossiblyIdleProblem(ctx, n, s, takes)
	if err == nil && len(p.Demands) == 0 {
		return nil, fault.Invalid("the network has no demands")
	}
	return p, err
}

func newPossiblyIdleProblem(ctx context.Context, n *model.Network, s *Settings, takes indexed.Features) (*problem.Problem, error) {
	if err := s.prepare(); err != nil {
		return nil, err
	}
	p, err := problem.New(n, problem.Settings{
		Rule: string(s.Eval.Routing), IgnoreWindows: s.Eval.Method == eval.Open, SinglePath: s.SinglePath, DesignGap: s.DesignGap, Threads: s.Eval.Threads,
		Requirements: s.requirements(),
	})
	if err != nil {
		return nil, err
	} else if clash := p.Features() &^ (takes | indexed.Windows); clash != 0 {
		return nil, fault.Invalid("this job cannot take %s; leave that out to optimise the rest, and put it back for eval or simulate", p.Describe(clash))
	} else if m := s.Eval.Method; p.Ranked && m != "" && m != eval.Auto && m != eval.Exact && m != eval.Priority {
		return nil, fault.Invalid("method %s cannot take %s; auto and priority can", m, p.Describe(indexed.Priorities))
	}
	if k := slices.IndexFunc(p.Demands, func(d model.Demand) bool { return d.Rate == 0 }); k >= 0 && !p.Closed {
		return nil, fault.Invalid("demand %q has a window but no rate, so method open cannot take it", p.Demands[k].ID)
	}
	for _, id := range s.Eval.Distributions {
		if _, err := p.FindLink(id); err != nil {
			return nil, err
		}
	}
	return p, ctx.Err()
}

// newDesignProblem prepares for a job that changes capacities or routes.
func newDesignProblem(ctx context.Context, n *model.Network, s *Settings, r *Result) (*problem.Problem, error) {
	p, err := newProblem(ctx, n, s, indexed.Priorities)
	if err == nil && p.Ranked {
		r.note("the priorities stay as they are, and may need tuning again")
	}
	return p, err
}

func newLoop(ctx context.Context, p *problem.Problem, g problem.Goal, s Settings) *checkpoint.Loop {
	// Power is a mean over all demands, so it is far more precise than the worst one.
	s.Eval.Precision = max(s.Eval.Precision, 3*closed.DefaultPrecision)
	// A sample ranks designs as well as a slow tree does, but only the tree is sure of a bound.
	const slowTree = 1
	if s.MaxDelay == 0 && !slices.ContainsFunc(slices.Concat(p.Demands, s.Requests), func(d model.Demand) bool { return d.MaxDelay > 0 }) {
		s.Eval.AutoTime = min(s.Eval.AutoTime, slowTree*s.Effort)
	}
	return checkpoint.New(ctx, p, g, s.Effort, s.Eval)
}

// startAsGiven makes the network as it came the loop's best design, for a job that cannot mend an
// overload or a missing link.
func (r *Result) startAsGiven(l *checkpoint.Loop) error {
	if l.Stranded != nil {
		return l.Stranded
	}
	if len(l.Demands) == 0 { // it has queues, but neither a delay nor a power
		l.Best = l.Check(l.Given)
	} else {
		l.Keep(r.addGivenBaseline(l))
	}
	if l.Best == nil && l.Err == nil {
		_, err := eval.Evaluate(l.Context, l.Model(l.Given), eval.Settings{})
		return err
	}
	return l.Err
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// noteTables says that forwarding tables give way to routes.
func (r *Result) noteTables(p *problem.Problem) {
	tables := 0
	for k := range p.Demands {
		tables += min(len(p.Demands[k].Forward), 1)
	}
	if tables > 0 {
		r.note("routes replace the forwarding tables of %s", words.Count(tables, "demand"))
	}
}

// failure returns why a search has left no design in its loop, or nil if it has left one.
func failure(l *checkpoint.Loop, err error) error {
	if err = cmp.Or(l.Err, public(err)); err == nil && l.Best == nil {
		return cmp.Or(l.Context.Err(), fault.NoAnswer("no design that was found could be solved"))
	}
	return err
}

// finish evaluates the loop's best design as a user would, also after an interruption.
func (r *Result) finish(l *checkpoint.Loop, s Settings) (Result, error) {
	p, sampled := l.Best.Problem, 0
	if p.ECMP && slices.ContainsFunc(l.Best.Routes, func(r indexed.Routing) bool { return r.ByRule }) {
		p = p.Variant()
		p.Routing = string(eval.ECMP)
	}
	r.Network, r.Status, r.Checkpoints = p.Model(l.Best.Design), cmp.Or(r.Status, Best), []Checkpoint{}
	if l.Context.Err() != nil {
		r.Status = Interrupted
	}
	// Without windows or limits there is nothing to check, and power says no more than delay.
	held := p.Closed || r.Limits != nil
	for i := 0; i < len(l.Log) && (held || r.Insertions != nil); i++ {
		if r.Checkpoints = append(r.Checkpoints, Checkpoint(l.Log[i])); l.Log[i].Method == eval.Sample {
			sampled++
		}
	}
	if sampled > 0 && s.Eval.Method != eval.Sample {
		r.note("%d of %d checkpoints were sampled, since the tree would have taken long", sampled, len(r.Checkpoints))
	}
	notes := r.Notes
	s.Eval.MaxUtilization, s.Eval.Routing = p.Ceiling, "" // the network has its routes, or its rule
	evaluated, err := eval.Evaluate(context.WithoutCancel(l.Context), r.Network, s.Eval)
	if err != nil {
		return Result{}, err
	}
	if r.Result = evaluated; held {
		r.Power = checkpoint.Power(p.Rates, func(k int) float64 { return r.Demands[k].Throughput }, r.Delay)
	}
	r.Notes = append(notes, r.Notes...)
	r.addRequirements(l, s)
	return *r, nil
}
