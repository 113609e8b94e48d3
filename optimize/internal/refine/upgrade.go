package refine

import (
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Upgrade is an optimize.Upgrade.
type Upgrade struct{ Capacity, Cost, Gain float64 }

// Upgrades returns, by link, the further purchase that gains a design most for its money, or nil.
func Upgrades(m *work.Meter, e *evaluate.Evaluator, at *evaluate.Evaluation, effort float64) []*Upgrade {
	links, _ := evaluate.Links(e.Problem, at.Flows, nil)
	whole := at.Delay * at.Throughput / e.PacketSize // what a saving is a share of
	if e.Closed {
		s := capacitySearch{
			search: search{Incumbent: &evaluate.Incumbent{Evaluator: e}, settings: Settings{Effort: effort}},
		}
		links = s.slopedLinks(m, at, 0.5)
		whole = 1
	}
	upgrades := make([]*Upgrade, len(e.Tariffs))
	for i := range links {
		link := &links[i]
		now := at.Capacity[i]
		paid, _ := link.Cost(now)
		for _, more := range largerCapacities(link, now, at.Cost) {
			cost, _ := link.Cost(more)
			u := Upgrade{Capacity: more, Cost: cost - paid, Gain: (link.Packets(now) - link.Packets(more)) / whole}
			if best := upgrades[i]; u.Gain > 0 && u.Cost > 0 && (best == nil || u.Gain/u.Cost > best.Gain/best.Cost) {
				upgrades[i] = &u
			}
		}
	}
	return upgrades
}

// largerCapacities lists those to consider for a link of a design that has some cost.
func largerCapacities(link *sizing.Link, now, cost float64) (capacities []float64) {
	const (
		tiers     = 100  // how far up a ladder to look
		curveStep = 0.01 // the share of the cost to add on a curve
	)
	switch link.Kind {
	case price.Curve:
		return []float64{link.Base + link.Buys(link.Variable(max(now-link.Base, 0))+curveStep*cost)}
	case price.Listed:
		for tier := link.Tier(now) + 1; tier < min(link.Tier(now)+tiers, link.Tiers()); tier++ {
			more, _ := link.Step(tier)
			capacities = append(capacities, more)
		}
	}
	return capacities
}
