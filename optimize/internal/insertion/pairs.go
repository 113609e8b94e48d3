package insertion

// This file ranks the routes that have a partner: a second path that shares no hazard with them.
//
// The best route may leave no partner where other routes do, and millions of the next best may be no different. So the
// search branches. Where a route and its most distant partner still share a hazard, either the route avoids that, or
// the partner does. No pair is lost, and each branch is at least as dear as the one that it comes from.

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/optimize/internal/work"
)

// terms says which pairs are sought. The lengths are by channel, and infinite on one that may not be used.
type terms struct {
	// costs ranks the routes. With prices, it only does so among pairs that have the same price together.
	costs, prices []float64
	// The delays of the route add up to at most routeLimit, and those of its partner to partnerLimit.
	delays                   []float64
	routeLimit, partnerLimit float64
}

// A pairing lists pairs, the best first.
type pairing struct {
	terms
	hazards
	meter        *work.Meter
	graph        *graph.Graph
	source, sink int32

	open []*branch
	// steps counts the partners that have been sought.
	steps  int
	listed map[string]bool
	// blocking lists the hazards that it has branched on, and gaveUp says that pairs may have been missed.
	blocking []*hazard
	gaveUp   bool
}

// A branch holds the pairs whose route and whose partner each avoid some hazards.
type branch struct {
	routeAvoids, partnerAvoids []*hazard
	// ranking lists its routes. It and the two paths are nil until they are needed.
	ranking        *graph.Ranking
	route, partner []int32
	// routeCost and partnerCost are what the two come to at least.
	routeCost, partnerCost float64
}

const (
	// After bestFirstSteps the search takes the deepest branch, which soon has some pair, and after mostSteps it ends.
	bestFirstSteps, mostSteps = 3000, 6000
	// slight is the share of a length by which a lesser concern counts beside a greater.
	slight = 1e-5
)

func (s *search) newPairing(t terms) *pairing {
	return &pairing{
		terms:   t,
		hazards: s.hazards,
		meter:   s.meter,
		graph:   s.Graph,
		source:  s.Source[s.last],
		sink:    s.Sink[s.last],
		open:    []*branch{{}},
		listed:  map[string]bool{},
	}
}

// next returns another route with a partner, or nil.
func (p *pairing) next() (route, partner []int32) {
	for len(p.open) > 0 {
		if p.steps >= mostSteps || p.meter.Stopped() {
			p.gaveUp = true
			break
		}
		b := p.takeBest()
		switch {
		case b.route == nil:
			p.findRoute(b)
		case b.partner == nil:
			p.findPartner(b)
		case len(p.shared(b.route, b.partner)) > 0:
			p.split(b)
		default:
			route, partner = b.route, b.partner
			b.route, b.partner = nil, nil
			p.open = append(p.open, b)
			if key := keyOf(route); !p.listed[key] {
				p.listed[key] = true
				return route, partner
			}
		}
	}
	return nil, nil
}

// takeBest takes the cheapest branch out of the open ones, and of equals the latest.
func (p *pairing) takeBest() *branch {
	best := len(p.open) - 1
	p.gaveUp = p.gaveUp || p.steps >= bestFirstSteps
	for i := best - 1; i >= 0 && p.steps < bestFirstSteps; i-- {
		if a, b := p.open[i], p.open[best]; a.routeCost+a.partnerCost < (b.routeCost+b.partnerCost)*(1-1e-12) {
			best = i
		}
	}
	b := p.open[best]
	p.open = slices.Delete(p.open, best, best+1)
	return b
}

// findRoute gives a branch its next route, and opens it again if it has one.
func (p *pairing) findRoute(b *branch) {
	if b.ranking == nil {
		b.ranking = p.rank(p.costs, b.routeAvoids, p.routeLimit)
	}
	b.route = b.ranking.Next()
	p.gaveUp = p.gaveUp || b.ranking.GaveUp
	if b.route == nil {
		return
	}
	b.routeCost = graph.Length(b.route, p.costs)
	if p.prices != nil {
		b.routeCost = graph.Length(b.route, p.prices)
	}
	p.open = append(p.open, b)
}

// findPartner gives a branch the cheapest partner, and of those the one that shares least with its route. It opens the
// branch again if there is one.
func (p *pairing) findPartner(b *branch) {
	p.steps++
	overlap := make([]float64, len(p.costs))
	for _, h := range p.on(b.route) {
		for _, c := range h.channels {
			overlap[c]++
		}
	}
	lengths := thenBy(overlap, p.costs)
	if p.prices != nil {
		lengths = thenBy(p.prices, lengths)
	}
	b.partner = p.rank(lengths, b.partnerAvoids, p.partnerLimit).Next()
	if b.partner == nil {
		return
	}
	if p.prices != nil {
		b.partnerCost = graph.Length(b.partner, p.prices)
	}
	p.open = append(p.open, b)
}

// split opens the two branches for a hazard that the paths of one share. It takes one that the partner cannot avoid, if
// there is any, since only one branch is then left.
func (p *pairing) split(b *branch) {
	shared := p.shared(b.route, b.partner)
	forced := slices.IndexFunc(shared, func(h *hazard) bool {
		return !p.leads(append(slices.Clip(b.partnerAvoids), h), p.partnerLimit)
	})
	h := shared[max(forced, 0)]
	if !slices.Contains(p.blocking, h) {
		p.blocking = append(p.blocking, h)
	}
	p.open = append(p.open, &branch{
		routeAvoids:   append(slices.Clip(b.routeAvoids), h),
		partnerAvoids: b.partnerAvoids,
		routeCost:     b.routeCost,
		partnerCost:   b.partnerCost,
	})
	if forced < 0 {
		b.partnerAvoids = append(slices.Clip(b.partnerAvoids), h)
		b.partner = nil
		p.open = append(p.open, b)
	}
}

func (p *pairing) rank(costs []float64, avoided []*hazard, limit float64) *graph.Ranking {
	p.meter.Add(float64(60 * len(costs)))
	return graph.NewRanking(p.graph, p.source, p.sink, without(costs, avoided), without(p.delays, avoided), limit)
}

// leads reports whether a path within a limit avoids some hazards.
func (p *pairing) leads(avoided []*hazard, limit float64) bool {
	p.meter.Add(float64(20 * len(p.delays)))
	delays := without(p.delays, avoided)
	var tree graph.Tree
	return tree.Reach(p.graph, p.source, p.sink, math.Inf(1), func(c int32) float64 { return delays[c] }) &&
		tree.Distance[p.sink] <= limit
}

// unavoidable lists the hazards that every path touches.
func (p *pairing) unavoidable() []*hazard {
	path := p.rank(p.costs, nil, math.Inf(1)).Next()
	return slices.DeleteFunc(p.on(path), func(h *hazard) bool { return p.leads([]*hazard{h}, math.Inf(1)) })
}

// thenBy returns lengths that order paths by some first ones, which may be 0, and among equals by some second ones.
func thenBy(first, second []float64) []float64 {
	least := math.Inf(1)
	most := 0.0
	for c := range first {
		if first[c] > 0 {
			least = min(least, first[c])
		}
		if !math.IsInf(second[c], 1) {
			most = max(most, second[c])
		}
	}
	if math.IsInf(least, 1) {
		return second
	}
	lengths := make([]float64, len(first))
	for c := range lengths {
		lengths[c] = first[c] + slight*least*second[c]/cmp.Or(most, 1)
	}
	return lengths
}
