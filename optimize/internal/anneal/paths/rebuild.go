package paths

// This file has the move that takes some demands out, and puts each back on the path that adds least.

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

type rebuilding struct {
	// chosen lists the demands that have been taken out, and before their paths.
	chosen []int32
	before [][]graph.Path
	// The search for a path multiplies what the link favoured adds by favour.
	favoured int32
	favour   float64
	// order holds the demands, the largest first. A descent goes on from the place next.
	order []int32
	next  int
}

// mostMoved keeps one move from using up the work of a search with very many demands.
const mostMoved = 5000

// tryRebuild makes one larger move round a random link. A link in use is closed, or some of its demands are placed
// anew. A link out of use is opened, by making it cheap for the demands that pass its ends.
func (w *walker) tryRebuild(rng *rand.Rand, allowed float64) float64 {
	link := rng.Int32N(int32(len(w.Links)))
	first := w.First[link]
	last := w.First[link+1] - 1
	tail, head := w.Graph.Tail, w.Graph.Head
	on := func(c int32) bool { return first <= c && c <= last }
	near := func(c int32) bool {
		return tail[c] == tail[first] || tail[c] == head[first] || head[c] == tail[first] || head[c] == head[first]
	}
	used := w.Load(first, 0)+w.Load(last, 0) > 0
	w.favoured = link
	switch move := rng.IntN(4); {
	case !used || move == 0:
		w.choose(rng, near, 10+rng.IntN(200))
		w.favour = rng.Float64() * rng.Float64()
	case move == 1:
		w.choose(rng, on, mostMoved)
		w.favour = 1e9
	case move == 2:
		w.choose(rng, on, 1+rng.IntN(12))
		w.favour = 1 + 3*rng.Float64()
	default:
		w.choose(rng, near, 2+rng.IntN(30))
		w.favour = 1
	}
	w.before = w.before[:0]
	for _, k := range w.chosen {
		w.before = append(w.before, w.routes[k])
		w.takeOut(k)
	}
	change := w.Revalue()
	for _, k := range w.chosen {
		change = w.place(k)
	}
	// A near miss gets a second look, now that all are in place.
	const nearMiss = 0.2 // of a typical link's value
	w.favour = 1
	if change > allowed && change < allowed+nearMiss*w.LinkScale() {
		for _, k := range w.chosen {
			w.takeOut(k)
			w.Revalue()
			change = w.place(k)
		}
	}
	return change
}

func (w *walker) undoRebuild() {
	for i, k := range w.chosen {
		w.routes[k] = w.before[i]
	}
	w.Revert()
}

// choose picks at most so many of the demands that use a matching channel, in random order or the largest first.
func (w *walker) choose(rng *rand.Rand, matches func(c int32) bool, most int) {
	w.chosen = w.chosen[:0]
	hops := 0
	for k, paths := range w.routes {
		if slices.ContainsFunc(paths, func(p graph.Path) bool { return slices.ContainsFunc(p.Arcs, matches) }) {
			w.chosen = append(w.chosen, int32(k))
		}
		hops += 2 + len(paths[0].Arcs)
	}
	w.Meter.Add(float64(100 + 2*hops))
	rng.Shuffle(len(w.chosen), func(i, j int) { w.chosen[i], w.chosen[j] = w.chosen[j], w.chosen[i] })
	w.chosen = w.chosen[:min(most, len(w.chosen))]
	rates := w.OpenRates[0]
	if rng.IntN(2) == 0 {
		slices.SortStableFunc(w.chosen, func(a, b int32) int { return cmp.Compare(rates[b], rates[a]) })
	}
}

func (w *walker) takeOut(k int32) {
	for _, path := range w.routes[k] {
		w.load(k, path, -1)
	}
}

// place puts a demand that has been taken out on the path that adds least. It keeps its paths unless another is really
// better than the main one. It returns the change of energy in the whole move.
func (w *walker) place(k int32) float64 {
	traffic := w.TrafficOf(k, 1)
	least := 1e-9 * w.Scale
	arcs := 0
	adds := func(c int32) float64 {
		link := w.Channels[c].Link
		if !w.detours.open[link] {
			return infinity
		}
		arcs++
		more := max(w.Marginal(c, traffic), 0) + least
		if link == w.favoured {
			return more * w.favour
		}
		return more
	}
	limit := 0.0
	for _, path := range w.routes[k] {
		for _, c := range path.Arcs {
			limit += path.Share * adds(c)
		}
	}
	if !w.IsPinned(int(k)) && w.tree.Reach(w.Graph, w.Source[k], w.Sink[k], limit*(1-1e-9), adds) {
		paths := []graph.Path{{Arcs: w.tree.AppendPath(nil, w.Graph, w.Sink[k]), Share: 1}}
		if !w.goesTooFar(k, paths) {
			w.routes[k] = paths
		}
	}
	w.Meter.Add(float64(50 + 2*w.Graph.Nodes() + 10*arcs))
	for _, path := range w.routes[k] {
		w.load(k, path, 1)
	}
	return w.Revalue()
}

// descend places one demand at a time anew, until none gains or a share of the epoch's work is spent. The first descent
// may take all of it, since a start is far from any optimum.
func (w *walker) descend(epoch *work.Meter) {
	share := 0.2
	if w.order == nil {
		w.order = multipath.LargestFirst(w.OpenRates[0])
		share = 1
	}
	w.favour = 1
	m := epoch.Share(share)
	for quiet := 0; quiet < len(w.order) && !m.Done(); quiet++ {
		k := w.order[w.next]
		w.next = (w.next + 1) % len(w.order)
		before := w.routes[k]
		w.takeOut(k)
		w.Revalue()
		if w.place(k) < 0 && &w.routes[k][0] != &before[0] {
			quiet = 0
			w.Accept()
		} else {
			w.routes[k] = before
			w.Revert()
		}
	}
}
