package optimize

import (
	"cmp"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/refine"
	"github.com/netopt/netopt/optimize/internal/work"
)

// addOrders lists what to buy for an incumbent's best design.
func (j *job) addOrders(m *work.Meter, in *evaluate.Incumbent) {
	setBy := causes(m, in)
	for i, next := range refine.Upgrades(m, in.Evaluator, in.Best, j.settings.Effort) {
		t := &in.Tariffs[i]
		if t.Kind == price.Unpriced {
			continue
		}
		capacity := in.Best.Capacity[i]
		cost, _ := t.Cost(capacity)
		j.Orders = append(j.Orders, Order{
			Link:      in.Links[i].ID,
			Added:     max(capacity-t.Base, 0),
			Cost:      cost,
			Items:     items(t, &in.Links[i], capacity),
			Next:      (*Upgrade)(next),
			SetBy:     setBy[i],
			Installed: t.Base,
		})
	}
}

// items returns the option or the modules that make up a link's capacity.
func items(t *price.Tariff, link *model.Link, capacity float64) (items []Item) {
	if t.Kind != price.Listed {
		return nil
	}
	tier := min(t.Tier(capacity), t.Tiers()-1)
	o := t.At(tier)
	if tier > 0 && len(link.Options) > 0 {
		return []Item{{Capacity: o.Capacity, Cost: o.Cost, Count: 1}}
	}
	for m, count := range t.Counts(tier) {
		if count > 0 {
			items = append(items, Item{Capacity: link.Modules[m].Capacity, Cost: link.Modules[m].Cost, Count: count})
		}
	}
	slices.SortStableFunc(items, func(a, b Item) int { return cmp.Compare(b.Capacity, a.Capacity) })
	return items
}

// causes returns, by link, the scenario that sets its size, or nil where delay does.
func causes(m *work.Meter, in *evaluate.Incumbent) []*Cause {
	const curveStep = 0.01 // the share of its capacity by which a link on a curve is taken to shrink
	found := make([]*Cause, len(in.Links))
	if !in.HasCeilings() {
		return found
	}
	smaller := make([]float64, len(in.Links))
	for i, now := range in.Best.Capacity {
		t := &in.Tariffs[i]
		smaller[i] = max((1-curveStep)*now, t.Base)
		if t.Kind == price.Listed {
			smaller[i] = t.Below(now)
		}
	}
	onlyCeilings := in.Goal.IsCheapest() && !in.Bounded
	for i, at := range in.Causes(m, in.Best.Loads, in.Best.Design, smaller, onlyCeilings) {
		if at == nil {
			continue
		}
		found[i] = &Cause{Requirement: eval.MaxUtilization, Period: in.Periods[at.Period]}
		if at.Failure >= 0 {
			found[i].Requirement = eval.FailureUtilization
			found[i].Failed = in.Failures[at.Failure].Names
		}
	}
	return found
}

// addQuote lists what has been bought for the requests of Insert, beyond the capacities that the network came with.
func (j *job) addQuote(in *evaluate.Incumbent, before []float64) {
	j.Orders = []Order{}
	var planned []string
	for i, capacity := range in.Best.Capacity {
		t := &in.Prices[i]
		if t.Kind == price.Unpriced {
			continue
		}
		cost, _ := t.Cost(capacity)
		paid, _ := t.Cost(before[i])
		j.Orders = append(j.Orders, Order{
			Link:      in.Links[i].ID,
			Added:     capacity - before[i],
			Cost:      cost - paid,
			Items:     furtherItems(items(t, &in.Links[i], capacity), items(t, &in.Links[i], before[i])),
			Installed: before[i],
		})
		if capacity > before[i] && paid > 0 {
			planned = append(planned, in.Links[i].ID)
		}
	}
	if planned != nil {
		j.note("the capacity of %s is more than is installed, so the quote is what that order grows by; "+
			"give what has been bought as installed", words.Names(planned))
	}
}

// furtherItems returns what one order has beyond another. It is nil if it lacks some of that, and so takes its place.
func furtherItems(order, earlier []Item) []Item {
	for _, had := range earlier {
		i := slices.IndexFunc(order, func(item Item) bool {
			return item.Capacity == had.Capacity && item.Count >= had.Count
		})
		if i < 0 {
			return nil
		}
		order[i].Count -= had.Count
	}
	return slices.DeleteFunc(order, func(item Item) bool { return item.Count == 0 })
}
