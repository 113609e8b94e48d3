package sizing

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
)

// Each demand's bound on its delay gets a multiplier, which weighs the channels that it crosses as
// more traffic would. The links then choose alone again, which gives a lower bound. A multiplier
// rises while its bound is missed, and falls while it is not. Now and then the links' choices are
// repaired to keep all bounds, and the best of those designs is the answer.

// A bound limits a sum of weight/(capacity − load) over some channels.
type bound struct {
	demand int // or -1 for the mean delay
	visits []visit
	limit  float64
	// multiplier is in money. stride is the power of sum/limit that it is next multiplied by.
	multiplier, stride float64
	missed             bool
}

type visit struct {
	link, way int32
	weight    float64
}

// A keeper sizes links under bounds.
type keeper struct {
	ctx    context.Context
	links  []Link
	bounds []bound
	on     [][]int // by link: the bounds that cross it
	rounds int
	work   float64
}

// keepBounds returns the best capacities that keep as many of the demands' bounds as it can, the
// demands that miss theirs, and each one's multiplier. free is the best without them.
func (t *Task) keepBounds(ctx context.Context, routes []indexed.Routing, links []Link, goal Goal, free Assignment, maxWork float64) (a Assignment, missed []int, urgency []float64) {
	all := t.boundsOn(routes)
	k := &keeper{ctx: ctx, links: links, work: free.Work}
	most := make([]float64, len(links))
	for i := range links {
		most[i] = links[i].Most()
	}
	reachable := slices.DeleteFunc(slices.Clone(all), func(b bound) bool { return b.limit <= 0 || !k.keeps(&b, most) })
	a, urgency = free, make([]float64, len(routes))
	if slices.ContainsFunc(reachable, func(b bound) bool { return !k.keeps(&b, free.Capacity) }) {
		a = k.solve(reachable, goal, free, maxWork)
		for _, b := range k.bounds {
			if b.demand >= 0 {
				urgency[b.demand] = b.multiplier
			}
		}
	}
	for i := range all {
		if !k.keeps(&all[i], a.Capacity) {
			missed = append(missed, all[i].demand)
		}
	}
	a.Work = k.work
	return a, missed, urgency
}

func (t *Task) boundsOn(routes []indexed.Routing) (bounds []bound) {
	for k, seconds := range t.Bounds {
		if seconds == 0 {
			continue
		}
		b := bound{demand: k, limit: seconds * (2 - JustBelow) / t.PacketSize}
		for c, visits := range routes[k].Visits {
			channel := &t.Channels[c]
			b.visits = append(b.visits, visit{channel.Link, c - t.First[channel.Link], visits / channel.Goodput})
			b.limit -= visits * channel.Latency / t.PacketSize
		}
		bounds = append(bounds, b)
	}
	return bounds
}

func (k *keeper) term(v visit, capacity float64) float64 {
	return v.weight / max(capacity-k.links[v.link].Terms[v.way].Load, 0)
}

func (k *keeper) sum(b *bound, capacity []float64) (sum float64) {
	for _, v := range b.visits {
		sum += k.term(v, capacity[v.link])
	}
	k.work += float64(5 + 4*len(b.visits))
	return sum
}

func (k *keeper) keeps(b *bound, capacity []float64) bool { return k.sum(b, capacity) <= b.limit }

func (k *keeper) setBounds(bounds []bound) {
	k.bounds, k.on = bounds, make([][]int, len(k.links))
	for j, b := range bounds {
		for _, v := range b.visits {
			if on := k.on[v.link]; len(on) == 0 || on[len(on)-1] != j {
				k.on[v.link] = append(on, j)
			}
		}
	}
}

// solve returns the best capacities under some bounds. While a budget does not keep them all, it gives
// up those that cost most.
func (k *keeper) solve(bounds []bound, goal Goal, free Assignment, maxWork float64) Assignment {
	// The rounds of a search that is one step of many, and of one that may be the answer.
	const fewest, most = 30, 400
	k.rounds = int(min(max(maxWork/float64(300*len(k.links)+100*len(bounds)), fewest), most))
	for j := range bounds {
		b := &bounds[j]
		b.multiplier, b.stride = 0.1*cmp.Or(free.Cost, goal.Budget, 1)/float64(len(bounds))/b.limit, 1
	}
	if goal.ByDelay && !math.IsInf(goal.Packets, 1) {
		bounds = append(bounds, k.meanBound(goal.Packets, 1/free.Price))
	}
	for dropped := 0; len(bounds) > 0; dropped++ {
		k.setBounds(bounds)
		cheapest := k.ascend(Cheapest, Assignment{})
		switch {
		case goal.ByDelay && cheapest.Found:
			if last := bounds[len(bounds)-1]; last.demand < 0 {
				cheapest.Price = 1 / last.multiplier
			}
			return cheapest
		case goal.ByDelay:
			return free
		case cheapest.Found && goal.Allows(cheapest.Outcome):
			cheapest.Price = free.Price
			best := k.ascend(goal, cheapest)
			if dropped > 0 { // other bounds may have been the ones to give up
				best.Bound, best.Proven = free.Bound, false
			}
			return best
		}
		slices.SortStableFunc(bounds, func(a, b bound) int { return cmp.Compare(a.multiplier*a.limit, b.multiplier*b.limit) })
		bounds, k.rounds = bounds[:max(len(bounds)-1-dropped/2, 0)], fewest
	}
	free.Proven = false
	return free
}

func (k *keeper) meanBound(packets, multiplier float64) bound {
	b := bound{demand: -1, limit: packets * (2 - JustBelow), multiplier: multiplier, stride: 1}
	for i := range k.links {
		for way, t := range k.links[i].Terms {
			if t.Weight > 0 {
				b.visits = append(b.visits, visit{int32(i), int32(way), t.Weight})
			}
		}
	}
	return b
}

// ascend moves the multipliers, for the least cost or for a budget. It returns the best design that
// keeps the bounds. start, if it was found, is one that does.
func (k *keeper) ascend(goal Goal, start Assignment) Assignment {
	const repairEvery = 8
	best, bound, price := Assignment{}, 0.0, start.Price
	offer := func(capacity []float64) {
		if a := k.above(capacity, goal, price); a.Found && (!best.Found || goal.Objective(a.Outcome) < goal.Objective(best.Outcome)) {
			best = a
		}
	}
	if start.Found {
		offer(start.Capacity)
	}
	for round := 1; round <= k.rounds; round++ {
		capacity, lower := k.choose(goal, &price)
		if capacity == nil {
			break
		}
		bound = max(bound, lower)
		k.adjust(capacity)
		if round == k.rounds || round%repairEvery == 0 || k.ctx.Err() != nil {
			if k.repair(capacity) {
				k.trim(capacity)
				offer(capacity)
			}
			if k.ctx.Err() != nil || best.Found && goal.Objective(best.Outcome)-bound <= optimal*bound {
				break
			}
		}
	}
	if !best.Found && start.Found {
		best = start
	}
	objective := goal.Objective(best.Outcome)
	best.Bound, best.Proven = min(bound, objective), objective-bound <= 2*optimal*objective
	return best
}

// choose returns the capacities that are best at the present multipliers, and the lower bound that
// they prove. Under a budget it also moves the price.
func (k *keeper) choose(goal Goal, price *float64) (capacity []float64, bound float64) {
	links, worth, all := slices.Clone(k.links), *price, make([]int, len(k.links))
	for i := range links {
		if all[i] = i; goal.ByDelay {
			links[i].Terms[0].Weight, links[i].Terms[1].Weight, worth = 0, 0, 1
		}
	}
	for _, b := range k.bounds {
		bound -= worth * b.multiplier * b.limit
		for _, v := range b.visits {
			links[v.link].Terms[v.way].Weight += worth * b.multiplier * v.weight
		}
	}
	k.work += float64(150 * len(links))
	if goal.ByDelay {
		for i := range links {
			p := links[i].Best(1, 1e-8)
			capacity, bound = append(capacity, p.Capacity), bound+p.Value(1)
		}
		return capacity, bound
	}
	s := newSearch(k.ctx, links, goal, *price, 0)
	r := s.relax(all, goal.Budget)
	for _, p := range r.within {
		capacity = append(capacity, p.Capacity)
	}
	// The multipliers are in money, so they keep their worth in packets as the price moves.
	if k.work += s.work; r.beyond != nil {
		for j := range k.bounds {
			k.bounds[j].multiplier *= *price / r.multiplier
		}
		*price = r.multiplier
	}
	return capacity, bound + r.bound
}

// adjust moves each multiplier. Its stride grows while its bound stays on one side.
func (k *keeper) adjust(capacity []float64) {
	const longer, shorter, farthest = 1.25, 0.5, 4
	for j := range k.bounds {
		b := &k.bounds[j]
		ratio := k.sum(b, capacity) / b.limit
		if missed := ratio > 1; missed == b.missed {
			b.stride = min(b.stride*longer, 1e3)
		} else {
			b.stride, b.missed = min(b.stride*shorter, 2), missed
		}
		if factor := math.Pow(ratio, b.stride); factor > 1 || b.multiplier*b.limit > 1e-30 {
			b.multiplier *= min(max(factor, 1.0/farthest), farthest)
		}
	}
}

// above returns the best design that gives the links under bounds no less than these capacities.
func (k *keeper) above(capacity []float64, goal Goal, guess float64) Assignment {
	if !goal.ByDelay {
		links := slices.Clone(k.links)
		for i := range links {
			if k.on[i] != nil {
				links[i].Least = capacity[i]
			}
		}
		a := Assign(k.ctx, links, goal, guess, 1e3*float64(k.rounds))
		k.work += a.Work
		return a
	}
	a := Assignment{Found: true, Capacity: capacity}
	for i := range k.links {
		cost, _ := k.links[i].Cost(capacity[i])
		a.Cost, a.Packets = a.Cost+cost, a.Packets+k.links[i].Packets(capacity[i])
	}
	return a
}

// repair buys, for one missed bound after another, what helps the missed bounds most for its money.
// It reports whether all are then kept.
func (k *keeper) repair(capacity []float64) bool {
	const mostPurchases = 200 // for one bound
	for j := range k.bounds {
		b := &k.bounds[j]
		for purchases := 0; !k.keeps(b, capacity); purchases++ {
			link, to, best, over := -1, 0.0, 0.0, k.sum(b, capacity)-b.limit
			for _, v := range b.visits {
				l, now := &k.links[v.link], capacity[v.link]
				paid, _ := l.Cost(now)
				term := k.term(v, now)
				wanted := max(l.Terms[v.way].Load+v.weight/max(term-over*(1+1e-6), term/2), now*(1+1e-13))
				for _, more := range l.raises(now, wanted) {
					cost, _ := l.Cost(more)
					if score := k.help(capacity, int(v.link), more) / max(cost-paid, 1e-300); score > best {
						link, to, best = int(v.link), more, score
					}
				}
			}
			if link < 0 || purchases == mostPurchases {
				return false
			}
			capacity[link] = to
		}
	}
	return true
}

// raises returns the larger capacities worth trying for a link that should have some capacity.
func (l *Link) raises(now, wanted float64) []float64 {
	switch {
	case l.Kind == price.Curve:
		return []float64{wanted}
	case l.Kind == price.Unpriced || now >= l.Most():
		return nil
	}
	next, _ := l.Step(l.Rung(now) + 1)
	enough, _ := l.Step(min(l.Rung(wanted), l.Rungs()-1))
	return []float64{next, enough}
}

// help returns how much nearer the missed bounds come if a link gets more capacity, in shares of them.
func (k *keeper) help(capacity []float64, link int, more float64) (sum float64) {
	for _, j := range k.on[link] {
		b, saved := &k.bounds[j], 0.0
		for _, v := range b.visits {
			if int(v.link) == link {
				saved += k.term(v, capacity[link]) - k.term(v, more)
			}
		}
		sum += min(saved, max(k.sum(b, capacity)-b.limit, 0)) / b.limit
	}
	return sum
}

// trim gives each link the least capacity that the bounds leave it, the dearest first.
func (k *keeper) trim(capacity []float64) {
	costs, order := make([]float64, len(capacity)), make([]int, len(capacity))
	for i := range order {
		order[i] = i
		costs[i], _ = k.links[i].Cost(capacity[i])
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[b], costs[a]) })
	for _, i := range order {
		l, before := k.links[i], capacity[i]
		for _, j := range k.on[i] {
			// All its visits are taken to have the highest load, which errs on the safe side.
			b, weight, load := &k.bounds[j], 0.0, 0.0
			left := b.limit - k.sum(b, capacity)
			for _, v := range b.visits {
				if int(v.link) == i {
					weight, load, left = weight+v.weight, max(load, l.Terms[v.way].Load), left+k.term(v, before)
				}
			}
			l.Least = max(l.Least, (load+weight/left)/JustBelow/JustBelow)
		}
		if least := l.Cheapest(); least.Cost < costs[i] {
			capacity[i] = least.Capacity
		}
	}
}
