package optimize

import (
	"cmp"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/capped"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/protection"
	"github.com/netopt/netopt/optimize/internal/routers"
	"github.com/netopt/netopt/optimize/internal/routing"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// routeForRouters is Route for the least utilization, or for weights or waypoints.
func (r *Result) routeForRouters(l *checkpoint.Loop, s Settings) (_ Result, err error) {
	own, leastPeak := l.Problem, s.Minimize == Utilization
	if l.Guard, err = scenario.GuardOf(l.Frozen(l.Given.Capacity)); err != nil {
		return Result{}, err
	}
	for period := 0; period < len(l.Periods) && leastPeak; period++ { // windows hold nothing back from that objective
		l.Guard.Offered[period] = l.RatesIn(period)
	}
	r.addGivenBaseline(l.Unguarded())
	var split capped.Peak
	if leastPeak {
		split = protection.LeastSplitPeak(l)
		r.UtilizationBound = split.Bound
	} else if err := r.addFreeRouting(l); err != nil {
		return Result{}, public(err)
	}
	if leastPeak && (s.tunesRouters() || s.SinglePath) {
		r.addOpenBaseline(Split, own, open.Flows(own.Network, split.Routes, own.Network.Rates()))
		r.Baselines[len(r.Baselines)-1].Delay = 0 // these routes were not chosen for it
	}

	tuned := routers.Tuned{Problem: own, Design: indexed.Design{Capacity: l.Given.Capacity}}
	if s.tunesRouters() {
		var tuner *routers.Searcher
		if tuner, err = routers.New(l, routers.Settings{Waypoints: s.Waypoints, MaxChanges: s.MaxChanges, LeastPeak: leastPeak, Bound: split.Bound}); err == nil {
			tuned, err = tuner.Tune(l)
		}
	} else {
		tuned.Routes, err = protection.LowerPeak(l, split)
	}
	if err != nil {
		return Result{}, public(err)
	} else if s.tunesRouters() {
		r.addChanges(own, tuned.Problem, tuned.Design)
	}
	if leastPeak {
		peak := scenario.PeakOf(l.Guard.IntactLoads(tuned.Routes).Intact, tuned.Capacity).Utilization
		if r.Gap = new(1 - min(split.Bound/cmp.Or(peak, 1), 1)); *r.Gap <= 2*protection.PeakGap {
			r.Status = Optimal
		}
	} else if r.DelayBound > 0 {
		r.Gap = new(max(1-r.DelayBound/l.Best.Delay, 0))
	}
	if l.Best == nil {
		return r.finishOverloaded(l, tuned), nil
	}
	return r.finish(l, s)
}

// addFreeRouting describes the best routes of open traffic that may split as it likes.
func (r *Result) addFreeRouting(l *checkpoint.Loop) error {
	const gap = 1e-4
	if l.Closed {
		return nil
	}
	solver, err := routing.Split(l, indexed.Design{Capacity: l.Given.Capacity, Routes: make([]indexed.Routing, len(l.Demands))}, l.Rates, routing.Settings{Gap: gap})
	if err == nil {
		r.DelayBound = l.Delay(max(solver.Packets*(1-solver.Gap), 0), l.Rates)
		r.addOpenBaseline(Split, l.Problem, solver.Flow)
	}
	return err
}

// addChanges lists how the weights of the links that are built, and the waypoints, differ.
func (r *Result) addChanges(before, after *problem.Problem, d indexed.Design) {
	r.Changes = []Change{}
	for i := range after.Links {
		if was, is := cmp.Or(before.Links[i].Weight, 1), cmp.Or(after.Links[i].Weight, 1); was != is && d.Built(i) {
			r.Changes = append(r.Changes, Change{Link: after.Links[i].ID, Before: was, After: is})
		} else {
			after.Links[i].Weight = before.Links[i].Weight
		}
	}
	routed := 0
	for k := range after.Demands {
		if was, is := before.Demands[k].Waypoints, after.Demands[k].Waypoints; !slices.Equal(was, is) {
			r.Changes = append(r.Changes, Change{Demand: after.Demands[k].ID, Waypoints: append([]string{}, is...), WaypointsBefore: slices.Clone(was)})
		}
		if before.CameRouted(k) {
			routed++
		}
	}
	if routed > 0 {
		r.note("the routes of %s are dropped: all now follow the links' weights", words.Count(routed, "demand"))
	}
}

// finishOverloaded fills in the loads of a network that has no delays, since its traffic does not fit.
func (r *Result) finishOverloaded(l *checkpoint.Loop, tuned routers.Tuned) Result {
	p := tuned.Problem
	r.Network, r.Status, r.Checkpoints = p.Model(tuned.Design), cmp.Or(r.Status, Best), []Checkpoint{}
	if r.Method, r.Exact, r.Cost = eval.Open, true, price.Total(p.Tariffs, tuned.Capacity); l.Context.Err() != nil {
		r.Status = Interrupted
	}
	for c, flow := range open.Flows(p.Network, tuned.Routes, p.Network.Rates()) {
		channel := &p.Channels[c]
		out := eval.Channel{Link: p.Links[channel.Link].ID, Capacity: tuned.Capacity[channel.Link], Flow: (flow + channel.Background) / channel.Goodput}
		if out.From, out.To = p.Ends(int32(c)); out.Capacity > 0 {
			out.Utilization = out.Flow / out.Capacity
		}
		r.Channels, r.MaxUtilization = append(r.Channels, out), max(r.MaxUtilization, out.Utilization)
	}
	for k := range p.Demands {
		r.Demands = append(r.Demands, eval.Demand{ID: p.Demands[k].ID, Offered: p.Demands[k].Rate})
	}
	r.note("the traffic does not fit, so there are no delays; on these routes %g times as much would", units.Below(1/r.MaxUtilization))
	return *r
}
