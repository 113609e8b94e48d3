package refine

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
	"github.com/netopt/netopt/optimize/internal/work"
)

// The steps of all demands together end at this gain in power, or after so many halvings.
const routingGain, routingHalvings = 1e-4, 2

// Routes improves them: all at once on the equivalent open chains, and one demand at a time on the closed network.
func Routes(m *work.Meter, in *evaluate.Incumbent, settings Settings) {
	in.Improve(m, settings.Effort, func(m *work.Meter, in *evaluate.Incumbent) {
		s := &routeSearch{search: search{Incumbent: in, settings: settings}}
		s.moveTogether(m)
		before := s.Best
		s.moveSingly(m)
		if s.Best != before {
			s.moveTogether(m)
		}
	})
}

type routeSearch struct {
	search
	// trials is the number of single moves that may still be checked.
	trials int
	tree   graph.Tree
}

// moveTogether moves all demands towards the best routes of the equivalent open chains.
func (s *routeSearch) moveTogether(m *work.Meter) {
	var at *evaluate.Evaluation
	var target design.Design
	var found bool
	s.repeat(m, func(from *evaluate.Evaluation, length float64) (design.Design, bool) {
		if from != at {
			at = from
			estimator := evaluate.EstimatorAt(m, s.Set, s.Criteria, from).ForOtherRoutes(m, from)
			target, found = routing.Propose(m, estimator, from.Design, s.settings.Effort, s.settings.Rand.Uint64())
		}
		routes := slices.Clone(from.Routes)
		changed := false
		for k := 0; k < len(routes) && found; k++ {
			if next := s.blend(routes[k], target.Routes[k], length); !alike(next, routes[k]) {
				routes[k] = next
				changed = true
			}
		}
		return from.WithRoutes(routes), changed
	}, routingGain, routingHalvings)
}

// leastShare is the share below which a route is not worth what it adds to the tree.
const leastShare = 0.02

// blend returns a routing that is part of the way from one to another. If it must have one path, it is the other with
// that chance.
func (s *routeSearch) blend(from, to indexed.Routing, length float64) indexed.Routing {
	single := s.Routes == problem.SinglePaths
	if single && s.settings.Rand.Float64() >= length {
		return from
	}
	if single || from.Table != nil {
		return to
	}
	var paths []graph.Path
	add := func(r indexed.Routing, weight float64) {
		for _, p := range r.Paths {
			p.Share *= weight
			if i := slices.IndexFunc(paths, func(q graph.Path) bool { return slices.Equal(p.Arcs, q.Arcs) }); i >= 0 {
				paths[i].Share += p.Share
			} else {
				paths = append(paths, p)
			}
		}
	}
	add(from, 1-length)
	add(to, length)
	graph.SortPaths(paths)
	kept := 0
	total := 0.0
	for ; kept < len(paths) && (kept == 0 || paths[kept].Share >= leastShare); kept++ {
		total += paths[kept].Share
	}
	for i := range kept {
		paths[i].Share /= total
	}
	return indexed.Routing{Paths: paths[:kept]}
}

// alike reports whether two routings differ by too little to be worth a checkpoint.
func alike(a, b indexed.Routing) bool {
	return a.Table == b.Table && slices.EqualFunc(a.Paths, b.Paths, func(p, q graph.Path) bool {
		return slices.Equal(p.Arcs, q.Arcs) && math.Abs(p.Share-q.Share) < 1e-4
	})
}
