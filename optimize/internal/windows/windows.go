// Package windows is the search for the virtual channels' windows, or for admission limits.
package windows

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Limit is an optimize.Limit.
type Limit struct {
	Kind, ID      string
	Before, After int
}

const (
	// maxLimit is the largest window or limit that is tried.
	maxLimit = 10_000
	// leastGain is the share of a demand's throughput that one more of its limit must bring. It makes the search end
	// where throughput only creeps up to the offered rate.
	leastGain = 1e-4
	// Within gridWork, and gridPoints solutions, all limits are tried together.
	gridWork, gridPoints = 3 * work.Second, 2500
)

// A tuning lists what may change.
type tuning struct {
	limits []Limit
	// demands holds those whose windows the first limits are.
	demands []int
	// tolls holds the gain in the logarithm of the objective that one more of each limit must bring.
	tolls  []float64
	effort float64
	rng    *rand.Rand
}

type search struct {
	*evaluate.Incumbent
	*tuning
	meter *work.Meter
	best  []int
	tried map[string]bool
}

// Search leaves with an incumbent the best limits that it finds, and lists them. Its best design must be the given one.
func Search(m *work.Meter, in *evaluate.Incumbent, effort float64, seed uint64) []Limit {
	t := &tuning{effort: effort, rng: rand.New(rand.NewPCG(seed, 0))}
	t.list(in)
	in.Evaluator = in.For(in.Goal)
	in.Objective = func(e *evaluate.Evaluation) design.Figure {
		objective := e.Score.Objective
		for i, limit := range t.limitsOf(e.Apply(in.Network)) {
			objective.Value *= math.Exp(t.tolls[i] * float64(limit))
		}
		return objective
	}
	in.Best = in.Rescore(in.Best)
	in.Improve(m, effort, func(m *work.Meter, in *evaluate.Incumbent) {
		s := &search{Incumbent: in, tuning: t, meter: m, best: t.limitsOf(in.Best.Apply(in.Network))}
		s.tried = map[string]bool{fmt.Sprint(s.best): true}
		s.run()
	})
	for i, limit := range t.limitsOf(in.Best.Apply(in.Network)) {
		t.limits[i].After = limit
	}
	return t.limits
}

func (t *tuning) list(in *evaluate.Incumbent) {
	add := func(kind, id string, limit int) {
		if limit > 0 {
			t.limits = append(t.limits, Limit{Kind: kind, ID: id, Before: limit})
		}
	}
	offered := floats.Sum(in.Rates)
	for k, d := range in.Demands {
		if d.Window > 0 {
			add("window", d.ID, d.Window)
			t.demands = append(t.demands, k)
			t.tolls = append(t.tolls, leastGain*in.Rates[k]/offered)
		}
	}
	add("total", "", in.Admission.Total)
	for _, name := range slices.Sorted(maps.Keys(in.Admission.Groups)) {
		add("group", name, in.Admission.Groups[name])
	}
	for len(t.tolls) < len(t.limits) {
		t.tolls = append(t.tolls, leastGain/float64(len(t.limits)))
	}
}

// limitsOf returns those of a network.
func (t *tuning) limitsOf(n *indexed.Network) []int {
	limits := make([]int, len(t.limits))
	for i, l := range t.limits {
		switch l.Kind {
		case "window":
			limits[i] = n.Demands[t.demands[i]].Window
		case "group":
			limits[i] = n.Admission.Groups[l.ID]
		default:
			limits[i] = n.Admission.Total
		}
	}
	return limits
}

// under returns the given design under other limits.
func (s *search) under(limits []int) design.Design {
	d := s.Given
	d.Windows = make([]int, len(s.Demands))
	d.Admission = &model.Admission{Groups: maps.Clone(s.Admission.Groups)}
	for i, l := range s.limits {
		switch l.Kind {
		case "window":
			d.Windows[s.demands[i]] = limits[i]
		case "group":
			d.Admission.Groups[l.ID] = limits[i]
		default:
			d.Admission.Total = limits[i]
		}
	}
	return d
}

func (s *search) run() {
	// No step looks at the bound on the mean delay before some limits meet it. So the least delay that is found is
	// found again when that is asked for.
	if s.Best.Score.Excess > 0 {
		s.climb()
		s.searchGrid()
	}
	if s.Best.Score.Excess > 0 {
		return
	}
	s.followOpenChains()
	s.climb()
	for s.searchGrid() {
		s.climb()
	}
}

// try checks some limits, and keeps them if they are the best so far.
func (s *search) try(limits []int) bool {
	if s.meter.Done() {
		return false
	}
	s.meter.Add(float64(100 * len(limits)))
	key := fmt.Sprint(limits)
	if s.tried[key] || slices.Min(limits) < 1 || slices.Max(limits) > max(maxLimit, slices.Max(s.best)) {
		return false
	}
	s.tried[key] = true
	s.meter.Report()
	if !s.Keep(s.Check(s.meter, s.under(limits))) {
		return false
	}
	s.best = slices.Clone(limits)
	return true
}

// move takes a step, and if that gains ever longer ones the same way. It reports whether any gained.
func (s *search) move(change func(limits []int, step int)) (gained bool) {
	for step := 1; ; step *= 2 {
		limits := slices.Clone(s.best)
		change(limits, step)
		if !s.try(limits) {
			return gained
		}
		gained = true
	}
}

// climb changes all limits at once, then one, then two, for as long as any such move gains.
func (s *search) climb() {
	s.try(slices.Repeat([]int{1}, len(s.best)))
	for before := (*evaluate.Evaluation)(nil); before != s.Best && !s.meter.Done(); {
		before = s.Best
		for _, way := range []int{1, -1} {
			s.move(func(limits []int, step int) {
				for i := range limits {
					limits[i] = max(limits[i]+way*step, 1)
				}
			})
		}
		if s.Best.Sampled() && len(s.best) > 1 { // one limit's effect is lost in a sample's noise
			continue
		}
		for i := 0; i < len(s.best) && !s.meter.Done(); i++ {
			s.move(func(limits []int, step int) { limits[i] += step })
			s.move(func(limits []int, step int) { limits[i] -= step })
		}
		for i := 0; i < len(s.best) && s.Best == before; i++ {
			s.movePairs(i)
		}
	}
}

// movePairs changes one limit together with each of the others.
func (s *search) movePairs(i int) {
	for other := 0; other < len(s.best) && !s.meter.Done(); other++ {
		for _, by := range [][2]int{{1, -1}, {1, 1}, {-1, -1}, {2, -1}, {1, -2}} {
			s.move(func(limits []int, step int) {
				limits[i] += by[0] * step
				limits[other] += by[1] * step
			})
		}
	}
}

// searchGrid tries every combination of limits, each from 1 to past its best, if those are few. It reports whether that
// gained.
func (s *search) searchGrid() (gained bool) {
	const (
		widest = 50 // the side that is tried first
		past   = 2  // how far every side goes beyond the best
	)
	sides := make([]int, len(s.best))
	limits := make([]int, len(s.best))
	for side := widest; side > 0; side-- {
		points := 1.0
		for i, limit := range s.best {
			sides[i] = max(side, limit+past)
			points *= float64(sides[i])
		}
		if points > s.effort*min(gridPoints, gridWork/s.Best.Work) {
			continue
		}
		for point := range int(points) {
			for i, side := range sides {
				limits[i] = 1 + point%side
				point /= side
			}
			gained = s.try(limits) || gained
		}
		break
	}
	return gained
}
