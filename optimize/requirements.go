package optimize

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Failure is a kind of failure.
type Failure string

// The failures. A link that is not built cannot fail.
const (
	FailNone  Failure = "none"
	FailLinks Failure = "links"
	FailNodes Failure = "nodes"
	FailPairs Failure = "pairs" // any two links
	FailSpans Failure = "spans" // all links between two nodes, in either direction
	FailRisks Failure = "risks" // all links that share a name among their risks
)

// Reroute says what becomes of the routes after a failure.
type Reroute string

// The ways.
const (
	// RerouteShortest moves only the routes that a failure broke, by Settings.Eval.Routing.
	RerouteShortest Reroute = "shortest"
	// RerouteOptimal chooses all routes anew. A sweep does so in the intact network too.
	RerouteOptimal Reroute = "optimal"
	// RerouteIGP lets all routers converge again: each demand splits equally over its shortest paths, through those of
	// its waypoints that it can still reach.
	RerouteIGP Reroute = "igp"
)

// DefaultCeiling is the default of Settings.FailureUtilization, and under Settings.Cheapest that of
// MaxUtilization.
const DefaultCeiling = 0.95

// Unprotected is a demand that some failures cut off, whatever is built.
type Unprotected struct {
	Demand string `json:"demand"`
	// Failures holds what fails in each, as eval.Requirement.Failed does.
	Failures [][]string `json:"failures"`
}

// Cause is the scenario that sets a link's size: with less capacity it would pass that ceiling there.
type Cause struct {
	Requirement eval.RequirementName `json:"requirement"`
	Failed      []string             `json:"failed,omitempty"`
	Period      string               `json:"period,omitempty"`
}

func (r Reroute) validate() error {
	if r != "" && r != RerouteShortest && r != RerouteOptimal && r != RerouteIGP {
		return fault.Invalid("unknown way to reroute %q: take shortest, optimal or igp", r)
	}
	return nil
}

// requirements returns those of prepared settings.
func (s *Settings) requirements() problem.Requirements {
	q := problem.Requirements{Ceiling: s.MaxUtilization, RerouteAll: s.Reroute == RerouteOptimal, Converge: s.Reroute == RerouteIGP, Bounds: problem.BoundsWished}
	if q.Survive, _ = problem.ParseFailures(s.Survive...); q.Survive != nil {
		q.FailureCeiling = cmp.Or(s.FailureUtilization, DefaultCeiling)
	}
	if s.Cheapest {
		q.Ceiling, q.Bounds = cmp.Or(q.Ceiling, min(cmp.Or(q.FailureCeiling, 1), DefaultCeiling)), problem.BoundsRequired
	}
	q.Ceiling = cmp.Or(q.Ceiling, q.FailureCeiling)
	return q
}

// guardGiven gives a loop the guard of a job that buys nothing.
func guardGiven(l *checkpoint.Loop, bounds problem.BoundRule) (err error) {
	frozen := l.Frozen(l.Given.Capacity)
	frozen.Bounds = bounds
	l.Guard, err = scenario.NewGuard(frozen)
	return err
}

// addRequirements completes the evaluation's, and says what the requirements leave out.
func (r *Result) addRequirements(l *checkpoint.Loop, s Settings) {
	ctx, g := context.WithoutCancel(l.Context), l.Guard
	if l.Goal.MaxDelay > 0 {
		r.Requirements = append(r.Requirements, eval.Requirement{Name: eval.MeanDelay, Limit: l.Goal.MaxDelay, Worst: r.Delay, Met: tolerance.Meets(r.Delay, l.Goal.MaxDelay)})
	}
	if s.FailureUtilization > 0 && l.Survive == nil {
		r.note("the failure utilization has no effect, since no failure is to be survived")
	}
	if g == nil {
		return
	}
	if g.Survive != nil {
		peak := g.WorstFailure(ctx, l.Best.Design)
		after := eval.Requirement{Name: eval.FailureUtilization, Limit: g.FailureCeiling, Worst: peak.Utilization, Met: tolerance.Under(peak.Utilization, g.FailureCeiling)}
		if peak.Link >= 0 {
			after.Link, after.Failed, after.Period = g.Links[peak.Link].ID, g.Failures[peak.Failure].Names, g.Periods[peak.Period]
		}
		r.Requirements = slices.Insert(r.Requirements, 1, after)
		r.addUnprotected(g)
		if g.HasBackground() {
			r.note("the background load of a link that fails is not moved to others")
		}
	}
	endless := 0
	for k := range g.Demands {
		if g.Demands[k].Rate == 0 {
			endless++
		}
	}
	if endless > 0 && g.Ceiling > 0 {
		r.note("the ceilings count offered rates, so they make no room for %s without a rate", words.Count(endless, "virtual channel"))
	} else if g.Ceiling == 0 && len(g.Periods) > 1 {
		r.note("without a ceiling the periods only have to fit, and may nearly fill a channel; a max utilization leaves room")
	}
}

func (r *Result) addUnprotected(g *scenario.Guard) {
	var ids []string
	byDemand := g.Unprotected()
	r.Unprotected = []Unprotected{}
	for _, k := range slices.Sorted(maps.Keys(byDemand)) {
		u := Unprotected{Demand: g.Demands[k].ID}
		for _, failure := range byDemand[k] {
			u.Failures = append(u.Failures, g.Failures[failure].Names)
		}
		r.Unprotected, ids = append(r.Unprotected, u), append(ids, u.Demand)
	}
	if ids != nil {
		r.note("no choice of links protects %s from every failure, such as that of %s: %s", words.Count(len(ids), "demand"), words.Names(r.Unprotected[0].Failures[0]), words.Names(ids))
	}
}

// causes returns, by link, the scenario that sets its size, or nil where delay does.
func causes(l *checkpoint.Loop) []*Cause {
	const curveStep = 0.01 // the share of its capacity by which a link on a curve is taken to shrink
	g, found := l.Guard, make([]*Cause, len(l.Links))
	if g == nil || !g.HasCeilings() {
		return found
	}
	smaller := slices.Clone(l.Best.Capacity)
	for i, now := range smaller {
		if t := &l.Tariffs[i]; t.Kind == price.Listed {
			smaller[i], _ = t.Step(max(t.Rung(now)-1, 0))
		} else {
			smaller[i] = max((1-curveStep)*now, t.Base)
		}
	}
	for i, at := range g.Causes(l.Context, l.Best.Design, smaller) {
		if at != nil && at.Failure < 0 {
			found[i] = &Cause{eval.MaxUtilization, nil, g.Periods[at.Period]}
		} else if at != nil {
			found[i] = &Cause{eval.FailureUtilization, g.Failures[at.Failure].Names, g.Periods[at.Period]}
		}
	}
	return found
}

// cuttingFailures counts the links of a design whose failure alone cuts traffic off.
func cuttingFailures(v *checkpoint.Verdict) (count int) {
	for link := range v.Capacity {
		if v.Built(link) && scenario.CutOff(v.Problem.Network, v.Built, scenario.Failure{Links: []int{link}, Node: -1}) != nil {
			count++
		}
	}
	return count
}
