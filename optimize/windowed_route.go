package optimize

import (
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/engine/annealing"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
)

// route is Route for a network with windows.
func (l *loop) route() (indexed.Design, error) {
	if given := l.checkGiven(); given != nil && (!l.SinglePath || annealing.Unsplit(given.Routes)) {
		l.record(given, true)
	} else if l.err == nil {
		// The virtual channels yield to whatever is left, so only open traffic has to fit.
		routes, err := l.bestRoutes(l.given, l.throttled(l.rates, leastThrottle))
		if err != nil {
			return indexed.Design{}, err
		}
		l.offer(indexed.Design{Capacity: l.given.Capacity, Routes: routes})
	}
	if l.best != nil {
		l.tuneRoutes()
	}
	return l.outcome()
}

// bestRoutes returns the best routes for open chains with these rates.
func (l *loop) bestRoutes(d indexed.Design, rates []float64) ([]indexed.Routing, error) {
	s, err := l.splitRoutes(d, rates, multipath.Goal{Gap: max(l.Gap, 1e-4), Deviation: l.Algorithm == Deviation})
	if err != nil {
		return nil, err
	}
	if l.work += s.Work / 1e9; !l.SinglePath {
		return s.Routes(), nil
	}
	l.work += l.roundingWork() / 1e10
	return l.singleRoutes(rates, d.Capacity, s, l.roundingWork()/10)
}

// tuneRoutes improves the best design's routes: all at once on the equivalent open
// chains, and one demand at a time on the closed network.
func (l *loop) tuneRoutes() {
	var at *checked
	var target []indexed.Routing
	together := func(from *checked, length float64) (indexed.Design, bool) {
		if from != at {
			at = from
			target, _ = l.bestRoutes(from.Design, l.throttled(from.rates, 0.999))
		}
		d, changed := from.Clone(), false
		for k := range target {
			if next := l.blend(from.Routes[k], target[k], length); !sameRouting(next, d.Routes[k]) {
				d.Routes[k], changed = next, true
			}
		}
		return d, changed
	}
	l.run(together, 1e-4, 2)
	before := l.best
	if l.rerouteSingly(); l.best != before {
		l.run(together, 1e-4, 2)
	}
}

// leastShare is the share below which a route is not worth what it adds to the tree.
const leastShare = 0.02

// blend returns a routing that is part of the way from one to another. If it must have
// one path, it is the other with that chance.
func (l *loop) blend(from, to indexed.Routing, length float64) indexed.Routing {
	if l.SinglePath && l.rng.Float64() >= length {
		return from
	} else if l.SinglePath || from.Table != nil {
		return to
	}
	var paths []graph.Path
	for side, r := range [2]indexed.Routing{from, to} {
		for _, p := range r.Paths {
			p.Share *= [2]float64{1 - length, length}[side]
			if i := slices.IndexFunc(paths, func(q graph.Path) bool { return slices.Equal(p.Arcs, q.Arcs) }); i >= 0 {
				paths[i].Share += p.Share
			} else {
				paths = append(paths, p)
			}
		}
	}
	graph.SortPaths(paths)
	kept, total := 0, 0.0
	for ; kept < len(paths) && (kept == 0 || paths[kept].Share >= leastShare); kept++ {
		total += paths[kept].Share
	}
	for i := range kept {
		paths[i].Share /= total
	}
	return indexed.Routing{Paths: paths[:kept]}
}

func sameRouting(a, b indexed.Routing) bool {
	return a.Table == b.Table && slices.EqualFunc(a.Paths, b.Paths, func(p, q graph.Path) bool {
		return slices.Equal(p.Arcs, q.Arcs) && p.Share-q.Share < 1e-4 && q.Share-p.Share < 1e-4
	})
}
