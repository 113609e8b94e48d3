package simulator

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A replication is one independent run of the simulation.
type replication struct {
	*layout
	rng          *rand.Rand
	source       rand.PCG
	now, arrival float64 // the latter is the next of the Poisson arrivals
	calendar     calendar
	packets      []packet
	free         fifo
	queues       []queue // by station
	permits      []permits
	pacing       []pacer // the state of the layout's pacers
	work         int     // in events
	eventsLeft   int     // of this call of advance

	older, newer *statistics
	histogram    histogram
}

// A packet is one in the network or, for a virtual channel, one place in its window: it is reused as its own
// acknowledgement, and then as the next packet.
type packet struct {
	entered, waitingSince, length float64
	flow, next                    int32
	station                       int32  // where it is, or none
	target                        target // the step that it is at or, once it is served, the next
	queue                         int32  // in the scheduler of the channel where it is
	activity                      activity
	keepsLength                   bool // else it has a new one at each hop, drawn only where a scheduler needs it
}

// An activity is what a packet does until its next event.
type activity uint8

const (
	inService activity = iota
	travelling
	acknowledging
	emitting // it is the next packet of an open source with a pacer
)

// A queue is the state of a station.
type queue struct {
	present int32 // packets here
	places  int32 // those, and the packets on their way that have been promised a place
	busy    int32 // servers with a packet, blocked ones included
	blocked int32
	changed float64 // when present last changed
	classes []class
	// upstream holds the packets that are blocked elsewhere until this buffer has room.
	upstream fifo
	// scheduler, if there is one, takes the place of classes.
	scheduler *scheduler
}

// permits is the state of an admission limit.
type permits struct {
	used int32
	// waiting holds packets of saturated sources, which always have data. Any other would be lost.
	waiting fifo
}

func newReplication(l *layout, seed, stream uint64) *replication {
	r := &replication{
		layout:  l,
		packets: make([]packet, 1),
		queues:  make([]queue, len(l.stations)),
		permits: make([]permits, len(l.limits)),
		pacing:  slices.Clone(l.pacers),
		older:   newStatistics(l),
		newer:   newStatistics(l),
		arrival: math.Inf(1),
	}
	r.source.Seed(seed, stream)
	r.rng = rand.New(&r.source)
	if l.arrivalRate > 0 {
		r.arrival = r.rng.ExpFloat64() / l.arrivalRate
	}
	for c, s := range l.schedulers {
		s.queues = slices.Clone(s.queues)
		r.queues[c].scheduler = &s
	}
	for k, f := range l.flows {
		if f.pacer != none {
			first := r.firstGap(&r.pacing[f.pacer])
			if f.window == 0 {
				r.schedule(r.newPacket(int32(k)), emitting, first)
			}
			for range f.window { // the window opens at a random phase
				r.schedule(r.newPacket(int32(k)), acknowledging, first)
			}
			continue
		}
		for range f.window {
			r.recycle(r.newPacket(int32(k)))
		}
	}
	return r
}

// advance carries out so many events, or all that there are.
func (r *replication) advance(events int) {
	r.work += events
	for r.eventsLeft = events; r.eventsLeft > 0; r.eventsLeft-- {
		e, pending := r.calendar.peek()
		if !pending || r.arrival < e.time() {
			if r.arrivalRate == 0 {
				return
			}
			r.now = r.arrival
			r.arrival += r.rng.ExpFloat64() / r.arrivalRate
			r.offer(r.newPacket(r.arrivals.pick(r.rng)))
			continue
		}
		r.calendar.drop()
		r.now = e.time()
		switch r.packets[e.packet].activity {
		case inService:
			r.endService(e.packet)
		case travelling:
			r.endHop(e.packet, r.now)
		case acknowledging:
			r.recycle(e.packet)
		case emitting:
			r.emit(e.packet)
		}
	}
}

func (r *replication) schedule(id int32, what activity, delay float64) {
	r.packets[id].activity = what
	r.calendar.add(newEvent(r.now+delay, id))
}

func (r *replication) newPacket(flow int32) int32 {
	if r.free.head == 0 {
		r.packets = append(r.packets, packet{flow: flow})
		return int32(len(r.packets) - 1)
	}
	id := r.pop(&r.free)
	r.packets[id].flow = flow
	return id
}

// recycle ends a packet that was delivered or lost. A virtual channel may then send another.
func (r *replication) recycle(id int32) {
	switch f := &r.flows[r.packets[id].flow]; {
	case f.window == 0:
		r.push(&r.free, id)
	case f.source != none:
		r.join(id, f.source)
	default:
		r.offer(id)
	}
}

// offer lets a new packet into the network, if the limits and its first channel have room.
func (r *replication) offer(id int32) {
	p := &r.packets[id]
	f := &r.flows[p.flow]
	counted := int(p.flow) < len(r.Demands)
	p.target = r.choose(f.start)
	p.station = none
	r.drawLength(p, f.mix)
	first := r.steps[p.target].station
	limit := int32(none)
	if counted && f.group != none && r.permits[f.group].used == r.limits[f.group] {
		limit = f.group
	} else if counted && r.permits[0].used == r.limits[0] {
		limit = 0
	}
	q := &r.queues[first]
	saturated := f.saturated()
	full := q.places == r.stations[first].buffer
	switch {
	case limit != none && saturated:
		r.push(&r.permits[limit].waiting, id)
	case limit != none || full && !saturated:
		r.newer.flows[p.flow].lost++
		r.recycle(id)
	default:
		if counted {
			r.takePermits(f, 1)
		}
		if full {
			r.push(&q.upstream, id)
		} else {
			q.places++
			r.depart(id)
		}
	}
}

func (r *replication) takePermits(f *flow, permits int32) {
	r.permits[0].used += permits
	if f.group != none {
		r.permits[f.group].used += permits
	}
}

// returnPermits frees those of a demand's packet that leaves the network, and hands them to any that wait.
func (r *replication) returnPermits(f *flow) {
	r.takePermits(f, -1)
	for _, limit := range [2]int32{f.group, 0} {
		for limit != none && r.permits[limit].waiting.head != 0 && r.permits[limit].used < r.limits[limit] {
			r.offer(r.pop(&r.permits[limit].waiting))
		}
	}
}

func (r *replication) join(id, station int32) {
	q := &r.queues[station]
	r.packets[id].station = station
	if q.scheduler != nil {
		r.joinScheduler(id, station)
		return
	}
	r.changeLength(station, 1)
	if q.busy < r.stations[station].servers {
		q.busy++
		r.startService(id, station)
	} else {
		r.enqueue(q, id)
	}
}

func (r *replication) startService(id, station int32) {
	time := r.serviceTime(&r.stations[station], &r.packets[id])
	r.newer.stations[station].serving += time
	r.schedule(id, inService, time)
}

// endService deals with a packet whose service has ended.
func (r *replication) endService(id int32) {
	p := &r.packets[id]
	switch here := p.station; r.stations[here].kind {
	case source:
		r.releaseServer(id, here)
		r.offer(id)
	case sink:
		r.releaseServer(id, here)
		r.acknowledge(id)
	default:
		p.target = r.choose(r.steps[p.target].next)
		if p.target != exit {
			next := r.steps[p.target].station
			if q := &r.queues[next]; q.places == r.stations[next].buffer {
				r.queues[here].blocked++
				r.push(&q.upstream, id)
				return
			}
			r.queues[next].places++
		}
		r.depart(id)
	}
}

// depart moves a packet whose place in the next buffer is reserved. The place that it frees unblocks the first packet
// upstream, whose place may unblock another, and so on.
func (r *replication) depart(id int32) {
	for {
		p := &r.packets[id]
		here := p.station
		if here == none {
			p.entered = r.now
			r.join(id, r.steps[p.target].station)
			return
		}
		q := &r.queues[here]
		unblocked := int32(0)
		r.releaseServer(id, here)
		if q.upstream.head == 0 {
			q.places--
		} else {
			unblocked = r.pop(&q.upstream)
			if r.packets[unblocked].station != none {
				r.queues[r.packets[unblocked].station].blocked--
			}
		}
		switch latency := r.stations[here].latency; {
		case latency == 0:
			r.endHop(id, r.now)
		case p.target == exit && r.flows[p.flow].endsEarly:
			r.endHop(id, r.now+latency)
		default:
			r.schedule(id, travelling, latency)
		}
		id = unblocked
		if id == 0 {
			return
		}
	}
}

// releaseServer frees a packet's server, and starts the next waiting packet on it.
func (r *replication) releaseServer(id, station int32) {
	q := &r.queues[station]
	r.changeLength(station, -1)
	next := int32(0)
	if q.scheduler != nil {
		next = r.leaveScheduler(id, q.scheduler)
	} else if len(q.classes) > 0 {
		next = r.dequeue(q)
	}
	if next != 0 {
		r.startService(next, station)
	} else {
		q.busy--
	}
	if q.scheduler != nil && q.scheduler.dropped.head != 0 {
		r.retry(q.scheduler)
	}
}

// endHop deals with a packet that comes to the far end of a channel. The time is now, unless its flow ends early.
func (r *replication) endHop(id int32, time float64) {
	p := &r.packets[id]
	if p.target != exit {
		r.join(id, r.steps[p.target].station)
		return
	}
	f := &r.flows[p.flow]
	if int(p.flow) < len(r.Demands) {
		r.record(p, time-p.entered)
		r.returnPermits(f)
	}
	if f.window > 0 && f.sink != none {
		r.join(id, f.sink)
	} else {
		r.acknowledge(id)
	}
}

func (r *replication) acknowledge(id int32) {
	if mean := r.flows[r.packets[id].flow].ackDelay; mean > 0 {
		r.schedule(id, acknowledging, mean*r.rng.ExpFloat64())
	} else {
		r.recycle(id)
	}
}
