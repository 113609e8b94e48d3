package open

import (
	"slices"

	"github.com/netopt/netopt/internal/indexed"
)

// Overtaking tells for which demands the stays in the channels are independent.
//
// They are unless a packet that comes later, or its effect on other packets, can
// leave the path at one channel and be back on it, ahead, two or more channels on;
// or can pass inside a channel with several servers.
type Overtaking struct {
	n     *indexed.Network
	next  [][]int32 // by channel: those that some packet takes right after it
	limit int       // the most channels that one search may visit
}

// NewOvertaking prepares the test for the demands of a network.
func NewOvertaking(n *indexed.Network, routes []indexed.Routing) *Overtaking {
	o := &Overtaking{n: n, next: make([][]int32, len(n.Channels)), limit: max(64, 20_000_000/(len(routes)+1))}
	follow := func(a, b int32) {
		if !slices.Contains(o.next[a], b) {
			o.next[a] = append(o.next[a], b)
		}
	}
	for _, r := range routes {
		for _, p := range r.Paths {
			for i := 1; i < len(p.Arcs); i++ {
				follow(p.Arcs[i-1], p.Arcs[i])
			}
		}
		if r.Table == nil {
			continue
		}
		leaving := make([][]int32, r.Table.States+1)
		for _, h := range r.Table.Hops {
			leaving[h.From] = append(leaving[h.From], h.Channel)
		}
		for _, h := range r.Table.Hops {
			for _, c := range leaving[h.To] {
				follow(h.Channel, c)
			}
		}
	}
	return o
}

// Search is the memory that one thread needs for the test. The zero value works.
type Search struct {
	marks []int // by channel: 1 + its place on the path, or -1 once visited
	queue []int32
}

// Possible reports whether packets of this routing may be overtaken. It says yes
// for a table, and where the search is too long to be sure.
func (o *Overtaking) Possible(r indexed.Routing, s *Search) bool {
	if s.marks == nil {
		s.marks = make([]int, len(o.next))
	}
	for _, p := range r.Paths {
		s.queue = s.queue[:0]
		found := o.search(p.Arcs, s)
		for _, c := range p.Arcs {
			s.marks[c] = 0
		}
		for _, c := range s.queue {
			s.marks[c] = 0
		}
		if found {
			return true
		}
	}
	return r.Table != nil
}

func (o *Overtaking) search(path []int32, s *Search) bool {
	for i, c := range path {
		if s.marks[c] != 0 || o.n.Channels[c].Servers > 1 && 0 < i && i < len(path)-1 {
			return true
		}
		s.marks[c] = 1 + i
	}
	// What is reached from an earlier channel without harm is harmless from a later one.
	done := 0
	for i, start := range path[:max(0, len(path)-2)] {
		for s.queue = append(s.queue, start); done < len(s.queue); done++ {
			for _, c := range o.next[s.queue[done]] {
				if s.marks[c] > i+2 || len(s.queue) > o.limit {
					return true
				}
				if s.marks[c] == 0 {
					s.marks[c] = -1
					s.queue = append(s.queue, c)
				}
			}
		}
	}
	return false
}
