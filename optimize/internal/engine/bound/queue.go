package bound

import (
	"iter"
	"math"
	"slices"
)

// A bid is a group of demands that would gain by crossing a channel.
type bid struct {
	gain  float64 // for each bit/s
	group int32
	key   uint16 // for sorting
}

// A queue holds the bids for one channel under one traffic, the highest first.
type queue struct {
	bids []bid
	// rates and gains hold the sums over the first so many bids.
	rates, gains []float64
	// At capacity C the bids share C × goodput − background, and may take C × usable − background of it.
	goodput, usable, background float64
	// worth is the price of a packet.
	worth float64
}

// rank sorts the bids, none of which gains more than top. A long list is sorted by the leading bits alone. A bid
// that then stands before a slightly higher one is raised to that, which can only lower the bound.
func (q *queue) rank(top float64, rates []float64, spare *[]bid) {
	const short = 40
	if len(q.bids) <= short {
		for i, b := range q.bids {
			for ; i > 0 && q.bids[i-1].gain < b.gain; i-- {
				q.bids[i] = q.bids[i-1]
			}
			q.bids[i] = b
		}
	} else {
		q.sortByKey(top, spare)
	}
	q.rates, q.gains = slices.Grow(q.rates[:0], len(q.bids)+1)[:len(q.bids)+1], slices.Grow(q.gains[:0], len(q.bids)+1)[:len(q.bids)+1]
	rate, gain := 0.0, 0.0
	for i, b := range q.bids {
		q.rates[i], q.gains[i] = rate, gain
		rate, gain = rate+rates[b.group], gain+rates[b.group]*b.gain
	}
	q.rates[len(q.bids)], q.gains[len(q.bids)] = rate, gain
}

// sortByKey is a radix sort on how far below top each gain is, in 2,048 steps to the octave.
func (q *queue) sortByKey(top float64, spare *[]bid) {
	const dropped = 52 - 11
	var low, high [256]int32
	bids, topBits := q.bids, math.Float64bits(top)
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

func (q *queue) fill(capacity float64) filling {
	if len(q.bids) == 0 {
		return filling{}
	}
	room, limit := capacity*q.goodput-q.background, capacity*q.usable-q.background
	// The bids get in for as long as they gain more than the marginal packets, room ÷ (room − flow)², are worth.
	lo, hi := 0, len(q.bids)
	for lo < hi {
		middle := (lo + hi) / 2
		if free := room - q.rates[middle]; q.rates[middle] < limit && q.bids[middle].gain*free*free > q.worth*room {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	if lo == 0 {
		return filling{toll: q.bids[0].gain}
	}
	f := filling{toll: q.bids[lo-1].gain}
	if f.flow = q.flowAt(f.toll, room, limit); f.flow > q.rates[lo] { // the last bid gets in whole
		f.flow = q.rates[lo]
		if f.toll = q.worth * room / ((room - f.flow) * (room - f.flow)); lo < len(q.bids) {
			f.toll = max(f.toll, q.bids[lo].gain)
		}
	}
	f.surplus = q.gains[lo] - f.toll*q.rates[lo]
	f.profit = f.surplus + q.income(f.toll, f.flow, room)
	return f
}

// admitted ranges over the groups that get in, with their flows.
func (q *queue) admitted(f filling) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		for n := 0; n < len(q.bids) && q.rates[n] < f.flow && yield(q.bids[n].group, min(q.rates[n+1], f.flow)-q.rates[n]); n++ {
		}
	}
}

// flowAt returns the best flow of a channel on which each bit/s pays a toll.
func (q *queue) flowAt(toll, room, limit float64) float64 {
	if toll*room <= q.worth || limit <= 0 {
		return 0
	}
	return min(room-math.Sqrt(q.worth*room/toll), limit)
}

// income returns the tolls of a flow, less the worth of its packets.
func (q *queue) income(toll, flow, room float64) float64 {
	if q.worth == 0 || flow <= 0 || flow >= room {
		return toll * flow
	}
	return toll*flow - q.worth*flow/(room-flow)
}

// mostProfit returns a profit that the channel cannot pass at a capacity, given its filling at another.
// It is convex in the capacity, and exact at that other one.
func (q *queue) mostProfit(f filling, capacity float64) float64 {
	room := capacity*q.goodput - q.background
	return f.surplus + q.income(f.toll, q.flowAt(f.toll, room, capacity*q.usable-q.background), room)
}
