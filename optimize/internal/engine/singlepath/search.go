// Package singlepath improves a routing that gives each demand one path, under any cost
// that is a sum over the links. The problem is hard, so this is local search: it
// takes some demands out and puts each back on the path that adds least.
package singlepath

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
)

// LinkCost returns what a link costs with these flows forward and back. It must not
// fall as they rise, and is infinite for a link that cannot be used.
type LinkCost func(link int32, flows [2]float64) float64

// Search holds one path for each demand. Its total is the links' costs plus the
// packets on the wires.
type Search struct {
	// Flow is by channel.
	Flow []float64
	// Total is the objective.
	Total float64
	// Work counts the nanoseconds spent so far, as predicted from operation counts.
	Work float64

	n        *indexed.Network
	rates    []float64
	cost     LinkCost
	costWork float64
	paths    [][]int32 // by demand; never changed in place
	users    []int32   // by channel: the paths on it
	costs    []float64 // by link
	tree     graph.Tree
	// The search for a path multiplies what one link adds by a factor.
	favoured int32
	favour   float64
	chosen   []int32
	saved    [][]int32
}

// New returns a search that starts from each demand's first path, which it must
// have. costWork is the nanoseconds that a call of cost takes.
func New(n *indexed.Network, rates []float64, routes []indexed.Routing, cost LinkCost, costWork float64) *Search {
	s := &Search{
		n: n, rates: rates, cost: cost, costWork: costWork, favoured: -1, paths: make([][]int32, len(rates)),
		Flow: make([]float64, len(n.Channels)), users: make([]int32, len(n.Channels)), costs: make([]float64, len(n.Links)),
	}
	s.SetRoutes(routes)
	return s
}

// SetRoutes moves each demand to its first path in routes.
func (s *Search) SetRoutes(routes []indexed.Routing) {
	for k, r := range routes {
		s.paths[k] = r.Paths[0].Arcs
	}
	s.Refresh()
}

// Refresh works everything out afresh. It is due whenever the cost has changed.
func (s *Search) Refresh() {
	clear(s.Flow)
	clear(s.users)
	s.Total = 0
	for k, path := range s.paths {
		for _, c := range path {
			s.Flow[c], s.users[c] = s.Flow[c]+s.rates[k], s.users[c]+1
			s.Total += s.rates[k] * s.latency(c)
		}
		s.Work += float64(3 * len(path))
	}
	for link := range s.costs {
		s.costs[link] = s.costWith(s.n.First[link], 0)
		s.Total += s.costs[link]
	}
}

// Routes returns the routes of all demands.
func (s *Search) Routes() []indexed.Routing {
	routes, paths := make([]indexed.Routing, len(s.paths)), make([]graph.Path, len(s.paths))
	for k, arcs := range s.paths {
		paths[k] = graph.Path{Arcs: arcs, Share: 1}
		routes[k].Paths = paths[k : k+1 : k+1]
	}
	s.Work += 10 * float64(len(routes))
	return routes
}

func (s *Search) latency(c int32) float64 { return s.n.Channels[c].Latency / s.n.PacketSize }

// costWith returns the cost of a channel's link with more flow on that channel.
func (s *Search) costWith(c int32, more float64) float64 {
	link := s.n.Channels[c].Link
	first := s.n.First[link]
	var flows [2]float64
	copy(flows[:], s.Flow[first:s.n.First[link+1]])
	flows[c-first] += more
	s.Work += s.costWork
	return s.cost(link, flows)
}

// load puts a demand on its path, or with a sign of -1 takes it off.
func (s *Search) load(k int32, sign int32) {
	rate := float64(sign) * s.rates[k]
	for _, c := range s.paths[k] {
		if s.Flow[c], s.users[c] = max(s.Flow[c]+rate, 0), s.users[c]+sign; s.users[c] == 0 {
			s.Flow[c] = 0
		}
		link, cost := s.n.Channels[c].Link, s.costWith(c, 0)
		s.Total, s.costs[link] = s.Total+cost-s.costs[link]+rate*s.latency(c), cost
	}
}

// place puts a demand that is off its path on the one that adds least. It keeps its
// path unless another is really better, and reports whether it moved.
func (s *Search) place(k int32) (moved bool) {
	rate := s.rates[k]
	adds := func(c int32) float64 {
		link := s.n.Channels[c].Link
		more := max(s.costWith(c, rate)-s.costs[link], 0)
		if link == s.favoured {
			more = (more + 1e-9*s.Total) * s.favour
		}
		return more + rate*s.latency(c)
	}
	limit := 0.0
	for _, c := range s.paths[k] {
		limit += adds(c)
	}
	if moved = s.tree.Reach(s.n.Graph, s.n.Source[k], s.n.Sink[k], limit*(1-1e-9), adds); moved {
		s.paths[k] = s.tree.AppendPath(nil, s.n.Graph, s.n.Sink[k])
	}
	s.load(k, 1)
	s.Work += float64(50 + 2*s.n.Graph.Nodes())
	return moved
}

// Descend moves one demand at a time, in this order, until none gains or Work
// reaches until.
func (s *Search) Descend(order []int32, until float64) {
	for quiet, i := 0, 0; quiet < len(order) && s.Work < until; quiet, i = quiet+1, (i+1)%len(order) {
		if s.load(order[i], -1); s.place(order[i]) {
			quiet = 0
		}
	}
}

// mostMoved keeps one move from using up the work of a search with very many demands.
const mostMoved = 5000

// Shake tries one larger move round a random link, and keeps it by Metropolis's rule.
// A link in use is closed, or some of its demands are placed anew; a link out of use
// is opened by making it cheap for the demands that pass its ends.
func (s *Search) Shake(rng *rand.Rand, temperature float64) {
	link := rng.Int32N(int32(len(s.costs)))
	first, last := s.n.First[link], s.n.First[link+1]-1
	tail, head := s.n.Graph.Tail, s.n.Graph.Head
	on := func(c int32) bool { return first <= c && c <= last }
	near := func(c int32) bool {
		return tail[c] == tail[first] || tail[c] == head[first] || head[c] == tail[first] || head[c] == head[first]
	}
	switch used, move := s.users[first]+s.users[last] > 0, rng.IntN(4); {
	case !used || move == 0:
		s.choose(rng, near, 10+rng.IntN(200))
		s.favoured, s.favour = link, rng.Float64()*rng.Float64()
	case move == 1:
		s.choose(rng, on, mostMoved)
		s.favoured, s.favour = link, 1e9
	case move == 2:
		s.choose(rng, on, 1+rng.IntN(12))
		s.favoured, s.favour = link, 1+3*rng.Float64()
	default:
		s.choose(rng, near, 2+rng.IntN(30))
	}
	before := s.Total
	allowed := before - temperature*math.Log(1-rng.Float64())
	s.saved = s.saved[:0]
	for _, k := range s.chosen {
		s.saved = append(s.saved, s.paths[k])
		s.load(k, -1)
	}
	for _, k := range s.chosen {
		s.place(k)
	}
	// A near miss gets a second look, now that all are in place.
	if s.favoured = -1; s.Total > allowed && s.Total < allowed+0.2*before/float64(len(s.costs)) {
		for _, k := range s.chosen {
			s.load(k, -1)
			s.place(k)
		}
	}
	if s.Total <= allowed {
		return
	}
	for i, k := range s.chosen {
		if !slices.Equal(s.paths[k], s.saved[i]) {
			s.load(k, -1)
			s.paths[k] = s.saved[i]
			s.load(k, 1)
		}
	}
	s.Total = before
}

// choose picks at most so many of the demands that use a matching channel, in random
// order or the largest first.
func (s *Search) choose(rng *rand.Rand, matches func(c int32) bool, most int) {
	s.chosen = s.chosen[:0]
	for k, path := range s.paths {
		if slices.ContainsFunc(path, matches) {
			s.chosen = append(s.chosen, int32(k))
		}
		s.Work += float64(4 + 2*len(path))
	}
	rng.Shuffle(len(s.chosen), func(i, j int) { s.chosen[i], s.chosen[j] = s.chosen[j], s.chosen[i] })
	if s.chosen = s.chosen[:min(most, len(s.chosen))]; rng.IntN(2) == 0 {
		slices.SortStableFunc(s.chosen, func(a, b int32) int { return cmp.Compare(s.rates[b], s.rates[a]) })
	}
}
