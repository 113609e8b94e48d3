package paths

// This file has the move that opens or closes a link, where that changes where broken paths go.

import (
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
)

type toggling struct {
	// detours is for the links that are open, and other for those of a trial.
	detours, other *detours
	finder         finder
	// optional lists the links that may be open or closed.
	optional []int
	hits     [][]int32 // by link: the failures that take it down
	memory   anneal.Memory[swap]

	// tried says that the last toggle got as far as changing the table. oldRoutes holds the routes before it, and moved
	// the demands that it has moved.
	tried     bool
	oldRoutes [][]graph.Path
	moved     []int32

	// The rest is for breakages.
	marks  []mark
	stamp  int32
	broken []breakage
}

func (t *toggling) init(w *walker, start design.Design) {
	t.detours = new(detours)
	t.other = new(detours)
	for i := range w.Links {
		optional := len(w.Down) > 0 && w.Optional(i) && (w.Floors == nil || w.Floors[i] == 0)
		if optional {
			t.optional = append(t.optional, i)
		}
		t.detours.open = append(t.detours.open, w.Obtainable(i) && (start.Built(i) || !optional))
	}
	if len(w.Down) == 0 {
		return
	}
	t.hits = w.FailuresByLink()
	t.marks = make([]mark, len(w.Down))
	t.finder = newPathFinder(w.Table, t.hits)
	if w.ECMP || w.Reroute == problem.RerouteIGP {
		t.finder = &equalCostFinder{Table: w.Table, hits: t.hits}
	}
	if !t.finder.find(t.detours) { // the start needs more links than it builds
		for _, i := range t.optional {
			t.detours.open[i] = true
		}
		t.finder.find(t.detours)
	}
}

// A swap opens one link and closes another. Either may be -1.
type swap struct{ opens, closes int }

const (
	// settleHeat is the factor on the temperature while the routes settle.
	settleHeat = 0.2
	// swapFade is by how many temperatures a swap that was dear is forgiven each time that it is passed over.
	swapFade = 0.1
)

// tryToggle opens or closes a link, or has a neighbour take over from one, and lets the routes settle.
func (w *walker) tryToggle(rng *rand.Rand, allowed float64) float64 {
	w.tried = false
	w.Meter.Add(float64(100 + 4*len(w.optional)))
	if len(w.optional) == 0 {
		return infinity
	}
	s := w.proposeSwap(rng)
	if w.memory.RulesOut(s, allowed/w.Temperature, swapFade) {
		return infinity
	}
	linkHeat := w.linkHeat()
	change := w.trySwap(rng, s, linkHeat*allowed) / linkHeat
	w.memory.Note(s, change/w.Temperature)
	return change
}

// linkHeat returns the factor on the temperature for opening and closing links. A walk must cross between choices of
// links whose routes have had little time to settle. Prices on delay smooth the way.
func (w *walker) linkHeat() float64 {
	if w.KeepsBounds() || w.Sizing != sizing.Cheapest {
		return 7
	}
	return 16
}

func (w *walker) proposeSwap(rng *rand.Rand) swap {
	link := w.optional[rng.IntN(len(w.optional))]
	other := -1
	if rng.IntN(2) == 0 {
		other = w.neighbour(rng, link)
	}
	if w.detours.open[link] {
		return swap{opens: other, closes: link}
	}
	return swap{opens: link, closes: other}
}

// trySwap makes a swap, and returns the change of energy.
func (w *walker) trySwap(rng *rand.Rand, s swap, allowed float64) float64 {
	w.Meter.Add(float64(100 + 15*len(w.routes)))
	w.other.open = append(w.other.open[:0], w.detours.open...)
	if s.opens >= 0 {
		w.other.open[s.opens] = true
	}
	if s.closes >= 0 {
		w.other.open[s.closes] = false
	}
	if w.given != nil && slices.ContainsFunc(w.routes, w.isCut) || !w.finder.find(w.other) {
		return infinity
	}
	w.tried = true
	w.oldRoutes = append(w.oldRoutes[:0], w.routes...)
	w.moveToShortest()
	w.detours, w.other = w.other, w.detours
	w.Save()
	w.Refill()
	w.settle(rng, allowed)
	return w.SinceSave()
}

// isCut reports whether one of some paths crosses a link that the trial closes.
func (w *walker) isCut(paths []graph.Path) bool {
	for _, path := range paths {
		for _, c := range path.Arcs {
			if !w.other.open[w.Channels[c].Link] {
				return true
			}
		}
	}
	return false
}

// moveToShortest puts the demands whose links the trial closes, and those that a new link is a short cut for, on their
// shortest paths.
func (w *walker) moveToShortest() {
	w.moved = w.moved[:0]
	for k := range int32(len(w.routes)) {
		if w.given != nil {
			return
		}
		shortest := w.other.way(w.other.shortest[k])
		isNew := slices.ContainsFunc(shortest, func(c int32) bool { return !w.detours.open[w.Channels[c].Link] })
		if (isNew || w.isCut(w.routes[k])) && !w.IsPinned(int(k)) {
			w.routes[k] = []graph.Path{{Arcs: w.onePath(k, shortest), Share: 1}}
			w.moved = append(w.moved, k)
		}
	}
}

// onePath returns a path of a demand along a way, which may split.
func (w *walker) onePath(k int32, way []int32) (path []int32) {
	if len(w.other.shares) == 0 {
		return slices.Clone(way)
	}
	for at := w.Source[k]; at != w.Sink[k]; {
		c := way[slices.IndexFunc(way, func(c int32) bool { return w.Graph.Tail[c] == at })]
		path = append(path, c)
		at = w.Graph.Head[c]
	}
	return path
}

// settle moves demands after a change of links, above all those that it has moved, for as long as that looks like
// getting the change of energy down to what is allowed.
func (w *walker) settle(rng *rand.Rand, allowed float64) {
	const mostRounds = 8
	mover := &demandMover{walker: w}
	for round := 0; round < mostRounds && w.SinceSave() > allowed && w.given == nil; round++ {
		before := w.SinceSave()
		for i := range 2*len(w.moved) + len(w.optional)/2 + 8 {
			mover.next = rng.Int32N(int32(len(w.routes)))
			if i%2 == 0 && len(w.moved) > 0 {
				mover.next = w.moved[i/2%len(w.moved)]
			}
			anneal.Step(mover, rng, settleHeat*w.Temperature)
		}
		if now := w.SinceSave(); now-3*(before-now) > allowed {
			return
		}
	}
}

func (w *walker) undoToggle() {
	if !w.tried {
		return
	}
	w.detours, w.other = w.other, w.detours
	copy(w.routes, w.oldRoutes)
	w.Restore()
}

// neighbour returns a random optional link at an end of another that is open if that is closed, and the other way
// round. It is -1 if there is none.
func (w *walker) neighbour(rng *rand.Rand, link int) int {
	g := w.Graph
	a, b := g.Tail[w.First[link]], g.Head[w.First[link]]
	chosen, seen := -1, 0
	for _, i := range w.optional {
		u, v := g.Tail[w.First[i]], g.Head[w.First[i]]
		if (u == a || u == b || v == a || v == b) && w.detours.open[i] != w.detours.open[link] {
			seen++
			if rng.IntN(seen) == 0 {
				chosen = i
			}
		}
	}
	return chosen
}
