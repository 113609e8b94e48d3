package optimize

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"gonum.org/v1/gonum/floats"
)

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
func (t *trial) routeBest(ctx context.Context, from start, threads int) *multipath.Solver {
	s, routes := multipath.New(multipath.Open(t.Network, t.rates), threads), make([]indexed.Routing, len(t.kept))
	for i, k := range t.kept {
		routes[i] = from.routes[k]
	}
	if s.SetRoutes(routes); from.solver != nil {
		s.CopyOrders(from.solver)
	}
	if s.SetRoom(multipath.Room(t.Network, t.Capacity)); s.Solve(ctx, multipath.Goal{Gap: t.w.Gap}) != multipath.Unreachable {
		t.Routes = s.Routes()
	}
	return s
}

// fit finds the most traffic that any routing fits.
func (t *trial) fit(ctx context.Context) multipath.Limit {
	useful, background := multipath.Useful(t.Network, t.Capacity)
	rates := slices.Clone(t.rates)
	for k, rate := range rates {
		rates[k] = cmp.Or(rate, 1e-9*slices.Max(useful))
	}
	return multipath.Fit(ctx, multipath.Open(t.Network, rates), useful, background, 1)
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
