// Package problem holds what every search is given: a network with its prices and its traffic as
// arrays, and a goal. It also has the errors by which a search says that there is no answer.
package problem

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/model"
)

// Settings says how to read a network.
type Settings struct {
	// Rule is an eval.Routing.
	Rule string
	// IgnoreWindows takes every demand as an open chain.
	IgnoreWindows bool
	// SinglePath requires one path for each demand.
	SinglePath bool
	// DesignGap is the share by which a design may be proven to miss the best, for its search to stop.
	DesignGap float64
	Threads   int
	Requirements
}

// Problem is a network to improve. It is never changed once made.
type Problem struct {
	*indexed.Network
	Settings
	Tariffs []price.Tariff
	// Given is the network's own design. Demands that came without routes have shortest ones, if
	// the links that are built give them any. Stranded is the error that names the others.
	Given    indexed.Design
	Stranded error
	// Rates are the offered ones. A source that always has data counts as an average one.
	Rates []float64
	// ECMP splits the demands without routes over all their shortest paths.
	ECMP bool
	// Ranked says that the priorities differ.
	Ranked bool
	// Closed says that the open formulas are only a guide, since windows hold traffic back. It is set too where
	// priorities change a figure that counts: the mean delay beside background load, or a delay under a bound.
	Closed bool
}

// New checks and indexes a network.
func New(given *model.Network, s Settings) (*Problem, error) {
	n, design, err := indexed.New(given)
	if err != nil {
		return nil, err
	}
	p := &Problem{Network: n, Settings: s, Tariffs: price.Tariffs(n.Links), Given: design, Rates: n.Rates(), Ranked: n.Features()&indexed.Priorities != 0}
	bounded := slices.ContainsFunc(n.Demands, func(d model.Demand) bool { return d.MaxDelay > 0 })
	p.Closed = !s.IgnoreWindows && (n.Windowed() || p.Ranked && (bounded || n.HasBackground()))
	if p.ECMP = n.SplitsEqually(s.Rule); n.Routing != "" {
		n.Routing = cmp.Or(s.Rule, n.Routing)
	}
	p.Stranded = p.Complete(design.Routes, design.Built)
	typical := p.typicalRate()
	for k, rate := range p.Rates {
		p.Rates[k] = cmp.Or(rate, typical)
	}
	return p, nil
}

// typicalRate returns the mean of the offered rates. If no demand has one, it is of the size of
// the links, so that it changes with the units as they do.
func (p *Problem) typicalRate() float64 {
	if count := floats.Count(func(rate float64) bool { return rate > 0 }, p.Rates); count > 0 {
		return floats.Sum(p.Rates) / float64(count)
	}
	largest := 0.0
	for i, t := range p.Tariffs {
		if largest = max(largest, p.Given.Capacity[i], t.Per); t.Kind == price.Listed {
			largest = max(largest, t.At(1).Capacity)
		}
	}
	return cmp.Or(largest, p.PacketSize)
}

// Variant returns a copy whose links, demands and admission limits its maker may still change.
func (p *Problem) Variant() *Problem {
	v, n, m := *p, *p.Network, *p.Network.Network
	m.Demands, m.Admission.Groups = slices.Clone(m.Demands), maps.Clone(m.Admission.Groups)
	m.Links, v.Network, n.Network = slices.Clone(m.Links), &n, &m
	return &v
}

// Complete gives each demand without a route a shortest one over the usable links.
func (p *Problem) Complete(routes []indexed.Routing, usable func(link int) bool) error {
	return p.RouteByRule(routes, usable, p.ECMP, p.Threads)
}

// CameRouted reports whether a demand came with routes of its own.
func (p *Problem) CameRouted(demand int) bool {
	return len(p.Demands[demand].Routes)+len(p.Demands[demand].Forward) > 0
}

// Obtainable reports whether a link has capacity, or can be given some.
func (p *Problem) Obtainable(link int) bool { return p.Tariffs[link].Most() > 0 }

// OnSale reports whether all of these capacities can be bought.
func (p *Problem) OnSale(capacity []float64) bool {
	for i := range p.Tariffs {
		if _, onSale := p.Tariffs[i].Cost(capacity[i]); !onSale {
			return false
		}
	}
	return true
}

// Allows reports whether routes are split no more than they may be.
func (p *Problem) Allows(routes []indexed.Routing) bool {
	return !p.SinglePath || indexed.Unsplit(routes)
}

// Installed returns the capacities that cost nothing.
func (p *Problem) Installed() []float64 {
	capacity := make([]float64, len(p.Tariffs))
	for i := range capacity {
		capacity[i] = p.Tariffs[i].Base
	}
	return capacity
}

// Widest returns the most capacity that each link can have. Where there is no limit, it is so far
// beyond all the traffic that queues hardly count.
func (p *Problem) Widest() []float64 {
	const plenty = 1e4
	total, widest := floats.Sum(p.Rates), make([]float64, len(p.Tariffs))
	for _, channel := range p.Channels {
		t := &p.Tariffs[channel.Link]
		if widest[channel.Link] = max(widest[channel.Link], t.Base+plenty*(total+channel.Background)/channel.Goodput); !math.IsInf(t.Most(), 1) {
			widest[channel.Link] = t.Most()
		}
	}
	return widest
}

// Trickle is the factor on the rates of virtual channels at which they only need their links to
// exist. They yield to whatever is left, so a design that carries this much works.
const Trickle = 1e-9

// Throttled returns some rates with those of the virtual channels multiplied by a factor.
func (p *Problem) Throttled(rates []float64, factor float64) []float64 {
	if !p.Closed {
		return rates
	}
	rates = slices.Clone(rates)
	for k := range rates {
		if p.Demands[k].Window > 0 {
			rates[k] *= factor
		}
	}
	return rates
}

// Delay returns the mean delay of open chains with these rates, which keep so many packets in the
// network. That is Little's law.
func (p *Problem) Delay(packets float64, rates []float64) float64 {
	return packets * p.PacketSize / floats.Sum(rates)
}
