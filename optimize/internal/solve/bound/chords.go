package bound

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/price"
)

// This file proves lines by shortest paths alone. They are quick at any size, and tight where distance makes the
// delay or where each link carries a small share of the traffic.

// A minorant is a line under what a link costs: slope × capacity − offset.
type minorant struct{ slope, offset float64 }

// minorants returns one for each link, which holds for the capacities that are of use and within the limit.
func (p *Prover) minorants() (lines []minorant, offset float64) {
	lines = make([]minorant, len(p.Tariffs))
	for i := range lines {
		t := &p.Tariffs[i]
		m := &lines[i]
		switch {
		case t.Kind == price.Listed:
			m.slope = t.UnitCost
		case t.Kind == price.Curve && t.Exponent > 1: // the tangent at a link's share of the money
			at := t.Buys(p.most / float64(len(lines)))
			m.slope = t.Exponent * t.Variable(at) / at
			m.offset = m.slope*at - t.Variable(at)
		case t.Kind == price.Curve: // the chord to what all the money buys
			at := t.Buys(p.most)
			m.slope = (t.Fixed + t.Variable(at)) / at
		}
		if math.IsNaN(m.slope + m.offset) {
			*m = minorant{}
		}
		m.offset += m.slope * t.Base
		offset += m.offset
	}
	return lines, offset
}

// cheapestFlow returns the least sum of length × flow that carries the first traffic.
func (p *Prover) cheapestFlow(length func(link, channel int32) float64) (sum float64) {
	var tree graph.Tree
	lengths := p.Lengths(length)
	for source, demands := range graph.GroupBy(p.Graph.Nodes(), p.Source) {
		if len(demands) > 0 {
			tree.Grow(p.Graph, int32(source), lengths)
		}
		for _, k := range demands {
			if rate := p.traffics[0].Rates[k]; rate > 0 {
				sum += rate * tree.Distance[p.Sink[k]]
			}
		}
	}
	return sum
}

func (p *Prover) leastVariability(link int32) float64 {
	return min(p.Channels[p.First[link]].Variability, p.Channels[p.First[link+1]-1].Variability)
}

func (p *Prover) ways(link int32) float64 { return float64(p.First[link+1] - p.First[link]) }

// drawCostChord proves a cost: a link's capacity is above the mean flow of its channels.
func (p *Prover) drawCostChord() {
	lines, offset := p.minorants()
	p.add(line{0, p.cheapestFlow(func(link, _ int32) float64 { return lines[link].slope / p.ways(link) }) - offset})
}

// drawChords proves lines for an aim that counts packets.
//
// At a price λ of money, a link whose channels carry F in all, and whose capacity costs
// at least d per bit/s, has packets + λ × cost ≥ λdF/ways + 2√(λdF). That is concave, so
// above its chord from 0 to the most that F can be; and under chords the best routes
// are shortest paths. Any λ gives a line, and the best is found by golden section.
func (p *Prover) drawChords(a Aim) {
	// the range of log λ round the known design's, and the steps in it
	const (
		below    = 25
		above    = 10
		sections = 18
	)
	lines, offset := p.minorants()
	total := floats.Sum(p.traffics[0].Rates)
	proven := func(logPrice float64) float64 {
		at := math.Exp(logPrice)
		value := p.cheapestFlow(func(link, c int32) float64 {
			least := p.leastVariability(link)
			if d := at * lines[link].slope; d > 0 {
				return d/p.ways(link) + 2*math.Sqrt(d*least/total) + p.OnWire(c)
			}
			return least/p.Tariffs[link].Most() + p.OnWire(c)
		})
		l := line{1 / at, value/at - offset}
		p.add(l)
		return l.least(a.Goal)
	}
	centre := math.Log(a.Known.Packets / max(a.Known.Cost, 1e-30))
	lo, hi := centre-below, centre+above
	left, right := hi-(hi-lo)/math.Phi, lo+(hi-lo)/math.Phi
	atLeft, atRight := proven(left), proven(right)
	for range sections {
		if atLeft < atRight {
			lo = left
			left = right
			atLeft = atRight
			right = lo + (hi-lo)/math.Phi
			atRight = proven(right)
		} else {
			hi = right
			right = left
			atRight = atLeft
			left = hi - (hi-lo)/math.Phi
			atLeft = proven(left)
		}
	}
}
