package simulator

// A fifo is a FIFO queue of packets, linked through their next fields. Packet 0 does not exist, so the zero
// value is empty.
type fifo struct{ head, tail int32 }

func (r *replication) push(l *fifo, id int32) {
	r.packets[id].next = 0
	if l.head == 0 {
		l.head = id
	} else {
		r.packets[l.tail].next = id
	}
	l.tail = id
}

func (r *replication) pop(l *fifo) int32 {
	id := l.head
	l.head = r.packets[id].next
	return id
}

// A class is the packets of one priority that wait at a station.
type class struct {
	priority float64
	fifo
}

func (r *replication) enqueue(q *queue, id int32) {
	p := &r.packets[id]
	p.waitingSince = r.now
	priority := r.flows[p.flow].priority
	for i := range q.classes {
		if q.classes[i].priority == priority {
			r.push(&q.classes[i].fifo, id)
			return
		}
	}
	r.work += len(q.classes) / 8
	q.classes = append(q.classes, class{priority: priority})
	r.push(&q.classes[len(q.classes)-1].fifo, id)
}

// dequeue removes the packet whose priority × time waited is highest: Kleinrock's time-dependent priorities.
func (r *replication) dequeue(q *queue) int32 {
	best := 0
	if len(q.classes) > 1 {
		highest := 0.0
		for i, c := range q.classes {
			const leastWait = 1e-200 // so that a packet that has just arrived still beats one of priority 0
			if urgency := c.priority * max(r.now-r.packets[c.head].waitingSince, leastWait); urgency > highest {
				best = i
				highest = urgency
			}
		}
	}
	id := r.pop(&q.classes[best].fifo)
	last := len(q.classes) - 1
	if q.classes[best].head == 0 {
		q.classes[best] = q.classes[last]
		q.classes = q.classes[:last]
	}
	return id
}
