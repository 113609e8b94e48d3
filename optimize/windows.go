package optimize

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/windows"
)

// Limit is a window or an admission limit that was tuned.
type Limit struct {
	// Kind is "window", with the ID of a demand; "group", with that of a group; or "total".
	Kind   string `json:"kind"`
	ID     string `json:"id,omitempty"`
	Before int    `json:"before"`
	After  int    `json:"after"`
}

// Windows tunes the virtual channels' windows, or else the admission limits, for the most
// power. With Settings.MaxDelay it is for the most throughput within that mean delay, and if
// none meets it the error is a *DelayError. Throughput is the geometric mean, as in power, and
// every limit is at least 1, so no demand is shut out.
//
// Where the limits are few, all their combinations are tried, and else the search is local.
// It widens a limit only if that gains 0.01% of a demand's share.
func Windows(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	r := newResult("Windows", &s)
	p, err := newProblem(ctx, n, &s, math.MaxUint8)
	if err != nil {
		return Result{}, err
	}
	switch has := p.Features(); {
	case has&(indexed.Windows|indexed.Admission) == 0:
		return Result{}, fault.Invalid("the network has no windows and no admission limits to tune; a default window gives each demand one")
	case s.Eval.Method == eval.Open:
		return Result{}, fault.Invalid("method open ignores windows, so it cannot tune them")
	case (p.Closed || p.Ranked) && has&^(indexed.Windows|indexed.Servers) != 0 && has != indexed.Windows|indexed.Priorities:
		return Result{}, fault.Invalid("no analytic method takes %s together; simulate runs any mix", p.Describe(has))
	}
	l := newLoop(ctx, p, problem.Unlimited(), s)
	if s.MaxDelay > 0 {
		l.Goal = problem.Meeting(problem.MostThroughput, s.MaxDelay)
	}
	if err := r.startAsGiven(l); err != nil {
		return Result{}, err
	}
	for _, limit := range windows.Search(l) {
		r.Limits = append(r.Limits, Limit(limit))
	}
	if l.Err != nil || !l.Best.Meets(l.Goal) {
		return Result{}, cmp.Or(l.Err, errors.Join(ctx.Err(), &DelayError{s.MaxDelay, l.Best.SureDelay(), "no window or limit was found that meets", "at best"}))
	}
	return r.finish(l, s)
}
