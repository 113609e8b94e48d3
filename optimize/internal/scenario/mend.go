package scenario

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// mend returns a design's routes after a failure: the share of each broken path is on a shortest
// one over the links that are left. A demand that is cut off has none. One for which anew is true
// moves as a whole, as does one that follows the model's rule. Where the routers converge again, all do.
func mend(p *problem.Problem, d indexed.Design, f Failure, anew func(demand int) bool) []indexed.Routing {
	down := make([]bool, len(p.Links))
	for _, link := range f.Links {
		down[link] = true
	}
	up := func(link int) bool { return !down[link] }
	routes, broken, converge := slices.Clone(d.Routes), []int(nil), p.Converge && len(f.Names) > 0
	for k, r := range routes {
		if !r.Routed() || !p.Keeps(r, up) || converge && !(r.ByRule && p.ECMP) {
			routes[k], broken = indexed.Routing{}, append(broken, k)
		}
	}
	usable := func(link int) bool { return up(link) && d.Built(link) }
	if p.ECMP || converge {
		_ = p.RouteByRule(routes, usable, true, 1) // the rest are cut off
	} else {
		routeShortest(p, routes, broken, usable)
	}
	for _, k := range broken {
		if len(d.Routes[k].Paths) < 2 || anew(k) || d.Routes[k].ByRule || converge || routes[k].Table != nil {
			continue
		}
		whole := slices.DeleteFunc(slices.Clone(d.Routes[k].Paths), func(path graph.Path) bool { return !p.Keeps(indexed.OnPath(path.Arcs), up) })
		left := 1.0
		for _, path := range whole {
			left -= path.Share
		}
		for _, path := range routes[k].Paths {
			whole = append(whole, graph.Path{Arcs: path.Arcs, Share: max(left, 0) * path.Share})
		}
		routes[k] = indexed.Routing{Paths: whole}
	}
	return routes
}

// routeShortest gives those of some demands that have a path a shortest one.
func routeShortest(p *problem.Problem, routes []indexed.Routing, demands []int, usable func(link int) bool) {
	lengths := p.Weights(usable)
	if slices.ContainsFunc(demands, func(k int) bool { return len(p.Demands[k].Waypoints) > 0 }) {
		_ = p.RouteTunnels(routes, lengths, false) // a waypoint that is down is skipped
	}
	slices.SortStableFunc(demands, func(a, b int) int { return int(p.Source[a] - p.Source[b]) })
	tree := graph.NewSteady(p.Graph)
	for i, k := range demands {
		if i == 0 || p.Source[k] != p.Source[demands[i-1]] {
			tree.Grow(p.Source[k], lengths)
		}
		if tree.Reaches(p.Sink[k]) && !routes[k].Routed() {
			routes[k] = indexed.OnPath(tree.AppendPath(nil, p.Graph, p.Sink[k]))
		}
	}
}

// CutOff returns the demands that a failure leaves without a path over the links that are there, in
// order. Those of a failed node are among them.
func CutOff(n *indexed.Network, there func(link int) bool, f Failure) (demands []int32) {
	lengths := n.Weights(there)
	for _, link := range f.Links {
		for c := n.First[link]; c < n.First[link+1]; c++ {
			lengths[c] = math.Inf(1)
		}
	}
	hub := slices.IndexFunc(n.Source, func(v int32) bool { return v != f.Node })
	// Most demands have a way through any one node, which two trees show. The rest get their own.
	var from, to, own graph.Tree
	if hub >= 0 {
		from.Grow(n.Graph, n.Source[hub], lengths)
		to.Grow(n.Graph.Reversed(), n.Source[hub], lengths)
	}
	for k, source := range n.Source {
		sink := n.Sink[k]
		switch {
		case source == f.Node || sink == f.Node:
		case to.Reaches(source) && from.Reaches(sink):
			continue
		case from.Reaches(source) && !from.Reaches(sink) || to.Reaches(sink) && !to.Reaches(source):
		case own.Reach(n.Graph, source, sink, math.Inf(1), func(c int32) float64 { return lengths[c] }):
			continue
		}
		demands = append(demands, int32(k))
	}
	return demands
}
