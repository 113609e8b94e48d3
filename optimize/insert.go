package optimize

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/model"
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
// A request that cannot be placed is listed as such. If none can, that is an error, and a
// *DelayError where the request's own bound is the cause.
func Insert(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	requests, err := resolveRequests(n, s)
	if err != nil {
		return Result{}, err
	}
	l, err := loopOn(ctx, n, s)
	if err != nil {
		return Result{}, err
	} else if err := l.startAsGiven(); err != nil {
		return Result{}, err
	}
	var refusals []error
	for i := 0; i < len(requests) && ctx.Err() == nil; i++ {
		l.Eval.Progress("placing requests", float64(i)/float64(len(requests)))
		grown := *l.Network.Network
		grown.Demands = append(slices.Clip(grown.Demands), requests[i])
		next, err := loopOn(ctx, &grown, s)
		if err != nil {
			return Result{}, err
		}
		next.result, next.notes = l.result, l.notes
		p := placement{loop: next, before: l.best, Insertion: Insertion{ID: requests[i].ID}}
		switch err := p.place(); {
		case err == nil:
			l = next
		case errors.Is(err, eval.ErrNoAnswer):
			p.Reason, refusals = err.Error(), append(refusals, err)
		case ctx.Err() == nil || i == len(refusals):
			return Result{}, err
		default:
			continue
		}
		l.result, l.notes = next.result, next.notes
		l.result.Insertions = append(l.result.Insertions, p.Insertion)
	}
	if len(refusals) == len(l.result.Insertions) {
		return Result{}, cmp.Or(ctx.Err(), errors.Join(refusals...))
	}
	d, err := l.outcome()
	if err != nil {
		return Result{}, err
	}
	return l.finish(d)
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

func loopOn(ctx context.Context, n *model.Network, s Settings) (*loop, error) {
	if s.Eval.Method == eval.Open {
		return nil, fault.Invalid("insertion checks the closed network, so it cannot take method open")
	}
	j, err := newJob(ctx, n, s, 0)
	if err != nil {
		return nil, err
	}
	return j.newLoop(), nil
}
