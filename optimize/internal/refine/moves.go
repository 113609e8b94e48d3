package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A move puts one demand, or a share of it, on another path.
type move struct {
	demand int
	path   []int32
	saving float64 // a guess, to order the moves by
}

const (
	// trialsPerDemand bounds the solutions for a small network, whose work would allow very many.
	trialsPerDemand = 300
	// restartWork is that for descending again from random moves, which gains little on a large network.
	restartWork = 700 * work.Millisecond
	// partShare is what a move takes of a demand, the one time in three that it does not take all.
	partShare = 0.3
)

// moveSingly moves one demand at a time, wherever the closed network gains by it. Open chains misjudge such a move,
// since a virtual channel's rate changes with its path. Once no move gains, it makes a few at random and descends again
// from there.
func (s *routeSearch) moveSingly(m *work.Meter) {
	if s.Best.Sampled() { // one demand's effect is lost in a sample's noise
		return
	}
	s.trials = int(math.Ceil(trialsPerDemand * s.settings.Effort * float64(len(s.Demands))))
	first := m.Share(0.5)
	s.descend(first, s.Best)
	s.balance(first)
	restarts := first.Allow(min(first.Left(), restartWork*s.settings.Effort))
	for rng := s.settings.Rand; s.trials > 0 && !restarts.Done(); {
		d := s.Best.Design
		for range 2 + rng.IntN(2) {
			if moves := s.moves(s.Best, rng.IntN(len(s.Demands)), 4); len(moves) > 0 {
				chosen := moves[rng.IntN(len(moves))]
				d = d.WithRoute(chosen.demand, indexed.OnPath(chosen.path))
			}
		}
		if kicked := s.try(first, d); kicked != nil {
			s.descend(first, kicked)
		}
	}
	s.balance(m.Share(0.5))
}

// try checks a design, and keeps it if it is the best so far. It returns nil if that was sampled.
func (s *routeSearch) try(m *work.Meter, d design.Design) *evaluate.Evaluation {
	s.trials--
	e := s.Check(m, d)
	if e == nil || e.Sampled() {
		return nil
	}
	s.Keep(e)
	return e
}

// balance shifts ever smaller shares between the paths of each demand that has several.
func (s *routeSearch) balance(m *work.Meter) {
	const largest, smallest = 0.1, 1e-3 // power is flat near its peak, so finer shares gain under a millionth
	for share := largest; share > smallest && !m.Done(); {
		before := s.Best
		for k := range s.Demands {
			for i := 1; i < len(s.Best.Routes[k].Paths) && !m.Done(); i++ {
				_ = s.shift(m, k, 0, i, share) || s.shift(m, k, i, 0, share)
			}
		}
		if s.Best == before {
			share /= 3
		}
	}
}

// shift moves a share of a demand from one of its paths to another, and reports whether that gained.
func (s *routeSearch) shift(m *work.Meter, k, from, to int, share float64) bool {
	paths := slices.Clone(s.Best.Routes[k].Paths)
	if paths[from].Share < share+leastShare {
		share = paths[from].Share
	}
	paths[from].Share -= share
	paths[to].Share += share
	graph.SortPaths(paths)
	paths = slices.DeleteFunc(paths, func(p graph.Path) bool { return p.Share == 0 })
	return s.Keep(s.Check(m, s.Best.WithRoute(k, indexed.Routing{Paths: paths})))
}

// descend tries the moves from a design, the most promising first, until none gains.
func (s *routeSearch) descend(m *work.Meter, at *evaluate.Evaluation) {
	done := func() bool { return s.trials <= 0 || m.Done() }
	for gained := true; gained && !done(); {
		gained = false
		var moves []move
		for k := range s.Demands {
			moves = append(moves, s.moves(at, k, 1)...)
		}
		slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(b.saving, a.saving) })
		for i := 0; i < len(moves) && !done(); i++ {
			k := moves[i].demand
			route := indexed.OnPath(moves[i].path)
			if s.Routes != problem.SinglePaths && s.settings.Rand.IntN(3) == 0 {
				route = s.blend(at.Routes[k], route, partShare)
			}
			if e := s.try(m, at.WithRoute(k, route)); e.Beats(at) {
				at = e
				gained = true
			}
		}
	}
}

// moves lists other paths for a demand: the shortest by what a packet adds to the queues that it finds, the shortest
// without each channel of its main path, and the shortest under so many random lengths.
func (s *routeSearch) moves(at *evaluate.Evaluation, k, random int) (moves []move) {
	if s.IsPinned(k) {
		return nil
	}
	lengths := s.lengthsFor(at, k)
	now := 0.0
	for c, visits := range at.Routes[k].Visits {
		now += visits * lengths[c]
	}
	add := func(length func(c int32) float64) {
		if !s.tree.Reach(s.Graph, s.Source[k], s.Sink[k], math.Inf(1), length) {
			return
		}
		path := s.tree.AppendPath(nil, s.Graph, s.Sink[k])
		listed := slices.ContainsFunc(moves, func(m move) bool { return slices.Equal(m.path, path) })
		if !listed && !alike(at.Routes[k], indexed.OnPath(path)) {
			moves = append(moves, move{
				demand: k,
				path:   path,
				saving: at.Rates[k] * (now - graph.Length(path, lengths)),
			})
		}
	}
	add(func(c int32) float64 { return lengths[c] })
	for _, p := range at.Routes[k].Paths[:min(1, len(at.Routes[k].Paths))] {
		for _, without := range p.Arcs {
			add(func(c int32) float64 {
				if c == without {
					return math.Inf(1)
				}
				return lengths[c]
			})
		}
	}
	for range random {
		add(func(c int32) float64 { return lengths[c] * math.Exp(2*s.settings.Rand.NormFloat64()) })
	}
	return moves
}

// lengthsFor returns what a packet of a demand adds at each channel, to the queue of the others' packets.
func (s *routeSearch) lengthsFor(at *evaluate.Evaluation, k int) []float64 {
	own := make([]float64, len(s.Channels))
	for c, visits := range at.Routes[k].Visits {
		own[c] += visits * at.Rates[k] / at.Flows[c]
	}
	lengths := make([]float64, len(s.Channels))
	for c, channel := range s.Channels {
		found := 1 + at.Queues[c]*max(1-own[c], 0)
		lengths[c] = found*found*s.PacketSize/(at.Capacity[channel.Link]*channel.Goodput) + channel.Latency
	}
	return lengths
}
