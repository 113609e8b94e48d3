package capacity

import (
	"math"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// Upgrade is an optimize.Upgrade.
type Upgrade struct{ Capacity, Cost, Gain float64 }

// Upgrades returns, by link, the further purchase that gains most for its money, or nil.
func Upgrades(l *checkpoint.Loop) []*Upgrade {
	const rungs, curveStep = 100, 0.01 // how far up a ladder to look; the share of the cost to add on a curve
	v, upgrades := l.Best, make([]*Upgrade, len(l.Tariffs))
	links, _ := sizing.Open(l.Problem, v.Flows)
	whole := v.Delay * v.Throughput / l.PacketSize // what a saving is a share of
	if l.Closed {
		links, whole = (&slopes{Loop: l}).links(v, 0.5), 1
	}
	for i := range links {
		link, now := &links[i], v.Capacity[i]
		paid, _ := link.Cost(now)
		consider := func(more float64) {
			cost, _ := link.Cost(more)
			u := Upgrade{more, cost - paid, (link.Packets(now) - link.Packets(more)) / whole}
			if best := upgrades[i]; u.Gain > 0 && u.Cost > 0 && (best == nil || u.Gain/u.Cost > best.Gain/best.Cost) {
				upgrades[i] = &u
			}
		}
		switch link.Kind {
		case price.Curve:
			consider(link.Base + link.Per*math.Pow((link.Variable(max(now-link.Base, 0))+curveStep*v.Cost)/link.Unit, 1/link.Exponent))
		case price.Listed:
			for rung := link.Rung(now) + 1; rung < min(link.Rung(now)+rungs, link.Rungs()); rung++ {
				more, _ := link.Step(rung)
				consider(more)
			}
		}
	}
	return upgrades
}
