package ports

// This file solves a queue on the time scale of bursts, where traffic is a fluid.

import "math"

// fluid is the memory for solveBursts.
type fluid struct {
	input input
	// found is by flow.
	found []finding
}

// A finding is what the bits of a flow find in a fluid queue without a limit.
type finding struct {
	// extra is the work beyond the time average.
	extra          float64
	spill, backlog float64
}

// roomForBursts returns the work that a queue holds for them.
func (s *solver) roomForBursts(k int) float64 {
	q := &s.queues[k]
	return max(q.limit-packetMargin, q.limit/2, 0.5) * q.size
}

// solveBursts gives each flow of a queue its wait and its loss by bursts: its own, and those that take its capacity.
func (s *solver) solveBursts(k int) {
	const negligible = 1e-9
	for i := range s.flows {
		if int(s.flows[i].queue) == k {
			s.terms[i].burstWait = 0
			s.terms[i].burstLoss = 0
			s.flows[i].passing = 1
		}
	}
	in := &s.input
	capacity := s.gatherInput(k)
	if len(in.sources) == 0 {
		return
	}
	noise := packetNoise * s.residualSeenBy(k) / in.memory()
	s.operations += float64(30 * len(s.flows))
	if in.highest()+5*math.Sqrt(noise) <= capacity {
		return
	}
	rates := in.findLaw(noise)
	effects, mean, over := in.effectsAt(rates, capacity)
	if over > negligible*s.queues[k].offered {
		in.findEffects(effects)
		s.shareBursts(k, mean, over)
	}
	s.operations += float64(in.operations)
}

// gatherInput fills in the input of a queue's fluid, and returns the capacity for that. Besides the queue's own
// traffic, it has the bursts of the queues above it, and those of its rivals up to their shares.
func (s *solver) gatherInput(k int) (capacity float64) {
	q := &s.queues[k]
	in := &s.input
	in.reset(len(s.streams) + len(s.queues))
	for i := range s.streams {
		in.inlets[i].capacity = s.streams[i].capacity / s.useful
	}
	capacity = q.share
	for i := range s.flows {
		f := &s.flows[i]
		t := &s.terms[i]
		j := int(f.queue)
		inlet := int(f.stream)
		passed := 1 - f.loss // of another queue's traffic, only that takes capacity
		switch {
		case j == k:
			passed = 1
		case s.above(j, k) && f.peak > 0:
			capacity += passed * t.load
		case s.rival(j, k) && q.held[j] == 0:
			capacity += passed * t.load
			inlet = len(s.streams) + j
			in.inlets[inlet].capacity = s.guaranteed(j, k)
		default:
			continue
		}
		if f.peak == 0 {
			in.inlets[inlet].steady += passed * t.load
			continue
		}
		in.addSource(source{
			flow:   i,
			inlet:  inlet,
			load:   passed * t.load,
			peak:   passed * f.peak / s.useful,
			memory: f.duration * (1 - f.rate/f.peak),
		})
	}
	return capacity
}

// guaranteed returns the most that a rival of a queue gets while that queue has a backlog.
func (s *solver) guaranteed(rival, k int) float64 {
	q, other := &s.queues[k], &s.queues[rival]
	weights := q.weight + other.weight
	for j, held := range q.held {
		if held > 0 {
			weights += s.queues[j].weight
		}
	}
	return (q.reach + other.carried) * other.weight / weights
}

// effectsAt returns the effect of each rate on a fluid queue of some capacity, their mean, and the mean rate beyond the
// capacity.
func (in *input) effectsAt(rates law, capacity float64) (effects []effect, mean effect, over float64) {
	below := 0
	for i, chance := range rates.chances {
		if surplus := in.rate(rates, i) - capacity; surplus > 0 {
			over += chance * surplus
		} else {
			below++
		}
	}
	decay := in.backlogDecay(law{first: rates.first, chances: rates.chances[:below]}, capacity, over)
	effects = take(&in.effects, len(rates.chances))
	for i := range effects {
		rate := in.rate(rates, i)
		e := effect{rate: rate, backlog: 1}
		if i < below {
			e.backlog = math.Exp(decay * (rate - capacity))
		} else {
			e.spill = 1 - capacity/rate
		}
		e.growth = (rate - capacity) * e.backlog
		effects[i] = e
		mean.add(rates.chances[i], &e)
	}
	in.operations += 20 * len(effects)
	return effects, mean, over
}

// backlogDecay returns how fast the chance of a backlog falls with the spare capacity, if the rates below the capacity
// are to drain all that is over it. It is 0 if they cannot.
func (in *input) backlogDecay(below law, capacity, over float64) (decay float64) {
	const steps = 12 // of Newton's method, on the logarithm of what is drained, which is convex
	last := len(below.chances) - 1
	for range steps {
		var drained, slope float64
		spare := capacity - in.rate(below, last)
		backlog := math.Exp(-decay * spare)
		factor := math.Exp(-decay * in.step)
		for i := last; i >= 0; i-- {
			part := below.chances[i] * spare * backlog
			drained += part
			slope += part * spare
			spare += in.step
			backlog *= factor
		}
		in.operations += 4 * len(below.chances)
		if drained <= over*(1+1e-7) || over == 0 {
			break
		}
		decay += math.Log(drained/over) * drained / slope
	}
	return decay
}

// shareBursts finds the backlog of a queue's fluid, and what each of its flows gets of that.
func (s *solver) shareBursts(k int, mean effect, over float64) {
	q := &s.queues[k]
	s.found = s.found[:0]
	for range s.flows {
		s.found = append(s.found, finding{spill: mean.spill, backlog: mean.backlog})
	}
	// The work that a source finds above the mean is its memory times the drift while it is on. A burst that an inlet
	// has flattened lasts longer in proportion.
	drift := 1e-300
	foreign := 0.0
	for _, source := range s.input.sources {
		flattened := (source.peak - source.load) / max(source.on.rate-mean.rate, 1e-3*source.peak)
		extra := max(source.on.growth-mean.growth, 0) * source.memory * flattened
		s.found[source.flow] = finding{extra: extra, spill: max(source.on.spill, 0), backlog: max(source.on.backlog, 0)}
		drift += source.load * extra
		if int(s.flows[source.flow].queue) != k {
			foreign += source.load * extra
		}
	}
	// Of the work that other queues' bursts leave, only what has arrived meanwhile is in this queue.
	q.room = s.roomForBursts(k) / (1 - foreign/drift*max(1-q.offered/q.share, 0))
	usual := finding{spill: 1e-300, backlog: 1e-300}
	for i, f := range s.found {
		if int(s.flows[i].queue) == k {
			part := s.terms[i].load / q.offered
			usual.extra += part * f.extra
			usual.spill += part * f.spill
			usual.backlog += part * f.backlog
		}
	}
	queue := fluidQueue{
		load:    q.offered / q.share,
		drift:   drift / q.share,
		extra:   usual.extra,
		backlog: usual.backlog,
		bare:    over / q.offered,
		room:    q.room,
	}
	work, loss, free := queue.solve()
	for i, f := range s.found {
		if int(s.flows[i].queue) != k {
			continue
		}
		// Where the limit hardly matters a flow finds its own extra work. Where it does, the queue is full or empty.
		own := (1 - free) * f.backlog / usual.backlog
		if free > 0 {
			own += free * (queue.meanWork() + f.extra) / (queue.meanWork() + usual.extra)
		}
		s.terms[i].burstWait = min(work*own, queue.room) / q.share
		s.terms[i].burstLoss = min(loss*f.spill/usual.spill, 1-1e-9)
		s.flows[i].passing = 1 - f.spill
	}
}

// A fluidQueue is one with a limit, known by what it would do without.
type fluidQueue struct {
	// load is its share of what it can send. Without a limit it would hold drift ÷ (1 − load) of work in the mean.
	// Arrivals would find extra more, and they would find any with the chance backlog.
	load, drift, extra, backlog float64
	// bare is its loss if it had no room at all.
	bare, room float64
}

// meanWork is that without a limit. It is below 0 in an overload.
func (q *fluidQueue) meanWork() float64 { return q.drift / (1 - q.load) }

// solve cuts an exponential tail at the room. It returns the work that arrivals find, their loss, and the share of the
// work without a limit that is left.
func (q *fluidQueue) solve() (work, loss, free float64) {
	const nearlyFull, hugeExponent = 1e-5, 200
	if math.Abs(1-q.load) < nearlyFull {
		q.load = 1 - nearlyFull
	}
	unlimited := q.meanWork()
	if q.load < 1 {
		unlimited += q.extra
	}
	if math.IsInf(q.room, 1) {
		if q.load > 1 { // the packets' scale stands in for it
			return 0, 0, 0
		}
		return unlimited, 0, 1
	}
	bare := min(max(q.bare, 1-1/q.load), 1-1e-9)
	lost := bare / max(1-q.load+q.load*bare, 1e-9)
	found := max(q.backlog, lost)
	scale := unlimited / found
	tail := math.Exp(min(-q.room/scale, hugeExponent))
	loss = (1 - q.load) * lost * tail / (1 - q.load*lost*tail)
	work = min(max((unlimited*(1-tail)-lost*tail*q.room)/(1-lost*tail), 0), q.room)
	if q.load < 1 {
		free = work / unlimited
	}
	return work, loss, free
}
