package scenario

import (
	"cmp"

	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Causes returns, by link, the scenario that a design would fail in if that link had the smaller capacity, or nil if
// there is none.
//
// A link that was bought for less delay draws traffic, and so looks needed on the design's own routes. Unless the
// design is known to buy only for the ceilings, a scenario therefore counts only if moving that traffic does not help.
func (s *Set) Causes(m *work.Meter, loads *Loads, d design.Design, smaller []float64, onlyCeilings bool) []*Place {
	causes := make([]*Place, len(s.Links))
	doubted := !onlyCeilings && s.Routes != problem.GivenRoutes
	m.Team(len(causes)).Run(func(i int, member *work.Meter) {
		intact := loads.Intact[i].Rate / cmp.Or(s.Ceiling, 1)
		failed := loads.Failed[i].Rate / cmp.Or(s.FailureCeiling, 1)
		if smaller[i] >= d.Capacity[i] || max(intact, failed) <= smaller[i] {
			return
		}
		shrunk := d.WithLink(i, smaller[i])
		background := 0.0 // which no route moves
		for _, channel := range s.ChannelsOf(i) {
			background = max(background, channel.Sent(0))
		}
		if doubted && background <= smaller[i]*cmp.Or(s.Ceiling, 1) && !m.Late() {
			if smaller[i] == 0 && s.doesWithout(member, shrunk) {
				return
			}
			if intact > smaller[i] && s.Routes.Free() && s.Solver(member, Place{Failure: -1}, shrunk.Capacity).Fit() {
				intact = 0
			}
		}
		switch {
		case intact > smaller[i] && (intact >= failed || s.ReroutesFreely()):
			causes[i] = &loads.Intact[i].Place
		case failed <= smaller[i]:
		case s.ReroutesByWeight():
			causes[i] = &loads.Failed[i].Place
		default:
			for _, at := range append([]Place{loads.Failed[i].Place}, s.failuresOf(d)...) {
				if !m.Late() && !s.Solver(member, at, shrunk.Capacity).Fit() {
					causes[i] = &at
					return
				}
			}
		}
	})
	return causes
}

// doesWithout reports whether a design keeps the ceilings once its traffic has left the links that it does not build.
func (s *Set) doesWithout(m *work.Meter, d design.Design) bool {
	var unbuilt Failure
	for link := range d.Capacity {
		if !d.Built(link) {
			unbuilt.Links = append(unbuilt.Links, link)
		}
	}
	d.Routes = Rerouted(s.Under(d), d.Design, unbuilt)
	for _, r := range d.Routes {
		if !r.Routed() {
			return false
		}
	}
	if s.Overload(s.IntactLoads(m, d.Routes), d.Capacity) > 0 {
		return false
	}
	return s.Overload(s.loads(m, d, s.ReroutesFreely()), d.Capacity) == 0
}
