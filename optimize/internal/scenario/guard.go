package scenario

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/optimize/internal/engine/capped"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Guard holds the scenarios that a problem's requirements name: the intact network and each failure,
// in every period.
type Guard struct {
	// Problem's tariffs say which links a design may have.
	*problem.Problem
	// Failures leaves out the intact network. Lost holds, for each, the demands that no choice of
	// links could keep connected, with those of a failed node.
	Failures []Failure
	Lost     [][]int32
	// Offered holds the rates that the ceilings count, by period and then by demand.
	Offered [][]float64
	// Work counts the nanoseconds spent so far, as predicted from operation counts.
	Work float64

	// typical is the rate of an average demand.
	typical float64
	last    *Loads
}

// maxLoads bounds the scenarios times the channels. A search keeps a few numbers for each.
const maxLoads = 10_000_000

// NewGuard returns the guard of a problem's requirements, or nil if it has none.
func NewGuard(p *problem.Problem) (*Guard, error) {
	if !p.HasCeilings() && p.DelayBounds() == nil {
		return nil, nil
	}
	return GuardOf(p)
}

// GuardOf is NewGuard for a search that needs one in any case. Without requirements the traffic only has to fit.
func GuardOf(p *problem.Problem) (*Guard, error) {
	failures, err := NewFailures(p.Network, p.Obtainable, p.Survive)
	if err != nil {
		return nil, err
	} else if count, most := failures.Len()*len(p.Periods), maxLoads/len(p.Channels); count > most {
		return nil, fault.Invalid("%d scenarios are too many to plan for: the limit for %d channels is %d; take fewer kinds of failure or fewer periods, and check the rest with a sweep", count, len(p.Channels), most)
	}
	g := &Guard{Problem: p, typical: floats.Sum(p.Rates) / float64(max(len(p.Rates), 1))}
	seen := map[string]bool{}
	for i := 1; i < failures.Len(); i++ {
		f := failures.At(i)
		if key := fmt.Sprint(f.Node, f.Links); !seen[key] { // a span may be one link, and a risk a span
			g.Failures, seen[key] = append(g.Failures, f), true
		}
	}
	g.Lost = make([][]int32, len(g.Failures))
	parallel.For(p.Threads, len(g.Failures), func(_, i int) { g.Lost[i] = CutOff(p.Network, p.Obtainable, g.Failures[i]) })
	for period := range p.Periods {
		if g.Offered = append(g.Offered, p.RatesIn(period)); p.Ceiling == 0 { // windows then hold back what does not fit
			g.Offered[period] = p.Throttled(g.Offered[period], 0)
		}
	}
	return g, nil
}

// Under returns the guard of a variant of its problem, with other weights, waypoints or ceilings.
func (g *Guard) Under(variant *problem.Problem) *Guard {
	under, p := *g, *variant
	p.Tariffs, p.Bounds, under.Problem, under.last = g.Tariffs, g.Bounds, &p, nil
	return &under
}

// Carried returns Offered for a search. There a demand that offers nothing needs some traffic, so that it
// gets a path. It is too little to pass a ceiling by more than the tolerance.
func (g *Guard) Carried() [][]float64 {
	const trace = 1e-14
	rates := slices.Clone(g.Offered)
	rates[0] = slices.Clone(rates[0])
	for k, rate := range rates[0] {
		if rate == 0 {
			rates[0][k] = trace * g.typical
		}
	}
	return rates
}

// Reroutes reports whether broken routes move to shortest paths. The links that are built then
// decide where the traffic goes.
func (g *Guard) Reroutes() bool { return len(g.Failures) > 0 && !g.RerouteAll }

// RouterAfter returns a solver for what is left of some rates and capacities after one of the Failures.
func (g *Guard) RouterAfter(failure int, capacity, rates []float64) *capped.Solver {
	rates = slices.Clone(rates)
	for _, k := range g.Lost[failure] {
		rates[k] = 0
	}
	return capped.New(g.Network, g.Failures[failure].Remaining(capacity), g.FailureCeiling, rates)
}

// Unprotected returns, for each demand that a failure cuts off whatever is built, those of the Failures
// that do. The failure of one of its own ends does not count.
func (g *Guard) Unprotected() map[int][]int {
	failures := map[int][]int{}
	for i, lost := range g.Lost {
		for _, k := range lost {
			if node := g.Failures[i].Node; g.Source[k] != node && g.Sink[k] != node {
				failures[int(k)] = append(failures[int(k)], i)
			}
		}
	}
	return failures
}
