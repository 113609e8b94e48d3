package optimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/insertion"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// DefaultCandidates is the default of Settings.Candidates.
const DefaultCandidates = 5

// Insertion is what became of one request.
type Insertion struct {
	ID string `json:"id"`
	// Placed says that it has a route. If not, Reason says why.
	Placed bool   `json:"placed"`
	Reason string `json:"reason,omitempty"`
	// Candidates lists the paths that were checked, in order.
	Candidates []Candidate `json:"candidates,omitempty"`
	// Affected lists the few demands whose delay rose by the largest share.
	Affected []Effect `json:"affected,omitempty"`
}

// Candidate is a path for a new demand.
type Candidate struct {
	Links []string `json:"links"`
	Nodes []string `json:"nodes"`
	// Estimate is the new demand's delay among the equivalent open chains, and Figures
	// what it gets in the closed network.
	Estimate float64 `json:"estimate"`
	eval.Figures
	// DelayChange is what it adds to the network's mean delay. EstimatedChange is that by Lam
	// and Lien's equation 13, which is exact for a window of 1 among open demands.
	DelayChange     float64 `json:"delay_change"`
	EstimatedChange float64 `json:"estimated_change"`
	Power           float64 `json:"power"`
	// Missed says that it misses its own bound, and Pushes lists the demands that it pushes
	// past theirs.
	Missed bool     `json:"missed,omitempty"`
	Pushes []string `json:"pushes,omitempty"`
	Chosen bool     `json:"chosen"`
}

// Effect is what a new demand does to an old one.
type Effect struct {
	ID     string       `json:"id"`
	Before eval.Figures `json:"before"`
	After  eval.Figures `json:"after"`
}

// Insert finds a path for each of Settings.Requests in turn, and leaves all else as it is.
//
// It takes paths in Lam and Lien's order, by what one more packet adds to the queues, and
// solves the network for the first few whose delay meets the request's bound. The one with the
// most power wins, among those that push no other demand past its own bound.
//
// No path is taken that would pass a ceiling, in any period or after any failure that is to be
// survived. The network must keep those already, or the error is a *RequirementError.
//
// A request that cannot be placed is listed as such. If none can, that is an error, and a
// *DelayError where the request's own bound is the cause.
func Insert(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	r := newResult("Insert", &s)
	requests, err := resolveRequests(n, s)
	if err != nil {
		return Result{}, err
	}
	if s.Eval.Method == eval.Open {
		return Result{}, fault.Invalid("insertion checks the closed network, so it cannot take method open")
	}
	p, err := newPossiblyIdleProblem(ctx, n, &s, indexed.Priorities)
	if err != nil {
		return Result{}, err
	}
	l := newLoop(ctx, p, problem.Unlimited(), s)
	if err := r.startAsGiven(l); err != nil {
		return Result{}, err
	}
	if err := guardGiven(l, problem.BoundsIgnored); err != nil {
		return Result{}, err
	} else if l.Guard != nil && l.Excess(l.Given) > 0 {
		return Result{}, fmt.Errorf("before any request is placed, on the network's own routes: %w", public(l.Guard.Breach(ctx, l.Given)))
	}
	var refusals []error
	for i := 0; i < len(requests) && ctx.Err() == nil; i++ {
		s.Eval.Progress("placing requests", float64(i)/float64(len(requests)))
		switch err := r.insert(l, requests[i], s); {
		case errors.Is(err, eval.ErrNoAnswer):
			refusals = append(refusals, err)
		case err != nil && (ctx.Err() == nil || i == len(refusals)):
			return Result{}, err
		}
	}
	if len(refusals) == len(r.Insertions) {
		return Result{}, cmp.Or(ctx.Err(), errors.Join(refusals...))
	}
	return r.finish(l, s)
}

// insert adds one request to the loop's best design, or leaves that as it is.
func (r *Result) insert(l *checkpoint.Loop, request model.Demand, s Settings) error {
	before := l.Best
	grown := *before.Problem.Network.Network
	grown.Demands = append(slices.Clip(grown.Demands), request)
	p, err := newProblem(l.Context, &grown, &s, indexed.Priorities)
	if err != nil {
		return err
	}
	guard := l.Guard
	l.Problem, l.Best = p, nil
	if err := guardGiven(l, problem.BoundsIgnored); err != nil {
		return err
	}
	found, err := insertion.Search(l, before, cmp.Or(s.Candidates, DefaultCandidates))
	if slow, ok := err.(*problem.TooSlow); ok {
		err = &DelayError{slow.MaxDelay, slow.Least, fmt.Sprintf("no path for %q meets", request.ID), "on the fastest"}
	} else if unmet, ok := err.(*problem.Unmet); ok {
		err = fmt.Errorf("no path for %q: %w", request.ID, public(unmet))
	}
	in := Insertion{ID: request.ID, Placed: err == nil}
	for _, c := range found.Candidates {
		out := Candidate{
			Nodes: []string{request.From}, Estimate: c.Estimate, Figures: c.Demands[len(before.Demands)], DelayChange: c.Delay - before.Delay,
			EstimatedChange: c.EstimatedChange, Power: c.Power, Missed: c.Missed, Pushes: c.Pushes, Chosen: c.Verdict == l.Best,
		}
		for _, channel := range c.Path {
			_, to := p.Ends(channel)
			out.Links, out.Nodes = append(out.Links, p.Link(channel).ID), append(out.Nodes, to)
		}
		in.Candidates = append(in.Candidates, out)
	}
	if r.Notes = append(r.Notes, found.Notes...); err == nil {
		in.Affected = affected(before, l.Best)
	} else {
		in.Reason, l.Problem, l.Guard, l.Best, l.Err = err.Error(), before.Problem, guard, before, nil
	}
	if err == nil || errors.Is(err, eval.ErrNoAnswer) {
		r.Insertions = append(r.Insertions, in)
	}
	return err
}

// affected lists the few demands whose delay has risen by the largest share.
func affected(before, after *checkpoint.Verdict) (effects []Effect) {
	const listed = 5
	for k, was := range before.Demands {
		if now := after.Demands[k]; now.Delay > tolerance.Widen(was.Delay) {
			effects = append(effects, Effect{before.Problem.Demands[k].ID, was, now})
		}
	}
	slices.SortStableFunc(effects, func(a, b Effect) int { return cmp.Compare(b.After.Delay/b.Before.Delay, a.After.Delay/a.Before.Delay) })
	return slices.Clone(effects[:min(listed, len(effects))])
}

// resolveRequests checks the requests against the network, and gives them ids and bounds.
func resolveRequests(n *model.Network, s Settings) ([]model.Demand, error) {
	resolved, err := n.Resolve()
	if err != nil {
		return nil, err
	} else if len(s.Requests) == 0 {
		return nil, fault.Invalid("there is no request to insert")
	}
	first := len(resolved.Demands)
	for _, d := range s.Requests {
		if len(d.Routes)+len(d.Forward) > 0 {
			return nil, fault.Invalid("the request from %q to %q has routes already", d.From, d.To)
		}
		d.MaxDelay = cmp.Or(d.MaxDelay, s.MaxDelay)
		resolved.Demands = append(resolved.Demands, d)
	}
	if resolved, err = resolved.Resolve(); err != nil {
		return nil, err
	}
	return resolved.Demands[first:], nil
}
