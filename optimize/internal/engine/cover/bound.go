package cover

import (
	"math"

	"github.com/netopt/netopt/internal/price"
)

// Bound returns a cost that no capacities which keep the cuts can beat, given the cost of some that do.
//
// A multiplier on each cut gives each link's capacity a worth, at which the link chooses alone. Any
// multipliers prove a bound. They follow an average of what the choices lack, as in the volume
// algorithm of Barahona and Anbil.
func (p *Problem) Bound(known, maxWork float64) float64 {
	const (
		mostRounds = 3000
		memory     = 0.93 // of the average
		// mostSurplus keeps one link that is bought far too large from swamping the average.
		mostSurplus = 5
		patience    = 20 // rounds without gain before the steps shrink
		// The bound is a difference of sums of multipliers, so large ones would leave only their rounding.
		mostMultiplier = 100 // in known costs
	)
	var proven []Cut
	for _, cut := range p.Cuts {
		if !cut.Guess {
			proven = append(proven, cut)
		}
	}
	t := newTable(p.Tariffs, p.Least)
	if t == nil {
		return 0
	}
	t.add(proven)
	most := t.mostOfUse(known)
	best, trial, direction, lack := make([]float64, len(proven)), make([]float64, len(proven)), make([]float64, len(proven)), make([]float64, len(proven))
	bound, work := t.relax(best, most, direction)
	for round, length, failures := 0, 0.1, 0; round < mostRounds && float64(round)*work < maxWork && length > 1e-5; round++ {
		norm := 0.0
		for j, d := range direction {
			if d > 0 || best[j] > 0 {
				norm += d * d
			}
		}
		if norm == 0 { // the average has lost its way, or nothing is lacking
			t.relax(best, most, direction)
			length /= 2
			continue
		}
		for j := range trial {
			trial[j] = min(max(best[j]+length*(1.02*known-bound)/norm*direction[j], 0), mostMultiplier*known)
		}
		value, _ := t.relax(trial, most, lack)
		for j := range direction {
			direction[j] = memory*direction[j] + (1-memory)*max(lack[j], -mostSurplus)
		}
		if failures++; value > bound {
			bound, best, trial, length, failures = value, trial, best, min(1.1*length, 2), 0
		} else if failures == patience {
			length, failures = 0.6*length, 0
		}
	}
	return bound
}

// mostOfUse returns, by link, a capacity that the cheapest design does not pass: one that keeps every cut
// alone, or that costs all that is known to do.
func (t *table) mostOfUse(known float64) []float64 {
	most := make([]float64, len(t.tariffs))
	for i := range most {
		tariff := &t.tariffs[i]
		for _, e := range t.columns[i] {
			most[i] = max(most[i], 1/e.weight)
		}
		if tariff.Kind == price.Curve {
			most[i] = min(most[i], tariff.Base+tariff.Per*math.Pow(known/tariff.Unit, 1/tariff.Exponent))
		} else if tariff.Kind == price.Listed {
			most[i] = min(most[i], tariff.Base+known/tariff.UnitCost)
		}
		most[i] = max(min(most[i], tariff.Most()), t.least[i])
	}
	return most
}

// relax returns the bound that some multipliers prove, and the work. It sets what the links' choices
// lack of each cut. Options and modules count for nothing beyond what keeps a cut alone, so that a
// link which is barely used still pays for a whole one.
func (t *table) relax(multipliers, most, lack []float64) (bound, work float64) {
	for j, m := range multipliers {
		bound += m * (1 - rounding)
		lack[j] = 1
	}
	var active []entry
	for i, column := range t.columns {
		tariff, whole := &t.tariffs[i], 1.0
		if tariff.Kind == price.Curve {
			whole = math.Inf(1)
		}
		active = active[:0]
		for _, e := range column {
			if multipliers[e.cut] > 0 {
				active = append(active, e)
			}
		}
		c := choice{Tariff: tariff, value: math.Inf(1), worth: func(capacity float64) (worth float64) {
			for _, e := range active {
				worth += multipliers[e.cut] * min(e.weight*capacity, whole)
			}
			work += float64(60 + 2*len(active))
			return worth
		}}
		switch c.try(t.least[i]); tariff.Kind {
		case price.Listed:
			c.tryRungs(tariff.Rung(t.least[i])+1, min(tariff.Rung(most[i]), tariff.Rungs()-1))
		case price.Curve:
			if c.try(most[i]); tariff.Exponent > 1 { // where one more bit/s costs what it is worth
				added := tariff.Per * math.Pow(c.worth(1)*tariff.Per/(tariff.Unit*tariff.Exponent), 1/(tariff.Exponent-1))
				c.try(min(max(tariff.Base+added, t.least[i]), most[i]))
			}
		}
		for _, e := range column {
			lack[e.cut] -= min(e.weight*c.capacity, whole)
		}
		bound, work = bound+c.value, work+float64(5*len(column))
	}
	return bound, work
}

// A choice finds the capacity of a link whose cost less its worth is least. worth must not fall.
type choice struct {
	*price.Tariff
	worth           func(capacity float64) float64
	capacity, value float64
}

// try returns the worth of a capacity.
func (c *choice) try(capacity float64) float64 {
	cost, _ := c.Cost(capacity)
	worth := c.worth(capacity)
	if cost-worth < c.value {
		c.capacity, c.value = capacity, cost-worth
	}
	return worth
}

// tryRungs tries those from lo to hi, but for runs in which even the highest worth at the lowest cost loses.
func (c *choice) tryRungs(lo, hi int) {
	if lo > hi {
		return
	}
	capacity, _ := c.Step(hi)
	_, cost := c.Step(lo)
	switch least := cost - c.try(capacity); {
	case least >= c.value:
	case hi-lo < hi/100: // a hundredth is not worth telling apart
		c.value = least
	default:
		middle := (lo + hi + 1) / 2
		c.tryRungs(lo, middle-1)
		c.tryRungs(middle, hi-1)
	}
}
