package modules

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
)

// A proposal is the capacities of the next trial.
type proposal struct {
	proposed     []float64
	proposedCost float64
	moved        []int // the links that it has changed on purpose
}

// propose makes a random change to one link, and then has others pay for it or use
// up what it saves. It reports whether that gave something new within the budget.
func (w *walker) propose() bool {
	w.proposed = append(w.proposed[:0], w.capacity...)
	w.proposedCost = w.cost
	w.moved = w.moved[:0]
	first := w.listed[w.rng.IntN(len(w.listed))]
	switch move := w.rng.IntN(10); {
	case move < 4:
		w.set(first, w.higher(first))
	case move < 7:
		w.set(first, w.lower(first))
	case move < 8:
		w.set(first, w.lowest(first))
	default: // a neighbour takes over the link's capacity
		other := w.neighbour(first)
		added := w.proposed[first] - w.Tariffs[first].Base
		w.set(first, w.lowest(first))
		if t := &w.Tariffs[other]; other != first && t.Kind == price.Listed {
			w.set(other, min(t.Tier(w.proposed[other]+added*(0.5+0.5*w.rng.Float64())), t.Tiers()-1))
		}
	}
	if w.hasCurves && w.rng.IntN(4) > 0 && w.sizeCurves() {
		return !slices.Equal(w.proposed, w.capacity)
	}
	for tries := 0; w.proposedCost > w.budget; tries++ {
		if tries == 20 {
			return false
		}
		w.tournament(w.lower, math.Inf(1))
	}
	for tries, misses := 0, 0; tries < 40 && misses < 3; tries++ {
		if !w.tournament(w.higher, w.budget-w.proposedCost) {
			misses++
		}
	}
	return !slices.Equal(w.proposed, w.capacity)
}

func (w *walker) tier(link int) int { return w.Tariffs[link].Tier(w.proposed[link]) }

// allowed returns the nearest tier that the bound does not rule out.
func (w *walker) allowed(link, tier int) int {
	if w.tiers == nil {
		return tier
	}
	return min(max(tier, w.tiers[link][0]), w.tiers[link][1])
}

func (w *walker) set(link, tier int) {
	t := &w.Tariffs[link]
	_, old := t.Step(w.tier(link))
	capacity, cost := t.Step(w.allowed(link, tier))
	w.proposed[link] = capacity
	w.proposedCost = w.proposedCost + cost - old
	w.moved = append(w.moved, link)
}

// lowest returns the first tier that carries the link's background load.
func (w *walker) lowest(link int) int {
	t := &w.Tariffs[link]
	need := 0.0
	for _, channel := range w.ChannelsOf(link) {
		need = max(need, channel.Sent(0))
	}
	if need == 0 {
		return 0
	}
	return min(t.Above(need-t.Base), w.tier(link))
}

// stride returns a random amount of capacity, of the order of what links have here.
func (w *walker) stride(link int) float64 {
	return max(w.proposed[link], w.capacity[w.neighbour(link)]) * w.rng.Float64()
}

// higher and lower return a tier above or below the link's, mostly the next one.
func (w *walker) higher(link int) int {
	t := &w.Tariffs[link]
	tier := w.tier(link) + 1
	if w.rng.IntN(3) == 0 {
		tier = max(tier, t.Tier(w.proposed[link]+w.stride(link)))
	}
	return min(tier, t.Tiers()-1)
}

func (w *walker) lower(link int) int {
	tier := w.tier(link) - 1
	if w.rng.IntN(3) == 0 {
		tier = min(tier, w.Tariffs[link].Tier(w.proposed[link]*(1-w.rng.Float64()*w.rng.Float64()))-1)
	}
	return max(tier, w.lowest(link))
}

// neighbour returns a random link at one end of another, or that link itself.
func (w *walker) neighbour(link int) int {
	node := w.Graph.Tail[w.First[link]]
	if w.rng.IntN(2) == 0 {
		node = w.Graph.Head[w.First[link]]
	}
	seen := 0
	for c := range w.Graph.Out(node) {
		seen++
		if w.rng.IntN(seen) == 0 {
			link = int(w.Channels[c].Link)
		}
	}
	return link
}

// tournament draws a few changes that cost no more than spare, near the links that have
// moved or anywhere, and makes the one that the present lengths favour most.
func (w *walker) tournament(change func(link int) int, spare float64) bool {
	winner := -1
	to := 0
	best := math.Inf(-1)
	for range 1 + w.rng.IntN(6) {
		link := w.listed[w.rng.IntN(len(w.listed))]
		if w.rng.Float64() < 0.4 {
			link = w.neighbour(w.moved[0])
		}
		t := &w.Tariffs[link]
		w.meter.Add(100)
		if t.Kind != price.Listed || link == w.moved[0] {
			continue
		}
		tier := w.allowed(link, change(link))
		capacity, cost := t.Step(tier)
		_, old := t.Step(w.tier(link))
		if cost == old || cost-old > spare {
			continue
		}
		// Packets saved, by the dual, for each unit of money that moves.
		saved := 0.0
		for c := w.First[link]; c < w.First[link+1]; c++ {
			channel := &w.Channels[c]
			saved += w.now.Surplus(c, channel.Queue(capacity).Room)
			saved -= w.now.Surplus(c, channel.Queue(w.proposed[link]).Room)
		}
		if score := saved / math.Abs(cost-old); score > best {
			winner = link
			to = tier
			best = score
		}
	}
	if winner >= 0 {
		w.set(winner, to)
	}
	return winner >= 0
}

// sizeCurves spends on the curves what the listed links leave of the budget, for the
// present flows. It reports whether that is enough.
func (w *walker) sizeCurves() bool {
	var curves []int
	var links []sizing.Link
	all, _ := evaluate.Links(w.Problem, w.now.Flow, nil)
	listed := w.proposedCost
	for i := range w.Tariffs {
		if t := &w.Tariffs[i]; t.Kind == price.Curve {
			cost, _ := t.Cost(w.proposed[i])
			curves = append(curves, i)
			links = append(links, all[i])
			listed -= cost
		}
	}
	if least, _ := sizing.Least(links); listed+least >= w.budget {
		return false
	}
	left := w.budget/tolerance.Widen(1+tolerance.Relative) - listed
	a := sizing.Assign(w.meter.Allow(0), links, sizing.Goal{Budget: left}, w.best.PriceGuess())
	for j, c := range a.Capacity {
		w.proposed[curves[j]] = c
		w.proposedCost = listed + a.Cost
	}
	return a.Found
}
