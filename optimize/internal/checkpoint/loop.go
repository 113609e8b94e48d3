// Package checkpoint is the loop of Lam and Lien, which every search runs in:
//
//  1. The judge solves a design. Its throughputs make the equivalent open chains.
//  2. The search takes many cheap steps on those, and proposes another design.
//  3. The judge solves that. If it is better it is kept; else the search takes shorter steps.
//
// For open traffic the judge is the open formula itself. The first proposal is then worth just
// what the search took it to be, and the loop ends there.
package checkpoint

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Work is the seconds of one core that a loop may take at an effort of 1. More lets large
// networks come nearer their best; small ones end long before.
const Work = 30

// Loop is one search's way towards a goal.
type Loop struct {
	*problem.Problem
	Goal  problem.Goal
	Judge *Judge
	// Guard holds the requirements, or is nil.
	Guard *scenario.Guard
	// Best is the best design so far, or nil. Log lists the checkpoints.
	Best *Verdict
	Log  []Entry
	// Err is a failure of the judge that the search cannot go on after.
	Err error

	// Context, Effort, Rand and Progress are for the search to use.
	Context  context.Context
	Effort   float64
	Rand     *rand.Rand
	Progress func(stage string, fraction float64)

	until  float64 // the judge's work at which the loop is done
	parent *Loop
}

// Entry is an optimize.Checkpoint.
type Entry struct {
	Step     int
	Method   eval.Method
	Estimate float64
	eval.Figures
	Power, Cost float64
	Accepted    bool
}

// New returns a loop whose judge evaluates by these settings, which have their defaults filled in.
func New(ctx context.Context, p *problem.Problem, g problem.Goal, effort float64, s eval.Settings) *Loop {
	l := &Loop{Problem: p, Goal: g, Context: ctx, Effort: effort, Rand: rand.New(rand.NewPCG(s.Seed, 0)), Progress: s.Progress, until: Work * effort}
	s.Distributions, s.Progress = nil, func(string, float64) { l.Progress("checkpoints", min(l.Judge.Work/(Work*effort), 1)) }
	l.Judge = &Judge{settings: s}
	return l
}

// Fork returns a fresh loop with the same judge, for another goal and a share of the effort.
func (l *Loop) Fork(g problem.Goal, share float64) *Loop {
	return &Loop{
		Problem: l.Problem, Goal: g, Judge: l.Judge, Guard: l.Guard, Context: l.Context, Effort: share * l.Effort, Progress: l.Progress,
		Rand: rand.New(rand.NewPCG(l.Judge.settings.Seed, 0)), until: l.Judge.Work + Work*share*l.Effort,
	}
}

// Branch is Fork for a loop that works for this one: each design that it checks is kept here too, if
// it is the best for this loop's goal.
func (l *Loop) Branch(g problem.Goal, share float64) *Loop {
	branch := l.Fork(g, share)
	branch.parent = l
	return branch
}

// Stopped reports whether the search has been interrupted, or has failed.
func (l *Loop) Stopped() bool { return l.Err != nil || l.Context.Err() != nil }

// Done reports whether the search has stopped, or used up its work.
func (l *Loop) Done() bool { return l.Stopped() || l.Judge.Work > l.until }

// Left returns the seconds of work that are left.
func (l *Loop) Left() float64 { return l.until - l.Judge.Work }

// Stage runs a part of a search with so many seconds of work, whatever the others have used.
func (l *Loop) Stage(seconds float64, run func()) {
	until := l.until
	l.until = l.Judge.Work + seconds
	run()
	l.until = until
}

// Check judges a design. It returns nil if the design does not work, cannot be solved, or is over a
// ceiling that the best keeps. The first check is not interrupted, so that there is a design to return.
func (l *Loop) Check(d indexed.Design) *Verdict {
	ctx, first := l.Context, true
	for above := l; above != nil; above = above.parent {
		first = first && above.Best == nil
	}
	if first {
		ctx = context.WithoutCancel(ctx)
	}
	if l.Guard != nil && l.Best != nil && l.Best.Excess == 0 && l.Excess(d) > 0 { // it is not worth solving
		return nil
	}
	v, err := l.Judge.Check(ctx, l.Problem, d)
	l.guard(v)
	if err != nil && (first || !errors.Is(err, eval.ErrNoAnswer) && ctx.Err() == nil) {
		l.Err = err
	}
	for above := l.parent; above != nil; above = above.parent {
		above.Err = cmp.Or(above.Err, l.Err)
		above.Keep(v)
	}
	return v
}

// Record lists a checkpoint, and goes on from it if it is accepted.
func (l *Loop) Record(v *Verdict, accepted bool) {
	estimate := open.MeanDelay(v.Problem.Network, v.Capacity, v.Flows, v.Throughput)
	if math.IsInf(estimate, 1) {
		estimate = 0
	}
	l.Log = append(l.Log, Entry{len(l.Log), v.Method, estimate, v.Figures, v.Power, v.Cost, accepted})
	if accepted {
		l.Best = v
	}
	if accepted && l.Judge.standIn != nil {
		l.Judge.standIn.remember(v)
	}
}

// Keep records a design if it is the best so far, and reports whether it is. It is for steps that
// check too many designs to list them all.
func (l *Loop) Keep(v *Verdict) bool {
	if !v.Beats(l.Best, l.Goal) {
		return false
	}
	l.Record(v, true)
	return true
}

// Offer checks and records a design, and reports whether it is the best so far.
func (l *Loop) Offer(d indexed.Design) bool {
	v := l.Check(d)
	if v != nil {
		l.Record(v, v.Beats(l.Best, l.Goal))
	}
	return v != nil && v == l.Best
}

// A Step proposes a design from a checked one. length, up to 1, says how far to go. It reports
// false if it has nothing new.
type Step func(from *Verdict, length float64) (indexed.Design, bool)

// Run takes one kind of step until it gains less than this share of power, or its length has been
// halved so many times in a row.
func (l *Loop) Run(take Step, enough float64, halvings int) {
	// mostSteps ends a crawl along a ridge, and regrowth wins length back after a success.
	const mostSteps, regrowth = 100, 1.5
	for length, failures, steps := 1.0, 0, 0; failures <= halvings && steps < mostSteps && !l.Done(); steps++ {
		from := l.Best
		d, ok := take(from, length)
		switch {
		case !ok:
			return
		case !l.Offer(d):
			length, failures = length/2, failures+1
		case l.Best.Power < from.Power*(1+enough):
			return
		default:
			length, failures = min(regrowth*length, 1), 0
		}
	}
}
