package insertion

// This file says why a request cannot be placed.

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

func (s *search) refusal() error {
	switch harmed := s.harmed(); {
	case len(harmed) > 0:
		return fault.NoAnswer("none of the %s checked for %q keeps the bounds of %s",
			words.Count(len(s.Candidates), "path"), s.request.ID, words.Names(harmed))
	case len(s.Candidates) > 0:
		return s.missedBound()
	case s.breaches > 0:
		return s.breach()
	case s.hazards != nil && s.unsolved == nil:
		return s.noPair()
	}
	return cmp.Or(s.unsolved, fault.NoAnswer("the network could not be solved with %q on any path", s.request.ID))
}

// missedBound returns the error for candidates that all miss one of the request's own bounds.
func (s *search) missedBound() error {
	var nearest *evaluate.Evaluation
	least := math.Inf(1)
	for _, c := range s.Candidates {
		if lateness, _ := c.Lateness[s.last].Worst(); nearest == nil || lateness < least {
			nearest = c.Evaluation
			least = lateness
		}
	}
	_, kind := nearest.Lateness[s.last].Worst()
	worst, at := nearest.Worst(s.last, kind)
	if kind != problem.MaxDelay {
		return s.MissedBound(s.last, kind, worst, at)
	}
	return s.tooSlow(worst)
}

func (s *search) tooSlow(least float64) error {
	if math.IsInf(least, 1) {
		return fault.NoAnswer("every path checked for %q crosses a channel that is overloaded in some period",
			s.request.ID)
	}
	return &problem.TooSlow{MaxDelay: s.request.MaxDelay, Least: least}
}

// noPath returns the error for a request that no path has room for.
func (s *search) noPath() error {
	return cmp.Or(s.Stranded, s.apart(s.allowed(s.before.Built), "that are built"),
		fault.NoAnswer("no path has room for the rate of %q; with a window it would take what there is%s",
			s.request.ID, s.hintAtBuying()))
}

func (s *search) hintAtBuying() string {
	if s.settings.Buy || !price.Any(s.Links) {
		return ""
	}
	return "; the buy setting says what room would cost"
}

// allowed returns the terms for any paths over some links that the request does not avoid.
func (s *search) allowed(usable func(link int) bool) terms {
	lengths := s.Weights(usable)
	for c, avoided := range s.settings.Avoided {
		if avoided {
			lengths[c] = math.Inf(1)
		}
	}
	return terms{costs: lengths, delays: lengths}.unbounded()
}

func (t terms) unbounded() terms {
	t.routeLimit = math.Inf(1)
	t.partnerLimit = math.Inf(1)
	t.prices = nil
	return t
}

// apart returns nil if there is a path on some terms, with a partner if the request needs one. Else its error names
// what stands in the way. which describes the links that the terms allow.
func (s *search) apart(t terms, which string) error {
	if slices.Contains(s.settings.Avoided, true) {
		which += ", and not to be avoided"
	}
	p := s.newPairing(t)
	if !p.leads(nil, math.Inf(1)) {
		return fault.NoAnswer("no path for %q leads from %q to %q over links %s",
			s.request.ID, s.request.From, s.request.To, which)
	}
	if s.hazards == nil {
		return nil
	}
	if common := p.unavoidable(); len(common) > 0 {
		return fault.NoAnswer("%q cannot have a backup: over links %s, every path from %q to %q passes %s",
			s.request.ID, which, s.request.From, s.request.To, listOf(common, " and "))
	}
	switch route, _ := p.next(); {
	case route != nil:
		return nil
	case p.gaveUp:
		return fault.NoAnswer("no backup was found for %q: over links %s, each two paths that were tried share %s",
			s.request.ID, which, listOf(p.blocking, " or "))
	}
	return fault.NoAnswer("%q cannot have a backup: over links %s, each two paths from %q to %q share %s",
		s.request.ID, which, s.request.From, s.request.To, listOf(p.blocking, " or "))
}

func listOf(all []*hazard, conjunction string) string {
	const shown = 4
	var names []string
	for _, h := range all[:min(len(all), shown)] {
		names = append(names, h.String())
	}
	if len(all) > shown {
		names = append(names, words.Count(len(all)-shown, "other"))
	}
	return strings.Join(names, conjunction)
}

// noPair returns the error for a request none of whose routes has a backup that will do.
func (s *search) noPair() error {
	roomy := s.terms(s.metric, s.bound).unbounded()
	if err := s.apart(s.allowed(s.before.Built), "that are built"); err != nil {
		return err
	}
	if err := s.apart(roomy, "that have room"); err != nil {
		return fault.NoAnswer("%v%s", err, s.hintAtBuying())
	}
	route, backup := s.quickestPair(roomy)
	onRoute := s.solveOn(route).worst
	onBackup := s.solveOn(backup).worst
	switch {
	case math.IsInf(max(onRoute, onBackup), 1):
		return fault.NoAnswer("no two paths that are apart were found to have room for %q in every period",
			s.request.ID)
	case s.request.FailureMaxDelay == 0 && max(onRoute, onBackup) > s.bound:
		return s.tooSlow(max(onRoute, onBackup))
	case onRoute > s.bound:
		return s.tooSlow(onRoute)
	case s.request.FailureMaxDelay > 0 && !tolerance.Meets(onBackup, s.request.FailureMaxDelay):
		e := s.MissedBound(s.last, problem.FailureMaxDelay, onBackup, scenario.Place{Failure: -1})
		e.Limit = s.request.FailureMaxDelay
		return e
	}
	return fault.NoAnswer("none of the pairs of paths that were checked for %q will do", s.request.ID)
}

// quickestPair returns the one that passes the request's bounds by the least factor. There must be a pair.
func (s *search) quickestPair(t terms) (route, backup []int32) {
	const mostRounds, gain = 40, 1 - 1e-6
	backupBound := cmp.Or(s.backupBound(), math.Inf(1))
	t.costs = t.delays
	for range mostRounds {
		nextRoute, nextBackup := s.newPairing(t).next()
		if nextRoute == nil {
			break
		}
		route, backup = nextRoute, nextBackup
		factor := max(graph.Length(route, t.delays)/s.bound, graph.Length(backup, t.delays)/backupBound)
		if factor == 0 {
			break
		}
		t.routeLimit = gain * factor * s.bound
		t.partnerLimit = gain * factor * backupBound
	}
	return route, backup
}

// noPurchase returns the error for a request that no purchase was found to make room for. t are the terms on which
// paths are on sale, and refusal is the error for the network as it is.
func (s *search) noPurchase(t terms, refusal error) error {
	sold := func(link int) bool { return s.before.Built(link) || s.Prices[link].Most() > 0 }
	err := cmp.Or(s.apart(s.allowed(sold), "that are built or on sale"),
		s.apart(t.unbounded(), "that have room, or can be given it"))
	if err != nil {
		return err
	}
	return &NoPurchase{Refusal: refusal}
}

// NoPurchase says that nothing on sale was found to lift a refusal.
type NoPurchase struct{ Refusal error }

func (e *NoPurchase) Error() string { return e.Refusal.Error() }

// Unwrap returns the refusal.
func (e *NoPurchase) Unwrap() error { return e.Refusal }
