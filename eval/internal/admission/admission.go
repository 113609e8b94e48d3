// Package admission solves open networks that turn arrivals away at a limit, after Wong,
// "Flow control in message-switched communication networks" (1978).
//
// A group with a limit is a closed chain of that many permits. Those that no packet holds
// wait at a source, which serves them at the group's offered rate. That alone covers
// isarithmic control (one group) and end-to-end control. Under two-level control a limit
// on the total also asks that enough permits be at the sources, which for the tree
// convolution is one more station that all chains share.
package admission

import (
	"context"
	"slices"

	"github.com/netopt/netopt/eval/closed"
)

// Problem is traffic on channels of fixed rate.
type Problem struct {
	// Unlimited is, by channel, the utilization by traffic that no limit counts.
	Unlimited []float64
	Groups    []Group
	// Total limits the packets of all groups together. 0 is no limit.
	Total int
}

// Group is the traffic under one limit.
type Group struct {
	Limit int
	// Rate is the packets offered per second.
	Rate float64
	// Visits holds a packet's mean seconds of service on each channel that the group uses.
	Visits []closed.Visit
	// Latency is a packet's mean pure delay.
	Latency float64
}

// Solution is the state of a problem.
type Solution struct {
	// Admitted is each group's packets per second.
	Admitted []float64
	// Queues holds each group's mean packets for each of its Visits.
	Queues [][]float64
	// Distributions holds, by channel, the queue-length distributions that were asked for.
	Distributions [][]float64
}

// Solve solves a problem exactly, if the tree can do so within the limits of the settings.
// If not, the error is a *closed.TooLargeError.
func Solve(ctx context.Context, p Problem, s closed.Settings) (Solution, error) {
	p.Groups = slices.Clone(p.Groups)
	permits := 0
	for u := range p.Groups {
		if p.Total > 0 {
			p.Groups[u].Limit = min(p.Groups[u].Limit, p.Total)
		}
		permits += p.Groups[u].Limit
	}
	if 0 < p.Total && p.Total < permits {
		return p.twoLevel(ctx, permits, s)
	}
	r, err := closed.Solve(ctx, p.model(1), s)
	if err != nil {
		return Solution{}, err
	}
	var x Solution
	for u, g := range p.Groups {
		x.Admitted = append(x.Admitted, r.Chains[u].Throughput)
		x.Queues = append(x.Queues, r.Chains[u].Queues[:len(g.Visits)])
	}
	for _, station := range r.Stations[:len(p.Unlimited)] {
		x.Distributions = append(x.Distributions, station.Distribution)
	}
	return x, nil
}

// model returns the closed network without the total limit, and with the offered rates
// multiplied by a factor. Its stations are the channels, one pure delay and the sources.
func (p *Problem) model(factor float64) *closed.Model {
	delayStation := len(p.Unlimited)
	m := &closed.Model{Stations: append(make([]closed.Station, delayStation), closed.Station{Delay: true})}
	for _, g := range p.Groups {
		ends := []closed.Visit{
			{Station: delayStation, Demand: g.Latency},
			{Station: len(m.Stations), Demand: 1 / (factor * g.Rate)},
		}
		m.Chains = append(m.Chains, closed.Chain{Population: g.Limit, Visits: slices.Concat(g.Visits, ends)})
		m.Stations = append(m.Stations, closed.Station{External: true})
	}
	others := closed.Chain{Rate: 1, Background: true}
	for c, utilization := range p.Unlimited {
		if utilization > 0 {
			others.Visits = append(others.Visits, closed.Visit{Station: c, Demand: utilization})
		}
	}
	m.Chains = append(m.Chains, others)
	return m
}
