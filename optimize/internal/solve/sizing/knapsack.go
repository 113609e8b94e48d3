package sizing

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/tolerance"
)

// maxStates bounds the dynamic programme's list.
const maxStates = 200_000

// A change moves one listed link away from its choice in the relaxation. Its regret
// is what that adds to the bound.
type change struct {
	link                        int
	point                       Point
	resource, objective, regret float64
}

// A state is a set of changes, with their sums.
type state struct {
	resource, objective, regret float64
	last                        int32 // into the trail, or -1
}

type line struct{ height, slope float64 }

type step struct {
	change *change
	before int32
}

// A knapsack chooses the listed links' tiers. Any assignment's objective is at least
// the bound plus its regrets, so only changes of small regret can matter.
type knapsack struct {
	*search
	relaxation
	centre []Point // by link: the choices at the multiplier
	sum    Outcome // of the listed ones
	trail  []step
	// cuts are lines under the curves' objective, as a function of their resource.
	cuts []line
}

// closeGap searches for the optimum, and returns the best lower bound that it proves.
// It allows ever more regret, so that cheap passes shrink the gap for the dear ones.
func (s *search) closeGap(r relaxation) float64 {
	_, bound := s.sizeCurves(r.within)
	if len(s.listed) == 0 {
		return bound
	}
	k := knapsack{search: s, relaxation: r, centre: make([]Point, len(s.links))}
	k.choose(k.centre, s.listed, r.multiplier)
	k.sum = s.total(k.centre, s.listed)
	proven := r.bound
	for allowed := (s.objective - r.bound) / 64; ; allowed *= 3 {
		allowed = min(allowed, s.objective-r.bound)
		states, complete := k.explore(allowed)
		open := k.complete(states)
		if complete {
			proven = max(proven, min(r.bound+allowed, open, s.objective))
		}
		if allowed >= s.objective-r.bound || !complete || s.meter.Done() {
			return proven
		}
	}
}

// changes lists, for each link that has any, the changes with less than this regret.
// The links come in the order of their least.
func (k *knapsack) changes(allowed float64) (all [][]change) {
	at := k.price(k.relaxation.multiplier)
	perValue := 1.0 // regret per unit of Value
	if k.LeastCost {
		perValue = k.relaxation.multiplier
	}
	for _, i := range k.listed {
		var list []change
		from := k.centre[i]
		limit := from.Value(at) + allowed/perValue
		add := func(p Point) {
			if p.Capacity != from.Capacity && p.Value(at) < limit {
				list = append(list, change{
					link:      i,
					point:     p,
					resource:  k.resource(p.Outcome) - k.resource(from.Outcome),
					objective: k.Objective(p.Outcome) - k.Objective(from.Outcome),
					regret:    max(p.Value(at)-from.Value(at), 0) * perValue,
				})
			}
		}
		add(k.links[i].base())
		need, weight := k.links[i].needAndWeight()
		k.links[i].scanTiers(at, need, weight, &limit, add)
		slices.SortFunc(list, func(a, b change) int { return cmp.Compare(a.regret, b.regret) })
		if list != nil {
			all = append(all, list)
		}
	}
	k.meter.Add(100 * float64(len(k.listed)))
	slices.SortStableFunc(all, func(a, b []change) int { return cmp.Compare(a[0].regret, b[0].regret) })
	return all
}

// explore returns the sets of changes, with less than this regret in all, that no
// other beats in both resource and objective. It reports whether it found them all.
func (k *knapsack) explore(allowed float64) (states []state, complete bool) {
	k.trail = k.trail[:0]
	states = []state{{last: -1}}
	var before, moved, merged []state
	for _, changes := range k.changes(allowed) {
		before = before[:0]
		for _, s := range states {
			if s.regret+changes[0].regret < allowed {
				before = append(before, s)
			}
		}
		for i := range changes {
			c := &changes[i]
			moved = moved[:0]
			for _, s := range before {
				if s.regret+c.regret < allowed {
					moved = append(moved, state{
						resource:  s.resource + c.resource,
						objective: s.objective + c.objective,
						regret:    s.regret + c.regret,
						last:      s.last,
					})
				}
			}
			merged = k.merge(merged[:0], states, moved, c)
			states, merged = merged, states
			k.meter.Add(6 * float64(len(states)+len(before)))
			if len(states) > maxStates || k.meter.Spent() > k.most || k.meter.Late() {
				return states, false
			}
		}
	}
	return states, true
}

// merge appends to out the states of two lists, each sorted by resource, that no
// other dominates. Those from moved have just had the change c.
func (k *knapsack) merge(out, kept, moved []state, c *change) []state {
	tie := 1e-14 * k.limit()
	for len(kept)+len(moved) > 0 {
		var next state
		fresh := len(kept) == 0 || len(moved) > 0 && moved[0].resource < kept[0].resource
		if fresh {
			next = moved[0]
			moved = moved[1:]
		} else {
			next = kept[0]
			kept = kept[1:]
		}
		n := len(out)
		if n > 0 && next.objective >= out[n-1].objective {
			continue
		}
		if n > 0 && next.resource <= out[n-1].resource+tie {
			out = out[:n-1]
		}
		if fresh {
			k.trail = append(k.trail, step{c, next.last})
			next.last = int32(len(k.trail) - 1)
		}
		out = append(out, next)
	}
	return out
}

// complete sizes the curves for the most promising states, and offers the results.
// It returns a lower bound on the objective of all states.
func (k *knapsack) complete(states []state) float64 {
	spare := tolerance.Widen(k.limit()) - k.resource(k.sum)
	least := math.Inf(1)
	for first := true; ; first = false {
		best := -1
		lowest := math.Inf(1)
		for i, s := range states {
			if s.resource > spare {
				break
			}
			bound := 0.0
			for _, cut := range k.cuts {
				bound = max(bound, cut.height-cut.slope*(spare-s.resource))
			}
			bound = max(bound+k.Objective(k.sum)+s.objective, k.bound+s.regret)
			if bound < lowest {
				best = i
				lowest = bound
			}
		}
		k.meter.Add(float64(len(states) * (2 + len(k.cuts))))
		if lowest >= k.objective*(1-optimal) || !first && k.meter.Done() {
			return min(least, lowest)
		}
		s := states[best]
		points := slices.Clone(k.centre)
		for i := s.last; i >= 0; i = k.trail[i].before {
			points[k.trail[i].change.link] = k.trail[i].change.point
		}
		r, bound := k.sizeCurves(points)
		least = min(least, k.Objective(k.sum)+s.objective+bound)
		if r.within == nil {
			states = states[:best] // the others leave the curves even less
			continue
		}
		k.cuts = append(k.cuts, line{r.bound + r.multiplier*(spare-s.resource), r.multiplier})
		states = slices.Delete(states, best, best+1)
	}
}
