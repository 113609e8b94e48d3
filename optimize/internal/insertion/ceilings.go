package insertion

import (
	"math"
	"slices"
	"sort"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// closeFullChannels takes out the channels that the request would fill past the ceiling of the intact
// network. If that leaves no path, it keeps those of the path that passes it by least, for the refusal.
func (s *search) closeFullChannels() {
	if s.Guard == nil {
		return
	}
	full := make([]float64, len(s.Channels))
	for _, rates := range s.Guard.Offered {
		for c, flow := range open.Flows(s.Network, s.before.Routes, rates) {
			channel := &s.Channels[c]
			full[c] = max(full[c], (flow+rates[s.last]+channel.Background)/(channel.Goodput*s.before.Capacity[channel.Link]))
		}
	}
	var tree graph.Tree
	levels := slices.Sorted(slices.Values(full))
	least := sort.Search(len(levels)-1, func(i int) bool {
		return tree.Reach(s.Graph, s.Source[s.last], s.Sink[s.last], math.Inf(1), func(c int32) float64 {
			if full[c] > levels[i] {
				return math.Inf(1)
			}
			return s.delays[c]
		})
	})
	for c := range full {
		if !tolerance.Under(full[c], s.Ceiling) && (full[c] > levels[least] || tolerance.Under(levels[least], s.Ceiling)) {
			s.metric[c], s.delays[c] = math.Inf(1), math.Inf(1)
		}
	}
}

// keepsCeilings reports whether a design does, and remembers the nearest that does not.
func (s *search) keepsCeilings(d indexed.Design) bool {
	if s.Guard == nil {
		return true
	}
	excess := s.Excess(d)
	if excess > 0 {
		if s.breaches++; s.breaches == 1 || excess < s.excess {
			s.nearest, s.excess = d, excess
		}
	}
	return excess == 0
}

// mostBreaches returns the number of paths over a ceiling that end the search. Where all routes are chosen
// anew after a failure, the path makes no difference then.
func (s *search) mostBreaches() int {
	if s.RerouteAll {
		return 1
	}
	return 200
}

// breach returns the error for a request whose paths all pass a ceiling.
func (s *search) breach() *problem.Unmet {
	e := s.Guard.Breach(s.Context, s.nearest)
	if e.Failed != nil && !s.RerouteAll { // a path that was not tried may do better
		e.Bound = 0
	}
	return e
}
