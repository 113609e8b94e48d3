package bound

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
)

// The demands are grouped until the work allows for goodRounds. Fewer than leastRounds prove nothing.
const goodRounds, leastRounds = 500, 60

// start returns a relaxation with as many groups as the work allows, and prices that rise along shortest paths.
// It returns nil if the network is too large even for one group at each source.
func (p *Prover) start(a Aim, allowed float64) *relaxation {
	const mostPrices = 4e6 // of nodes or channels times columns, for the memory's sake
	unitCosts := p.unitCosts()
	perGroup := float64(len(p.traffics)) * columnWork(p.Network)
	count := min(allowed/goodRounds/perGroup, mostPrices/float64(len(p.traffics)*max(len(p.Channels), p.Graph.Nodes())))
	groups := groupDemands(p.Network, unitCosts, max(int(count), 1))
	if float64(len(groups)) > max(allowed/leastRounds/perGroup, 2*count) {
		return nil
	}
	r := newRelaxation(p, groups)
	onWires := 0.0
	if a.Goal != sizing.Cheapest {
		onWires = p.cheapestFlow(func(_, c int32) float64 { return p.OnWire(c) })
		// One more unit of money saves the queues about so many packets, unless it is in steps so coarse
		// that it saves none.
		typical := max(a.Known.Packets-onWires, 1e-9*a.Known.Packets) / max(a.Known.Cost, a.Goal.Budget, 1e-30)
		r.worth = 1 / min(max(a.Price, typical), 1e3*typical)
		r.scale = r.worth * max(a.Known.Packets-onWires, 1e-9*a.Known.Packets)
	}
	r.scale += a.Known.Cost
	r.unit = r.scale / p.cheapestFlow(func(_, _ int32) float64 { return 1 })
	if !(r.unit > 0) || math.IsInf(r.unit, 1) {
		return nil
	}
	r.setFirstPrices(unitCosts)
	return r
}

// unitCosts returns lengths that are about what a bit/s costs on each channel, and never 0.
func (p *Prover) unitCosts() []float64 {
	lines, _ := p.minorants()
	sum := 0.0
	for _, m := range lines {
		sum += m.slope
	}
	least := 0.01 * sum / float64(len(lines))
	if least == 0 {
		least = 1
	}
	return p.Lengths(func(link, _ int32) float64 { return max(lines[link].slope, least) / p.ways(link) })
}

// setFirstPrices gives each group the distances from its source, up to that of its furthest sink.
func (r *relaxation) setFirstPrices(unitCosts []float64) {
	const paid = 0.7 // the share of the known design's value that the demands pay at first
	factor := paid * r.scale / r.cheapestFlow(func(_, c int32) float64 { return unitCosts[c] })
	r.prices = make([]float64, r.columns*r.Graph.Nodes())
	var tree graph.Tree
	for t, traffic := range r.traffics {
		share := 1.0 // the first traffic pays half, and the others the rest
		if len(r.traffics) > 1 {
			share = 0.5 / float64(max(min(t, 1)*(len(r.traffics)-1), 1))
		}
		lengths := r.Lengths(func(link, c int32) float64 {
			if slices.Contains(traffic.Down, int(link)) {
				return math.Inf(1)
			}
			if t > 0 {
				return share * factor * unitCosts[c]
			}
			return share*factor*unitCosts[c] + r.worth*r.OnWire(c)
		})
		source := int32(-1)
		for g, demands := range r.groups {
			if r.Source[demands[0]] != source {
				source = r.Source[demands[0]]
				tree.Grow(r.Graph, source, lengths)
			}
			furthest := 0.0
			for _, k := range demands {
				if tree.Reaches(r.Sink[k]) {
					furthest = max(furthest, tree.Distance[r.Sink[k]])
				}
			}
			for node, distance := range tree.Distance {
				r.row(r.prices, int32(node), t)[g] = min(distance, furthest)
			}
		}
	}
}

// Affords returns the number of traffics for which some work is plenty, without grouping the demands.
func Affords(n *indexed.Network, work float64) int {
	return int(work / goodRounds /
		(float64(len(n.Demands))*columnWork(n) + float64(len(n.Channels)*(auctionWork+10*tryWork))))
}
