package spare

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
)

const (
	// mostPaths bounds those of one demand, and leastShare is the smallest worth setting up.
	mostPaths, leastShare = 3, 0.005
	// splitChance is how often a move takes only a part of a path. That fills modules to the brim.
	splitChance = 0.3
	// detourCost is the most that a proposal charges for a hop, as a share of what its traffic typically
	// costs there. Less lets paths wander further for room that is free.
	detourCost = 0.1
	// linkHeat is the factor on the temperature for opening and closing links, whose routes have had
	// little time to settle.
	linkHeat = 2
)

// moveDemand puts a demand's path, or part of it, on another, and keeps that by Metropolis's rule.
func (w *walker) moveDemand(k int32, temperature float64) {
	old := w.routes[k]
	i := w.rng.IntN(len(old))
	from, share := old[i], old[i].Share
	if !w.SinglePath && w.rng.Float64() < splitChance {
		if part := share * w.rng.Float64() * w.rng.Float64(); min(part, share-part) > leastShare || len(old) > 1 && share-part > leastShare {
			share = part
		}
	}
	arcs := old[(i+1+w.rng.IntN(max(len(old)-1, 1)))%len(old)].Arcs
	if w.work += 60; len(old) == 1 || share >= leastShare && w.rng.IntN(2) == 0 {
		if arcs = w.propose(k, from.Arcs, share); arcs == nil {
			return
		}
	}
	paths := append(w.scratch[:0], old...)
	j := slices.IndexFunc(paths, func(p graph.Path) bool { return slices.Equal(p.Arcs, arcs) })
	if j < 0 {
		j, paths = len(paths), append(paths, graph.Path{Arcs: arcs})
	}
	paths[i].Share, paths[j].Share = from.Share-share, paths[j].Share+share
	if w.scratch = paths; len(paths) > mostPaths && j == len(old) && paths[i].Share > 0 {
		return
	}
	for _, n := range [2]int{i, j} {
		if n < len(old) {
			w.load(k, old[n], -1)
		}
		if paths[n].Share > 0 {
			w.load(k, paths[n], 1)
		}
	}
	w.urge(k, from.Arcs, -share)
	w.urge(k, arcs, share)
	paths = slices.DeleteFunc(paths, func(p graph.Path) bool { return p.Share == 0 })
	if !w.accept(w.splitFee()*float64(len(paths)-len(old)), temperature) {
		w.urge(k, from.Arcs, share)
		w.urge(k, arcs, -share)
		return
	}
	w.routes[k] = slices.Clone(paths)
	if j == len(old) {
		w.routes[k][len(paths)-1].Arcs = slices.Clone(arcs)
	}
	w.work += 80
}

// accept values the links that a move has touched, and keeps it or takes it back.
func (w *walker) accept(fee, temperature float64) bool {
	w.findMost()
	exact, smooth := 0.0, fee
	w.changed = w.changed[:0]
	for _, c := range w.touched {
		i := w.Channels[c].Link
		if first := w.First[i]; c != first && w.isTouched[first] {
			continue
		}
		if need := w.needs(i); need != w.links[i].need || w.valuer.Queues {
			s := w.worth(i, need, -1, 0, 0)
			exact, smooth, w.changed = exact+s.Exact-w.links[i].Exact, smooth+s.Smooth-w.links[i].Smooth, append(w.changed, change{i, s})
		}
	}
	w.work += float64(len(w.touched) * (20 + 15*len(w.Offered)))
	if !(smooth <= 0 || smooth < temperature*w.rng.ExpFloat64()) {
		w.undo()
		return false
	}
	for _, c := range w.changed {
		w.links[c.link] = c.state
	}
	w.exact, w.smooth = w.exact+exact, w.smooth+smooth
	w.forget()
	return true
}

type change struct {
	link  int32
	state link
}

// propose returns another path for a share of a demand: one that avoids a channel of its own, and by a
// rough and noisy estimate adds little. It is only valid until the next call, and nil if there is none.
func (w *walker) propose(k int32, own []int32, share float64) []int32 {
	for _, c := range own {
		w.onPath[c] = true
	}
	avoided, noise := own[w.rng.IntN(len(own))], w.rng.Float64()
	flow, urgency, offered := share*w.Rates[k], share*w.urgency[k], share*w.peak[k]
	hop := detourCost * noise * offered * w.valuer.Unit
	found := w.tree.Reach(w.Graph, w.Source[k], w.Sink[k], math.Inf(1), func(c int32) float64 {
		i := w.Channels[c].Link
		if w.work += 65; c == avoided || !w.detours.open[i] {
			return math.Inf(1)
		}
		sign, need := 1.0, w.links[i].need
		if w.onPath[c] {
			sign = -1
		}
		need[c-w.First[i]] = max(need[c-w.First[i]]+sign*offered*w.intact[c], 0)
		adds := max(sign*(w.worth(i, need, c, sign*flow, sign*urgency).Smooth-w.links[i].Smooth), 0)
		luck := w.rng.Float64()
		return adds*(1-noise*luck) + hop*luck + 1e-9*offered*w.valuer.Unit
	})
	for _, c := range own {
		w.onPath[c] = false
	}
	if w.work += float64(50 + 2*w.Graph.Nodes()); !found {
		return nil
	}
	w.proposed = w.tree.AppendPath(w.proposed[:0], w.Graph, w.Sink[k])
	return w.proposed
}

// moveLinks opens or closes a link, or has a neighbour take over from one. It lets the routes settle,
// and keeps the result by Metropolis's rule.
func (w *walker) moveLinks(temperature float64) {
	link := w.optional[w.rng.IntN(len(w.optional))]
	w.trial.open = append(w.trial.open[:0], w.detours.open...)
	w.trial.open[link] = !w.trial.open[link]
	if other := w.neighbour(link); w.rng.IntN(2) == 0 && other >= 0 {
		w.trial.open[other] = !w.trial.open[other]
	}
	closed := func(p graph.Path) bool {
		return slices.ContainsFunc(p.Arcs, func(c int32) bool { return !w.trial.open[w.Channels[c].Link] })
	}
	if w.work += float64(200 + 15*len(w.routes)); w.KeepRoutes && slices.ContainsFunc(w.routes, func(paths []graph.Path) bool { return slices.ContainsFunc(paths, closed) }) {
		return
	}
	work, connected := w.surveyor.survey(w.trial)
	if w.work += work; !connected {
		return
	}
	w.saved.copyFrom(&w.state)
	// The demands whose links have closed, and those that a new link is a short cut for, take their shortest paths.
	w.moved = w.moved[:0]
	for k := 0; k < len(w.routes) && !w.KeepRoutes; k++ {
		shortest := w.trial.path(w.trial.shortest[k])
		isNew := slices.ContainsFunc(shortest, func(c int32) bool { return !w.detours.open[w.Channels[c].Link] })
		if isNew || slices.ContainsFunc(w.routes[k], closed) {
			w.routes[k], w.moved = []graph.Path{{Arcs: slices.Clone(shortest), Share: 1}}, append(w.moved, int32(k))
		}
	}
	w.detours, w.trial, w.cells, w.savedCells = w.trial, w.detours, w.savedCells, w.cells
	w.fill(w.routes)
	w.revalue()
	allowed := w.saved.smooth + linkHeat*temperature*w.rng.ExpFloat64()
	w.settle(allowed, temperature)
	if w.work += float64(30 * len(w.routes)); w.smooth > allowed {
		w.detours, w.trial, w.cells, w.savedCells = w.trial, w.detours, w.savedCells, w.cells
		w.state.copyFrom(&w.saved)
		w.revalue()
	}
}

// settle moves demands after a change of links, above all those that it has moved, for as long as that
// looks like getting the value down to what is allowed.
func (w *walker) settle(allowed, temperature float64) {
	const mostRounds = 8
	for round := 0; round < mostRounds && w.smooth > allowed && !w.KeepRoutes; round++ {
		before := w.smooth
		for i := range 2*len(w.moved) + len(w.optional)/2 + 8 {
			k := w.rng.Int32N(int32(len(w.routes)))
			if i%2 == 0 && len(w.moved) > 0 {
				k = w.moved[i/2%len(w.moved)]
			}
			w.moveDemand(k, temperature)
		}
		if w.smooth-3*(before-w.smooth) > allowed {
			return
		}
	}
}

// neighbour returns a random optional link at an end of another that is open if that is closed, and
// the other way round. It is -1 if there is none.
func (w *walker) neighbour(link int) int {
	g, other, seen := w.Graph, -1, 0
	a, b := g.Tail[w.First[link]], g.Head[w.First[link]]
	for _, i := range w.optional {
		if u, v := g.Tail[w.First[i]], g.Head[w.First[i]]; (u == a || u == b || v == a || v == b) && w.detours.open[i] != w.detours.open[link] {
			if seen++; w.rng.IntN(seen) == 0 {
				other = i
			}
		}
	}
	return other
}
