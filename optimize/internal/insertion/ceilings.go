package insertion

import (
	"math"
	"slices"
	"sort"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// closeFullChannels takes out the channels that the request would fill past the ceiling of the intact network. If that
// leaves no path, it keeps those of the path that passes it by least, for the refusal.
func (s *search) closeFullChannels() {
	if !s.HasCeilings() {
		return
	}
	full := make([]float64, len(s.Channels))
	for _, rates := range s.Offered {
		if rates[s.last] == 0 {
			continue
		}
		for c, flow := range open.Flows(s.Network, s.before.Routes, rates) {
			if channel := &s.Channels[c]; s.before.Built(int(channel.Link)) {
				full[c] = max(full[c], channel.Sent(flow+rates[s.last])/s.before.Capacity[channel.Link])
			}
		}
	}
	var tree graph.Tree
	levels := slices.Sorted(slices.Values(full))
	least := levels[sort.Search(len(levels)-1, func(i int) bool {
		return tree.Reach(s.Graph, s.Source[s.last], s.Sink[s.last], math.Inf(1), func(c int32) float64 {
			if full[c] > levels[i] {
				return math.Inf(1)
			}
			return s.delays[c]
		})
	})]
	for c := range full {
		if !tolerance.Under(full[c], s.Ceiling) && (full[c] > least || tolerance.Under(least, s.Ceiling)) {
			s.metric[c] = math.Inf(1)
			s.delays[c] = math.Inf(1)
			s.expected[c] = math.Inf(1)
		}
	}
}

// keepsCeilings reports whether a design does, and remembers the nearest that does not.
func (s *search) keepsCeilings(d design.Design) bool {
	if !s.HasCeilings() {
		return true
	}
	overload := s.Overload(s.Loads(s.meter, d), d.Capacity)
	if overload == 0 {
		return true
	}
	s.breaches++
	if s.breaches == 1 || overload < s.leastOverload {
		s.nearest = d
		s.leastOverload = overload
	}
	return false
}

// mostBreaches returns the number of paths over a ceiling that end the search. Where all routes are chosen anew after a
// failure, the path makes no difference then.
func (s *search) mostBreaches() int {
	if s.ReroutesFreely() {
		return 1
	}
	return 200
}

// breach returns the error for a request whose paths all pass a ceiling.
func (s *search) breach() *problem.Unmet {
	peak := s.Breach(s.meter, s.nearest)
	e := s.Unmet(peak)
	switch {
	case peak.Failure < 0:
		e.Bound = peak.Utilization
	case s.ReroutesFreely(): // else a path that was not tried may do better
		capacity := s.Failures[peak.Failure].Remaining(s.nearest.Capacity)
		_, e.Bound = scenario.LeastPeak(s.meter, s.Network, capacity, s.RatesAt(peak.Place))
	}
	return e
}
