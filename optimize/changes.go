package optimize

import (
	"slices"

	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// addChanges lists how a design's weights and waypoints differ from the network's own.
func (j *job) addChanges(before *problem.Problem, d design.Design) {
	after := before.Under(d)
	j.Changes = []Change{}
	for i := range after.Links {
		if was, is := before.Weight(i), after.Weight(i); was != is {
			j.Changes = append(j.Changes, Change{Link: after.Links[i].ID, Before: was, After: is})
		}
	}
	routed := 0
	for k := range after.Demands {
		if was, is := before.Demands[k].Waypoints, after.Demands[k].Waypoints; !slices.Equal(was, is) {
			j.Changes = append(j.Changes, Change{
				Demand:          after.Demands[k].ID,
				Waypoints:       append([]string{}, is...),
				WaypointsBefore: slices.Clone(was),
			})
		}
		if before.CameRouted(k) {
			routed++
		}
	}
	if routed > 0 {
		j.note("the routes of %s are dropped: all now follow the links' weights", words.Count(routed, "demand"))
	}
}
