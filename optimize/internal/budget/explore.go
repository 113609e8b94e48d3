package budget

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/search"
	"github.com/netopt/netopt/optimize/internal/work"
)

const (
	// precision is the share of the least budget to which it is found. Each digit costs a search.
	precision = 1e-5
	// Until the bound lies between two budgets, they move by a factor that starts short, since the first guess is
	// mostly good, and is squared each time.
	firstStride, longestStride = 1.1, 10
	// mostPoints ends the search on a staircase of very many steps.
	mostPoints = 80
	// thoroughWork is that for which each budget gets a whole search, and dips in the delay are looked for. After it a
	// budget gets hastyEffort, and relies on its neighbours' designs.
	thoroughWork, hastyEffort = 5 * work.Second, 0.15
	// secondLookWork is that within which an open design is tried again as a budget. That mends an unlucky search on a
	// small network, and leaves a large one its time.
	secondLookWork = work.Second
	// pointShare is the most of the time left that one budget gets.
	pointShare = 0.15
)

// An explorer maps what budgets buy, for an incumbent whose goal is the least cost within a mean delay.
type explorer struct {
	*evaluate.Incumbent
	search *search.Search
	given  *evaluate.Evaluation
	// whole is the meter of all work for the goal, and own that of the explorer's.
	whole, own *work.Meter

	points []Point // by rising budget
	stride float64
	// stalled says that the last budget bought nothing that a smaller one had not.
	stalled bool
	// lastMet and streak tell on which side of the bound the last budgets fell, and how many in a row.
	lastMet bool
	streak  int
}

func newExplorer(
	m *work.Meter, s *search.Search, in *evaluate.Incumbent, given *evaluate.Evaluation, stride float64,
) *explorer {
	return &explorer{Incumbent: in, search: s, given: given, whole: m, own: m.Share(1), stride: stride}
}

// run tries budgets, from a first one, for as long as one may give a better design.
func (e *explorer) run(budget float64) {
	for more := true; more && len(e.points) < mostPoints && !e.own.Late(); {
		if !e.Throttles() && e.whole.Spent() >= secondLookWork*e.search.Effort() {
			return
		}
		e.try(budget)
		if e.Best.Feasible() {
			budget, more = e.justBelow()
		} else {
			budget, more = e.above()
		}
		if !more && e.Throttles() && e.thorough() {
			budget, more = e.dip()
		}
	}
}

func (e *explorer) thorough() bool { return e.own.Spent() < thoroughWork*e.search.Effort() }

// try asks the search for one budget.
func (e *explorer) try(budget float64) {
	i, _ := slices.BinarySearchFunc(e.points, budget, func(p Point, budget float64) int {
		return cmp.Compare(p.Budget, budget)
	})
	// A thorough search is the very one that this budget would get from a user.
	request := search.Request{
		Goal:   problem.Within(budget),
		Share:  1,
		Near:   []*evaluate.Evaluation{e.given},
		Parent: e.Incumbent,
	}
	if !e.thorough() {
		request.Share = hastyEffort
		request.Near = append(request.Near, e.Best)
		for _, p := range e.points[max(i-1, 0):min(i+1, len(e.points))] {
			request.Near = append(request.Near, p.Evaluation)
		}
	}
	r, err := e.search.Run(e.own.Share(pointShare), request)
	if dear, ok := errors.AsType[*problem.TooDear](err); ok && dear.Enough > budget {
		e.points = slices.Insert(e.points, 0, Point{Budget: budget})
		if !slices.ContainsFunc(e.points, func(p Point) bool {
			return p.Evaluation != nil && p.Budget <= dear.Enough
		}) {
			e.try(dear.Enough)
		}
		return
	}
	point := Point{Budget: budget}
	if err == nil {
		point.Evaluation = r.Best
	}
	e.stalled = i > 0 && e.points[i-1].Evaluation != nil && err == nil && point.Cost <= e.points[i-1].Budget
	e.points = slices.Insert(e.points, i, point)
	if met := e.Rescore(point.Evaluation).Feasible(); met != e.lastMet {
		e.lastMet = met
		e.streak = 0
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
	plenty := generous(e.Problem)
	top := e.points[len(e.points)-1]
	i := slices.IndexFunc(e.points, func(p Point) bool {
		return p.Evaluation != nil && p.Budget >= top.Budget/(1.5*longestStride)
	})
	if i >= 0 && top.Evaluation != nil {
		tenth := e.points[i]
		if top.Budget >= max(plenty, 0.9*longestStride*tenth.Budget) && top.Delay > (1-gain)*tenth.Delay {
			return 0, false
		}
	}
	budget = cmp.Or(top.Budget*e.lengthen(), plenty)
	return budget, plenty > 0 && !math.IsInf(budget, 1)
}

// justBelow returns a budget between the cheapest design that meets the bound and the next lower budget that was tried,
// unless those are as good as equal.
func (e *explorer) justBelow() (budget float64, more bool) {
	best := e.Best
	top := best.Cost * (1 - max(precision, best.DelayError/best.Delay))
	below := 0
	for below < len(e.points) && e.points[below].Budget < best.Cost {
		below++
	}
	if below == 0 {
		if e.stride == longestStride && e.streak > 2 {
			return 0, best.Cost > 0
		}
		return best.Cost / e.lengthen(), best.Cost > 0
	}
	low := e.points[below-1]
	switch {
	case low.Budget >= top || low.Evaluation == nil && below == 1:
		return 0, false
	case e.stalled: // on a staircase, the next step down may be the one that misses
		return top, true
	}
	// The secant on logarithms, kept off the ends, with a halving where it keeps to one side.
	share := 0.5
	if low.Evaluation != nil && e.streak < 3 && low.SureDelay() > best.SureDelay() {
		secant := math.Log(low.SureDelay()/e.Goal.MaxDelay) / math.Log(low.SureDelay()/best.SureDelay())
		share = min(max(secant, 0.02), 0.98)
	}
	from := max(low.Budget, top/longestStride)
	return min(from*math.Pow(best.Cost/from, share), top), true
}

// dip returns a budget in the widest gap where the delay may dip below the bound or, if nothing meets that, below the
// least found. Within a gap power is at most that of its upper end, so delay can only be less by as much as throughput
// is.
func (e *explorer) dip() (budget float64, more bool) {
	const (
		narrowest = 1.01 // the least ratio of a gap's ends
		far       = 3    // where both ends have so many times the delay, a dip is not looked for
	)
	if e.Best == nil {
		return 0, false
	}
	target := e.Best.SureDelay() * (1 - 1e-3)
	mostCost := math.Inf(1)
	if e.Best.Feasible() {
		target = e.Goal.MaxDelay
		mostCost = e.Best.Cost
	}
	if first := e.points[0]; first.Evaluation != nil && first.Cost > 0 {
		return 0, true
	}
	widest := narrowest
	for i, high := range e.points[1:] {
		low := e.points[i]
		if low.Evaluation == nil || high.Evaluation == nil {
			continue
		}
		if min(low.Delay, high.Delay) > far*target || low.Power*low.Delay/high.Power > target {
			continue
		}
		top := min(high.Cost, mostCost)
		from := max(low.Budget, top/longestStride)
		if top/from <= widest {
			continue
		}
		widest = top / from
		budget = math.Sqrt(from * top)
		if high.Cost < high.Budget*(1-precision) { // a step of a staircase
			budget = top * (1 - precision)
		}
	}
	return budget, widest > narrowest
}
