package evaluate

// This file turns the demands' own bounds into limits for sizing.

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A bound is one of a demand's in one scenario. The hops of a delay add up to seconds for each bit of a packet.
type bound struct {
	sizing.Limit
	demand int
	kind   problem.BoundKind
	scenario.Place
	// onWires is the seconds that no capacity shortens.
	onWires float64
}

// keepBounds returns the best capacities under the demands' bounds, given those without them. It fills in the
// estimate's lateness and urgency.
func (e *Estimator) keepBounds(
	m *work.Meter, r *Estimate, links []sizing.Link, goal sizing.Goal, free sizing.Assignment,
) sizing.Assignment {
	bounds := withoutImplied(e.bounds(m, r.Design))
	limits := make([]sizing.Limit, len(bounds))
	for j := range bounds {
		limits[j] = bounds[j].Limit
	}
	a, multipliers := sizing.AssignWithin(m, links, goal, limits, free)

	widest := make([]float64, len(links))
	for i := range links {
		widest[i] = links[i].Most()
	}
	r.Lateness = make([]Lateness, len(e.Demands))
	r.Urgency = make([]float64, len(e.Demands))
	for j := range bounds {
		b := &bounds[j]
		if b.kind != problem.MaxLoss {
			r.Urgency[b.demand] += multipliers[j]
		}
		if b.Most > 0 && b.Sum(a.Capacity) <= b.Most {
			continue
		}
		// Of a bound that no capacities keep, it is the best that they could do which tells routes apart.
		sum := b.Sum(widest)
		if b.Most > 0 && sum <= b.Most {
			sum = b.Sum(a.Capacity)
		}
		if b.kind != problem.MaxLoss {
			sum = b.onWires + sum*e.PacketSize
		}
		lateness := &r.Lateness[b.demand][b.kind]
		*lateness = max(*lateness, sum/e.Limit(b.demand, b.kind), 1)
	}
	return a
}

// bounds returns those of each demand, in each scenario in which it sends, by demand and kind. The design's capacities
// tell which links are open.
func (e *Estimator) bounds(m *work.Meter, d design.Design) (bounds []bound) {
	for period := range e.OpenRates {
		bounds = e.appendDelayBounds(m, bounds, problem.MaxDelay, d.Routes, intact(period))
		bounds = e.appendLossBounds(m, bounds, intact(period))
	}
	if e.FailureBounded {
		under := e.Under(d)
		for failure, f := range e.Failures {
			if !f.Hits(d.Built) {
				continue
			}
			routes := e.RoutesAfter(m, under, d.Design, failure)
			for period := range e.OpenRates {
				at := scenario.Place{Failure: failure, Period: period}
				bounds = e.appendDelayBounds(m, bounds, problem.FailureMaxDelay, routes, at)
			}
		}
	}
	slices.SortStableFunc(bounds, func(a, b bound) int { return cmp.Or(a.demand-b.demand, int(a.kind-b.kind)) })
	return bounds
}

// appendDelayBounds appends those of one scenario, which has these routes.
func (e *Estimator) appendDelayBounds(
	m *work.Meter, bounds []bound, kind problem.BoundKind, routes []indexed.Routing, at scenario.Place,
) []bound {
	delays := e.channelDelays(m, routes, e.OpenRates[at.Period])
	stretches := e.stretch[at]
	for k := range e.Demands {
		seconds := e.Limit(k, kind)
		if seconds == 0 || e.Silent(k, at.Period) || !routes[k].Routed() {
			continue
		}
		stretch := 1.0
		if stretches != nil {
			stretch = stretches[k]
		}
		b := bound{demand: k, kind: kind, Place: at}
		b.Firm = e.held(k, kind)
		b.Hops = e.pinnedDelays(m, k, at, stretch)
		pinned := b.Hops != nil
		for c, visits := range routes[k].Visits {
			if !pinned {
				b.Hops = append(b.Hops, delays.hop(k, c, stretch*visits))
			}
			b.onWires += visits * e.Channels[c].Latency
		}
		// A bound that the wires use up leaves nothing for the queues, not even the tolerance.
		if !tolerance.Meets(seconds, b.onWires) || b.onWires == 0 {
			b.Most = (seconds*(2-sizing.JustBelow) - b.onWires) / e.PacketSize
		}
		bounds = append(bounds, b)
		m.Add(float64(100 + 30*len(b.Hops)))
	}
	return bounds
}

// appendLossBounds appends those of one scenario. Only an estimator that is pinned to a checkpoint knows of losses.
func (e *Estimator) appendLossBounds(m *work.Meter, bounds []bound, at scenario.Place) []bound {
	for k := 0; k < len(e.Demands) && e.pinned != nil; k++ {
		if limit := e.Limit(k, problem.MaxLoss); limit > 0 && !e.Silent(k, at.Period) {
			b := bound{demand: k, kind: problem.MaxLoss, Place: at}
			b.Firm = e.held(k, problem.MaxLoss)
			b.Hops = e.pinnedLosses(m, k, at)
			b.Most = limit
			bounds = append(bounds, b)
		}
	}
	return bounds
}

// withoutImplied drops each bound that is kept whenever another of the same demand and kind is.
func withoutImplied(bounds []bound) (kept []bound) {
	implies := func(a, b *bound) bool {
		return a.kind != problem.MaxLoss && slices.EqualFunc(a.Hops, b.Hops, func(x, y sizing.Hop) bool {
			// Curves are taken to be the same under the very same load.
			return x.Link == y.Link && x.Weight >= y.Weight && (x.Load == y.Load || x.Curve == nil && x.Load > y.Load)
		})
	}
	own := 0 // where those of the demand and kind at hand start among the kept
	for _, b := range bounds {
		if own < len(kept) && (kept[own].demand != b.demand || kept[own].kind != b.kind) {
			own = len(kept)
		}
		if slices.ContainsFunc(kept[own:], func(other bound) bool { return implies(&other, &b) }) {
			continue
		}
		rest := slices.DeleteFunc(kept[own:], func(other bound) bool { return implies(&b, &other) })
		kept = append(kept[:own+len(rest)], b)
	}
	return kept
}

// channelDelays gives the time that a demand spends in a channel under some traffic, by the link's capacity.
type channelDelays struct {
	p     *problem.Problem
	flows []float64
	// priorities is nil where packets are served in order. sharing is by channel, and filled when first asked for.
	priorities *open.Priorities
	sharing    []func(demand int, useful float64) float64
	// levels is nil without real queues.
	levels levels
}

func (e *Estimator) channelDelays(m *work.Meter, routes []indexed.Routing, rates []float64) channelDelays {
	d := channelDelays{p: e.Problem, flows: open.Flows(e.Network, routes, rates)}
	m.Add(float64(20 * len(routes)))
	if e.RealQueues && !e.Prioritized {
		d.levels = newLevels(e.Problem, routes, rates)
		m.Add(float64(150*len(routes) + 50*len(e.Channels)))
	} else if e.Prioritized {
		d.priorities = open.NewPriorities(e.Network, indexed.Design{Capacity: e.Widest(), Routes: routes}, rates)
		d.priorities.Delays(make([]float64, len(routes)), meanvalue.Priorities(e.Network))
		d.sharing = make([]func(int, float64) float64, len(e.Channels))
		m.Add(float64(2000 * d.priorities.Hops()))
	}
	return d
}

func (d channelDelays) hop(demand int, c int32, visits float64) sizing.Hop {
	channel := &d.p.Channels[c]
	h := sizing.Hop{Link: int(channel.Link), Term: channel.Term(visits, d.flows[c])}
	if d.levels != nil {
		h.Curve = d.levels.curve(d.p, demand, c, visits)
	}
	if d.priorities == nil {
		return h
	}
	if d.sharing[c] == nil {
		d.sharing[c] = d.priorities.Sharing(c)
	}
	h.Curve = func(capacity float64) float64 {
		return visits * channel.Variability * d.sharing[c](demand, capacity*channel.Goodput)
	}
	return h
}

// Easing is the factor on the rates that the windows give, so that as open chains they fit.
const Easing = 0.999

// EstimatorAt returns the estimator whose open chains are equivalent to a design at its checkpoint. Each demand's time
// in queues is stretched to agree with the closed network's.
func EstimatorAt(m *work.Meter, s *scenario.Set, c Criteria, at *Evaluation) *Estimator {
	const margin = 1.0005 // so that the steps end inside the bounds
	rates := make([][]float64, len(at.Periods))
	for period, performance := range at.Periods {
		rates[period] = s.Carried[period]
		if performance != nil {
			rates[period] = s.Throttled(performance.Rates, Easing)
		}
	}
	if s.RealQueues {
		variability := meanVariability(s.Network, at, open.Flows(s.Network, at.Routes, rates[0]))
		s = s.On(s.WithVariability(slices.Repeat([]float64{variability}, len(s.Channels))))
	}
	e := newEstimator(s, c, rates)
	e.stretchTo(m, at, margin)
	return e
}

// stretchTo makes each bounded demand's time in queues a factor longer than it is at a checkpoint.
func (e *Estimator) stretchTo(m *work.Meter, at *Evaluation, margin float64) {
	if !e.Bounded {
		return
	}
	e.stretch = nil
	stretch := map[scenario.Place][]float64{}
	for _, b := range e.bounds(m, at.Design) {
		performance := at.At(b.Place)
		if performance == nil || b.kind == problem.MaxLoss {
			continue
		}
		if stretch[b.Place] == nil {
			stretch[b.Place] = slices.Repeat([]float64{1}, len(e.Demands))
		}
		closed := performance.SureDelayOf(b.demand) - b.onWires
		if factor := closed / (b.Sum(at.Capacity) * e.PacketSize); factor > 0 && !math.IsInf(factor, 1) {
			stretch[b.Place][b.demand] = margin * factor
		}
	}
	e.stretch = stretch
}
