package optimize

import (
	"context"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/engine/annealing"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/engine/singlepath"
)

// Route chooses the routes that give the least mean delay. Capacities stay as they are.
// It starts from the network's own routes, which need not fit. If no routing does, the
// error is a *CapacityError.
//
// Without windows the answer is proven to be within Settings.Gap of the best, over all
// paths. With windows it never has less power than the network came with.
func Route(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	j, err := newDesignJob(ctx, n, s)
	if err != nil {
		return Result{}, err
	}
	d := j.given.Clone()
	if err := j.routeShortest(d.Routes, d.Built); err != nil {
		return Result{}, err
	}
	if j.noteTables(); j.windowed {
		d, err = j.newLoop().route()
	} else {
		d.Routes, err = j.openRoutes(n)
	}
	if err != nil {
		return Result{}, err
	}
	return j.finish(d)
}

// splitRoutes returns a solver that holds the best routes for some capacities and
// rates, or the reason why none fit.
func (j *job) splitRoutes(d indexed.Design, rates []float64, goal multipath.Goal) (*multipath.Solver, error) {
	problem, room := multipath.Open(j.Network, rates), multipath.Room(j.Network, d.Capacity)
	s := multipath.New(problem, j.Eval.Threads)
	s.SetRoom(room)
	s.SetRoutes(d.Routes)
	swamped := false // by background load alone
	for c, channel := range j.Channels {
		swamped = swamped || channel.Background > 0 && room[c] <= 0
	}
	if !swamped {
		status := s.Solve(j.ctx, goal)
		if status == multipath.Solved {
			s.Tidy(j.ctx, goal)
		}
		if status == multipath.Unreachable {
			return nil, j.Unreachable(s.Stranded, j.Weights(d.Built))
		} else if s.Fits() {
			return s, nil
		}
	}
	return nil, j.overloaded(problem, d.Capacity)
}

// overloaded returns the error for traffic that no routing fits into these capacities.
func (j *job) overloaded(problem multipath.Problem, capacity []float64) error {
	j.Eval.Progress("finding how much fits", 0)
	useful, background := multipath.Useful(j.Network, capacity)
	for c, channel := range j.Channels {
		if useful[c] == 0 && background[c] > 0 {
			return &CapacityError{Bottlenecks: []string{j.Links[channel.Link].ID}}
		}
	}
	limit := multipath.Fit(j.ctx, problem, useful, background, j.Eval.Threads)
	if err := j.ctx.Err(); err != nil {
		return err
	}
	e := &CapacityError{Fits: limit.Fits, Exceeds: limit.Exceeds}
	for _, c := range limit.Bottlenecks {
		if id := j.Link(c).ID; !slices.Contains(e.Bottlenecks, id) {
			e.Bottlenecks = append(e.Bottlenecks, id)
		}
	}
	return e
}

func (j *job) openRoutes(n *model.Network) ([]indexed.Routing, error) {
	// The user's own routes are a warm start; shortest paths are a poor one.
	start := j.given.Clone()
	for k := range start.Routes {
		if len(n.Demands[k].Routes) == 0 {
			start.Routes[k] = indexed.Routing{}
		}
	}
	s, err := j.splitRoutes(start, j.rates, multipath.Goal{
		Gap: j.Gap, Deviation: j.Algorithm == Deviation,
		Progress: func(gap float64) { j.Eval.Progress("routing", min(max(math.Log(gap)/math.Log(j.Gap), 0), 1)) },
	})
	if err != nil {
		return nil, err
	}
	j.addRoutingBaselines(n)
	r, routes, bound := &j.result, s.Routes(), s.Packets*(1-s.Gap)
	if r.Gap, r.DelayBound = new(s.Gap), j.delayOf(max(bound, 0)); j.SinglePath {
		r.Baselines = append(r.Baselines, j.openBaseline(Split, j.given.Capacity, s.Flow))
		j.Eval.Progress("choosing single paths", 0)
		routes, err = j.singleRoutes(j.rates, j.given.Capacity, s, j.roundingWork())
		if given := j.openDelay(j.given.Routes); annealing.Unsplit(j.given.Routes) && !math.IsInf(given, 1) && (err != nil || given < j.openDelay(routes)) {
			routes = j.given.Routes
		} else if err != nil {
			return nil, err
		}
		*r.Gap = max(1-r.DelayBound/j.openDelay(routes), 0)
	}
	if *r.Gap <= j.Gap {
		r.Status = Optimal
	} else if !j.SinglePath && j.ctx.Err() == nil {
		j.note("the gap stopped falling at %.2g, with the fullest channel at %s", s.Gap, units.Percent(s.Fullest()))
	}
	return routes, nil
}

// openDelay returns the mean delay of some routes on the given capacities.
func (j *job) openDelay(routes []indexed.Routing) float64 {
	b := j.openBaseline("", j.given.Capacity, open.Flows(j.Network, routes, j.rates))
	if !b.Feasible {
		return math.Inf(1)
	}
	return b.Delay
}

// roundingWork returns the nanoseconds that a search for single paths may take.
func (j *job) roundingWork() float64 {
	return j.Effort * min(2e4*float64(len(j.Demands))*float64(len(j.Links)), 3e9)
}

// singleRoutes turns a solver's routes into single paths that fit.
func (j *job) singleRoutes(rates, capacity []float64, split *multipath.Solver, work float64) ([]indexed.Routing, error) {
	routes, fits := singlepath.Round(j.ctx, j.Network, rates, multipath.Room(j.Network, capacity), split.Routes(), j.rng, work)
	if fits {
		return routes, nil
	} else if err := j.ctx.Err(); err != nil {
		return nil, err
	}
	b := j.openBaseline("", capacity, open.Flows(j.Network, routes, rates))
	return nil, fault.NoAnswer("no single paths were found that fit: the best found take up to %g times these rates; split routes do fit, and fill no channel past %s",
		units.Below(1/b.MaxUtilization), units.Percent(split.Fullest()))
}

func (j *job) addRoutingBaselines(n *model.Network) {
	if slices.ContainsFunc(n.Demands, func(d model.Demand) bool { return len(d.Routes)+len(d.Forward) > 0 }) {
		j.addGivenBaseline()
	}
	lengths := j.Weights(j.given.Built)
	for _, name := range []string{Shortest, ECMP} {
		flows := j.ShortestFlows(j.rates, lengths, name == ECMP)
		j.result.Baselines = append(j.result.Baselines, j.openBaseline(name, j.given.Capacity, flows))
	}
}
