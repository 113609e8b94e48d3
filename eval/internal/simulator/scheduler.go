package simulator

import (
	"math"

	"github.com/netopt/netopt/internal/indexed"
)

// A scheduler is the state of a channel that has several queues, or one with a limit.
//
// Strict queues are served in their order, and the others by self-clocked fair queueing (Golestani, 1994): a packet's
// finish tag is its length over its queue's weight, added to the tag of the packet ahead of it in that queue or else to
// the clock. The lowest tag goes first. No packet is preempted.
type scheduler struct {
	queues []classQueue
	// first is the place of its first queue in the statistics.
	first int32
	// clock is the tag of the last weighted packet to be served.
	clock float64
	// dropped holds packets of saturated sources, which try again when the channel has finished a packet.
	dropped fifo
}

// A classQueue is one of the queues of a scheduler.
type classQueue struct {
	fifo
	// waiting counts the packets in the fifo, and backlog sums their lengths. Each has a limit, which may be infinite.
	waiting, maxWaiting float64
	backlog, maxBacklog float64
	// tagPerLength is the inverse of the weight, or 0 in a strict queue. tag is that of the first packet.
	tagPerLength, tag float64
	// present counts the packets in service too, and changed is when it last did.
	present, changed float64
}

// addScheduler gives a channel its queues.
func (l *layout) addScheduler(channel int32, queues indexed.Scheduler, capacity float64) {
	// slack keeps rounding from dropping a packet that just fits.
	const slack = 1 + 1e-9
	s := scheduler{first: l.classQueues}
	for i, q := range queues {
		packets, bits := queues.Room(i, capacity)
		empty := classQueue{maxWaiting: packets, maxBacklog: slack * bits / l.PacketSize}
		if q.Weight > 0 {
			empty.tagPerLength = 1 / q.Weight
		}
		s.queues = append(s.queues, empty)
	}
	l.classQueues += int32(len(queues))
	l.schedulers[channel] = s
}

// joinScheduler sends, queues or drops a packet that arrives at a channel with a scheduler.
func (r *replication) joinScheduler(id, station int32) {
	p := &r.packets[id]
	q := &r.queues[station]
	s := q.scheduler
	p.queue = r.steps[p.target].queue
	if !p.keepsLength {
		p.length = r.rng.ExpFloat64()
	}
	c := &s.queues[p.queue]
	t := &r.newer.queues[s.first+p.queue]
	idle := q.busy < r.stations[station].servers
	if !idle && (c.waiting >= c.maxWaiting || c.backlog+p.length > c.maxBacklog) {
		t.dropped++
		t.droppedLength += p.length
		q.places--
		r.drop(id, s)
		return
	}
	p.waitingSince = r.now
	c.changeLength(t, r.now, 1)
	r.changeLength(station, 1)
	if idle {
		q.busy++
		s.clock = 0 // no tag is in use, and small ones are more exact
		r.startService(id, station)
		return
	}
	if c.head == 0 {
		c.tag = s.clock + p.length*c.tagPerLength
	}
	c.waiting++
	c.backlog += p.length
	r.push(&c.fifo, id)
}

// leaveScheduler counts a packet that has been sent, and returns the next to be, or 0.
func (r *replication) leaveScheduler(id int32, s *scheduler) int32 {
	p := &r.packets[id]
	t := &r.newer.queues[s.first+p.queue]
	t.sent++
	t.sentLength += p.length
	t.delay += r.now - p.waitingSince
	s.queues[p.queue].changeLength(t, r.now, -1)
	c := s.next()
	if c == nil {
		return 0
	}
	if c.tagPerLength > 0 {
		s.clock = c.tag
	}
	id = r.pop(&c.fifo)
	c.waiting--
	if c.head == 0 {
		c.backlog = 0
	} else {
		c.backlog -= r.packets[id].length
		c.tag += r.packets[c.head].length * c.tagPerLength
	}
	return id
}

// next returns the queue whose turn it is, or nil if all are empty.
func (s *scheduler) next() (best *classQueue) {
	lowest := math.Inf(1)
	for i := range s.queues {
		switch c := &s.queues[i]; {
		case c.head == 0:
		case c.tagPerLength == 0:
			return c
		case c.tag <= lowest:
			best = c
			lowest = c.tag
		}
	}
	return best
}

// drop ends a packet that a full queue has turned away. A saturated source has to wait before it uses that place in
// its window again, or it would send into the full queue for ever at one instant.
func (r *replication) drop(id int32, s *scheduler) {
	k := r.packets[id].flow
	f := &r.flows[k]
	r.newer.flows[k].lost++
	switch {
	case !f.saturated():
		r.recycle(id)
	case f.ackDelay > 0:
		r.acknowledge(id)
	default:
		r.push(&s.dropped, id)
	}
	if int(k) < len(r.Demands) {
		r.returnPermits(f)
	}
}

// retry lets the saturated sources replace the packets that a channel has dropped. Each counts as an event.
func (r *replication) retry(s *scheduler) {
	dropped := s.dropped
	s.dropped = fifo{}
	for dropped.head != 0 {
		r.eventsLeft--
		r.offer(r.pop(&dropped))
	}
}
