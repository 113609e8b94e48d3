package cover

// This file has the columns of a relaxation, and what each counts for in a rounded cut.

import (
	"math"

	"github.com/netopt/netopt/internal/price"
)

// A purchase is a capacity for a link. Where too many are on sale to list, a range of them has a purchase at each end.
// Each capacity in the range is then a blend of the two, which costs no more and counts for no less.
type purchase struct {
	link           int
	capacity, cost float64
	// least and most are the ends of its range, and equal to its capacity if it stands for no other.
	least, most float64
	// divisible says that any share of it is on sale, at no less than that share of its cost.
	divisible bool
}

// rangeRatio is about how many times more the upper end of a range adds than the lower.
const rangeRatio = 1.6

// addPurchases lists those of a link, as far as the known cost buys.
func (r *relaxation) addPurchases(link int) {
	t := &r.tariffs[link]
	switch {
	case r.hi[link] <= r.lo[link]:
	case t.Kind == price.Listed:
		r.addTiers(link)
	case r.lo[link] == t.Base && t.Fixed > 0:
		r.addRanges(link)
	default:
		r.addDivisible(link)
	}
}

// addRange adds the ends of a range, given a cost for each below the line between which no capacity is on sale.
func (r *relaxation) addRange(link int, ends, costs [2]float64) {
	paid, _ := r.tariffs[link].Cost(r.lo[link])
	for i, capacity := range ends {
		if i == 0 || capacity > ends[0] {
			cost := (costs[i] - paid) / r.scale
			r.purchases = append(r.purchases, purchase{
				link:     link,
				capacity: capacity,
				cost:     cost,
				least:    ends[0],
				most:     ends[1],
			})
		}
	}
}

// addTiers adds the purchases of a link with options or modules.
func (r *relaxation) addTiers(link int) {
	const exact, mostLooked = 6, 64 // tiers that get a purchase each; tiers of a range whose costs are looked at
	t := &r.tariffs[link]
	paid, _ := t.Cost(r.lo[link])
	start := t.Tier(r.lo[link]) + 1
	for first := start; first < t.Tiers(); {
		least, cost := t.Step(first)
		if least > r.hi[link] || cost-paid > r.scale {
			return
		}
		last := first
		if first >= start+exact {
			last = max(t.Tier(t.Below(min(r.lo[link]+rangeRatio*(least-r.lo[link]), t.Most()))), first)
		}
		last = min(last, t.Tiers()-1, t.Tier(r.hi[link]))
		most, _ := t.Step(last)
		// No tier costs less for each bit/s than the unit cost.
		offset := t.Fixed
		if last-first < mostLooked {
			offset = math.Inf(1)
			for tier := first; tier <= last; tier++ {
				capacity, cost := t.Step(tier)
				offset = min(offset, cost-t.UnitCost*(capacity-t.Base))
			}
		}
		line := func(capacity float64) float64 { return offset + t.UnitCost*(capacity-t.Base) }
		if first == last || line(least) < paid {
			r.addRange(link, [2]float64{least, most}, [2]float64{cost, cost})
		} else {
			r.addRange(link, [2]float64{least, most}, [2]float64{line(least), line(most)})
		}
		first = last + 1
	}
}

// addRanges adds the purchases of a link on a curve, whose fixed price is yet to be paid.
func (r *relaxation) addRanges(link int) {
	const ranges = 12
	t := &r.tariffs[link]
	added := t.Buys(r.scale) / math.Pow(rangeRatio, ranges-1)
	least := math.Nextafter(t.Base, math.Inf(1))
	for range ranges {
		most := max(t.Base+added, least)
		costs := [2]float64{t.Fixed + t.Variable(least-t.Base), t.Fixed + t.Variable(added)}
		if t.Exponent > 1 { // the tangent
			costs[1] = costs[0] + r.slopeAt(link, least)*(most-least)
		}
		r.addRange(link, [2]float64{least, most}, costs)
		least = most
		added *= rangeRatio
	}
}

// addDivisible adds the one purchase of a link on a curve that has no fixed price left to pay.
func (r *relaxation) addDivisible(link int) {
	const plenty = 1.01 // times the known cost, more than which no cheaper design spends
	t := &r.tariffs[link]
	lo := r.lo[link]
	most := t.Base + t.Buys(t.Variable(lo-t.Base)+plenty*r.scale)
	p := purchase{link: link, capacity: most, cost: plenty, least: lo, most: most, divisible: true}
	if t.Exponent > 1 { // the tangent
		p.cost = r.slopeAt(link, lo) * (most - lo) / r.scale
	}
	r.purchases = append(r.purchases, p)
}

// slopeAt returns the price of one more bit/s on a convex curve.
func (r *relaxation) slopeAt(link int, capacity float64) float64 {
	t := &r.tariffs[link]
	return t.Exponent * t.Variable(capacity-t.Base) / max(capacity-t.Base, 1e-300)
}

// A rounding turns the share of a lack that a purchase makes up into what it counts for. Its unit is the share of a
// typical purchase, or 1 for none but the cap at the whole.
type rounding struct{ unit, fraction, needed float64 }

func roundingBy(unit float64) rounding {
	needed := math.Ceil(1 / unit)
	return rounding{unit: unit, fraction: 1/unit - (needed - 1), needed: needed}
}

// of returns what a share counts for.
func (o rounding) of(share float64) float64 {
	if share >= 1 {
		return 1
	}
	units := share / o.unit
	whole := math.Floor(units)
	return min((whole+min((units-whole)/o.fraction, 1))/o.needed, 1)
}

// line returns the line through the corners of the rounding, which is nowhere below it.
func (o rounding) line(share float64) float64 { return (share/o.unit + 1 - o.fraction) / o.needed }

// share returns how much of a lack a link makes up with some capacity.
func (r *relaxation) share(l *lack, link int, capacity float64) float64 {
	return l.weights[link] * (capacity - r.lo[link]) / l.missing
}

// counts returns what a purchase counts for in a rounded cut.
func (r *relaxation) counts(l *lack, o rounding, j int) float64 {
	p := &r.purchases[j]
	if l.weights[p.link] == 0 {
		return 0
	}
	share := r.share(l, p.link, p.capacity)
	switch {
	case p.divisible:
		return share / o.unit / o.fraction / o.needed
	case p.least == p.most:
		return o.of(share)
	}
	// Both ends of a range must go by one line that is above the rounding: a level one, or that of the corners.
	if level := o.of(r.share(l, p.link, p.most)); level <= o.line(r.share(l, p.link, p.least)) {
		return level
	}
	return o.line(share)
}
