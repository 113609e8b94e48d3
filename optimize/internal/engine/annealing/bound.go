package annealing

import (
	"math"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/price"
)

// A minorant is a line under what a link costs: slope × capacity − offset.
type minorant struct{ slope, offset float64 }

// minorants returns a line under each link's cost, for capacities that cost no more
// than most and are of use.
func (p *Problem) minorants(most float64) []minorant {
	lines := make([]minorant, len(p.Tariffs))
	for i := range lines {
		t, m := &p.Tariffs[i], &lines[i]
		switch {
		case t.Kind == price.Listed:
			m.slope = t.UnitCost
		case t.Kind == price.Curve && t.Exponent > 1: // the tangent at a link's share of the money
			at := t.Per * math.Pow(most/float64(len(lines))/t.Unit, 1/t.Exponent)
			m.slope = t.Exponent * t.Variable(at) / at
			m.offset = m.slope*at - t.Variable(at)
		case t.Kind == price.Curve: // the chord to what all the money buys
			at := t.Per * math.Pow(most/t.Unit, 1/t.Exponent)
			m.slope = (t.Fixed + t.Variable(at)) / at
		}
		if math.IsNaN(m.slope + m.offset) {
			*m = minorant{}
		}
		m.offset += m.slope * t.Base
	}
	return lines
}

// cheapestFlow returns the least sum of length × flow that carries all demands.
func (p *Problem) cheapestFlow(length func(link, channel int32) float64) (sum float64) {
	lengths := make([]float64, len(p.Channels))
	for c, channel := range p.Channels {
		if lengths[c] = length(channel.Link, int32(c)); p.Tariffs[channel.Link].Most() == 0 {
			lengths[c] = math.Inf(1)
		}
	}
	var tree graph.Tree
	for source, demands := range graph.GroupBy(p.Graph.Nodes(), p.Source) {
		if len(demands) > 0 {
			tree.Grow(p.Graph, int32(source), lengths)
		}
		for _, k := range demands {
			sum += p.Rates[k] * tree.Distance[p.Sink[k]]
		}
	}
	return sum
}

func (p *Problem) ways(link int32) float64 { return float64(p.First[link+1] - p.First[link]) }

// LeastCost returns a lower bound on the cost of any design that costs no more than
// most: a link's capacity is above the mean flow of its channels.
func (p *Problem) LeastCost(most float64) float64 {
	lines := p.minorants(most)
	cost := p.cheapestFlow(func(link, _ int32) float64 { return lines[link].slope / p.ways(link) })
	for _, m := range lines {
		cost -= m.offset
	}
	return max(cost, 0)
}

// Bound returns a lower bound on the objective, given a design that meets the goal.
//
// At a price λ of money, a link whose channels carry F in all, and whose capacity costs
// at least d per bit/s, has packets + λ × cost ≥ λdF/ways + 2√(λdF). That is concave, so
// above its chord from 0 to the most that F can be; and under chords the best routes
// are shortest paths. Any λ gives a bound, and the best is found by golden section.
func (p *Problem) Bound(best Candidate) float64 {
	most, total := p.Goal.Budget, 0.0
	if p.Goal.ByDelay {
		most = best.Cost
	}
	for _, rate := range p.Rates {
		total += rate
	}
	lines, offset := p.minorants(most), 0.0
	for _, m := range lines {
		offset += m.offset
	}
	bound := func(logPrice float64) float64 {
		at := math.Exp(logPrice)
		value := p.cheapestFlow(func(link, c int32) float64 {
			d := at * lines[link].slope
			length := d/p.ways(link) + 2*math.Sqrt(d/total)
			if d == 0 {
				length = 1 / p.Tariffs[link].Most()
			}
			return length + p.Channels[c].Latency/p.PacketSize
		}) - at*offset
		if p.Goal.ByDelay {
			return (value - p.Goal.Packets) / at
		}
		return value - at*p.Goal.Budget
	}
	centre := math.Log(best.Packets / max(best.Cost, 1e-30))
	lo, hi, highest := centre-25, centre+10, 0.0
	for range 16 {
		a, b := lo+0.382*(hi-lo), lo+0.618*(hi-lo)
		atA, atB := bound(a), bound(b)
		if highest = max(highest, atA, atB); atA < atB {
			lo = a
		} else {
			hi = b
		}
	}
	return min(highest, p.Goal.Objective(best.Outcome))
}
