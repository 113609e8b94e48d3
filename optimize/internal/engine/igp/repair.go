package igp

import (
	"math"

	"github.com/netopt/netopt/optimize/internal/engine/multipath"
)

// This file has the inner loop of the search for weights. It mends a sink's distances and flows in place, and visits only
// the nodes that an edit reaches.

// A sink is every node's way to one node.
type sink struct {
	distance []float64
	// flows is by layer, and then by channel.
	flows []float64
}

type repairer struct {
	// writes holds what a move has overwritten in the sinks.
	writes []write
	// moved lists the nodes whose distance has changed, and due those whose flows must be looked at.
	moved, due []int32
	listed     []bool // in due
}

type write struct {
	place *float64
	was   float64
}

func (r *repairer) write(place *float64, value float64) {
	r.writes, *place = append(r.writes, write{place, *place}), value
}

func (r *repairer) list(v int32) {
	if !r.listed[v] {
		r.listed[v], r.due = true, append(r.due, v)
	}
}

// newSink works a sink out from nothing, and adds its flows to the ledger.
func (m *weigher) newSink(failure int, root int32) *sink {
	s := &sink{m.roads.distances(root), make([]float64, len(m.layersAfter(failure))*len(m.Channels))}
	for _, v := range multipath.LargestFirst(s.distance) {
		if v != root {
			m.pass(s, failure, root, v)
		}
	}
	m.due = m.due[:0]
	clear(m.listed)
	return s
}

// repair brings a sink up to date after the edits, and reports whether all its traffic has a way.
func (m *weigher) repair(failure int, root int32) (connected bool) {
	s := m.sinks[1+failure][root]
	m.moved = m.moved[:0]
	for _, e := range m.edits {
		for c := m.First[e.link]; c < m.First[e.link+1]; c++ {
			if v := m.Graph.Tail[c]; v != root {
				m.list(v)
				m.detach(s, v)
			}
		}
	}
	m.moved = append(m.moved, m.due...)
	m.shorten(s)
	// The farthest node goes first, so that most are passed once.
	for connected = true; len(m.due) > 0; {
		far := 0
		for i, v := range m.due {
			if s.distance[v] > s.distance[m.due[far]] {
				far = i
			}
		}
		v, last := m.due[far], len(m.due)-1
		m.due[far], m.due, m.listed[v] = m.due[last], m.due[:last], false
		m.work += float64(2 * last)
		connected = connected && (v == root || m.pass(s, failure, root, v))
	}
	return connected
}

// detach takes away the distance of a node that has lost all its shortest paths, and so on for those behind it.
func (m *weigher) detach(s *sink, v int32) {
	was := s.distance[v]
	if m.work += 25; math.IsInf(was, 1) {
		return
	}
	for _, out := range m.roads.outOf(v) {
		if s.distance[out.node]+out.weight <= was*(1+tie) {
			return
		}
	}
	m.write(&s.distance[v], math.Inf(1))
	m.list(v)
	for _, in := range m.roads.into(v) {
		if was+in.weight <= s.distance[in.node]*(1+tie) {
			m.list(in.node)
			m.detach(s, in.node)
		}
	}
}

// shorten gives the nodes in moved their shortest distances, and passes each gain on.
func (m *weigher) shorten(s *sink) {
	distance, lowered := s.distance, m.moved[:0]
	for _, v := range m.moved {
		least := distance[v]
		for _, out := range m.roads.outOf(v) {
			if d := distance[out.node] + out.weight; d < least {
				least = d
			}
		}
		if least < distance[v] {
			m.write(&distance[v], least)
			lowered = append(lowered, v)
		}
	}
	for i := 0; i < len(lowered); i++ {
		here := distance[lowered[i]]
		for _, in := range m.roads.into(lowered[i]) {
			if d := here + in.weight; d <= distance[in.node]*(1+tie) && !math.IsInf(d, 1) {
				if m.list(in.node); d < distance[in.node] {
					m.write(&distance[in.node], d)
					lowered = append(lowered, in.node)
				}
			}
		}
	}
	m.moved, m.work = lowered, m.work+float64(60+30*len(m.moved)+45*len(lowered))
}

// pass splits what reaches a node over its shortest paths, and lists the nodes that then get other flows. It reports false if
// traffic enters at a node that has no path.
func (m *weigher) pass(s *sink, failure int, root, v int32) bool {
	entering, nodes, channels := m.traffic[1+failure][root], len(s.distance), len(m.Channels)
	here, hops, outs := s.distance[v]*(1+tie), 0.0, m.roads.outOf(v)
	if math.IsInf(here, 1) {
		here = -1
	}
	for _, out := range outs {
		if s.distance[out.node]+out.weight <= here {
			hops++
		}
	}
	for layer := range len(s.flows) / channels {
		flows, total := s.flows[layer*channels:][:channels], entering[layer*nodes+int(v)]
		if total > 0 && hops == 0 {
			return false
		}
		for _, in := range m.roads.into(v) {
			total += flows[in.channel]
		}
		for _, out := range outs {
			share := 0.0
			if s.distance[out.node]+out.weight <= here {
				share = total / hops
			}
			if flow := &flows[out.channel]; *flow != share {
				m.add(out.channel, m.column(failure, layer), share-*flow)
				m.write(flow, share)
				m.list(out.node)
			}
		}
		m.work += float64(40 + 6*len(outs))
	}
	return true
}
