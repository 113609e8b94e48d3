package bound

import (
	"iter"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/queue"
)

// A bid is a group of demands that would gain by crossing a channel.
type bid struct {
	gain  float64 // for each bit/s
	group int32
	key   uint16 // for sorting
}

// An auction holds the bids for one channel under one traffic, the highest first.
type auction struct {
	bids []bid
	// rates and gains hold the sums over the first so many bids.
	rates, gains []float64
	// At capacity C the bids share C × goodput − background, and may take C × usable − background of it.
	goodput, usable, background float64
	variability                 float64
	// worth is the price of a packet.
	worth float64
}

// rank sorts the bids, none of which gains more than top. A long list is sorted by the leading bits alone. A bid
// that then stands before a slightly higher one is raised to that, which can only lower the bound.
func (a *auction) rank(top float64, rates []float64, spare *[]bid) {
	const short = 40
	if len(a.bids) <= short {
		for i, b := range a.bids {
			for ; i > 0 && a.bids[i-1].gain < b.gain; i-- {
				a.bids[i] = a.bids[i-1]
			}
			a.bids[i] = b
		}
	} else {
		a.sortByKey(top, spare)
	}
	a.rates = slices.Grow(a.rates[:0], len(a.bids)+1)[:len(a.bids)+1]
	a.gains = slices.Grow(a.gains[:0], len(a.bids)+1)[:len(a.bids)+1]
	rate, gain := 0.0, 0.0
	for i, b := range a.bids {
		a.rates[i], a.gains[i] = rate, gain
		rate += rates[b.group]
		gain += rates[b.group] * b.gain
	}
	a.rates[len(a.bids)], a.gains[len(a.bids)] = rate, gain
}

// sortByKey is a radix sort on how far below top each gain is, in 2,048 steps to the octave.
func (a *auction) sortByKey(top float64, spare *[]bid) {
	const dropped = 52 - 11
	var low, high [256]int32
	bids := a.bids
	topBits := math.Float64bits(top)
	for i := range bids {
		key := uint16(min((topBits-math.Float64bits(bids[i].gain))>>dropped, math.MaxUint16))
		bids[i].key = key
		low[uint8(key)]++
		high[key>>8]++
	}
	var lows, highs int32
	for i := range low {
		low[i], lows = lows, lows+low[i]
		high[i], highs = highs, highs+high[i]
	}
	*spare = slices.Grow((*spare)[:0], len(bids))
	half := (*spare)[:len(bids)]
	for _, b := range bids {
		half[low[uint8(b.key)]] = b
		low[uint8(b.key)]++
	}
	for _, b := range half {
		bids[high[b.key>>8]] = b
		high[b.key>>8]++
	}
	var highest uint64 // positive numbers are in the order of their bits
	for i := len(bids) - 1; i >= 0; i-- {
		highest = max(highest, math.Float64bits(bids[i].gain))
		bids[i].gain = math.Float64frombits(highest)
	}
}

// A filling is the best use of a channel of some capacity.
type filling struct {
	flow float64
	// toll is the gain that a bid needs to get in, and surplus what the bids gain beyond it.
	toll, surplus float64
	// profit is their gain, less the worth of their packets.
	profit float64
}

func (a *auction) fill(capacity float64) filling {
	if len(a.bids) == 0 {
		return filling{}
	}
	channel := a.queue(capacity)
	limit := capacity*a.usable - a.background
	// The bids get in for as long as they gain more than the packets that they add are worth.
	lo, hi := 0, len(a.bids)
	for lo < hi {
		middle := (lo + hi) / 2
		if flow := a.rates[middle]; flow < limit && a.bids[middle].gain > a.marginal(channel, flow) {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	if lo == 0 {
		return filling{toll: a.bids[0].gain}
	}
	f := filling{toll: a.bids[lo-1].gain}
	f.flow = a.flowAt(f.toll, channel, limit)
	if f.flow > a.rates[lo] { // the last bid gets in whole
		f.flow = a.rates[lo]
		f.toll = a.marginal(channel, f.flow)
		if lo < len(a.bids) {
			f.toll = max(f.toll, a.bids[lo].gain)
		}
	}
	f.surplus = a.gains[lo] - f.toll*a.rates[lo]
	f.profit = f.surplus + a.income(f.toll, f.flow, channel)
	return f
}

// admitted ranges over the groups that get in, with their flows.
func (a *auction) admitted(f filling) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		for n := 0; n < len(a.bids) && a.rates[n] < f.flow &&
			yield(a.bids[n].group, min(a.rates[n+1], f.flow)-a.rates[n]); n++ {
		}
	}
}

func (a *auction) queue(capacity float64) queue.Queue {
	return queue.Queue{Room: capacity*a.goodput - a.background, Variability: a.variability}
}

// marginal returns the worth of the packets that one more bit/s adds to a flow.
func (a *auction) marginal(channel queue.Queue, flow float64) float64 {
	if a.worth == 0 {
		return 0
	}
	return a.worth * channel.Slope(flow)
}

// flowAt returns the best flow of a channel on which each bit/s pays a toll.
func (a *auction) flowAt(toll float64, channel queue.Queue, limit float64) float64 {
	switch {
	case toll <= 0 || limit <= 0:
		return 0
	case a.worth == 0:
		return limit
	}
	return min(channel.FlowAt(toll/a.worth), limit)
}

// income returns the tolls of a flow, less the worth of its packets.
func (a *auction) income(toll, flow float64, channel queue.Queue) float64 {
	if a.worth == 0 || flow <= 0 || flow >= channel.Room {
		return toll * flow
	}
	return toll*flow - a.worth*channel.Packets(flow)
}

// mostProfit returns a profit that the channel cannot pass at a capacity, given its filling at another.
// It is convex in the capacity, and exact at that other one.
func (a *auction) mostProfit(f filling, capacity float64) float64 {
	channel := a.queue(capacity)
	flow := a.flowAt(f.toll, channel, capacity*a.usable-a.background)
	return f.surplus + a.income(f.toll, flow, channel)
}
