package sizing

import (
	"context"
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Task says how to size any routes of a network that has requirements.
type Task struct {
	*problem.Problem
	// Rates are those of the open chains, in place of the offered ones.
	Rates []float64
	// Goal counts the packets on the wires too.
	Goal Goal
	// Bounds holds each demand's bound on its delay, or 0. It may be nil.
	Bounds []float64
	// Enough is an objective that is proven to be so near the best that a search may stop there.
	Enough float64
}

// Suffices reports whether a search may stop at a design with this objective, after so many nanoseconds of work.
// Unless nothing is left to gain, it spends a moment that nobody waits for. On a tiny network that finds the very best.
func Suffices(objective, enough, work float64) bool {
	const moment = 1e8
	return objective == 0 || objective <= enough && work >= moment
}

// Cheapest is the goal of the least cost, at any delay.
var Cheapest = Goal{Packets: math.Inf(1), ByDelay: true}

// Plan is some routes with their best capacities. If it does not meet the goal, its outcome says how
// near they come: their least cost, and their fewest packets.
type Plan struct {
	indexed.Design
	// Floors holds the least capacity that the ceilings leave each link. Overflow is 0 if all of that
	// is on sale, and else the most that a floor is of what is.
	Floors   []float64
	Overflow float64
	Outcome
	Meets bool
	// Missed lists the demands whose bounds it does not keep.
	Missed []int
	// Price is the packets that one more unit of money saves. Urgency holds, by demand, the money that
	// its bound makes a packet's time worth, for each bit/s that would have as much delay. It may be nil.
	Price   float64
	Urgency []float64
	// Bound is what no capacities for these routes and floors can beat, and Proven says that it is reached.
	Bound  float64
	Proven bool
	// Work is the nanoseconds spent, as predicted from operation counts.
	Work float64
}

// Size gives some routes their best capacities above some floors. guess, unless it is 0, is a Price
// to start from. After maxWork nanoseconds it stops at the next answer.
func (t *Task) Size(ctx context.Context, routes []indexed.Routing, floors []float64, guess, maxWork float64) Plan {
	links, inFlight := Routed(t.Problem, routes, t.Rates)
	p := Plan{Design: indexed.Design{Routes: routes}, Floors: floors, Price: guess, Work: float64(100*len(links) + 20*len(routes))}
	for i := range links {
		l := &links[i]
		l.Least = floors[i]
		least := l.Cheapest()
		if math.IsInf(least.Cost, 1) {
			least.Capacity, p.Overflow = l.Most(), max(p.Overflow, l.Need()/l.Most(), 1)
			least.Cost, _ = l.Cost(l.Most())
		}
		p.Capacity, p.Cost, p.Packets = append(p.Capacity, least.Capacity), p.Cost+least.Cost, p.Packets+least.Packets
	}
	_, fewest := Least(links)
	if p.Overflow > 0 || !t.Goal.Allows(Outcome{p.Cost, fewest + inFlight}) {
		p.Packets = fewest + inFlight
		return p
	}
	a := Assignment{Found: true, Capacity: p.Capacity, Outcome: p.Outcome, Bound: p.Cost, Proven: true}
	if t.Goal != Cheapest {
		a = Assign(ctx, links, t.Goal.Beside(inFlight), guess, maxWork)
	}
	if a.Found && t.Bounds != nil {
		a, p.Missed, p.Urgency = t.keepBounds(ctx, routes, links, t.Goal.Beside(inFlight), a, maxWork)
	}
	if p.Work += a.Work; a.Found {
		p.Capacity, p.Outcome, p.Meets, p.Price = a.Capacity, Outcome{a.Cost, a.Packets + inFlight}, true, a.Price
		if p.Bound, p.Proven = a.Bound, a.Proven; !t.Goal.ByDelay {
			p.Bound += inFlight
		}
	}
	return p
}

// Better reports whether one plan is better than another: it overflows less, meets the goal, misses
// fewer bounds, or has the better objective. Between equal costs the fewer packets win.
func (t *Task) Better(a, b *Plan) bool {
	switch {
	case a.Routes == nil || b.Routes == nil:
		return a.Routes != nil
	case a.Overflow != b.Overflow:
		return a.Overflow < b.Overflow
	case a.Meets != b.Meets:
		return a.Meets
	case len(a.Missed) != len(b.Missed):
		return len(a.Missed) < len(b.Missed)
	case a.Meets == t.Goal.ByDelay && (tolerance.Widen(a.Cost) < b.Cost || tolerance.Widen(b.Cost) < a.Cost):
		return a.Cost < b.Cost
	}
	return a.Packets < b.Packets
}

// Best returns the best of some plans, the first of those that tie.
func (t *Task) Best(plans ...Plan) (best Plan) {
	for i := range plans {
		if t.Better(&plans[i], &best) {
			best = plans[i]
		}
	}
	return best
}
