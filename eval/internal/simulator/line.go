package simulator

// A line is a first-in, first-out list of packets. Packet 0 does not exist, so the zero
// value is empty.
type line struct{ head, tail int32 }

func (r *run) push(l *line, id int32) {
	r.packets[id].next = 0
	if l.head == 0 {
		l.head = id
	} else {
		r.packets[l.tail].next = id
	}
	l.tail = id
}

func (r *run) pop(l *line) int32 {
	id := l.head
	l.head = r.packets[id].next
	return id
}

// A class is the packets of one priority that wait at a station.
type class struct {
	priority float64
	line
}

func (r *run) wait(q *queue, id int32) {
	p := &r.packets[id]
	p.since = r.now
	priority := r.flows[p.flow].priority
	for i := range q.classes {
		if q.classes[i].priority == priority {
			r.push(&q.classes[i].line, id)
			return
		}
	}
	r.work += len(q.classes) / 8
	q.classes = append(q.classes, class{priority: priority})
	r.push(&q.classes[len(q.classes)-1].line, id)
}

// nextInLine takes out the packet whose priority × time waited is highest.
func (r *run) nextInLine(q *queue) int32 {
	best := 0
	if len(q.classes) > 1 {
		highest := 0.0
		for i, c := range q.classes {
			// A packet that has only just come still beats one of priority 0.
			if urgency := c.priority * max(r.now-r.packets[c.head].since, 1e-200); urgency > highest {
				best = i
				highest = urgency
			}
		}
	}
	id := r.pop(&q.classes[best].line)
	last := len(q.classes) - 1
	if q.classes[best].head == 0 {
		q.classes[best] = q.classes[last]
		q.classes = q.classes[:last]
	}
	return id
}
