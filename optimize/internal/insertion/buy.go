package insertion

// This file buys the least capacity that makes room for the request.
//
// Each channel has a price: what it takes to keep the ceiling with the request on it. Paths, or pairs, are taken in
// order of that. Each is then sized for all requirements, which can only cost more, until the next is dearer than the
// best.

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/refine"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A buyer holds the cheapest purchase so far.
type buyer struct {
	*search
	// needs holds, by channel, the capacity that its link must have if the request takes it.
	needs []float64
	terms
	// best has placed the request on the capacities that cost least. It may be nil.
	best *search
	cost float64
}

// buy returns a search that has placed the request on more capacity, or nil. It also returns the terms on which
// paths are on sale.
func (s *search) buy() (*search, terms) {
	const cheapest, quickest = 60, 6 // the paths that are sized, in each order
	b := &buyer{search: s, cost: math.Inf(1)}
	b.priceChannels()
	b.tryPaths(b.terms, cheapest)
	if s.Bounded {
		byDelay := b.terms
		byDelay.costs = byDelay.delays
		byDelay.prices = nil
		b.tryPaths(byDelay, quickest)
	}
	return b.best, b.terms
}

// priceChannels fills in the needs and the terms. A delay there is that on the most capacity on sale,
// without any queue.
func (b *buyer) priceChannels() {
	const full = 0.95 // how full a link is made where there is no ceiling
	loads := make([]float64, len(b.Channels))
	for _, rates := range b.Offered {
		for c, flow := range open.Flows(b.Network, b.before.Routes, rates) {
			if rates[b.last] > 0 {
				loads[c] = max(loads[c], b.Channels[c].Sent(flow+rates[b.last]))
			}
		}
	}
	var ranks []float64
	for c, channel := range b.Channels {
		tariff := &b.Prices[channel.Link]
		now := b.before.Capacity[channel.Link]
		need := now
		if now == 0 || !tolerance.Under(loads[c]/now, b.Ceiling) {
			need = cmp.Or(loads[c], channel.Sent(b.Rates[b.last])) / problem.Usable(cmp.Or(b.Ceiling, full))
		}
		if b.Ceiling == 0 && loads[c] < tariff.Most() {
			need = max(min(need, tariff.Most()), now)
		}
		paid, _ := tariff.Cost(now)
		cost, _ := tariff.Cost(tariff.AtLeast(need))
		most := max(tariff.Most(), now)
		delay := b.PacketSize/(most*channel.Goodput) + channel.Latency
		if b.RealQueues {
			delay = b.SourceOf(b.last).Size/(most*channel.Goodput) + channel.Latency
		}
		rank := b.PacketSize/max(need-loads[c], slight*need) + channel.Latency
		if b.settings.Avoided[c] || need > tolerance.Widen(most) || most == 0 {
			cost = math.Inf(1)
			delay = math.Inf(1)
			rank = math.Inf(1)
		}
		b.needs = append(b.needs, need)
		b.prices = append(b.prices, max(cost-paid, 0))
		b.terms.delays = append(b.terms.delays, delay+slight*slight*rank) // above 0, so that it can rank paths
		ranks = append(ranks, rank)
	}
	b.costs = thenBy(b.prices, ranks)
	b.routeLimit = b.bound
	b.partnerLimit = b.backupLimit()
}

// tryPaths sizes up to so many paths or pairs, in the order of some terms.
func (b *buyer) tryPaths(t terms, most int) {
	next := b.paths(t)
	for range most {
		route, backup := next()
		if route == nil || b.meter.Stopped() || b.best != nil && b.meter.Late() {
			return
		}
		if least := graph.Length(route, b.prices) + graph.Length(backup, b.prices); tolerance.Widen(least) < b.cost {
			b.try(route, backup)
		} else if t.prices != nil {
			return
		}
	}
}

// try sizes the links for a route and its backup, or nil, and keeps the purchase if it is the cheapest that will do.
func (b *buyer) try(route, backup []int32) {
	d := b.with(route)
	d.Capacity = slices.Clone(d.Capacity)
	for _, c := range slices.Concat(route, backup) {
		link := b.Channels[c].Link
		d.Capacity[link] = max(d.Capacity[link], b.needs[c])
	}
	set := b.scenariosOn(d.Capacity)
	if backup != nil {
		d = d.WithBackup(b.last, backup)
		d.Capacity = b.size(b.forBackups(set), d.WithRoute(b.last, indexed.OnPath(backup)), backup)
	}
	if d.Capacity != nil {
		d.Capacity = b.size(b.keepingHeld(set), d, slices.Concat(route, backup))
	}
	if d.Capacity == nil {
		return
	}
	cost := price.Total(b.Prices, d.Capacity) - b.before.Cost
	if tolerance.Widen(cost) >= b.cost {
		return
	}
	upgraded := b.before.WithCapacity(d.Capacity)
	if b.builds(d.Capacity) { // the model's rule would send others over the new links
		upgraded.Routes = indexed.Spelled(upgraded.Routes)
	}
	before := b.evaluate(b.without, upgraded)
	if before == nil {
		return
	}
	s := newSearch(b.meter, b.without, before, b.scenariosOn(d.Capacity), b.settings)
	s.Held = b.Held
	s.check(route)
	if backup != nil { // it may be the better route
		s.check(backup)
	}
	if s.Chosen != nil {
		b.best = s
		b.cost = cost
	}
}

// builds reports whether some capacities have a link that is not yet built.
func (b *buyer) builds(capacity []float64) bool {
	for link, has := range capacity {
		if has > 0 && !b.before.Built(link) {
			return true
		}
	}
	return false
}

// scenariosOn returns those of the network with other capacities. A new link can fail too, and can change where any
// broken route goes, so all loads then count.
func (b *buyer) scenariosOn(capacity []float64) *scenario.Set {
	p := b.Frozen(capacity)
	if len(b.Survive) == 0 || !b.builds(capacity) {
		return b.On(p)
	}
	set, err := scenario.NewSet(p)
	if err != nil {
		b.meter.Fail(err)
		return b.On(p)
	}
	return set
}

// keepingHeld returns some scenarios without the bounds that were missed before the request came.
func (b *buyer) keepingHeld(set *scenario.Set) *scenario.Set {
	p := *set.Problem
	p.Network = p.Variant()
	for k := range p.Demands {
		d := &p.Demands[k]
		for kind, bound := range [problem.BoundKinds]*float64{&d.MaxDelay, &d.FailureMaxDelay, &d.MaxLoss} {
			if !b.Held[k][kind] {
				*bound = 0
			}
		}
	}
	return set.On(&p)
}

// size returns the cheapest capacities, from a design's up, that keep the requirements of some scenarios, or nil. It
// may buy for the links of some channels, and where something fails for any that is built.
func (b *buyer) size(set *scenario.Set, d design.Design, channels []int32) []float64 {
	const sizingWork = 300 * work.Millisecond
	p := *set.Frozen(d.Capacity)
	p.Capacities = true
	p.BoundsRequired = true
	p.Reserved = d.Capacity
	for link, capacity := range d.Capacity {
		_, onSale := b.Prices[link].Cost(capacity)
		needed := capacity > b.before.Capacity[link]
		taken := slices.ContainsFunc(channels, func(c int32) bool { return int(b.Channels[c].Link) == link })
		if needed ||
			onSale && capacity > 0 && (taken || len(set.Failures) > 0) && b.Prices[link].Kind != price.Unpriced {
			p.Tariffs[link] = b.Prices[link]
		}
	}
	m := b.meter.Allow(sizingWork)
	set = set.On(&p)
	criteria := evaluate.Criteria{Goal: problem.Meeting(problem.LeastCost, 0)}
	estimate := evaluate.NewEstimator(set, criteria, problem.Trickle).Estimate(m, d)
	if !estimate.Meets {
		return nil
	}
	if !p.Closed || !p.Bounded {
		return estimate.Capacity
	}
	in := &evaluate.Incumbent{Evaluator: b.In(set)}
	in.Criteria = criteria
	if !in.Offer(m, estimate.Design) {
		return nil
	}
	refine.Bounds(m, in)
	return in.Best.Capacity
}
