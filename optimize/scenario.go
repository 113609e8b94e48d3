package optimize

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/netopt/netopt/internal/graph"
	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/routing"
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
	solver *routing.Solver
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

// A trial is a scenario that is being worked out. Its network has the grown rates, and only the
// demands that have a path.
type trial struct {
	Scenario
	*indexed.Network
	indexed.Design
	w           *sweeper
	kept        []int // its demands, as the sweeper numbers them
	rates       []float64
	utilization []float64 // by link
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

// newTrial returns a scenario with its broken routes moved to shortest paths.
func (w *sweeper) newTrial(index int) *trial {
	t := &trial{w: w, Scenario: Scenario{Growth: w.Sweep.Growth[index/w.failures], Status: Working}}
	var node int32
	t.Capacity, t.Failed, node = w.fail(index % w.failures)
	for k, r := range w.mended(t.Design) {
		if r.Routed() {
			t.kept, t.Routes, t.rates = append(t.kept, k), append(t.Routes, r), append(t.rates, t.Growth*w.Demands[k].Rate)
			continue
		}
		if t.CutOff, t.CutOffRate = t.CutOff+1, t.CutOffRate+t.Growth*w.Demands[k].Rate; w.Source[k] != node && w.Sink[k] != node {
			t.Status = Disconnected
		}
	}
	t.Network = w.Subset(t.kept)
	t.Channels = slices.Clone(t.Channels)
	for c := range t.Channels {
		if t.Channels[c].Background *= t.Growth; !t.Built(int(t.Channels[c].Link)) {
			t.Channels[c].Background = 0
		}
	}
	return t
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

// model returns the scenario as a network of its own.
func (t *trial) model() *model.Network {
	n := t.Model(t.Design)
	for k := range n.Demands {
		n.Demands[k].Rate = t.rates[k]
	}
	for i := range n.Links {
		l := &n.Links[i]
		if l.Background = [2]float64{t.Growth * l.Background[0], t.Growth * l.Background[1]}; l.Capacity == 0 {
			l.Installed, l.Background = 0, [2]float64{}
		}
	}
	return n
}

// try works a scenario out.
func (w *sweeper) try(ctx context.Context, index int) (*trial, error) {
	t := w.newTrial(index)
	if w.Sweep.Reroute == RerouteOptimal && !w.windowed {
		t.routeBest(ctx, w.starts[index/w.failures](), 1)
	}
	flows := open.Flows(t.Network, t.Routes, t.rates)
	fits := t.load(flows)
	if !fits && w.Sweep.Reroute == RerouteOptimal && !w.windowed {
		t.load(t.fit(ctx).Flow)
	}
	var err error
	switch {
	case len(t.kept) == 0:
	case !w.plain:
		fits, err = t.solve(ctx)
	case fits:
		t.solveOpen(flows)
	}
	if !fits && t.Status == Working {
		t.Status = Overloaded
	}
	return t, err
}

// routeBest finds the best routes for open chains, from a start. It leaves the routes as they are
// if background load fills the only channel that a demand could take.
func (t *trial) routeBest(ctx context.Context, from start, threads int) *routing.Solver {
	s, routes := routing.New(routing.Open(t.Network, t.rates), threads), make([]indexed.Routing, len(t.kept))
	for i, k := range t.kept {
		routes[i] = from.routes[k]
	}
	if s.SetRoutes(routes); from.solver != nil {
		s.CopyOrders(from.solver)
	}
	if s.SetRoom(routing.Room(t.Network, t.Capacity)); s.Solve(ctx, routing.Goal{Gap: t.w.Gap}) != routing.Unreachable {
		t.Routes = s.Routes()
	}
	return s
}

// fit finds the most traffic that any routing fits.
func (t *trial) fit(ctx context.Context) routing.Limit {
	useful, background := make([]float64, len(t.Channels)), make([]float64, len(t.Channels))
	for c, channel := range t.Channels {
		useful[c], background[c] = t.Capacity[channel.Link]*channel.Goodput, channel.Background
	}
	rates := slices.Clone(t.rates)
	for k, rate := range rates {
		rates[k] = cmp.Or(rate, 1e-9*slices.Max(useful))
	}
	return routing.Fit(ctx, routing.Open(t.Network, rates), useful, background, 1)
}

// load sets the utilizations under the offered flows, and reports whether those fit.
func (t *trial) load(flows []float64) bool {
	t.utilization = make([]float64, len(t.Links))
	for c, flow := range flows {
		if channel := t.Channels[c]; t.Built(int(channel.Link)) {
			t.utilization[channel.Link] = max(t.utilization[channel.Link], (flow+channel.Background)/(t.Capacity[channel.Link]*channel.Goodput))
		}
	}
	if t.findBusiest(); t.MaxUtilization > 0 {
		t.MaxGrowth = t.Growth / t.MaxUtilization
	}
	return t.MaxUtilization < 1
}

func (t *trial) findBusiest() {
	if t.MaxUtilization = slices.Max(t.utilization); t.MaxUtilization > 0 {
		t.Busiest = t.Links[slices.Index(t.utilization, t.MaxUtilization)].ID
	}
}

func (t *trial) solveOpen(flows []float64) {
	t.Method, t.Exact, t.Throughput = eval.Open, true, floats.Sum(t.rates)
	t.Delay = open.MeanDelay(t.Network, t.Capacity, flows, t.Throughput)
	stays := open.Stays(t.Network, t.Capacity, flows)
	for k := range t.Demands {
		if bound := t.Demands[k].MaxDelay; bound > 0 && open.Delay(t.Network, t.Routes[k], stays) > bound {
			t.Missed++
		}
	}
}

// solve evaluates a scenario by any method, and reports whether its traffic fits.
func (t *trial) solve(ctx context.Context) (bool, error) {
	w, n := t.w, t.model()
	var r eval.Result
	var err error
	if w.Sweep.Reroute == RerouteOptimal && w.windowed {
		s := Settings{Gap: w.Gap, Effort: w.Effort / 30, Eval: w.Eval}
		s.Eval.Threads, s.Eval.Progress = 1, nil
		var routed Result
		if routed, err = Route(ctx, n, s); err == nil {
			_, t.Design, err = indexed.New(routed.Network)
			r = routed.Result
			t.load(open.Flows(t.Network, t.Routes, t.rates))
		}
	} else {
		r, err = w.evaluate(ctx, n, 1)
	}
	_, overload := errors.AsType[*eval.OverloadError](err)
	_, full := errors.AsType[*CapacityError](err)
	if overload || full || errors.Is(err, errStuck) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	t.Method, t.Exact, t.Figures = r.Method, r.Exact, r.Figures
	clear(t.utilization)
	for c, channel := range r.Channels {
		link := t.Channels[c].Link
		t.utilization[link] = max(t.utilization[link], channel.Utilization)
	}
	for _, d := range r.Demands {
		if d.Missed {
			t.Missed++
		}
	}
	t.findBusiest()
	return true, nil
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
