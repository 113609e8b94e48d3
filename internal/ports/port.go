package ports

// This file solves one port. Within it a load is a share of the useful capacity, and a size is the time to send it.

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// A queue is one of a port's, with its state when the port was last solved.
type queue struct {
	weight float64
	// limit is in packets, and may be infinite.
	limit float64
	// offered is its load, and carried that which is not dropped. size is that of its mean packet, and residual the
	// mean time that is left of one which is being sent.
	offered, carried, size, residual float64
	// share is the capacity that it gets if it is never empty. held holds, by queue, what the weighted queues get that
	// are then never empty either, and reach is the sum of all these.
	share, reach float64
	held         []float64
	// excess is how much more work its bits find than there is in the mean, and kept the share of them that bursts do
	// not push out.
	excess, kept float64
	// wait and loss are those on the time scale of packets.
	wait, loss float64
	// fluidShare is the share at which its bursts were solved, or 0.
	fluidShare float64
	// room is the work of its fluid at which it is full.
	room float64
	// relief is the work that it is spared because the queues above it send evenly.
	relief float64
}

func (q *queue) used() bool { return q.offered > 0 }

// overloaded reports whether the queue grows without end.
func (q *queue) overloaded() bool { return q.used() && math.IsInf(q.limit, 1) && q.offered >= q.share }

// A solver has the memory for solving one port after another.
type solver struct {
	*port
	// useful is the port's capacity without what it sends again.
	useful float64
	// terms is by flow.
	terms []term
	// order holds the weighted queues, those first that are furthest below their weights.
	order []int
	smoothing
	fluid
}

var idleSolvers = sync.Pool{New: func() any { return new(solver) }}

// A term is a flow in the units of its port.
type term struct {
	load, size float64
	// residual is its part of the time that an arrival finds left of the packet that is being sent.
	residual float64
	// excess is how much more work its packets find than there is in the mean.
	excess float64
	// burstWait and burstLoss are those on the time scale of bursts.
	burstWait, burstLoss float64
}

// solve gives each flow of a port its wait and its loss.
func (s *solver) solve(p *port) {
	const mostPasses = 40
	s.port = p
	s.measure()
	for pass := 0; pass < mostPasses; pass++ {
		step := 1.0
		if pass >= fullRounds {
			step = 0.5
		}
		if s.pass(step) <= agreement/10 {
			break
		}
	}
	s.port = nil
}

// measure sums up the port's flows by queue.
func (s *solver) measure() {
	s.useful = s.capacity * s.goodput
	if s.queues == nil {
		s.queues = make([]queue, len(s.scheduler))
	}
	s.order = s.order[:0]
	for k := range s.queues {
		q := &s.queues[k]
		*q = queue{weight: s.scheduler[k].Weight, held: q.held}
	}
	s.terms = s.terms[:0]
	total := 0.0
	for i := range s.flows {
		f := &s.flows[i]
		f.solvedRate = f.rate
		f.solvedPeak = f.peak
		t := term{load: f.rate / s.useful, size: f.sizes.Mean / s.useful}
		t.residual = t.load * f.sizes.MeanSquare / (2 * f.sizes.Mean * s.useful)
		if f.sizes.Mix != nil { // a packet in error is sent again at the same size
			t.residual *= 2 - s.goodput
		}
		s.terms = append(s.terms, t)
		q := &s.queues[f.queue]
		q.offered += t.load
		q.size += t.load / t.size
		q.residual += t.residual
		total += t.load
	}
	for k := range s.queues {
		q := &s.queues[k]
		if !q.used() {
			continue
		}
		q.size = q.offered / q.size
		q.residual /= q.offered
		q.carried = q.offered / max(total, 1)
		packets, bits := s.scheduler.Room(k, s.capacity)
		q.limit = min(packets, s.packetsWithin(k, bits))
		if q.weight > 0 {
			s.order = append(s.order, k)
		}
	}
	slices.SortStableFunc(s.order, func(a, b int) int {
		x, y := &s.queues[a], &s.queues[b]
		return cmp.Compare(x.offered/x.weight, y.offered/y.weight)
	})
	s.operations += float64(40 * len(s.flows))
}

// packetsWithin returns how many packets of a queue so many bits hold. The last one must fit whole, which wastes half
// of the packet that the limit falls into.
func (s *solver) packetsWithin(k int, bits float64) float64 {
	q := &s.queues[k]
	return max((bits/s.useful-q.residual)/q.size+0.5, 0)
}

// pass solves the strict queues in order, and then the weighted ones together. It moves what each carries a step
// towards the result, and returns the largest change in that.
func (s *solver) pass(step float64) (change float64) {
	for k := range s.queues {
		if q := &s.queues[k]; q.used() && q.weight == 0 {
			s.prepare(k)
			q.wait, q.loss = s.packetScale(k)
			change = max(change, s.finish(k, step))
		}
	}
	for _, k := range s.order {
		s.prepare(k)
	}
	s.balanceWeighted()
	for _, k := range s.order {
		change = max(change, s.finish(k, step))
	}
	return change
}

// above reports whether queue j has strict priority over queue k.
func (s *solver) above(j, k int) bool { return j < k && s.queues[j].weight == 0 }

// rival reports whether queues j and k share the capacity by weight.
func (s *solver) rival(j, k int) bool {
	return j != k && s.queues[j].weight > 0 && s.queues[k].weight > 0 && s.queues[j].used()
}

// prepare works out what a queue's wait depends on, besides the waits of the others.
func (s *solver) prepare(k int) {
	q := &s.queues[k]
	s.shareOut(k)
	s.findExcess(k)
	if math.Abs(q.share-q.fluidShare) > agreement*q.share {
		q.fluidShare = q.share
		s.solveBursts(k)
	}
	q.kept = 0
	for i := range s.flows {
		t := &s.terms[i]
		if int(s.flows[i].queue) == k {
			q.kept += t.load * (1 - t.burstLoss) / q.offered
		}
	}
}

// leastShare is what a queue gets although those above it take all.
const leastShare = 1e-9

// shareOut finds the capacity that a queue gets if it is never empty. A weighted rival that offers less than its part
// leaves the rest.
func (s *solver) shareOut(k int) {
	q := &s.queues[k]
	left := 1.0
	for j := range k {
		if s.above(j, k) {
			left -= s.queues[j].carried
		}
	}
	left = max(left, leastShare)
	q.share = left
	q.reach = left
	if q.weight == 0 {
		return
	}
	q.held = append(q.held[:0], make([]float64, len(s.queues))...)
	weights := 0.0
	for _, j := range s.order {
		weights += s.queues[j].weight
	}
	for _, j := range s.order {
		switch other := &s.queues[j]; {
		case j == k:
		case other.offered < left*other.weight/weights:
			left -= other.carried
			weights -= other.weight
		default:
			q.held[j] = other.weight
		}
	}
	for j := range q.held {
		q.held[j] *= left / weights
	}
	q.share = left * q.weight / weights
	q.reach = left
}

// balanceWeighted finds the waits of the weighted queues, each of which depends on the others'.
func (s *solver) balanceWeighted() {
	const mostTurns = 200
	for range mostTurns {
		change := 0.0
		for _, k := range s.order {
			q := &s.queues[k]
			wait, loss := s.packetScale(k)
			change = max(change, math.Abs(wait-q.wait)/(wait+q.size))
			q.loss = loss
			if len(s.order) == 1 {
				q.wait = wait
				return
			}
			q.wait = (q.wait + wait) / 2
		}
		s.operations += float64(60 * len(s.order))
		if change <= agreement/100 {
			return
		}
	}
}

// residualSeenBy returns the mean time that a queue's arrivals find left of the packet that is being sent.
func (s *solver) residualSeenBy(k int) (residual float64) {
	for j := range s.queues {
		other := &s.queues[j]
		if j == k {
			residual += other.residual * other.offered
		} else {
			residual += other.residual * other.carried
		}
	}
	return residual
}

// packetScale returns the wait and the loss of a queue, given the waits of the others.
func (s *solver) packetScale(k int) (wait, loss float64) {
	q := &s.queues[k]
	residual := s.residualSeenBy(k)
	found := residual + q.excess - q.relief // the work ahead of an arrival, besides its own queue
	least := 0.01 * residual
	busy := q.offered * q.kept
	for j := range s.queues {
		other := &s.queues[j]
		if j != k {
			busy += other.carried
		}
		switch {
		case s.above(j, k):
			found += other.carried * other.wait
		case s.rival(j, k):
			found += s.waitForRival(k, j)
			least = 0.5 * residual
		}
	}
	return finiteQueue{
		arrivals: q.offered * q.kept / q.size,
		load:     q.offered * q.kept / q.share,
		residual: max(found, least) / q.reach,
		busy:     busy,
		limit:    q.limit,
	}.solve()
}

// waitForRival returns the work of queue j that goes before a packet of queue k, beyond what the share of k allows for.
// That is its backlog and its arrivals, as far as the packet's own finish tag is the later one.
func (s *solver) waitForRival(k, j int) float64 {
	q, other := &s.queues[k], &s.queues[j]
	tag := func(q *queue) float64 { return (ownSize*q.size + q.carried*q.wait) / q.weight }
	allowedFor := other.carried
	if q.held[j] > 0 {
		allowedFor = q.carried / q.share * q.held[j]
	}
	return other.carried*(other.wait+q.wait)*tag(q)/(tag(q)+tag(other)) - allowedFor*q.wait
}

// finish joins the two time scales for the flows of a queue. It moves what the queue carries a step towards what they
// leave, and returns the change in that.
func (s *solver) finish(k int, step float64) (change float64) {
	q := &s.queues[k]
	for i := range s.flows {
		f := &s.flows[i]
		t := &s.terms[i]
		if int(f.queue) != k {
			continue
		}
		spare := 1.0
		if t.burstWait > 0 && !math.IsInf(q.room, 1) {
			spare = math.Pow(max(1-t.burstWait*q.share/q.room, 0), fading)
		}
		f.burstWait = t.burstWait
		f.wait = t.burstWait + spare*max(q.wait+t.excess-q.excess, 0)
		f.loss = t.burstLoss + (1-t.burstLoss)*q.loss*spare
		f.packetLoss = f.loss
	}
	if limit := s.scheduler[k].Limit; limit.Packets == 0 && s.scheduler.Limited(k) {
		s.dropBySize(k)
	}
	carried := 0.0
	for i, t := range s.terms {
		if f := &s.flows[i]; int(f.queue) == k {
			carried += t.load * (1 - f.loss)
		}
	}
	change = math.Abs(carried-q.carried) / max(q.offered, leastShare)
	q.carried += step * (carried - q.carried)
	s.operations += float64(10 * len(s.flows))
	return change
}
