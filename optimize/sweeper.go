package optimize

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
)

// A sweeper is one call of Sweep.
type sweeper struct {
	*job
	// failures counts those at each growth, with the intact network.
	failures int
	built    []int
	// unrouted marks the demands that came without routes.
	unrouted []bool
	// plain says that the open formulas are exact.
	plain bool
	// starts gives, for each growth, the best routes of the intact network.
	starts []func() start
}

// A start is some routes, with the solver that found them.
type start struct {
	routes []indexed.Routing
	solver *multipath.Solver
}

func newSweeper(ctx context.Context, n *model.Network, s Settings) (*sweeper, error) {
	var err error
	if s.Sweep, err = s.Sweep.withDefaults(); err != nil {
		return nil, err
	}
	var j *job
	if s.Sweep.Reroute == RerouteOptimal {
		j, err = newDesignJob(ctx, n, s)
	} else {
		j, err = newJobWithDemands(ctx, n, s, math.MaxUint8)
	}
	if err != nil {
		return nil, err
	}
	w := &sweeper{job: j, plain: j.Features()&^indexed.Servers == 0 && (s.Eval.Method == "" || s.Eval.Method == eval.Auto || s.Eval.Method == eval.Exact || s.Eval.Method == eval.Open)}
	_ = w.routeShortest(w.given.Routes, w.given.Built) // those without a path are cut off
	for link := range w.Links {
		if w.given.Built(link) {
			w.built = append(w.built, link)
		}
	}
	for _, d := range w.Demands {
		w.unrouted = append(w.unrouted, len(d.Routes)+len(d.Forward) == 0)
	}
	links := len(w.built)
	if links == 0 {
		return nil, fault.Invalid("no link has a capacity; design the network first, or give a default capacity")
	}
	w.failures = 1 + map[Failure]int{FailLinks: links, FailNodes: len(w.Nodes), FailPairs: links * (links - 1) / 2}[s.Sweep.Fail]
	if total := w.failures * len(s.Sweep.Growth); total > maxScenarios {
		return nil, fault.Invalid("%d scenarios are too many: the limit is %d", total, maxScenarios)
	}
	for g := range s.Sweep.Growth {
		w.starts = append(w.starts, sync.OnceValue(func() start {
			t, routes := w.newTrial(g*w.failures), slices.Clone(w.given.Routes)
			solver := t.routeBest(ctx, start{routes: make([]indexed.Routing, len(routes))}, w.Eval.Threads)
			for i, k := range t.kept {
				routes[k] = t.Routes[i]
			}
			return start{routes, solver}
		}))
	}
	return w, nil
}

// fail returns the capacities after a failure, the ids of what failed, and the node if one did.
func (w *sweeper) fail(failure int) (capacity []float64, ids []string, node int32) {
	capacity, ids, node = slices.Clone(w.given.Capacity), []string{}, -1
	var links []int
	switch i := failure - 1; {
	case i < 0:
	case w.Sweep.Fail == FailLinks:
		links = []int{i}
	case w.Sweep.Fail == FailNodes:
		ids, node = append(ids, w.Nodes[i].ID), int32(i)
		for link, c := range w.First[:len(w.Links)] {
			if w.Graph.Tail[c] == node || w.Graph.Head[c] == node {
				capacity[link] = 0
			}
		}
	default:
		a := 0
		for ; i >= len(w.built)-1-a; a++ {
			i -= len(w.built) - 1 - a
		}
		links = []int{a, a + 1 + i}
	}
	for _, i := range links {
		capacity[w.built[i]], ids = 0, append(ids, w.Links[w.built[i]].ID)
	}
	return capacity, ids, node
}

// mended returns the given routes, with the share of each broken path on a shortest one.
func (w *sweeper) mended(d indexed.Design) []indexed.Routing {
	down := func(c int32) bool { return !d.Built(int(w.Channels[c].Link)) }
	routes, broken := slices.Clone(w.given.Routes), []int(nil)
	for k, r := range routes {
		for c := range r.Visits {
			if down(c) {
				routes[k], broken = indexed.Routing{}, append(broken, k)
				break
			}
		}
	}
	_ = w.RouteShortest(routes, w.Weights(d.Built), w.Eval.Routing == eval.ECMP, 1) // the rest are cut off
	for _, k := range broken {
		whole := slices.DeleteFunc(slices.Clone(w.given.Routes[k].Paths), func(p graph.Path) bool { return slices.ContainsFunc(p.Arcs, down) })
		if w.unrouted[k] || len(whole) == 0 || routes[k].Table != nil {
			continue
		}
		left := 1.0
		for _, p := range whole {
			left -= p.Share
		}
		for _, p := range routes[k].Paths {
			whole = append(whole, graph.Path{Arcs: p.Arcs, Share: max(left, 0) * p.Share})
		}
		routes[k].Paths = whole
	}
	return routes
}

// errStuck stands for a simulation that finds no steady state.
var errStuck = errors.New("no steady state")

// evaluate takes the method asked for. Under auto it simulates what no other method takes.
func (w *sweeper) evaluate(ctx context.Context, n *model.Network, threads int) (eval.Result, error) {
	s := w.Eval
	s.Threads, s.Progress = threads, nil
	r, err := eval.Evaluate(ctx, n, s)
	if _, overload := errors.AsType[*eval.OverloadError](err); err == nil || overload || ctx.Err() != nil || cmp.Or(s.Method, eval.Auto) != eval.Auto {
		return r, err
	}
	if r, err = eval.Simulate(ctx, n, s); errors.Is(err, eval.ErrNoAnswer) {
		err = errors.Join(errStuck, err)
	}
	return r, err
}
