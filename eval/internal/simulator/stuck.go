package simulator

import (
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/words"
)

// maxPackets bounds the packets of one replication, beyond what windows and limits allow.
const maxPackets = 2_000_000

// check returns an error if the run has no steady state to come to.
func (r *run) check() error {
	if cycle := r.deadlock(); cycle != nil {
		return fault.NoAnswer("deadlock after %.3g s: the buffers of %s are full, and each waits for the next; "+
			"an admission total below their sum prevents it",
			r.now, words.Some(cycle))
	}
	longest := 0
	for c := range r.Channels {
		if r.queues[c].present > r.queues[longest].present {
			longest = c
		}
		if r.Link(int32(c)).Buffer == 0 && int(r.queues[c].present) > r.bounded+runaway {
			return r.overloaded(c)
		}
	}
	if len(r.packets) > r.bounded+maxPackets {
		return fault.NoAnswer("more than %d packets are under way at once, which is too many to simulate; "+
			"the longest queue is %d, on %s",
			maxPackets, r.queues[longest].present, r.Name(int32(longest)))
	}
	return nil
}

func (l *layout) overloaded(channel int) error {
	return fault.NoAnswer("%s is overloaded: its queue keeps growing", l.Name(int32(channel)))
}

// deadlock names a cycle of channels that can never move again, if there is one. Such a
// channel has all its servers blocked, by channels that can never move either.
func (r *run) deadlock() (cycle []string) {
	jammed := func(q queue) bool { return q.blocked > 0 }
	if !slices.ContainsFunc(r.queues, jammed) {
		return nil
	}
	stuck := make([]bool, len(r.Channels))
	waitsFor := make([]int32, len(r.Channels))
	var moving []int32
	for c := range int32(len(stuck)) {
		stuck[c] = r.queues[c].blocked == r.stations[c].servers
		if !stuck[c] {
			moving = append(moving, c)
		}
	}
	knockers := func(c int32, visit func(from int32)) {
		for id := r.queues[c].knocking.head; id != 0; id = r.packets[id].next {
			if from := r.packets[id].station; from != none {
				visit(from)
			}
		}
	}
	for ; len(moving) > 0; moving = moving[1:] {
		knockers(moving[0], func(from int32) {
			if stuck[from] {
				stuck[from] = false
				moving = append(moving, from)
			}
		})
	}
	start := int32(slices.Index(stuck, true))
	if start < 0 {
		return nil
	}
	for c := range int32(len(stuck)) {
		knockers(c, func(from int32) { waitsFor[from] = c })
	}
	for range stuck { // that many steps lead into the cycle
		start = waitsFor[start]
	}
	for c := start; cycle == nil || c != start; c = waitsFor[c] {
		cycle = append(cycle, r.Name(c))
	}
	return cycle
}
