package scenario

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Place names a scenario of a guard. Failure is -1 for the intact network.
type Place struct{ Failure, Period int }

// Load is the most that either channel of a link sends, and where.
type Load struct {
	Rate float64
	Place
}

// Loads is what a design's links must carry. Where all routes are chosen anew after a failure, it
// is under routes that keep the ceiling if some were found.
type Loads struct {
	// Intact and Failed are by link.
	Intact, Failed []Load
	// Stranded is a demand that some other links would keep connected after the failure StrandedBy, or -1.
	Stranded, StrandedBy int

	design indexed.Design
	used   []bool // by link
}

// Loads works out a design in every scenario. The caller must not change the result.
func (g *Guard) Loads(d indexed.Design) *Loads {
	if g.last != nil && g.stillHolds(g.last, d) {
		return g.last
	}
	l := g.loads(d, g.RerouteAll)
	l.design, g.last = d.Clone(), l
	return l
}

// ShortestLoads is Loads with broken routes on shortest paths, whatever the requirements say. That
// depends on which links are built, but not on their capacities.
func (g *Guard) ShortestLoads(d indexed.Design) *Loads { return g.loads(d, false) }

// IntactLoads is Loads without the failures.
func (g *Guard) IntactLoads(routes []indexed.Routing) *Loads {
	l := g.newLoads()
	g.add(l, l.Intact, -1, routes)
	return l
}

// stillHolds reports whether the loads of one design are those of another.
func (g *Guard) stillHolds(l *Loads, d indexed.Design) bool {
	same := func(a, b indexed.Routing) bool {
		return a.Table == b.Table && len(a.Paths) == len(b.Paths) && (len(a.Paths) == 0 || &a.Paths[0] == &b.Paths[0])
	}
	return slices.EqualFunc(l.design.Routes, d.Routes, same) && slices.EqualFunc(l.design.Capacity, d.Capacity, func(a, b float64) bool {
		return a == b || !g.RerouteAll && a > 0 && b > 0
	})
}

func (g *Guard) newLoads() *Loads {
	none := []Load{{Place: Place{Failure: -1}}}
	return &Loads{Intact: slices.Repeat(none, len(g.Links)), Failed: slices.Repeat(none, len(g.Links)), Stranded: -1, used: make([]bool, len(g.Links))}
}

func (g *Guard) loads(d indexed.Design, rerouteAll bool) *Loads {
	l, threads := g.IntactLoads(d.Routes), g.Threads
	if len(g.Failures)*len(d.Routes) < 2000 { // too little to share
		threads = 1
	}
	parts, work := make([]*Loads, threads), make([]float64, len(g.Failures))
	for worker := range parts {
		parts[worker] = g.newLoads()
	}
	parallel.For(threads, len(g.Failures), func(worker, i int) {
		switch f := g.Failures[i]; {
		case f.Node < 0 && !slices.ContainsFunc(f.Links, d.Built): // what is not built cannot fail
		case rerouteAll:
			work[i] = g.addRoutedAnew(parts[worker], d, i)
		default:
			g.add(parts[worker], parts[worker].Failed, i, mend(g.Problem, d, f, func(int) bool { return false }))
			work[i] = float64(2000 + 100*len(d.Routes)*len(g.Offered) + 10*len(g.Nodes)*len(g.Channels))
		}
	})
	for _, part := range parts {
		l.merge(part)
	}
	for _, w := range append(work, float64(50*len(d.Routes)*len(g.Offered))) {
		g.Work += w
	}
	return l
}

// add takes in the routes of one failure, in every period.
func (g *Guard) add(l *Loads, loads []Load, failure int, routes []indexed.Routing) {
	for period := range g.Offered {
		g.addPeriod(l, loads, Place{failure, period}, routes)
	}
}

func (g *Guard) addPeriod(l *Loads, loads []Load, at Place, routes []indexed.Routing) {
	var down []int
	if at.Failure >= 0 {
		down = g.Failures[at.Failure].Links
	}
	for c, flow := range open.Flows(g.Network, routes, g.Offered[at.Period]) {
		channel := &g.Channels[c]
		if load := (Load{(flow + channel.Background) / channel.Goodput, at}); load.above(loads[channel.Link]) && !slices.Contains(down, int(channel.Link)) {
			loads[channel.Link] = load
		}
	}
	for k := 0; k < len(routes) && at.Period == 0; k++ {
		if !routes[k].Routed() && at.Failure >= 0 {
			if _, lost := slices.BinarySearch(g.Lost[at.Failure], int32(k)); !lost {
				l.strand(k, at.Failure)
			}
		} else if g.Offered[0][k] == 0 {
			for c := range routes[k].Visits {
				l.used[g.Channels[c].Link] = true
			}
		}
	}
}

// addRoutedAnew takes in a failure after which all routes are chosen anew, and returns the work.
func (g *Guard) addRoutedAnew(l *Loads, d indexed.Design, failure int) (work float64) {
	for period, rates := range g.Carried() {
		s := g.RouterAfter(failure, d.Capacity, rates)
		s.Fit()
		g.addPeriod(l, l.Failed, Place{failure, period}, s.Routes())
		work += s.Work
	}
	return work
}

// above orders loads so that the order in which scenarios come does not matter.
func (a Load) above(b Load) bool {
	return a.Rate > b.Rate || a.Rate == b.Rate && a.Rate > 0 && (a.Failure < b.Failure || a.Failure == b.Failure && a.Period < b.Period)
}

func (l *Loads) strand(demand, failure int) {
	if l.Stranded < 0 || failure < l.StrandedBy {
		l.Stranded, l.StrandedBy = demand, failure
	}
}

func (l *Loads) merge(part *Loads) {
	for i, load := range part.Failed {
		if l.used[i] = l.used[i] || part.used[i]; load.above(l.Failed[i]) {
			l.Failed[i] = load
		}
	}
	if part.Stranded >= 0 {
		l.strand(part.Stranded, part.StrandedBy)
	}
}

// Floors returns the least capacity of each link under which these loads keep the ceilings.
func (g *Guard) Floors(l *Loads) []float64 {
	floors := g.FailureFloors(l)
	for i := range floors {
		floors[i] = max(floors[i], l.Intact[i].Rate/problem.Usable(g.Ceiling))
	}
	return floors
}

// FailureFloors is Floors for the failures alone. A link that only demands without an offered rate use
// must still be built, and gets a token capacity.
func (g *Guard) FailureFloors(l *Loads) []float64 {
	const token = 1e-3 // of an average demand
	floors := make([]float64, len(g.Links))
	for i := range floors {
		t := &g.Tariffs[i]
		if floors[i] = l.Failed[i].Rate / problem.Usable(g.FailureCeiling); floors[i]+l.Intact[i].Rate+t.Base == 0 && l.used[i] {
			floors[i] = min(token*g.typical, t.Most())
		}
	}
	return floors
}

// Peak is the busiest link of some scenarios. Link is -1 if none has traffic.
type Peak struct {
	Utilization float64
	Link        int
	Place
}

// PeakOf returns the busiest link under Loads.Intact or Loads.Failed.
func PeakOf(loads []Load, capacity []float64) Peak {
	peak := Peak{Link: -1, Place: Place{Failure: -1}}
	for i, load := range loads {
		if load.Rate > 0 && load.Rate/capacity[i] > peak.Utilization {
			peak = Peak{load.Rate / capacity[i], i, load.Place}
		}
	}
	return peak
}

// Excess is 0 if a design with these loads keeps the ceilings. Else it is the most that a utilization
// is of its ceiling, and very large where a demand is cut off.
func (g *Guard) Excess(l *Loads, capacity []float64) (ratio float64) {
	const cutOff = math.MaxFloat32
	if l.Stranded >= 0 {
		return cutOff
	}
	for i, loads := range [][]Load{l.Intact, l.Failed} {
		if peak, ceiling := PeakOf(loads, capacity).Utilization, []float64{g.Ceiling, g.FailureCeiling}[i]; !tolerance.Under(peak, ceiling) {
			ratio = max(ratio, min(peak/problem.Usable(ceiling), cutOff))
		}
	}
	return ratio
}
