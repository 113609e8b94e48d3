package bound

import (
	"math"

	"github.com/netopt/netopt/internal/price"
)

// A link chooses the capacity whose cost, less its channels' profits, is least.
//
// That is not convex in the capacity, so the link branches on ranges of it. Over a range, a concave function
// lies below: the cost or a line under it, less the channels' mostProfit. So the two ends bound the range.
type link struct {
	*price.Tariff
	// auctions holds one for each traffic and channel.
	auctions []auction
	fillings []filling // of the last capacity tried
	// least is the capacity that the background load needs.
	least float64
	// choice is the best so far, and floor a value that no capacity stays below.
	choice
	floor float64
	// tolerance is the loss of value that is not worth a branch.
	tolerance float64
	tries     int
}

type choice struct{ capacity, cost, value float64 }

// choose finds the best capacity that costs no more than most. If none carries the background load, the
// floor is infinite.
func (l *link) choose(most float64) {
	last := l.capacity
	l.choice = choice{value: math.Inf(1)}
	l.floor = math.Inf(1)
	if l.least <= l.Base {
		l.try(l.Base, 0)
	}
	if last > l.Base { // mostly it is still the best, and saves branches
		if cost, _ := l.Cost(last); cost <= most {
			l.try(last, cost)
		}
	}
	allGains := 0.0
	for i := range l.auctions {
		allGains += l.auctions[i].gains[len(l.auctions[i].bids)]
	}
	if variable := min(most, allGains+l.value) - l.Fixed; variable >= 0 && l.Kind == price.Listed {
		l.branchOnTiers(max(l.Tier(l.least), 1), l.highestTier(variable))
	} else if variable >= 0 && l.Kind == price.Curve {
		lo := max(l.least-l.Base, 0)
		hi := l.Buys(variable)
		if lo <= hi {
			l.branchOnCurve(lo, hi, maxDepth)
		}
	}
	l.floor = min(l.floor, l.value)
}

// highestTier returns the last that adds no more than this cost to the fixed one.
func (l *link) highestTier(variable float64) int {
	lo := 0
	hi := l.Tiers() - 1
	if l.UnitCost > 0 {
		hi = min(l.Above(variable/l.UnitCost), hi)
	}
	for lo < hi {
		if middle := (lo + hi + 1) / 2; l.At(middle).Cost <= variable*(1+1e-12) {
			lo = middle
		} else {
			hi = middle - 1
		}
	}
	return lo
}

// try fills the channels at a capacity, and returns their profit.
func (l *link) try(capacity, cost float64) (profit float64) {
	for i := range l.auctions {
		l.fillings[i] = l.auctions[i].fill(capacity)
		profit += l.fillings[i].profit
	}
	l.tries++
	if cost-profit < l.value {
		l.choice = choice{capacity: capacity, cost: cost, value: cost - profit}
	}
	return profit
}

func (l *link) mostProfit(capacity float64) (profit float64) {
	for i := range l.auctions {
		profit += l.auctions[i].mostProfit(l.fillings[i], capacity)
	}
	return profit
}

// settles reports whether a range with this bound needs no branch.
func (l *link) settles(bound float64) bool {
	if bound < l.value-l.tolerance {
		return false
	}
	l.floor = min(l.floor, bound)
	return true
}

func (l *link) branchOnTiers(lo, hi int) {
	if lo > hi {
		return
	}
	middle := (lo + hi) / 2
	capacity, cost := l.Step(middle)
	profit := l.try(capacity, cost)
	if lo == hi {
		return
	}
	// Two lines lie under the cost of a range: that of the least price for a bit/s, and the cost of its lowest tier.
	line := func(capacity float64) float64 { return l.Fixed + l.UnitCost*(capacity-l.Base) }
	bottom, cheapest := l.Step(lo)
	top, _ := l.Step(hi)
	_, next := l.Step(middle + 1)
	atMiddle := line(capacity) - profit
	atTop := l.mostProfit(top)
	below := max(min(line(bottom)-l.mostProfit(bottom), atMiddle), cheapest-profit)
	above := max(min(line(top)-atTop, atMiddle), next-atTop)
	if lo < middle && !l.settles(below) {
		l.branchOnTiers(lo, middle-1)
	}
	if !l.settles(above) {
		l.branchOnTiers(middle+1, hi)
	}
}

// maxDepth ends the branching on a curve where rounding would keep it going.
const maxDepth = 40

// branchOnCurve searches the additions from lo to hi.
func (l *link) branchOnCurve(lo, hi float64, depth int) {
	middle := (lo + hi) / 2
	variable := l.Variable(middle)
	l.try(l.Base+middle, l.Fixed+variable)
	bound := func(added float64) float64 {
		if l.Exponent >= 1 && middle > 0 { // the tangent
			return l.Fixed + variable*(1+l.Exponent*(added/middle-1)) - l.mostProfit(l.Base+added)
		}
		return l.Fixed + l.Variable(added) - l.mostProfit(l.Base+added)
	}
	below, above := bound(lo), bound(hi)
	if depth == 0 {
		l.floor = min(l.floor, below, above)
		return
	}
	if !l.settles(below) {
		l.branchOnCurve(lo, middle, depth-1)
	}
	if !l.settles(above) {
		l.branchOnCurve(middle, hi, depth-1)
	}
}
