// Package windows is the search for the virtual channels' windows, or for admission limits.
package windows

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Limit is an optimize.Limit.
type Limit struct {
	Kind, ID      string
	Before, After int
}

const (
	// maxLimit is the largest window or limit that is tried.
	maxLimit = 10_000
	// leastGain is the share of a demand's throughput that one more of its limit must bring. It makes
	// the search end where throughput only creeps up to the offered rate.
	leastGain = 1e-4
	// gridWork is the seconds, and gridPoints the solutions, within which all limits are tried together.
	gridWork, gridPoints = 3, 2500
)

type search struct {
	*checkpoint.Loop
	given   *problem.Problem
	limits  []Limit
	demands []int // whose windows they are, if they are windows
	best    []int
	tried   map[string]bool
	work    float64 // of the last solution
}

// Search leaves in the loop the best limits that it finds, and lists them. The loop's best design
// must be the given one.
func Search(l *checkpoint.Loop) []Limit {
	given := newSearch(l)
	l.Best.Handicap = given.handicap(given.best)
	l.Rehearse(func(l *checkpoint.Loop) { newSearch(l).run() })
	for i, limit := range newSearch(l).best {
		given.limits[i].After = limit
	}
	return given.limits
}

// newSearch starts from the limits of the loop's best design.
func newSearch(l *checkpoint.Loop) *search {
	s := &search{Loop: l, given: l.Problem, tried: map[string]bool{}}
	s.list(l.Best.Problem)
	s.tried[fmt.Sprint(s.best)] = true
	return s
}

func (s *search) run() {
	// No step looks at the delay bound before some limits meet it. So the least delay that is found is
	// found again when that is asked for.
	if !s.Best.Meets(s.Goal) {
		s.climb()
		s.searchGrid()
	}
	if s.Best.Meets(s.Goal) {
		s.followOpenChains()
		for s.climb(); s.searchGrid(); {
			s.climb()
		}
	}
}

func (s *search) list(p *problem.Problem) {
	add := func(kind, id string, limit int) {
		if limit > 0 {
			s.best, s.limits = append(s.best, limit), append(s.limits, Limit{kind, id, limit, limit})
		}
	}
	for k, d := range p.Demands {
		if add("window", d.ID, d.Window); d.Window > 0 {
			s.demands = append(s.demands, k)
		}
	}
	add("total", "", p.Admission.Total)
	for _, name := range slices.Sorted(maps.Keys(p.Admission.Groups)) {
		add("group", name, p.Admission.Groups[name])
	}
}

// under returns the problem under other limits.
func (s *search) under(limits []int) *problem.Problem {
	p := s.given.Variant()
	for i, limit := range limits {
		switch l := s.limits[i]; l.Kind {
		case "window":
			p.Demands[s.demands[i]].Window = limit
		case "group":
			p.Admission.Groups[l.ID] = limit
		default:
			p.Admission.Total = limit
		}
	}
	return p
}

// toll returns the gain in the logarithm of the objective that one more of a limit must bring.
func (s *search) toll(limit int) float64 {
	if !s.Closed {
		return leastGain / float64(len(s.limits))
	}
	return leastGain * s.Rates[s.demands[limit]] / floats.Sum(s.Rates)
}

func (s *search) handicap(limits []int) (sum float64) {
	for i, limit := range limits {
		sum += s.toll(i) * float64(limit)
	}
	return sum
}

// try judges some limits, and keeps them if they are the best so far.
func (s *search) try(limits []int) bool {
	if s.Done() {
		return false
	}
	key := fmt.Sprint(limits)
	if s.Judge.Work += 1e-7 * float64(len(limits)); s.tried[key] || slices.Min(limits) < 1 || slices.Max(limits) > max(maxLimit, slices.Max(s.best)) {
		return false
	}
	before := s.Judge.Work
	s.tried[key], s.Problem = true, s.under(limits)
	v := s.Check(s.Given)
	if s.Problem, s.work = s.given, s.Judge.Work-before; v == nil {
		return false
	}
	if v.Handicap = s.handicap(limits); !s.Keep(v) {
		return false
	}
	s.best = slices.Clone(limits)
	return true
}

// climb changes all limits at once, then one, then two, for as long as any such move gains.
func (s *search) climb() {
	// move takes a step, and if that gains ever longer ones the same way.
	move := func(change func(limits []int, step int)) (gained bool) {
		for step := 1; ; step *= 2 {
			limits := slices.Clone(s.best)
			if change(limits, step); !s.try(limits) {
				return gained
			}
			gained = true
		}
	}
	s.try(slices.Repeat([]int{1}, len(s.best)))
	for gained := true; gained && !s.Done(); {
		gained = false
		for _, way := range []int{1, -1} {
			gained = move(func(limits []int, step int) {
				for i := range limits {
					limits[i] = max(limits[i]+way*step, 1)
				}
			}) || gained
		}
		if s.Best.Sampled() && len(s.best) > 1 { // one limit's effect is lost in a sample's noise
			continue
		}
		for i := 0; i < 2*len(s.best) && !s.Done(); i++ {
			gained = move(func(limits []int, step int) { limits[i/2] += step * (1 - 2*(i%2)) }) || gained
		}
		for i := 0; i < len(s.best) && !gained; i++ {
			for other := 0; other < len(s.best) && !s.Done(); other++ {
				for _, by := range [][2]int{{1, -1}, {1, 1}, {-1, -1}, {2, -1}, {1, -2}} {
					gained = move(func(limits []int, step int) { limits[i] += by[0] * step; limits[other] += by[1] * step }) || gained
				}
			}
		}
	}
}

// searchGrid tries every combination of limits, each from 1 to past its best, if those are few. It
// reports whether that gained.
func (s *search) searchGrid() (gained bool) {
	const widest, past = 50, 2 // the side that is tried first; how far every side goes beyond the best
	sides, limits := make([]int, len(s.best)), make([]int, len(s.best))
	for side := widest; side > 0; side-- {
		points := 1.0
		for i, limit := range s.best {
			sides[i] = max(side, limit+past)
			points *= float64(sides[i])
		}
		if points > s.Effort*min(gridPoints, gridWork/s.work) {
			continue
		}
		for point := range int(points) {
			for i, side := range sides {
				limits[i], point = 1+point%side, point/side
			}
			gained = s.try(limits) || gained
		}
		break
	}
	return gained
}
