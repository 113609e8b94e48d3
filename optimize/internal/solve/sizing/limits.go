package sizing

// Each limit on a demand's delay gets a multiplier, which weighs the channels that it crosses as more traffic would.
// The links then choose alone again, which gives a lower bound. A multiplier rises while its limit is missed, and falls
// while it is not. Now and then the links' choices are repaired to keep all limits, and the best of those designs is
// the answer.

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/queue"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Limit bounds the time that a demand spends in queues, in one scenario.
type Limit struct {
	Hops []Hop
	// Most is what the hops may add up to.
	Most float64
	// Firm makes it one of the last to be given up, where a budget cannot keep all.
	Firm bool
}

// Hop is the time in one channel.
type Hop struct {
	Link int
	// Term gives it by the link's capacity, where packets are served in order.
	queue.Term
	// Curve, unless it is nil, gives it in place of the term. It must fall, and be finite above the term's load.
	Curve func(capacity float64) float64
}

func (h *Hop) at(capacity float64) float64 {
	if h.Curve != nil {
		return h.Curve(capacity)
	}
	return h.At(capacity)
}

// near returns a term that stands in for the hop near a capacity.
func (h *Hop) near(capacity float64) queue.Term {
	const step = 1e-6
	if h.Curve == nil {
		return h.Term
	}
	capacity = max(capacity, h.Load*(1+1e-3))
	value := h.Curve(capacity)
	gain := (value - h.Curve(capacity*(1+step))) / (capacity * step)
	if !(gain > 0) {
		return h.Term
	}
	return queue.Tangent(capacity, value, gain)
}

// Sum returns what the hops add up to at some capacities.
func (l *Limit) Sum(capacity []float64) (sum float64) {
	for i := range l.Hops {
		sum += l.Hops[i].at(capacity[l.Hops[i].Link])
	}
	return sum
}

// A pricedLimit is a limit with its multiplier.
type pricedLimit struct {
	Limit
	// index is its place among the caller's limits, or -1 for that on the mean delay.
	index int
	// multiplier is in money. stride is the power of sum ÷ most that it is next multiplied by.
	multiplier, stride float64
	missed             bool
}

// A limitSearch sizes links under limits.
type limitSearch struct {
	meter  *work.Meter
	links  []Link
	limits []pricedLimit
	on     [][]int // by link: the limits that cross it
	rounds int
	// capacity holds the last choice, near which curves are taken to be terms.
	capacity []float64
}

// AssignWithin returns the best capacities that keep as many of some limits as it can, and each one's multiplier. free
// is the best without them.
func AssignWithin(m *work.Meter, links []Link, goal Goal, limits []Limit, free Assignment) (Assignment, []float64) {
	s := &limitSearch{meter: m, links: links, capacity: free.Capacity}
	widest := make([]float64, len(links))
	for i := range links {
		widest[i] = links[i].Most()
	}
	var reachable []pricedLimit
	missed := false
	for index := range limits {
		if l := &limits[index]; l.Most > 0 && s.keeps(l, widest) {
			reachable = append(reachable, pricedLimit{Limit: *l, index: index})
			missed = missed || !s.keeps(l, free.Capacity)
		}
	}
	multipliers := make([]float64, len(limits))
	if !missed {
		return free, multipliers
	}
	a := s.solve(reachable, goal, free)
	for _, l := range s.limits {
		if l.index >= 0 {
			multipliers[l.index] = l.multiplier
		}
		if slices.ContainsFunc(l.Hops, func(h Hop) bool { return h.Curve != nil }) { // a tangent proves nothing
			a.Bound = free.Bound
			a.Proven = false
		}
	}
	return a, multipliers
}

func (s *limitSearch) sum(l *Limit, capacity []float64) float64 {
	s.meter.Add(float64(5 + 4*len(l.Hops)))
	return l.Sum(capacity)
}

func (s *limitSearch) keeps(l *Limit, capacity []float64) bool { return s.sum(l, capacity) <= l.Most }

func (s *limitSearch) setLimits(limits []pricedLimit) {
	s.limits = limits
	s.on = make([][]int, len(s.links))
	for j, l := range limits {
		for _, h := range l.Hops {
			if on := s.on[h.Link]; len(on) == 0 || on[len(on)-1] != j {
				s.on[h.Link] = append(on, j)
			}
		}
	}
}

// solve returns the best capacities under some limits. While a budget does not keep them all, it gives up those that
// cost most.
func (s *limitSearch) solve(limits []pricedLimit, goal Goal, free Assignment) Assignment {
	const fewestRounds, mostRounds = 30, 400 // of a search that is one step of many, and of one that may be the answer
	roundWork := float64(300*len(s.links) + 100*len(limits))
	s.rounds = int(min(max(s.meter.Left()/roundWork, fewestRounds), mostRounds))
	money := 0.1 * cmp.Or(free.Cost, goal.Budget, 1) / float64(len(limits))
	for j := range limits {
		limits[j].multiplier = money / limits[j].Most
		limits[j].stride = 1
	}
	if goal.LeastCost {
		return s.cheapest(limits, goal, free)
	}
	for dropped := 0; len(limits) > 0; dropped++ {
		s.setLimits(limits)
		var best Assignment
		cheapest := s.ascend(Cheapest, Assignment{})
		if cheapest.Found && cheapest.Cost <= tolerance.Widen(goal.Budget) {
			cheapest.Price = free.Price
			best = s.ascend(goal, cheapest)
		}
		if best.Found && goal.Allows(best.Outcome) {
			if dropped > 0 { // other limits may have been the ones to give up
				best.Bound = free.Bound
				best.Proven = false
			}
			return best
		}
		slices.SortStableFunc(limits, keptLonger)
		limits = limits[:max(len(limits)-1-dropped/2, 0)]
		s.rounds = fewestRounds
	}
	free.Proven = false
	return free
}

// keptLonger puts firm limits first, and then those that cost least.
func keptLonger(a, b pricedLimit) int {
	switch {
	case a.Firm && !b.Firm:
		return -1
	case b.Firm && !a.Firm:
		return 1
	}
	return cmp.Compare(a.multiplier*a.Most, b.multiplier*b.Most)
}

// cheapest is solve for the least cost. The goal's limit on the packets is then one more limit.
func (s *limitSearch) cheapest(limits []pricedLimit, goal Goal, free Assignment) Assignment {
	limited := !math.IsInf(goal.Packets, 1)
	if limited {
		mean := pricedLimit{index: -1, multiplier: 1 / free.Price, stride: 1}
		mean.Most = goal.Packets * (2 - JustBelow)
		for i := range s.links {
			for _, t := range s.links[i].Terms {
				if t.Weight > 0 {
					mean.Hops = append(mean.Hops, Hop{Link: i, Term: t})
				}
			}
		}
		limits = append(limits, mean)
	}
	s.setLimits(limits)
	a := s.ascend(Cheapest, Assignment{})
	if !a.Found {
		free.Proven = false
		return free
	}
	if limited {
		a.Price = 1 / limits[len(limits)-1].multiplier
	}
	return a
}

// ascend moves the multipliers, for the least cost or for a budget. It returns the best design that keeps the limits.
// start, if it was found, is one that does.
func (s *limitSearch) ascend(goal Goal, start Assignment) Assignment {
	const repairEvery = 8
	var best Assignment
	bound := 0.0
	price := start.Price
	offer := func(capacity []float64) {
		a := s.above(capacity, goal, price)
		if a.Found && (!best.Found || goal.Objective(a.Outcome) < goal.Objective(best.Outcome)) {
			best = a
		}
	}
	if start.Found {
		offer(start.Capacity)
	}
	for round := 1; round <= s.rounds; round++ {
		capacity, lower := s.choose(goal, &price)
		if capacity == nil {
			break
		}
		s.capacity = slices.Clone(capacity)
		bound = max(bound, lower)
		s.adjust(capacity)
		late := s.meter.Late()
		if round < s.rounds && round%repairEvery > 0 && !late {
			continue
		}
		if s.repair(capacity) {
			s.trim(capacity)
			offer(capacity)
		}
		if late || best.Found && math.Abs(goal.Objective(best.Outcome)-bound) <= optimal*bound {
			break
		}
	}
	if !best.Found && start.Found {
		best = start
	}
	objective := goal.Objective(best.Outcome)
	best.Bound = bound
	best.Proven = objective-bound <= 2*optimal*objective
	return best
}

// choose returns the capacities that are best at the present multipliers, and the lower bound that they prove. Under a
// budget it also moves the price.
func (s *limitSearch) choose(goal Goal, price *float64) (capacity []float64, bound float64) {
	worth := *price // of a unit of money
	if goal.LeastCost {
		worth = 1
	}
	links := s.weighted(goal, worth)
	for _, l := range s.limits {
		bound -= worth * l.multiplier * l.Most
	}
	if goal.LeastCost {
		for i := range links {
			p := links[i].Best(1, 1e-8)
			capacity = append(capacity, p.Capacity)
			bound += p.Value(1)
		}
		return capacity, bound
	}
	free := newSearch(s.meter, links, goal, *price)
	r := free.relax(free.all(), goal.Budget)
	for _, p := range r.within {
		capacity = append(capacity, p.Capacity)
	}
	if r.beyond != nil { // the multipliers are in money, so they keep their worth in packets as the price moves
		for j := range s.limits {
			s.limits[j].multiplier *= *price / r.multiplier
		}
		*price = r.multiplier
	}
	return capacity, bound + r.bound
}

// weighted returns the links with the limits' hops among their terms, at the present multipliers.
func (s *limitSearch) weighted(goal Goal, worth float64) []Link {
	links := slices.Clone(s.links)
	for i := range links {
		links[i].Terms = slices.Clone(links[i].Terms)
		for j := 0; j < len(links[i].Terms) && goal.LeastCost; j++ {
			links[i].Terms[j].Weight = 0
		}
	}
	s.meter.Add(float64(200 * len(links)))
	for _, l := range s.limits {
		for _, h := range l.Hops {
			term := h.near(s.capacity[h.Link])
			term.Weight *= worth * l.multiplier
			terms := links[h.Link].Terms
			if j := slices.IndexFunc(terms, func(t queue.Term) bool { return t.Load == term.Load }); j >= 0 {
				terms[j].Weight += term.Weight
			} else {
				links[h.Link].Terms = append(terms, term)
			}
		}
		s.meter.Add(float64(15 * len(l.Hops)))
	}
	return links
}

// adjust moves each multiplier. Its stride grows while its limit stays on one side.
func (s *limitSearch) adjust(capacity []float64) {
	const (
		longer, shorter = 1.25, 0.5 // factors on a stride
		farthest        = 4         // the largest factor on a multiplier
	)
	for j := range s.limits {
		l := &s.limits[j]
		ratio := s.sum(&l.Limit, capacity) / l.Most
		if missed := ratio > 1; missed == l.missed {
			l.stride = min(l.stride*longer, 1e3)
		} else {
			l.stride = min(l.stride*shorter, 2)
			l.missed = missed
		}
		if factor := math.Pow(ratio, l.stride); factor > 1 || l.multiplier*l.Most > 1e-30 {
			l.multiplier *= min(max(factor, 1.0/farthest), farthest)
		}
	}
}

// above returns the best design that gives the links under limits no less than these capacities.
func (s *limitSearch) above(capacity []float64, goal Goal, guess float64) Assignment {
	if goal.LeastCost {
		return At(s.links, capacity)
	}
	links := slices.Clone(s.links)
	for i := range links {
		if s.on[i] != nil {
			links[i].Least = capacity[i]
		}
	}
	return Assign(s.meter.Allow(work.Microsecond*float64(s.rounds)), links, goal, guess)
}
