package optimize

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
)

// A move puts one demand, or a share of it, on another path.
type move struct {
	demand int
	path   []int32
	saving float64 // a guess, to order the moves by
}

// rerouteSingly moves one demand at a time, wherever the closed network gains by it.
// Open chains misjudge such a move, since a virtual channel's rate changes with its
// path. Once no move gains, it makes a few at random and descends again from there.
// Of its many solutions only those that gain are listed as checkpoints.
func (l *loop) rerouteSingly() {
	if !l.best.Exact { // one demand's effect is lost in a sample's noise
		return
	}
	r := rerouter{loop: l, until: l.work + (l.maxWork-l.work)/2, trials: int(300 * l.Effort * float64(len(l.Demands)))}
	r.descend(l.best)
	for !r.done() {
		d := l.best.Clone()
		for range 2 + l.rng.IntN(2) {
			if moves := r.moves(l.best, l.rng.IntN(len(l.Demands)), 4); len(moves) > 0 {
				m := moves[l.rng.IntN(len(moves))]
				d.Routes[m.demand] = onPath(m.path)
			}
		}
		if kicked := r.try(d); kicked != nil {
			r.descend(kicked)
		}
	}
}

type rerouter struct {
	*loop
	until  float64 // the loop's work
	trials int     // left
	tree   graph.Tree
}

func onPath(arcs []int32) indexed.Routing {
	return indexed.Routing{Paths: []graph.Path{{Arcs: arcs, Share: 1}}}
}

func (r *rerouter) done() bool { return r.loop.done() || r.work > r.until || r.trials <= 0 }

// try solves a design, and keeps it if it is the best so far.
func (r *rerouter) try(d indexed.Design) *checked {
	r.trials--
	c := r.solve(d)
	if c != nil && c.Exact && c.beats(r.best) {
		r.record(c, true)
	}
	return c
}

// descend tries the moves from a design, the most promising first, until none gains.
func (r *rerouter) descend(at *checked) {
	for gained := true; gained && !r.done(); {
		gained = false
		var moves []move
		for k := range r.Demands {
			moves = append(moves, r.moves(at, k, 1)...)
		}
		slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(b.saving, a.saving) })
		for i := 0; i < len(moves) && !r.done(); i++ {
			m, d := moves[i], at.Clone()
			if d.Routes[m.demand] = onPath(m.path); !r.SinglePath && r.rng.IntN(3) == 0 {
				d.Routes[m.demand] = r.blend(at.Routes[m.demand], d.Routes[m.demand], 0.3)
			}
			if c := r.try(d); c != nil && c.Exact && c.beats(at) {
				at, gained = c, true
			}
		}
	}
}

// moves lists other paths for a demand: the shortest by what a packet adds to the
// queues that it finds, the shortest without each channel of its main path, and the
// shortest under some random lengths.
func (r *rerouter) moves(at *checked, k, random int) (moves []move) {
	lengths, own, now := make([]float64, len(r.Channels)), make([]float64, len(r.Channels)), 0.0
	for c, visits := range at.Routes[k].Visits {
		own[c] += visits * at.rates[k] / at.flows[c]
	}
	for c, channel := range r.Channels {
		found := 1 + at.Stations[c].Queue*max(1-own[c], 0)
		lengths[c] = found*found*r.PacketSize/(at.Capacity[channel.Link]*channel.Goodput) + channel.Latency
	}
	for c, visits := range at.Routes[k].Visits {
		now += visits * lengths[c]
	}
	add := func(length func(c int32) float64) {
		if !r.tree.Reach(r.Graph, r.Source[k], r.Sink[k], math.Inf(1), length) {
			return
		}
		path := r.tree.AppendPath(nil, r.Graph, r.Sink[k])
		if !sameRouting(at.Routes[k], onPath(path)) && !slices.ContainsFunc(moves, func(m move) bool { return slices.Equal(m.path, path) }) {
			moves = append(moves, move{k, path, at.rates[k] * (now - graph.Length(path, lengths))})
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
		add(func(c int32) float64 { return lengths[c] * math.Exp(2*r.rng.NormFloat64()) })
	}
	return moves
}
