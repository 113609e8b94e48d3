package protection

import (
	"cmp"
	"errors"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/routing"
)

// Route is routing.Search under the loop's requirements, if it has any. It takes them on one at a time, and
// stops at the first routes that keep them all, since those come with a proof.
func Route(l *checkpoint.Loop, settings routing.Settings, given *checkpoint.Verdict) (*routing.Proof, error) {
	if l.Guard == nil {
		return routing.Search(l, settings, given)
	}
	free := l.Unguarded()
	proof, err := routing.Search(free, settings, free.Recheck(given))
	if _, full := errors.AsType[*problem.TooFull](err); full && l.Ceiling > 0 && free.Err == nil {
		err = nil // the ceiling's refusal says more
	}
	if err = cmp.Or(free.Err, err); err != nil || l.Adopt(free) {
		return proof, err
	}
	s := New(l, l.Given.Routes)
	if free.Best != nil {
		s.starts = append(s.starts, free.Best.Routes)
	}
	if proof != nil {
		proof.Relaxed = true
		if capped := s.routeProven(l, l.Given.Capacity, free.Best.Routes, settings.Gap); capped.Routes != nil {
			proof.Bound, proof.Flows = max(proof.Bound, l.Delay(capped.Bound, l.Rates)), open.Flows(l.Network, capped.Routes, l.Rates)
			routes := s.allowed(capped.Routes)
			if v := l.Check(indexed.Design{Capacity: l.Given.Capacity, Routes: routes}); v.Meets(l.Goal) && l.Keep(v) && v.Missed == 0 && !l.SinglePath {
				return proof, nil
			}
			s.starts = append(s.starts, routes)
		}
	}
	_, err = s.Search(l, given)
	return proof, err
}
