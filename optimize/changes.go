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
		was := before.Weight(i)
		is := after.Weight(i)
		if was != is {
			j.Changes = append(j.Changes, Change{Link: after.Links[i].ID, Before: was, After: is})
		}
	}
	routed := 0
	for k := range after.Demands {
		was := before.Demands[k].Waypoints
		is := after.Demands[k].Waypoints
		if !slices.Equal(was, is) {
			j.Changes = append(j.Changes, Change{
				Demand:          after.Demands[k].ID,
				Waypoints:       append([]string{}, is...),
				WaypointsBefore: slices.Clone(was),
			})
		}
		if before.CameRouted(k) && !before.IsPinned(k) {
			routed++
		}
	}
	if routed > 0 {
		j.note("the routes of %s are dropped: they now follow the links' weights", words.Count(routed, "demand"))
	}
}
