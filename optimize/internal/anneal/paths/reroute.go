package paths

// This file has the move that puts one demand, or a part of it, on another path.

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/graph"
)

const (
	// mostPaths bounds those of one demand, and leastShare is the smallest worth setting up.
	mostPaths, leastShare = 3, 0.005
	// splitChance is how often a move takes only a part of a path. That fills modules to the brim.
	splitChance = 0.3
	// splitFee is what each path of a demand beyond its first must gain, in typical moves.
	splitFee = 0.001
	// hopCost is the most that a proposal charges for a hop, as a share of what its traffic typically costs there. Less
	// lets paths wander further for room that is free.
	hopCost = 0.1
)

type rerouting struct {
	// demand is the one that has moved, and trial its paths. The arcs of the last are in found if that is new.
	demand int32
	trial  []graph.Path
	found  []int32
	onPath []bool // by channel
}

func (r *rerouting) init(w *walker) { r.onPath = make([]bool, len(w.Channels)) }

func (w *walker) tryReroute(rng *rand.Rand, k int32) float64 {
	w.Meter.Add(60)
	if w.IsPinned(int(k)) {
		return infinity
	}
	old := w.routes[k]
	from := rng.IntN(len(old))
	share := w.shareToMove(rng, old, from)
	var arcs []int32
	if len(old) > 1 && (share < leastShare || rng.IntN(2) == 0) {
		arcs = old[(from+1+rng.IntN(len(old)-1))%len(old)].Arcs
	} else {
		arcs = w.otherPath(rng, k, old[from].Arcs, share)
		if arcs == nil {
			return math.Inf(1)
		}
	}
	paths := append(w.trial[:0], old...)
	to := slices.IndexFunc(paths, func(p graph.Path) bool { return slices.Equal(p.Arcs, arcs) })
	if to < 0 {
		to = len(paths)
		paths = append(paths, graph.Path{Arcs: arcs})
	}
	paths[from].Share -= share
	paths[to].Share += share
	w.trial = paths
	if len(paths) > mostPaths && to == len(old) && paths[from].Share > 0 || w.goesTooFar(k, paths) {
		return math.Inf(1)
	}
	for _, i := range [2]int{from, to} {
		if i < len(old) {
			w.load(k, old[i], -1)
		}
		if paths[i].Share > 0 {
			w.load(k, paths[i], 1)
		}
	}
	w.demand = k
	w.trial = slices.DeleteFunc(paths, func(p graph.Path) bool { return p.Share == 0 })
	return w.Revalue() + splitFee*w.Scale*float64(len(w.trial)-len(old))
}

// goesTooFar reports whether some paths take a demand further than it goes now, and the wires alone then use up its
// bound. A price on its delay would also keep it from the detours that it has time for.
func (w *walker) goesTooFar(k int32, paths []graph.Path) bool {
	bound := w.Demands[k].MaxDelay
	if bound == 0 || w.IgnoresBounds {
		return false
	}
	onWires := func(paths []graph.Path) (seconds float64) {
		for _, p := range paths {
			for _, c := range p.Arcs {
				seconds += p.Share * w.Channels[c].Latency
			}
		}
		return seconds
	}
	seconds := onWires(paths)
	return seconds >= bound && seconds > onWires(w.routes[k])
}

// shareToMove returns the whole share of one of a demand's paths, or now and then a part.
func (w *walker) shareToMove(rng *rand.Rand, paths []graph.Path, from int) float64 {
	share := paths[from].Share
	if w.whole || rng.Float64() >= splitChance {
		return share
	}
	part := share * rng.Float64() * rng.Float64()
	if share-part > leastShare && (part > leastShare || len(paths) > 1) {
		return part
	}
	return share
}

func (w *walker) keepReroute() {
	paths := slices.Clone(w.trial)
	if last := &paths[len(paths)-1]; len(w.found) > 0 && &last.Arcs[0] == &w.found[0] {
		last.Arcs = slices.Clone(w.found)
	}
	graph.SortPaths(paths)
	w.routes[w.demand] = paths
	w.Meter.Add(80)
}

// otherPath returns another path for a share of a demand: one that avoids a channel of its own, and by a rough and
// noisy estimate adds little. It is only valid until the next call, and nil if there is none.
func (w *walker) otherPath(rng *rand.Rand, k int32, own []int32, share float64) []int32 {
	for _, c := range own {
		w.onPath[c] = true
	}
	avoided := own[rng.IntN(len(own))]
	noise := rng.Float64()
	traffic := w.TrafficOf(k, share)
	typical := traffic.Offered * w.Unit
	arcs := 0
	found := w.tree.Reach(w.Graph, w.Source[k], w.Sink[k], math.Inf(1), func(c int32) float64 {
		if c == avoided || !w.detours.open[w.Channels[c].Link] {
			return math.Inf(1)
		}
		arcs++
		var adds float64
		if w.onPath[c] {
			adds = -w.Marginal(c, traffic.Negated())
		} else {
			adds = w.Marginal(c, traffic)
		}
		chance := noise * rng.Float64()
		return max(adds, 0)*(1-chance) + (hopCost*chance+1e-9)*typical
	})
	for _, c := range own {
		w.onPath[c] = false
	}
	w.Meter.Add(float64(50 + 2*w.Graph.Nodes() + 40*arcs))
	if !found {
		return nil
	}
	w.found = w.tree.AppendPath(w.found[:0], w.Graph, w.Sink[k])
	return w.found
}

// A demandMover makes the moves of one demand after another.
type demandMover struct {
	*walker
	next int32
}

func (d *demandMover) Try(rng *rand.Rand, _ float64) float64 {
	return d.tryReroute(rng, d.next)
}

func (d *demandMover) Keep() {
	d.keepReroute()
	d.Settle()
}

func (d *demandMover) Undo() { d.Revert() }
