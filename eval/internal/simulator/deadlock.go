package simulator

import (
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/words"
)

// maxPackets bounds the packets of one replication, beyond what windows and limits allow.
const maxPackets = 2_000_000

// checkSteadyState returns an error if the replication is deadlocked or overloaded.
func (r *replication) checkSteadyState() error {
	if cycle := r.deadlock(); cycle != nil {
		return fault.NoAnswer("deadlock after %.3g s: the buffers of %s are full, and each waits for the next; "+
			"an admission total below their sum prevents it",
			r.now, words.Some(cycle))
	}
	// manyBursts is how many times its mean size a burst is taken never to reach.
	const manyBursts = 20
	overload := float64(r.maxAdmitted+overloadMargin) + manyBursts*r.largestBurst
	for _, id := range r.endless {
		q := &r.queues[id.channel]
		present := float64(q.present)
		if id.queue != none {
			present = q.scheduler.queues[id.queue].present
		}
		if present > overload {
			return r.overloaded(id)
		}
	}
	longest := 0
	for c := range r.Channels {
		if r.queues[c].present > r.queues[longest].present {
			longest = c
		}
	}
	if len(r.packets) > r.maxAdmitted+len(r.pacers)+maxPackets {
		return fault.NoAnswer("more than %d packets are under way at once, which is too many to simulate; "+
			"the longest queue is %d, on %s",
			maxPackets, r.queues[longest].present, r.Name(int32(longest)))
	}
	return nil
}

func (l *layout) overloaded(id queueID) error {
	if id.queue != none {
		return fault.NoAnswer("%s is overloaded: its queue %d has no limit, and keeps growing",
			l.Name(id.channel), id.queue+1)
	}
	return fault.NoAnswer("%s is overloaded: its queue keeps growing", l.Name(id.channel))
}

// deadlock names a cycle of channels that can never move again, if there is one. Such a
// channel has all its servers blocked, by channels that can never move either.
func (r *replication) deadlock() (cycle []string) {
	hasBlocked := func(q queue) bool { return q.blocked > 0 }
	if !slices.ContainsFunc(r.queues, hasBlocked) {
		return nil
	}
	deadlocked := make([]bool, len(r.Channels))
	waitsFor := make([]int32, len(r.Channels))
	var moving []int32
	for c := range int32(len(deadlocked)) {
		deadlocked[c] = r.queues[c].blocked == r.stations[c].servers
		if !deadlocked[c] {
			moving = append(moving, c)
		}
	}
	eachBlockedBy := func(c int32, visit func(from int32)) {
		for id := r.queues[c].upstream.head; id != 0; id = r.packets[id].next {
			if from := r.packets[id].station; from != none {
				visit(from)
			}
		}
	}
	for ; len(moving) > 0; moving = moving[1:] {
		eachBlockedBy(moving[0], func(from int32) {
			if deadlocked[from] {
				deadlocked[from] = false
				moving = append(moving, from)
			}
		})
	}
	start := int32(slices.Index(deadlocked, true))
	if start < 0 {
		return nil
	}
	for c := range int32(len(deadlocked)) {
		eachBlockedBy(c, func(from int32) { waitsFor[from] = c })
	}
	for range deadlocked { // that many steps lead into the cycle
		start = waitsFor[start]
	}
	for c := start; cycle == nil || c != start; c = waitsFor[c] {
		cycle = append(cycle, r.Name(c))
	}
	return cycle
}
