package routing

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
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
	// restartWork is the seconds for descending again from random moves, which gains little on a large network.
	restartWork = 0.7
	// partShare is what a move takes of a demand, the one time in three that it does not take all.
	partShare = 0.3
)

// moveSingly moves one demand at a time, wherever the closed network gains by it. Open chains
// misjudge such a move, since a virtual channel's rate changes with its path. Once no move gains,
// it makes a few at random and descends again from there.
func moveSingly(l *checkpoint.Loop) {
	if l.Best.Sampled() { // one demand's effect is lost in a sample's noise
		return
	}
	r := mover{Loop: l, trials: int(trialsPerDemand * l.Effort * float64(len(l.Demands)))}
	l.Stage(l.Left()/2, func() {
		r.descend(l.Best)
		r.balance()
		for until := l.Judge.Work + restartWork*l.Effort; !r.done() && l.Judge.Work < until; {
			d := l.Best.Clone()
			for range 2 + l.Rand.IntN(2) {
				if moves := r.moves(l.Best, l.Rand.IntN(len(l.Demands)), 4); len(moves) > 0 {
					m := moves[l.Rand.IntN(len(moves))]
					d.Routes[m.demand] = indexed.OnPath(m.path)
				}
			}
			if kicked := r.try(d); kicked != nil {
				r.descend(kicked)
			}
		}
	})
	l.Stage(l.Left()/2, r.balance)
}

type mover struct {
	*checkpoint.Loop
	trials int // left
	tree   graph.Tree
}

func (r *mover) done() bool { return r.Done() || r.trials <= 0 }

// try checks a design, and keeps it if it is the best so far. It returns nil if that was sampled.
func (r *mover) try(d indexed.Design) *checkpoint.Verdict {
	r.trials--
	v := r.Check(d)
	if v == nil || v.Sampled() {
		return nil
	}
	r.Keep(v)
	return v
}

// balance shifts ever smaller shares between the paths of each demand that has several.
func (r *mover) balance() {
	const largest, smallest = 0.1, 1e-3 // power is flat near its peak, so finer shares gain under a millionth
	for share := largest; share > smallest && !r.Done(); {
		before := r.Best
		for k := range r.Demands {
			for i := 1; i < len(r.Best.Routes[k].Paths) && !r.Done(); i++ {
				_ = r.shift(k, 0, i, share) || r.shift(k, i, 0, share)
			}
		}
		if r.Best == before {
			share /= 3
		}
	}
}

// shift moves a share of a demand from one of its paths to another, and reports whether that gained.
func (r *mover) shift(k, from, to int, share float64) bool {
	d, paths := r.Best.Clone(), slices.Clone(r.Best.Routes[k].Paths)
	if paths[from].Share < share+leastShare {
		share = paths[from].Share
	}
	paths[from].Share, paths[to].Share = paths[from].Share-share, paths[to].Share+share
	graph.SortPaths(paths)
	d.Routes[k] = indexed.Routing{Paths: slices.DeleteFunc(paths, func(p graph.Path) bool { return p.Share == 0 })}
	return r.Keep(r.Check(d))
}

// descend tries the moves from a design, the most promising first, until none gains.
func (r *mover) descend(at *checkpoint.Verdict) {
	for gained := true; gained && !r.done(); {
		gained = false
		var moves []move
		for k := range r.Demands {
			moves = append(moves, r.moves(at, k, 1)...)
		}
		slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(b.saving, a.saving) })
		for i := 0; i < len(moves) && !r.done(); i++ {
			m, d := moves[i], at.Clone()
			if d.Routes[m.demand] = indexed.OnPath(m.path); !r.SinglePath && r.Rand.IntN(3) == 0 {
				d.Routes[m.demand] = blend(r.Loop, at.Routes[m.demand], d.Routes[m.demand], partShare)
			}
			if c := r.try(d); c.Beats(at, r.Goal) {
				at, gained = c, true
			}
		}
	}
}

// moves lists other paths for a demand: the shortest by what a packet adds to the
// queues that it finds, the shortest without each channel of its main path, and the
// shortest under some random lengths.
func (r *mover) moves(at *checkpoint.Verdict, k, random int) (moves []move) {
	lengths, own, now := make([]float64, len(r.Channels)), make([]float64, len(r.Channels)), 0.0
	for c, visits := range at.Routes[k].Visits {
		own[c] += visits * at.Rates[k] / at.Flows[c]
	}
	for c, channel := range r.Channels {
		found := 1 + at.Queues[c]*max(1-own[c], 0)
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
		if !sameRouting(at.Routes[k], indexed.OnPath(path)) && !slices.ContainsFunc(moves, func(m move) bool { return slices.Equal(m.path, path) }) {
			moves = append(moves, move{k, path, at.Rates[k] * (now - graph.Length(path, lengths))})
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
		add(func(c int32) float64 { return lengths[c] * math.Exp(2*r.Rand.NormFloat64()) })
	}
	return moves
}
