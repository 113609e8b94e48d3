package optimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

// An outcome is a scenario with its figures.
type outcome struct {
	Scenario
	state       *scenario.State
	utilization []float64 // by link
	notes       []string
}

// state returns a scenario with its broken routes moved to shortest paths.
func (w *sweeper) state(index int) *scenario.State {
	run := index / w.failures.Len()
	return scenario.NewState(w.problem, w.problem.Given.Design, w.failures.At(index%w.failures.Len()),
		run%len(w.problem.Periods), w.Sweep.Growth[run/len(w.problem.Periods)])
}

// ceiling returns that of a scenario, or 0.
func (w *sweeper) ceiling(failed []string) float64 {
	if len(failed) > 0 {
		return w.FailureUtilization
	}
	return w.MaxUtilization
}

// try works a scenario out. The routes of least mean delay know nothing of the demands' bounds. So where they miss one,
// the routes that a failure has not broken are kept, if that does better.
func (w *sweeper) try(ctx context.Context, index int) (*outcome, error) {
	o, err := w.tryRoutes(ctx, index, w.Sweep.Reroute == RerouteOptimal)
	if err == nil && o.Status == Late && w.Sweep.Reroute == RerouteOptimal {
		if kept, err := w.tryRoutes(ctx, index, false); err != nil || kept.Status == Working {
			return kept, err
		}
	}
	return o, err
}

// tryRoutes works a scenario out, with all its routes chosen anew or with only the broken ones moved.
func (w *sweeper) tryRoutes(ctx context.Context, index int, anew bool) (*outcome, error) {
	s := w.state(index)
	run := index / w.failures.Len()
	ceiling := w.ceiling(s.Failure.Names)
	if anew && !w.problem.Closed {
		m := work.Unlimited(ctx, 1)
		s.RouteBest(m, w.starts[run](), w.Gap)
		s.KeepUnder(m, ceiling, w.Gap)
	}
	o := &outcome{state: s, Scenario: Scenario{
		Failed:     s.Failure.Names,
		Period:     w.problem.Periods[run%len(w.problem.Periods)],
		Growth:     s.Growth,
		CutOff:     s.CutOff,
		CutOffRate: s.CutOffRate,
	}}
	fits := s.Fits()
	err := error(nil)
	switch {
	case len(s.Kept) == 0:
	case !w.plain:
		fits, err = w.solve(ctx, o, anew)
	case fits:
		o.solveOpen()
	}
	if o.utilization == nil {
		o.utilization = s.Utilization
	}
	o.MaxUtilization = slices.Max(o.utilization)
	if o.MaxUtilization > 0 {
		o.Busiest = s.Links[slices.Index(o.utilization, o.MaxUtilization)].ID
	}
	if s.Unbuilt != nil {
		ids := make([]string, len(s.Unbuilt))
		for i, link := range s.Unbuilt {
			ids[i] = s.Links[link].ID
		}
		o.notes = append(o.notes,
			fmt.Sprintf("there is traffic but no capacity on %s: %s", words.Count(len(ids), "link"), words.Names(ids)))
	} else if s.Peak > 0 {
		o.MaxGrowth = s.Growth / s.Peak
	}
	if ceiling > 0 && s.Peak > 0 {
		o.Offered = s.Peak
		o.MostOffered = s.Links[slices.Index(s.Utilization, s.Peak)].ID
	}
	o.Status = Condition(s.Condition(fits, ceiling))
	if o.Status == Working && o.Late > 0 {
		o.Status = Late
	}
	return o, err
}

func (o *outcome) solveOpen() {
	s := o.state
	o.Method = eval.Open
	o.Exact = true
	o.Throughput = floats.Sum(s.Rates)
	o.Delay = open.MeanDelay(s.Network, s.Capacity, s.Flows, o.Throughput)
	stays := open.Stays(s.Network, s.Capacity, s.Flows)
	for k := range s.Demands {
		if d := &s.Demands[k]; d.MaxDelay > 0 || d.FailureMaxDelay > 0 || d.MaxLoss > 0 {
			o.judge(d, open.Delay(s.Network, s.Routes[k], stays), 0)
		}
	}
}

// judge holds a demand to its bounds. A delay of 0 with a loss is that of a demand which is starved.
func (o *outcome) judge(d *model.Demand, delay, loss float64) {
	starved := delay == 0 && loss > 0
	if d.MaxDelay > 0 && (starved || !tolerance.Meets(delay, d.MaxDelay)) {
		o.Missed++
	}
	bounds := []eval.Requirement{
		{Name: eval.MaxDelay, Limit: d.MaxDelay, Worst: delay, Unbounded: starved},
		{Name: eval.MaxLoss, Limit: d.MaxLoss, Worst: loss},
	}
	if len(o.Failed) > 0 {
		bounds = append(bounds[:0], eval.Requirement{
			Name:      eval.FailureMaxDelay,
			Limit:     d.FailureMaxDelay,
			Worst:     delay,
			Unbounded: starved,
		})
	}
	late := false
	for _, q := range bounds {
		if q.Limit > 0 {
			q.Demand = d.ID
			q.Met = !q.Unbounded && tolerance.Meets(q.Worst, q.Limit)
			late = late || !q.Met
			o.Bounds = withTighter(o.Bounds, q)
		}
	}
	if late {
		o.Late++
	}
}

// rerouteEffort is the share of Route's effort that one scenario with windows gets.
const rerouteEffort = 1.0 / 30

// solve evaluates a scenario by any method, and reports whether its traffic fits.
func (w *sweeper) solve(ctx context.Context, o *outcome, anew bool) (bool, error) {
	var r eval.Result
	var err error
	if anew && w.problem.Closed {
		var routed Result
		routed, err = w.route(ctx, o)
		if err == nil {
			var d indexed.Design
			_, d, err = indexed.New(routed.Network)
			r = routed.Result
			o.state.SetRoutes(d.Routes)
		}
	} else {
		r, err = w.evaluate(ctx, o.state.Model(), 1)
	}
	_, overload := errors.AsType[*eval.OverloadError](err)
	_, full := errors.AsType[*CapacityError](err)
	if stuck, ok := errors.AsType[stuckError](err); ok {
		o.notes = append(o.notes, stuck.Error())
		return false, nil
	}
	if overload || full {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	o.Method = r.Method
	o.Exact = r.Exact
	o.Figures = r.Figures
	o.notes = r.Notes
	o.utilization = make([]float64, len(o.state.Links))
	for c, channel := range r.Channels {
		link := o.state.Channels[c].Link
		o.utilization[link] = max(o.utilization[link], channel.Utilization)
	}
	for k, d := range r.Demands {
		o.judge(&o.state.Demands[k], d.Delay, d.Loss)
	}
	o.Loss = r.Loss
	if w.dropsOverload(o.state) {
		o.utilization = nil // what is offered says more than that the link is full
		return false, nil
	}
	return true, nil
}

// dropsOverload reports whether a scenario has figures only because its queues drop open traffic that does not fit.
func (w *sweeper) dropsOverload(s *scenario.State) bool {
	if !w.problem.RealQueues {
		return false
	}
	rates := slices.Clone(s.Rates)
	for k, d := range s.Demands {
		if d.Window > 0 {
			rates[k] = 0
		}
	}
	utilization, _ := open.Utilization(s.Network, s.Capacity, open.Flows(s.Network, s.Routes, rates))
	for link, u := range utilization {
		if u >= 1 && !s.SchedulerOf(link).Plain() {
			return true
		}
	}
	return false
}

// route finds the best routes for a scenario with windows: under its ceiling or, if none are found, under the
// lowest that some keep.
func (w *sweeper) route(ctx context.Context, o *outcome) (Result, error) {
	s := Settings{Gap: w.Gap, Effort: w.Effort * rerouteEffort, MaxUtilization: w.ceiling(o.Failed), Eval: w.Eval}
	s.Eval.Threads = 1
	s.Eval.Progress = nil
	n := o.state.Model()
	if len(o.Failed) > 0 { // its routes are to keep the bounds that hold here
		n.Classes = nil
		for k, d := range o.state.Demands {
			own := &n.Demands[k]
			own.Packets = d.Packets
			own.Arrivals = d.Arrivals
			own.Burst = model.Burst{Peak: o.Growth * d.Burst.Peak, Duration: d.Burst.Duration}
			own.MaxDelay = cmp.Or(d.FailureMaxDelay, d.MaxDelay)
			own.FailureMaxDelay = 0
		}
	}
	for {
		r, err := Route(ctx, n, s)
		over, ok := errors.AsType[*RequirementError](err)
		if !ok {
			return r, err
		}
		s.MaxUtilization = max(over.Enough, 1.001*s.MaxUtilization)
		if s.MaxUtilization > 1 {
			s.MaxUtilization = 0
		}
	}
}

// A stuckError is that of a simulation that finds no steady state.
type stuckError struct{ error }

func (e stuckError) Unwrap() error { return e.error }

// evaluate takes the method asked for. Under auto it simulates what no other method takes.
func (w *sweeper) evaluate(ctx context.Context, n *model.Network, threads int) (eval.Result, error) {
	s := w.Eval
	// the scenario has its routes, or its rule
	s.Threads = threads
	s.Progress = nil
	s.Routing = ""
	r, err := eval.Evaluate(ctx, n, s)
	_, overload := errors.AsType[*eval.OverloadError](err)
	if err == nil || overload || ctx.Err() != nil || cmp.Or(s.Method, eval.Auto) != eval.Auto {
		return r, err
	}
	r, err = eval.Simulate(ctx, n, s)
	if errors.Is(err, eval.ErrNoAnswer) {
		err = stuckError{err}
	}
	return r, err
}
