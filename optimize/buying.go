package optimize

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// prepareToBuy settles the goal of Capacity or Design.
func (j *job) prepareToBuy() error {
	if j.Budget == 0 && j.MaxDelay == 0 {
		if j.Budget = price.Total(j.tariffs, j.given.Capacity); j.Budget == 0 {
			return fault.Invalid("give a budget or a max delay; the network has no priced capacities whose cost could serve as one")
		}
		j.note("no budget or max delay is given, so the budget is what the network's own capacities cost: %s", units.Format(j.Budget, units.Number))
	}
	j.result.Budget = j.Budget
	proposals, partial := 0, 0
	for i, t := range j.tariffs {
		if t.Kind != price.Unpriced && j.given.Capacity[i] > t.Base {
			proposals++
		}
		if t.Kind == price.Listed && t.Partial {
			partial++
		}
	}
	if !price.Any(j.Links) {
		j.note("no link has a price, so capacity costs 1 per bit/s")
	}
	if proposals > 0 {
		j.note("the capacity of %s is bought anew; give what is already owned as installed", words.Count(proposals, "link"))
	}
	if partial > 0 {
		j.note("the modules of %s combine in too many ways to try all; a large order may not be the cheapest of its size", words.Count(partial, "link"))
	}
	return nil
}

// goal returns the limit for open chains at the offered rates.
func (j *job) goal() sizing.Goal {
	return sizing.Goal{Budget: j.Budget, Packets: j.MaxDelay / j.delayOf(1), ByDelay: j.MaxDelay > 0}
}

// setBound records a lower bound on the goal's objective, for a design with this outcome.
func (j *job) setBound(bound float64, o sizing.Outcome, proven bool) {
	r, objective := &j.result, j.goal().Objective(o)
	if r.Gap = new(0.0); objective > 0 {
		*r.Gap = max(1-bound/objective, 0)
	}
	if j.MaxDelay > 0 {
		r.CostBound = max(bound, 0)
	} else {
		r.DelayBound = j.delayOf(max(bound, 0))
	}
	if proven && !slices.ContainsFunc(j.tariffs, func(t price.Tariff) bool { return t.Kind == price.Listed && t.Partial }) {
		r.Status = Optimal
	}
}

// enough returns a budget that works, given the least cost of some links. Where that
// is a limit which is never reached, it is a little more.
func enough(links []sizing.Link, least float64) float64 {
	for i := range links {
		if math.IsInf(links[i].Cheapest().Packets, 1) {
			return units.Above(least * (1 + 1e-9))
		}
	}
	return units.Above(least)
}

// outgrown returns the error for links that need more than the most on sale.
func (j *job) outgrown(links []sizing.Link) error {
	scale := func(i int) float64 { return links[i].Most() / links[i].Need() }
	var full []int
	for i := range links {
		if links[i].Need() > 0 && scale(i) <= 1 {
			full = append(full, i)
		}
	}
	slices.SortStableFunc(full, func(a, b int) int { return cmp.Compare(scale(a), scale(b)) })
	e := &CapacityError{Fits: scale(full[0]), Exceeds: scale(full[0])}
	for _, i := range full {
		e.Bottlenecks = append(e.Bottlenecks, j.Links[i].ID)
	}
	return e
}

// addOrders lists what to buy. links say what more capacity would save, and whole
// is the total that a saving is a share of.
func (j *job) addOrders(capacities []float64, links []sizing.Link, whole float64) {
	step := price.Total(j.tariffs, capacities) / 100
	for i := range links {
		l, now := &links[i], capacities[i]
		if l.Kind == price.Unpriced {
			continue
		}
		o := Order{Link: j.Links[i].ID, Added: max(now-l.Base, 0)}
		o.Cost, _ = l.Cost(now)
		consider := func(more float64) {
			cost, _ := l.Cost(more)
			u := Upgrade{more, cost - o.Cost, (l.Packets(now) - l.Packets(more)) / whole}
			if u.Gain > 0 && u.Cost > 0 && (o.Next == nil || u.Gain/u.Cost > o.Next.Gain/o.Next.Cost) {
				o.Next = &u
			}
		}
		if l.Kind == price.Curve {
			consider(l.Base + l.Per*math.Pow((l.Variable(o.Added)+step)/l.Unit, 1/l.Exponent))
		} else {
			rung := min(l.Rung(now), l.Rungs()-1)
			for next := rung + 1; next < min(rung+100, l.Rungs()); next++ {
				more, _ := l.Step(next)
				consider(more)
			}
			o.Items = j.items(i, rung)
		}
		j.result.Orders = append(j.result.Orders, o)
	}
}

func (j *job) items(link, rung int) (items []Item) {
	t := &j.tariffs[link]
	if o := t.At(rung); rung > 0 && len(j.Links[link].Options) > 0 {
		return []Item{{o.Capacity, o.Cost, 1}}
	}
	for m, count := range t.Counts(rung) {
		if module := j.Links[link].Modules[m]; count > 0 {
			items = append(items, Item{module.Capacity, module.Cost, count})
		}
	}
	slices.SortStableFunc(items, func(a, b Item) int { return cmp.Compare(b.Capacity, a.Capacity) })
	return items
}
