package optimize

import (
	"cmp"
	"context"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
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
// every limit is at least 1, so no demand is shut out. A demand that keeps its own bound goes on keeping it.
//
// Where the limits are few, all their combinations are tried, and else the search is local.
// It widens a limit only if that gains 0.01% of a demand's share.
func Windows(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	return run(ctx, "Windows", s, func(j *job) error { return j.tuneWindows(n) })
}

func (j *job) tuneWindows(n *model.Network) error {
	s := &j.settings
	p, err := newProblem(n, s, problem.Choices{}, anyFeature)
	if err != nil {
		return err
	}
	has := p.Features()
	productForm := has&^(indexed.Windows|indexed.Servers) == 0 || has == indexed.Windows|indexed.Priorities
	switch {
	case has&(indexed.Windows|indexed.Admission) == 0:
		return fault.Invalid("the network has no windows and no admission limits to tune; " +
			"a default window gives each demand one")
	case s.Eval.Method == eval.Open:
		return fault.Invalid("method open ignores windows, so it cannot tune them")
	case (p.Closed || p.Prioritized) && !productForm && !p.Simulated:
		return fault.Invalid("no analytic method takes %s together; simulate runs any mix", p.Describe(has))
	}
	set, err := scenario.NewSet(p)
	if err != nil {
		return err
	}
	goal := problem.Unlimited(problem.MostPower)
	if s.MaxDelay > 0 {
		goal = problem.Meeting(problem.MostThroughput, s.MaxDelay)
	}
	in, err := j.startAsGiven(j.newEvaluator(set, goal))
	if err != nil {
		return err
	}
	j.addBaseline(Given, p, in.Best)
	m := j.meter.Share(searchShare).Allow(s.Effort * evaluate.CheckpointWork).Stage("checkpoints")
	for _, limit := range windows.Search(m, in, s.Effort, s.Eval.Seed) {
		j.Limits = append(j.Limits, Limit(limit))
	}
	if in.Best.Score.Excess > 0 {
		return cmp.Or(j.meter.Err(), error(&DelayError{
			MaxDelay: s.MaxDelay,
			Least:    in.Best.SureDelay(),
			subject:  "no window or limit was found that meets",
			best:     "at best",
		}))
	}
	return j.finish(in)
}
