package optimize

import (
	"context"
	"slices"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/protection"
	"github.com/netopt/netopt/optimize/internal/routing"
)

// Route chooses the routes, or the link weights or waypoints, that give the least mean delay or the least
// utilization. Capacities stay as they are.
// It starts from the network's own routes, which need not fit. If no routing does, the
// error is a *CapacityError, and if none keeps the requirements a *RequirementError.
//
// Without windows the answer is proven to be within Settings.Gap of the best, over all paths, or
// comes with its bound. With windows it never has less power than the network came with, unless
// that misses a requirement.
func Route(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	r := newResult("Route", &s)
	p, err := newDesignProblem(ctx, n, &s, &r)
	if err != nil {
		return Result{}, err
	} else if p.Stranded != nil {
		return Result{}, p.Stranded
	}
	if !s.tunesRouters() {
		r.noteTables(p)
	}
	l := newLoop(ctx, p, problem.Unlimited(), s)
	if s.tunesRouters() || s.Minimize == Utilization {
		return r.routeForRouters(l, s)
	} else if err := guardGiven(l, problem.BoundsWished); err != nil {
		return Result{}, err
	}
	// Open traffic gets its shortest paths as a baseline of their own.
	var given *checkpoint.Verdict
	if p.Closed || slices.ContainsFunc(p.Demands, func(d model.Demand) bool { return len(d.Routes)+len(d.Forward) > 0 }) {
		given = r.addGivenBaseline(l)
	} else if p.SinglePath {
		given = l.Check(p.Given)
	}
	proof, err := protection.Route(l, routing.Settings{Gap: s.Gap, Deviation: s.Algorithm == Deviation}, given)
	if err := failure(l, err); err != nil {
		return Result{}, err
	}
	if proof != nil {
		r.addRoutingProof(l, proof, s.Gap)
	}
	return r.finish(l, s)
}

// addRoutingProof says how open traffic's routes compare with the best, and with the usual ones.
func (r *Result) addRoutingProof(l *checkpoint.Loop, proof *routing.Proof, gap float64) {
	for _, name := range []string{Shortest, ECMP} {
		r.addOpenBaseline(name, l.Problem, l.ShortestFlows(l.Rates, l.Weights(l.Given.Built), name == ECMP))
	}
	own := !l.SinglePath && !proof.Relaxed // the proof is of these very routes
	if r.Gap, r.DelayBound = &proof.Gap, proof.Bound; !own {
		r.Gap = new(max(1-r.DelayBound/l.Best.Delay, 0))
	}
	if l.SinglePath {
		r.addOpenBaseline(Split, l.Problem, proof.Flows)
	}
	if *r.Gap <= gap {
		r.Status = Optimal
	} else if own && l.Context.Err() == nil {
		r.note("the gap stopped falling at %.2g, with the fullest channel at %s", proof.Gap, units.Percent(proof.Fullest))
	}
}
