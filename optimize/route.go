package optimize

import (
	"context"
	"slices"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
)

// Route chooses the routes that give the least mean delay. Capacities stay as they are.
// It starts from the network's own routes, which need not fit. If no routing does, the
// error is a *CapacityError.
//
// Without windows the answer is proven to be within Settings.Gap of the best, over all
// paths. With windows it never has less power than the network came with.
func Route(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	var r Result
	p, err := newDesignProblem(ctx, n, &s, &r)
	if err != nil {
		return Result{}, err
	} else if p.Stranded != nil {
		return Result{}, p.Stranded
	}
	r.noteTables(p)
	l := newLoop(ctx, p, problem.Unlimited(), s)
	// Open traffic gets its shortest paths as a baseline of their own.
	var given *checkpoint.Verdict
	if p.Closed || slices.ContainsFunc(p.Demands, func(d model.Demand) bool { return len(d.Routes)+len(d.Forward) > 0 }) {
		given = r.addGivenBaseline(l)
	} else if p.SinglePath {
		given = l.Check(p.Given)
	}
	proof, err := routing.Search(l, routing.Settings{Gap: s.Gap, Deviation: s.Algorithm == Deviation}, given)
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
	if r.Gap, r.DelayBound = &proof.Gap, proof.Bound; l.SinglePath {
		r.addOpenBaseline(Split, l.Problem, proof.Flows)
		r.Gap = new(max(1-r.DelayBound/l.Best.Delay, 0))
	}
	if *r.Gap <= gap {
		r.Status = Optimal
	} else if !l.SinglePath && l.Context.Err() == nil {
		r.note("the gap stopped falling at %.2g, with the fullest channel at %s", proof.Gap, units.Percent(proof.Fullest))
	}
}
