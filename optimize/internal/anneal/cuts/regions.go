package cuts

import (
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/optimize/internal/work"
)

// On a large network the cuts never become complete: there is always another cheap choice that they miss. Among a
// few neighbouring links they soon do. So most of the work goes to one region at a time, while the
// others keep the best.

const (
	// wholeShare is the share of the work that a large network is searched as a whole, for a start.
	wholeShare = 0.2
	// smallestRegion is in links. A network of less than twice that is one region.
	smallestRegion = 10
	// regionWalk is the work of a walk for each link of its region, and regionWalks the most walks in one region.
	regionWalk, regionWalks = 25 * work.Microsecond, 40
)

// improveRegions searches regions until the work is spent. They grow whenever many in a row have gained nothing.
func (s *search) improveRegions(w *walker) {
	all := s.table.priced
	for size, fruitless := smallestRegion, 0; !s.done(); fruitless++ {
		s.meter.Report()
		before := s.cost
		s.table.priced = s.region(w.rng, all, size)
		w.set(s.best)
		for walks := 0; walks < regionWalks && !s.done(); walks++ {
			end := w.anneal(regionWalk * float64(size))
			if end == nil || !s.cheaper(end) {
				break
			}
			s.complete(w, end)
		}
		if s.cost < before {
			size, fruitless = smallestRegion, 0
		} else if fruitless*size > 4*len(all) { // each link has been in about four of them
			size = min(size+size/4, len(all))
			fruitless = 0
		}
	}
	s.table.priced = all
}

// region returns about so many of some links: those between the nodes of a set that grows at random.
func (s *search) region(rng *rand.Rand, links []int, size int) (region []int) {
	inside := map[int32]bool{}
	for len(region) < size {
		border := slices.DeleteFunc(slices.Clone(links), func(i int) bool {
			return inside[s.Ends[i][0]] == inside[s.Ends[i][1]]
		})
		if len(border) == 0 {
			border = links
		}
		ends := s.Ends[border[rng.IntN(len(border))]]
		inside[ends[0]], inside[ends[1]] = true, true
		region = slices.DeleteFunc(slices.Clone(links), func(i int) bool {
			return !inside[s.Ends[i][0]] || !inside[s.Ends[i][1]]
		})
		s.meter.Add(40 * float64(len(links)))
	}
	return region
}
