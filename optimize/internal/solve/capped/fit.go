package capped

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
)

const (
	// fitRounds ends a search that is so near the edge that it can neither fit nor prove that nothing does.
	fitRounds = 240
	// firstAim is the share of the limits that the search aims at until it knows that it cannot be
	// reached. Aiming below them lets it arrive in few rounds.
	firstAim = 0.9
	// nearAim takes its place for limits that are known to be near the edge.
	nearAim = 0.98
	// memory is the share of a channel's penalty that stays as its price. That carries the search
	// along where it would creep, and being below 1 it lets a price fade.
	memory = 0.9
	// Prices can make a few large demands swing between their paths. So each time that calmRounds have
	// passed, the prices count for less, and the shares are balanced once more.
	calmRounds = 40
)

// Fit looks for routes that keep all limits, and reports whether it has found them. A channel whose background load
// alone passes the ceiling only gets no traffic. It always starts from nothing, so that all its callers get the same
// answer.
func (s *Solver) Fit() bool { return s.start() && s.fit(firstAim) }

// FitNear is Fit from the routes, or nil, that were found for similar limits. Where nothing fits, it
// proves that sooner.
func (s *Solver) FitNear(routes []indexed.Routing) bool {
	if !s.start() {
		return false
	}
	s.setRoutes(routes)
	return s.fit(nearAim)
}

func (s *Solver) fit(aim float64) bool {
	s.aim = aim
	s.withDelay = false
	for c, limit := range s.limit {
		s.stiffness[c] = 1 / limit
	}
	for round := range fitRounds {
		s.measure()
		if s.fullest() <= 1 {
			return true
		}
		// No routing fills the channels less than this, in the mean that the lengths weigh.
		least := s.explore() / s.offered(s.length)
		if least > 1 {
			return false
		}
		if aim := least + 0.4*(1-least); aim > s.aim {
			s.aim = aim
			s.measure()
		}
		s.balance(1 + round/calmRounds)
		s.raisePrices(memory / float64(1+round/calmRounds))
	}
	return false
}

// FitFrom takes on some routes, or nil, and reports whether they keep all limits as they are.
func (s *Solver) FitFrom(routes []indexed.Routing) bool {
	if routes == nil || slices.ContainsFunc(routes, s.unusable) {
		return false
	}
	for k, r := range routes {
		pin := s.n.Pins.Of(k)
		if pin != nil && !indexed.SameRoutes(routes[k:k+1], []indexed.Routing{indexed.OnPath(pin)}) {
			return false
		}
		s.paths[k] = slices.Clone(r.Paths)
	}
	s.measure()
	return s.fullest() <= 1
}

// unusable reports whether a routing is anything but paths that cross channels in use, each once.
func (s *Solver) unusable(r indexed.Routing) bool {
	return len(r.Paths) == 0 || slices.ContainsFunc(r.Paths, func(p graph.Path) bool {
		return slices.ContainsFunc(p.Arcs, func(c int32) bool { return s.limit[c] <= 0 }) ||
			len(slices.Compact(slices.Sorted(slices.Values(p.Arcs)))) < len(p.Arcs)
	})
}

// start routes one source after another, each round the load of those before it. It reports whether
// all demands have a path.
func (s *Solver) start() bool {
	complete := true
	lengths := make([]float64, len(s.limit))
	clear(s.paths)
	clear(s.Flow[0])
	for source, demands := range s.sources {
		if len(demands) == 0 {
			continue
		}
		for c, limit := range s.limit {
			full := s.Flow[0][c] / limit
			lengths[c] = (1 + 8*full*full*full) / math.Sqrt(limit)
			if limit <= 0 {
				lengths[c] = math.Inf(1)
			}
		}
		s.tree.Grow(s.n.Graph, int32(source), lengths)
		s.meter.Add(float64(10*len(lengths) + 25*s.n.Graph.Nodes() + 80*len(demands)))
		for _, k := range demands {
			arcs := s.n.Pins.Of(int(k))
			if arcs == nil && s.tree.Reaches(s.n.Sink[k]) {
				arcs = s.tree.AppendPath(nil, s.n.Graph, s.n.Sink[k])
			}
			if arcs == nil || math.IsInf(graph.Length(arcs, lengths), 1) {
				complete = false
				continue
			}
			s.paths[k] = []graph.Path{{Arcs: arcs, Share: 1}}
			for _, c := range s.paths[k][0].Arcs {
				s.Flow[0][c] += s.rates[0][k]
			}
		}
	}
	return complete
}

// offered returns the sum of length × limit.
func (s *Solver) offered(lengths [][]float64) (sum float64) {
	for _, length := range lengths {
		for c, limit := range s.limit {
			if limit > 0 {
				sum += length[c] * limit
			}
		}
	}
	return sum
}

// Inequality holds for the limits of every network that carries the traffic: the sum of Lengths ×
// limits is at least Needed. Needed is what the demands pay on their shortest paths.
type Inequality struct {
	Lengths []float64 // by channel
	Needed  float64
}

// ViolatedInequality returns, after Fit has failed, the inequality that the limits come furthest from keeping,
// of a few that it tries. It holds for all networks of the usable links, built or not.
func (s *Solver) ViolatedInequality(usable func(link int) bool) Inequality {
	weights := s.n.Weights(usable)
	var best Inequality
	worst := -1.0
	try := func(lengths [][]float64) {
		q := s.inequality(lengths, weights)
		if ratio := q.Needed / s.offered([][]float64{q.Lengths}); ratio > worst {
			best = q
			worst = ratio
		}
	}
	if cut := s.emptyCut(); cut != nil {
		try(slices.Repeat([][]float64{cut}, len(s.rates)))
		return best
	}
	// The lengths are mostly those of a cut, blurred. A sharp cut rules out more.
	longest := 0.0
	for _, length := range s.length {
		for c, limit := range s.limit {
			if limit > 0 {
				longest = max(longest, length[c])
			}
		}
	}
	for _, threshold := range []float64{0.5 * longest, 0.1 * longest} {
		try(s.bridged(func(length float64) float64 { return math.Floor(min(length/threshold, 1)) }))
	}
	try(s.bridged(func(length float64) float64 { return length * math.Floor(min(1e7*length/longest, 1)) }))
	if worst <= 1 { // with periods a bridge may be a short cut
		lengths := s.mapped(func(length float64) float64 { return length })
		for _, length := range lengths {
			for c := range length {
				length[c] = min(length[c], longest*float64(s.n.Graph.Nodes()))
			}
		}
		try(lengths)
	}
	return best
}

// emptyCut returns a length of 1 on the channels that leave all that a stranded demand can reach, or
// on one of its pinned path that has no room. It is nil if no demand is stranded.
func (s *Solver) emptyCut() []float64 {
	for source, demands := range s.sources {
		if i := slices.IndexFunc(demands, func(k int32) bool { return s.paths[k] == nil }); i >= 0 {
			cut := make([]float64, len(s.limit))
			if pin := s.n.Pins.Of(int(demands[i])); pin != nil {
				cut[pin[slices.IndexFunc(pin, func(c int32) bool { return s.limit[c] <= 0 })]] = 1
				return cut
			}
			s.measure()
			s.tree.Grow(s.n.Graph, int32(source), s.length[0])
			for c := range cut {
				if s.tree.Reaches(s.n.Graph.Tail[c]) && !s.tree.Reaches(s.n.Graph.Head[c]) {
					cut[c] = 1
				}
			}
			return cut
		}
	}
	return nil
}

// mapped returns other lengths for the channels in use.
func (s *Solver) mapped(change func(length float64) float64) (lengths [][]float64) {
	for _, length := range s.length {
		length = slices.Clone(length)
		for c, limit := range s.limit {
			if limit > 0 {
				length[c] = change(length[c])
			}
		}
		lengths = append(lengths, length)
	}
	return lengths
}

// bridged is mapped, with each channel as long as the shortest way between its ends. That gives the
// channels that are not built a length, and shortens no demand's path.
func (s *Solver) bridged(change func(length float64) float64) [][]float64 {
	g := s.n.Graph
	lengths := s.mapped(change)
	for p, length := range lengths {
		lengths[p] = make([]float64, len(length))
		beyondAll := 0.0
		for c, limit := range s.limit {
			if limit > 0 {
				beyondAll += length[c]
			}
		}
		for v := range int32(g.Nodes()) {
			s.tree.Grow(g, v, length)
			for c := range g.Out(v) {
				lengths[p][c] = min(s.tree.Distance[g.Head[c]], beyondAll)
			}
		}
		s.meter.Add(float64(g.Nodes() * (4*len(length) + 20*g.Nodes())))
	}
	return lengths
}

// inequality returns that of some lengths by period. A channel with an infinite weight is left out.
func (s *Solver) inequality(lengths [][]float64, weights []float64) Inequality {
	q := Inequality{Lengths: make([]float64, len(weights))}
	for c, weight := range weights {
		for _, length := range lengths {
			if math.IsInf(weight, 1) {
				length[c] = weight
			} else {
				q.Lengths[c] += length[c]
			}
		}
	}
	for source := range s.sources {
		s.shortest(lengths, source, func(_ int32, cost float64) { q.Needed += cost })
	}
	return q
}

// setRoutes replaces the paths of each demand whose routes are paths over channels in use.
func (s *Solver) setRoutes(routes []indexed.Routing) {
	for k, r := range routes {
		if s.paths[k] != nil && !s.unusable(r) && s.n.Pins.Of(k) == nil {
			s.paths[k] = slices.Clone(r.Paths)
		}
	}
}
