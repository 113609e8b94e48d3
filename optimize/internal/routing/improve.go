package routing

import (
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
)

const (
	// StepGap is the gap to which a step routes open chains. They are only a guide, so more would be wasted.
	StepGap = 1e-4
	// Easing is the factor on the rates that the windows give, so that as open chains they fit.
	Easing = 0.999
	// The steps of all demands together end at this gain in power, or after so many halvings.
	stepGain, stepHalvings = 1e-4, 2
)

// Improve betters the routes of the loop's best design: all at once on the equivalent open chains,
// and one demand at a time on the closed network.
func Improve(l *checkpoint.Loop) { l.Rehearse(improve) }

func improve(l *checkpoint.Loop) {
	var at *checkpoint.Verdict
	var target []indexed.Routing
	together := func(from *checkpoint.Verdict, length float64) (indexed.Design, bool) {
		if from != at {
			at, target = from, Propose(l, from.Design, l.Throttled(from.Rates, Easing))
		}
		d, changed := from.Clone(), false
		for k := range target {
			if next := blend(l, from.Routes[k], target[k], length); !sameRouting(next, d.Routes[k]) {
				d.Routes[k], changed = next, true
			}
		}
		return d, changed
	}
	l.Run(together, stepGain, stepHalvings)
	before := l.Best
	if moveSingly(l); l.Best != before {
		l.Run(together, stepGain, stepHalvings)
	}
}

// leastShare is the share below which a route is not worth what it adds to the tree.
const leastShare = 0.02

// blend returns a routing that is part of the way from one to another. If it must have
// one path, it is the other with that chance.
func blend(l *checkpoint.Loop, from, to indexed.Routing, length float64) indexed.Routing {
	if l.SinglePath && l.Rand.Float64() >= length {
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
