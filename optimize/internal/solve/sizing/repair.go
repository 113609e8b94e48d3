package sizing

// This file turns the links' choices into capacities that keep all limits.

import (
	"cmp"
	"slices"

	"github.com/netopt/netopt/internal/price"
)

// repair buys, for one missed limit after another, what helps the missed limits most for its money. It reports whether
// all are then kept.
func (s *limitSearch) repair(capacity []float64) bool {
	const mostPurchases = 200 // for one limit
	for j := range s.limits {
		l := &s.limits[j].Limit
		for purchases := 0; !s.keeps(l, capacity); purchases++ {
			link, to := s.bestPurchase(l, capacity)
			if link < 0 || purchases == mostPurchases {
				return false
			}
			capacity[link] = to
		}
	}
	return true
}

// bestPurchase returns a link of a missed limit and its next capacity. The link is -1 if none can have more.
func (s *limitSearch) bestPurchase(limit *Limit, capacity []float64) (link int, to float64) {
	link = -1
	best := 0.0
	over := s.sum(limit, capacity) - limit.Most
	for _, h := range limit.Hops {
		l := &s.links[h.Link]
		now := capacity[h.Link]
		paid, _ := l.Cost(now)
		wanted := 2 * h.Load // where the hop has no end
		stay := h.at(now)
		if now > h.Load {
			wanted = max(h.near(now).CapacityFor(max(stay-over*(1+1e-6), stay/2)), now*(1+1e-13))
		}
		for _, more := range l.raises(now, wanted) {
			cost, _ := l.Cost(more)
			if score := s.help(capacity, h.Link, more) / max(cost-paid, 1e-300); score > best {
				link = h.Link
				to = more
				best = score
			}
		}
	}
	return link, to
}

// raises returns the larger capacities worth trying for a link that should have some capacity.
func (l *Link) raises(now, wanted float64) []float64 {
	switch {
	case l.Kind == price.Curve:
		return []float64{wanted}
	case l.Kind == price.Unpriced || now >= l.Most():
		return nil
	}
	next, _ := l.Step(l.Tier(now) + 1)
	return []float64{next, l.AtLeast(wanted)}
}

// help returns how much nearer the missed limits come if a link gets more capacity, in shares of them.
func (s *limitSearch) help(capacity []float64, link int, more float64) (sum float64) {
	const hopeless = 1e6 // the share that a limit counts as missed by, at most
	for _, j := range s.on[link] {
		l := &s.limits[j].Limit
		saved := 0.0
		for _, h := range l.Hops {
			if h.Link == link && more > h.Load {
				saved += h.at(capacity[link]) - h.at(more)
			}
		}
		sum += min(saved/l.Most, max(s.sum(l, capacity)/l.Most-1, 0), hopeless)
	}
	return sum
}

// trim gives each link the least capacity that the limits leave it, the dearest first.
func (s *limitSearch) trim(capacity []float64) {
	costs := make([]float64, len(capacity))
	order := make([]int, len(capacity))
	for i := range order {
		order[i] = i
		costs[i], _ = s.links[i].Cost(capacity[i])
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[b], costs[a]) })
	for _, i := range order {
		l := s.links[i]
		for _, j := range s.on[i] {
			l.Least = max(l.Least, s.leastFor(&s.limits[j].Limit, capacity, i)/JustBelow/JustBelow)
		}
		if least := l.Cheapest(); least.Cost < costs[i] {
			capacity[i] = least.Capacity
		}
	}
}

// leastFor returns the least capacity of one link at which a limit is still kept.
func (s *limitSearch) leastFor(l *Limit, capacity []float64, link int) float64 {
	const bisections = 40
	left := l.Most
	var own []Hop
	for _, h := range l.Hops {
		if h.Link == link {
			own = append(own, h)
		} else {
			left -= h.at(capacity[h.Link])
		}
	}
	s.meter.Add(float64(40 + 4*len(l.Hops)))
	if len(own) == 1 && own[0].Curve == nil {
		return own[0].CapacityFor(left)
	}
	lo, hi := own[0].Load, capacity[link]
	for range bisections {
		middle := (lo + hi) / 2
		sum := 0.0
		for _, h := range own {
			sum += h.at(middle)
		}
		if sum <= left {
			hi = middle
		} else {
			lo = middle
		}
	}
	s.meter.Add(float64(10 * bisections * len(own)))
	return hi
}
