package bound

import (
	"math"
	"math/rand/v2"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
	"github.com/netopt/netopt/optimize/internal/work"
)

// This file turns the prices into hints for a search. Averaged over the last rounds, the links' choices nearly
// conserve the flow, and so are a blend of good designs.

// choices sums the links' choices over some rounds.
type choices struct {
	count float64
	// flows holds those of the first traffic, by channel and then by group.
	flows [][]float32
}

func (r *relaxation) forgetChoices() {
	r.choices = choices{}
	for range r.Channels {
		r.flows = append(r.flows, make([]float32, len(r.groups)))
	}
}

// recordChoices adds those of the last round.
func (r *relaxation) recordChoices() {
	r.count++
	for i := range r.links {
		l := &r.links[i]
		for j, flows := range r.flows[r.First[i]:r.First[i+1]] {
			for group, flow := range l.auctions[j].admitted(l.fillings[j]) {
				flows[group] += float32(flow)
			}
		}
	}
}

// Guides reports whether there are choices to follow.
func (p *Prover) Guides() bool { return p.relaxed != nil && p.relaxed.count > 0 }

// Routes returns for each demand a path that the choices favour. Each link gets a random factor, which is the same
// for all demands, so that they gather on it or leave it together. The prover must guide.
func (p *Prover) Routes(rng *rand.Rand) []indexed.Routing {
	const (
		rare   = 0.01 // the share of a group that a channel counts as carrying when it has none
		spread = 0.5  // the deviation of the logarithm of a link's factor; with less, all starts end alike
	)
	r := p.relaxed
	routes := make([]indexed.Routing, len(p.Demands))
	factors := make([]float64, len(p.Links))
	for i := range factors {
		factors[i] = math.Exp(spread * rng.NormFloat64())
	}
	var tree graph.Tree
	for g, demands := range r.groups {
		whole := max(r.count*r.rates[g], 1e-300)
		tree.Grow(p.Graph, p.Source[demands[0]], p.Lengths(func(link, c int32) float64 {
			return factors[link] * (rare + math.Log((1+rare)/(min(float64(r.flows[c][g])/whole, 1)+rare)))
		}))
		for _, k := range demands {
			routes[k] = indexed.OnPath(tree.AppendPath(nil, p.Graph, p.Sink[k]))
		}
	}
	return routes
}

// Tiers returns, for each link with options or modules, the lowest and the highest tier that the prices leave to
// a design that meets a goal with no more than this objective.
func (p *Prover) Tiers(m *work.Meter, g sizing.Goal, objective float64) [][2]int {
	const mostTiers = 1000 // to look at on one link
	ranges := make([][2]int, len(p.Links))
	r := p.relaxed
	for i := range ranges {
		ranges[i][1] = math.MaxInt
	}
	if r == nil {
		return ranges
	}
	proven, _ := r.solve(m, r.prices, r.worth, make([]float64, len(r.prices)))
	// A link that leaves its best choice raises the value by as much as its own rises.
	spare := objective*(1+1e-9) - proven.least(g)
	if !g.LeastCost {
		spare *= r.worth
	}
	for i := range r.links {
		l := &r.links[i]
		if l.Kind != price.Listed || !(spare >= 0) {
			continue
		}
		top := l.highestTier(p.most - l.Fixed)
		allowed := l.floor + spare
		left := func(tier int) bool {
			capacity, cost := l.Step(tier)
			return capacity >= l.least && cost-l.try(capacity, cost) <= allowed
		}
		lo, hi := 0, top
		for ; lo < hi && lo < mostTiers && !left(lo); lo++ {
		}
		for ; hi > lo && hi > top-mostTiers && !left(hi); hi-- {
		}
		ranges[i] = [2]int{lo, hi}
	}
	return ranges
}
