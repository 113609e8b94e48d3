package simulator

import (
	"math"
	"math/rand/v2"
)

// A run is one replication.
type run struct {
	*layout
	rng          *rand.Rand
	source       rand.PCG
	now, arrival float64 // the latter is the next of the Poisson arrivals
	calendar     calendar
	packets      []packet
	unused       line
	queues       []queue // by station
	permits      []permits
	work         int // in events

	older, newer *tally
	histogram    histogram
}

// A packet of a virtual channel goes round for ever, as its own acknowledgement and then as
// the permit for the next.
type packet struct {
	born, since, length float64
	flow, next          int32
	station             int32 // where it is, or none
	way                 way   // the step that it is at or, once it is served, the next
	doing               doing
}

type doing uint8

const (
	inService doing = iota
	travelling
	acknowledging
)

// A queue is the state of a station.
type queue struct {
	present int32 // packets here
	places  int32 // those, and the packets on their way that have been promised a place
	busy    int32 // servers with a packet, be it blocked
	blocked int32
	changed float64 // when present last did
	classes []class
	// knocking holds the packets that are blocked for want of a place here.
	knocking line
}

// permits is the state of an admission limit.
type permits struct {
	used int32
	// waiting holds packets whose source always has data. Any other would be lost.
	waiting line
}

func newRun(l *layout, seed, stream uint64) *run {
	r := &run{
		layout:  l,
		packets: make([]packet, 1),
		queues:  make([]queue, len(l.stations)),
		permits: make([]permits, len(l.limits)),
		older:   newTally(l),
		newer:   newTally(l),
		arrival: math.Inf(1),
	}
	r.source.Seed(seed, stream)
	r.rng = rand.New(&r.source)
	if l.arrivalRate > 0 {
		r.arrival = r.rng.ExpFloat64() / l.arrivalRate
	}
	for k, f := range l.flows {
		for range f.window {
			r.recycle(r.newPacket(int32(k)))
		}
	}
	return r
}

// advance carries out so many events, or all that there are.
func (r *run) advance(events int) {
	for r.work += events; events > 0; events-- {
		e, any := r.calendar.peek()
		if !any || r.arrival < e.time {
			if r.arrivalRate == 0 {
				return
			}
			r.now = r.arrival
			r.arrival += r.rng.ExpFloat64() / r.arrivalRate
			r.offer(r.newPacket(r.arrivals.pick(r.rng)))
			continue
		}
		r.calendar.drop()
		r.now = e.time
		switch r.packets[e.packet].doing {
		case inService:
			r.served(e.packet)
		case travelling:
			r.land(e.packet)
		case acknowledging:
			r.recycle(e.packet)
		}
	}
}

func (r *run) schedule(id int32, what doing, delay float64) {
	r.packets[id].doing = what
	r.calendar.add(event{r.now + delay, id})
}

func (r *run) newPacket(flow int32) int32 {
	if r.unused.head == 0 {
		r.packets = append(r.packets, packet{flow: flow})
		return int32(len(r.packets) - 1)
	}
	id := r.pop(&r.unused)
	r.packets[id].flow = flow
	return id
}

// recycle ends a packet that was delivered or lost. A virtual channel may then send another.
func (r *run) recycle(id int32) {
	switch f := &r.flows[r.packets[id].flow]; {
	case f.window == 0:
		r.push(&r.unused, id)
	case f.source != none:
		r.join(id, f.source)
	default:
		r.offer(id)
	}
}

// offer lets a new packet into the network, if the limits and its first channel have room.
func (r *run) offer(id int32) {
	p := &r.packets[id]
	f := &r.flows[p.flow]
	counted := int(p.flow) < len(r.Demands)
	p.way = r.choose(f.start)
	p.station = none
	p.length = 1
	if r.lengths == Kept {
		p.length = r.rng.ExpFloat64()
	}
	first := r.steps[p.way].station
	limit := int32(none)
	if counted && f.group != none && r.permits[f.group].used == r.limits[f.group] {
		limit = f.group
	} else if counted && r.permits[0].used == r.limits[0] {
		limit = 0
	}
	q := &r.queues[first]
	patient := f.window > 0 && f.source == none
	full := q.places == r.stations[first].buffer
	switch {
	case limit != none && patient:
		r.push(&r.permits[limit].waiting, id)
	case limit != none || full && !patient:
		r.newer.flows[p.flow].lost++
		r.recycle(id)
	default:
		if counted {
			r.hold(f, 1)
		}
		if full {
			r.push(&q.knocking, id)
		} else {
			q.places++
			r.moveOn(id)
		}
	}
}

func (r *run) hold(f *flow, permits int32) {
	r.permits[0].used += permits
	if f.group != none {
		r.permits[f.group].used += permits
	}
}

func (r *run) join(id, station int32) {
	q := &r.queues[station]
	r.packets[id].station = station
	r.account(station, 1)
	if q.busy < r.stations[station].servers {
		q.busy++
		r.serve(id, station)
	} else {
		r.wait(q, id)
	}
}

func (r *run) serve(id, station int32) {
	time := r.serviceTime(&r.stations[station], r.packets[id].length)
	r.newer.stations[station].serving += time
	r.schedule(id, inService, time)
}

// served deals with a packet whose service has ended.
func (r *run) served(id int32) {
	p := &r.packets[id]
	switch here := p.station; r.stations[here].kind {
	case source:
		r.vacate(here)
		r.offer(id)
	case sink:
		r.vacate(here)
		r.acknowledge(id)
	default:
		p.way = r.choose(r.steps[p.way].next)
		if p.way != out {
			next := r.steps[p.way].station
			if q := &r.queues[next]; q.places == r.stations[next].buffer {
				r.queues[here].blocked++
				r.push(&q.knocking, id)
				return
			}
			r.queues[next].places++
		}
		r.moveOn(id)
	}
}

// moveOn sends off a packet that has its next place, and gives the one that it leaves to
// the first that is knocking for it, and so on back.
func (r *run) moveOn(id int32) {
	for {
		p := &r.packets[id]
		here := p.station
		if here == none {
			p.born = r.now
			r.join(id, r.steps[p.way].station)
			return
		}
		q := &r.queues[here]
		knocking := int32(0)
		r.vacate(here)
		if q.knocking.head == 0 {
			q.places--
		} else {
			knocking = r.pop(&q.knocking)
			if r.packets[knocking].station != none {
				r.queues[r.packets[knocking].station].blocked--
			}
		}
		if latency := r.stations[here].latency; latency > 0 {
			r.schedule(id, travelling, latency)
		} else {
			r.land(id)
		}
		id = knocking
		if id == 0 {
			return
		}
	}
}

// vacate frees a server, for the next in line.
func (r *run) vacate(station int32) {
	q := &r.queues[station]
	r.account(station, -1)
	if len(q.classes) > 0 {
		r.serve(r.nextInLine(q), station)
	} else {
		q.busy--
	}
}

// land deals with a packet that has come to the far end of a channel.
func (r *run) land(id int32) {
	p := &r.packets[id]
	if p.way != out {
		r.join(id, r.steps[p.way].station)
		return
	}
	f := &r.flows[p.flow]
	if int(p.flow) < len(r.Demands) {
		r.record(p.flow, r.now-p.born)
		r.hold(f, -1)
		for _, limit := range [2]int32{f.group, 0} {
			for limit != none && r.permits[limit].waiting.head != 0 && r.permits[limit].used < r.limits[limit] {
				r.offer(r.pop(&r.permits[limit].waiting))
			}
		}
	}
	if f.window > 0 && f.sink != none {
		r.join(id, f.sink)
	} else {
		r.acknowledge(id)
	}
}

func (r *run) acknowledge(id int32) {
	if mean := r.flows[r.packets[id].flow].ackDelay; mean > 0 {
		r.schedule(id, acknowledging, mean*r.rng.ExpFloat64())
	} else {
		r.recycle(id)
	}
}
