package weights

import (
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
)

// This file has the inner loop of the search for weights. It repairs a sink's distances and flows in place, and visits only
// the nodes that an edit reaches.

const tie = indexed.Tie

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
	// filling says that the table is being filled, so that nothing is to be taken back.
	filling bool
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

// newSink works a sink out from nothing, and adds its flows to the table.
func (w *walker) newSink(failure int, root int32) *sink {
	s := &sink{w.graph.distances(root), make([]float64, len(w.LayersAfter(failure))*len(w.Channels))}
	for _, v := range multipath.LargestFirst(s.distance) {
		if v != root {
			w.pass(s, failure, root, v)
		}
	}
	w.due = w.due[:0]
	clear(w.listed)
	w.Meter.Add(float64(len(s.flows) + 8*len(w.Channels) + 100*len(s.distance)))
	return s
}

// repair brings a sink up to date after the edits, and reports whether all its traffic has a way.
func (w *walker) repair(failure int, root int32) (connected bool) {
	s := w.sinks[1+failure][root]
	w.moved = w.moved[:0]
	for _, e := range w.edits {
		for c := w.First[e.link]; c < w.First[e.link+1]; c++ {
			if v := w.Graph.Tail[c]; v != root {
				w.list(v)
				w.detach(s, v)
			}
		}
	}
	w.moved = append(w.moved, w.due...)
	w.shorten(s)
	// The farthest node goes first, so that most are passed once.
	for connected = true; len(w.due) > 0; {
		far := 0
		for i, v := range w.due {
			if s.distance[v] > s.distance[w.due[far]] {
				far = i
			}
		}
		v, last := w.due[far], len(w.due)-1
		w.due[far], w.due, w.listed[v] = w.due[last], w.due[:last], false
		w.Meter.Add(float64(2 * last))
		connected = connected && (v == root || w.pass(s, failure, root, v))
	}
	return connected
}

// detach takes away the distance of a node that has lost all its shortest paths, and so on for those behind it.
func (w *walker) detach(s *sink, v int32) {
	was := s.distance[v]
	w.Meter.Add(25)
	if math.IsInf(was, 1) {
		return
	}
	for _, out := range w.graph.outOf(v) {
		if s.distance[out.node]+out.weight <= was*(1+tie) {
			return
		}
	}
	w.write(&s.distance[v], math.Inf(1))
	w.list(v)
	for _, in := range w.graph.into(v) {
		if was+in.weight <= s.distance[in.node]*(1+tie) {
			w.list(in.node)
			w.detach(s, in.node)
		}
	}
}

// shorten gives the nodes in moved their shortest distances, and passes each gain on.
func (w *walker) shorten(s *sink) {
	distance, lowered := s.distance, w.moved[:0]
	for _, v := range w.moved {
		least := distance[v]
		for _, out := range w.graph.outOf(v) {
			if d := distance[out.node] + out.weight; d < least {
				least = d
			}
		}
		if least < distance[v] {
			w.write(&distance[v], least)
			lowered = append(lowered, v)
		}
	}
	for i := 0; i < len(lowered); i++ {
		here := distance[lowered[i]]
		for _, in := range w.graph.into(lowered[i]) {
			if d := here + in.weight; d <= distance[in.node]*(1+tie) && !math.IsInf(d, 1) {
				if w.list(in.node); d < distance[in.node] {
					w.write(&distance[in.node], d)
					lowered = append(lowered, in.node)
				}
			}
		}
	}
	w.Meter.Add(float64(60 + 30*len(w.moved) + 45*len(lowered)))
	w.moved = lowered
}

// pass splits what reaches a node over its shortest paths, and lists the nodes that then get other flows. It reports false if
// traffic enters at a node that has no path.
func (w *walker) pass(s *sink, failure int, root, v int32) bool {
	entering, nodes, channels := w.traffic[1+failure][root], len(s.distance), len(w.Channels)
	here, hops, outs := s.distance[v]*(1+tie), 0.0, w.graph.outOf(v)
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
		for _, in := range w.graph.into(v) {
			total += flows[in.channel]
		}
		for _, out := range outs {
			share := 0.0
			if s.distance[out.node]+out.weight <= here {
				share = total / hops
			}
			switch flow := &flows[out.channel]; {
			case *flow == share:
			case w.filling:
				w.Put([]int32{out.channel}, w.Column(failure, layer), w.Quanta(layer, share))
				*flow = share
			default:
				w.Add(out.channel, failure, layer, w.Quanta(layer, share)-w.Quanta(layer, *flow))
				w.write(flow, share)
				w.list(out.node)
			}
		}
		w.Meter.Add(float64(40 + 6*len(outs)))
	}
	return true
}
