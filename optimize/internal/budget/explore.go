package budget

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/problem"
)

const (
	// precision is the share of the least budget to which it is found. Each digit costs a search.
	precision = 1e-5
	// Until the bound lies between two budgets, they move by a factor that starts short, since the
	// first guess is mostly good, and is squared each time.
	firstStride, longestStride = 1.1, 10
	// mostPoints ends the search on a staircase of very many steps.
	mostPoints = 80
	// thoroughWork is the seconds for which each budget gets a whole search, and dips in the delay
	// are looked for. After that a budget gets hastyEffort, and relies on its neighbours' designs.
	thoroughWork, hastyEffort = 5, 0.15
	// secondLookWork is the seconds within which an open design is tried again as a budget. That
	// mends an unlucky search on a small network, and leaves a large one its time.
	secondLookWork = 1
)

// An explorer maps what budgets buy.
type explorer struct {
	*checkpoint.Loop
	search Search
	given  *checkpoint.Verdict
	points []Point // by rising budget
	stride float64
	start  float64 // the judge's work
	// stalled says that the last budget bought nothing that a smaller one had not.
	stalled bool
	// lastMet and streak tell on which side of the bound the last budgets fell, and how many in a row.
	lastMet bool
	streak  int
}

// explore tries budgets, from a first one, for as long as one may give the loop a better design.
func explore(l *checkpoint.Loop, search Search, given *checkpoint.Verdict, budget, stride float64) {
	e := &explorer{Loop: l, search: search, given: given, stride: stride, start: l.Judge.Work}
	for more := true; more && len(e.points) < mostPoints && !l.Stopped() && (l.Closed || l.Judge.Work < secondLookWork*l.Effort); {
		e.try(budget)
		if l.Best.Meets(l.Goal) {
			budget, more = e.justBelow()
		} else {
			budget, more = e.above()
		}
		if !more && l.Closed && e.thorough() {
			budget, more = e.dip()
		}
	}
}

func (e *explorer) thorough() bool { return e.Judge.Work-e.start < thoroughWork*e.Effort }

// try asks the search for one budget.
func (e *explorer) try(budget float64) {
	i, _ := slices.BinarySearchFunc(e.points, budget, func(p Point, budget float64) int { return cmp.Compare(p.Budget, budget) })
	// A thorough search is the very one that this budget would get from a user.
	near, share := []*checkpoint.Verdict{e.given}, 1.0
	if !e.thorough() {
		near, share = append(near, e.Best), hastyEffort
		for _, p := range e.points[max(i-1, 0):min(i+1, len(e.points))] {
			near = append(near, p.Verdict)
		}
	}
	branch := e.Branch(problem.Within(budget), share)
	_, err := e.search(branch, near...)
	if dear, ok := errors.AsType[*problem.TooDear](err); ok && dear.Enough > budget {
		e.points = append([]Point{{Budget: budget}}, e.points...)
		if !slices.ContainsFunc(e.points, func(p Point) bool { return p.Verdict != nil && p.Budget <= dear.Enough }) {
			e.try(dear.Enough)
		}
		return
	}
	e.stalled = i > 0 && e.points[i-1].Verdict != nil && branch.Best != nil && branch.Best.Cost <= e.points[i-1].Budget
	e.points = slices.Insert(e.points, i, Point{budget, branch.Best})
	if met := branch.Best.Meets(e.Goal); met != e.lastMet {
		e.lastMet, e.streak = met, 0
	}
	e.streak++
}

// lengthen returns the stride, and makes the next one longer.
func (e *explorer) lengthen() float64 {
	stride := e.stride
	e.stride = min(stride*stride, longestStride)
	return stride
}

// above returns a budget beyond all that were tried, unless more money has stopped helping.
func (e *explorer) above() (budget float64, more bool) {
	const gain = 1e-4 // the least share of the delay that a tenfold budget must save
	top := e.points[len(e.points)-1]
	i := slices.IndexFunc(e.points, func(p Point) bool { return p.Verdict != nil && p.Budget >= top.Budget/(1.5*longestStride) })
	if i >= 0 && top.Verdict != nil && top.Budget >= max(generous(e.Problem), 0.9*longestStride*e.points[i].Budget) && top.Delay > (1-gain)*e.points[i].Delay {
		return 0, false
	}
	return cmp.Or(top.Budget*e.lengthen(), generous(e.Problem)), generous(e.Problem) > 0
}

// justBelow returns a budget between the cheapest design that meets the bound and the next lower
// budget that was tried, unless those are as good as equal.
func (e *explorer) justBelow() (budget float64, more bool) {
	top := e.Best.Cost * (1 - max(precision, e.Best.DelayError/e.Best.Delay))
	above := slices.IndexFunc(append(slices.Clip(e.points), Point{Budget: math.Inf(1)}), func(p Point) bool { return p.Budget >= e.Best.Cost })
	if above == 0 {
		if e.stride == longestStride && e.streak > 2 {
			return 0, e.Best.Cost > 0
		}
		return e.Best.Cost / e.lengthen(), e.Best.Cost > 0
	}
	low := e.points[above-1]
	switch {
	case low.Budget >= top || low.Verdict == nil && above == 1:
		return 0, false
	case e.stalled: // on a staircase, the next step down may be the one that misses
		return top, true
	}
	// The secant on logarithms, kept off the ends, with a halving where it keeps to one side.
	share := 0.5
	if low.Verdict != nil && e.streak < 3 {
		share = min(max(math.Log(low.SureDelay()/e.Goal.MaxDelay)/math.Log(low.SureDelay()/e.Best.SureDelay()), 0.02), 0.98)
	}
	from := max(low.Budget, top/longestStride)
	return min(from*math.Pow(e.Best.Cost/from, share), top), true
}

// dip returns a budget in the widest gap where the delay may dip below the bound or, if nothing
// meets that, below the least found. Within a gap power is at most that of its upper end, so delay
// can only be less by as much as throughput is.
func (e *explorer) dip() (budget float64, more bool) {
	// narrowest is the least ratio of a gap's ends. Where both ends have far times the delay, a dip is not looked for.
	const narrowest, far = 1.01, 3
	if e.Best == nil {
		return 0, false
	}
	target, ceiling, widest := e.Best.SureDelay()*(1-1e-3), math.Inf(1), narrowest
	if e.Best.Meets(e.Goal) {
		target, ceiling = e.Goal.MaxDelay, e.Best.Cost
	}
	if first := e.points[0]; first.Verdict != nil && first.Cost > 0 {
		return 0, true
	}
	for i, high := range e.points[1:] {
		low := e.points[i]
		if low.Verdict == nil || high.Verdict == nil || min(low.Delay, high.Delay) > far*target || low.Power*low.Delay/high.Power > target {
			continue
		}
		top := min(high.Cost, ceiling)
		if from := max(low.Budget, top/longestStride); top/from > widest {
			if budget, widest = math.Sqrt(from*top), top/from; high.Cost < high.Budget*(1-precision) { // a step of a staircase
				budget = top * (1 - precision)
			}
		}
	}
	return budget, widest > narrowest
}
