package simulator

import "math"

// An event is the time at which a packet ends its activity.
type event struct {
	// key is the time's bits. No time is negative, so keys are in the same order, and they compare sooner.
	key    uint64
	packet int32
}

func newEvent(time float64, packet int32) event {
	return event{key: math.Float64bits(time), packet: packet}
}

func (e event) time() float64 { return math.Float64frombits(e.key) }

// A calendar is the event calendar, or future event list, as a binary heap. Taking the first event leaves a hole at the
// top, which the next event added fills: most events cause another, and that saves a pass.
type calendar struct {
	events []event
	hole   bool
}

// peek returns the first event, if there is one.
func (c *calendar) peek() (event, bool) {
	if c.hole {
		last := c.events[len(c.events)-1]
		c.events = c.events[:len(c.events)-1]
		c.hole = false
		if len(c.events) > 0 {
			c.siftDown(last)
		}
	}
	if len(c.events) == 0 {
		return event{}, false
	}
	return c.events[0], true
}

// drop removes the event that peek returned.
func (c *calendar) drop() { c.hole = true }

func (c *calendar) add(e event) {
	if c.hole {
		c.hole = false
		c.siftDown(e)
		return
	}
	c.events = append(c.events, e)
	i := len(c.events) - 1
	for ; i > 0 && e.key < c.events[(i-1)/2].key; i = (i - 1) / 2 {
		c.events[i] = c.events[(i-1)/2]
	}
	c.events[i] = e
}

// siftDown puts an event at the top, and lets it down to its place.
func (c *calendar) siftDown(e event) {
	events := c.events
	i := 0
	for child := 1; child < len(events); child = 2*i + 1 {
		if child+1 < len(events) {
			later := 0
			if events[child+1].key < events[child].key {
				later = 1
			}
			child += later
		}
		if events[child].key >= e.key {
			break
		}
		events[i] = events[child]
		i = child
	}
	events[i] = e
}
