package ports

import "math"

// A finiteQueue is one with a limit, known by what it would do without: its packets would wait residual ÷ (1 − load).
type finiteQueue struct {
	// arrivals is in packets a second, and load their share of what the queue can send.
	arrivals, load, residual float64
	// busy is the chance that an arrival has to wait.
	busy float64
	// limit is the packets that may wait. It need not be whole, and may be infinite.
	limit float64
}

// standIn is the limit of an overloaded queue that has none. It lets the ports after it be solved, and the ports before
// it may yet thin its traffic.
const standIn = 1e6

// solve returns the wait and the loss. It is exact for M/M/1/K, and without a limit for M/G/1.
//
// The queue without a limit is given a geometric tail: n or more packets wait with the chance busy × ratio^n. That is
// cut as M/G/1/K cuts M/G/1.
func (q finiteQueue) solve() (wait, loss float64) {
	if math.IsInf(q.limit, 1) {
		if q.load < 1 {
			return q.residual / (1 - q.load), 0
		}
		q.limit = standIn
	}
	// The formulas are 0 ÷ 0 at a load of 1, so they are taken on both sides of it.
	if near := 1e-4 / max(q.limit, 1); math.Abs(1-q.load) < near {
		below, above := q.withLoad(1-2*near), q.withLoad(1+2*near)
		waitBelow, lossBelow := below.cut()
		waitAbove, lossAbove := above.cut()
		part := (q.load - below.load) / (above.load - below.load)
		return waitBelow + part*(waitAbove-waitBelow), lossBelow + part*(lossAbove-lossBelow)
	}
	return q.cut()
}

func (q finiteQueue) withLoad(load float64) finiteQueue {
	factor := load / q.load
	q.load = load
	q.arrivals *= factor
	q.residual *= factor
	q.busy *= factor
	return q
}

func (q finiteQueue) cut() (wait, loss float64) {
	const hugeExponent = 200
	busy := max(min(q.busy, 1), q.load)
	behind := q.arrivals * q.residual
	// fall is 1 − ratio.
	fall := (1 - q.load) * busy / (behind + (1-q.load)*busy)
	if q.load > 1 {
		fall = (1 - q.load) * q.load * q.load / behind
	}
	exponent := min(q.limit*math.Log1p(-min(fall, 1-1e-16)), hugeExponent)
	full := busy * math.Exp(exponent)
	scale := 1 - q.load*full
	waiting := (-busy*(1-fall)*math.Expm1(exponent)/fall - q.load*q.limit*full) / scale
	carried := (1 - full) / scale
	return max(waiting, 0) / (q.arrivals * carried), (1 - q.load) * full / scale
}
