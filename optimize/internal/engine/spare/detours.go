package spare

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
)

// detours says where each demand's broken paths go, for one choice of links. That is its shortest path,
// unless the failure breaks that too.
type detours struct {
	open     []bool  // by link
	shortest []span  // by demand
	first    []int32 // by demand: its first exception, or -1
	// An exception's path is empty if the demand is lost.
	exceptions []exception
	arcs       []int32
}

type span struct{ from, to int32 }

type exception struct {
	failure, next int32
	span
}

func (d *detours) path(s span) []int32 { return d.arcs[s.from:s.to] }

func (d *detours) copyFrom(other *detours) {
	d.open, d.shortest, d.first = append(d.open[:0], other.open...), append(d.shortest[:0], other.shortest...), append(d.first[:0], other.first...)
	d.exceptions, d.arcs = append(d.exceptions[:0], other.exceptions...), append(d.arcs[:0], other.arcs...)
}

// A surveyor works out detours.
type surveyor struct {
	*shape
	tree    *graph.Steady
	lengths []float64
	bound   [][]int32 // by node: the demands from the present source to it
	seen    []int32   // by failure: the last source that it was tried for, plus 1
	passed  []bool    // by node: whether a shortest path from the present source reaches it
}

func newSurveyor(s *shape) *surveyor {
	nodes := s.Graph.Nodes()
	return &surveyor{s, graph.NewSteady(s.Graph), make([]float64, len(s.Channels)), make([][]int32, nodes), make([]int32, len(s.Down)), make([]bool, nodes)}
}

// survey fills in the detours over their open links, and returns the work. It reports whether those keep
// every demand connected that can be.
func (s *surveyor) survey(d *detours) (work float64, connected bool) {
	for c, channel := range s.Channels {
		if s.lengths[c] = s.weights[c]; !d.open[channel.Link] {
			s.lengths[c] = math.Inf(1)
		}
	}
	d.shortest, d.first = slices.Grow(d.shortest[:0], len(s.Rates))[:len(s.Rates)], slices.Grow(d.first[:0], len(s.Rates))[:len(s.Rates)]
	d.exceptions, d.arcs, connected = d.exceptions[:0], d.arcs[:0], true
	clear(s.seen)
	for source, demands := range s.bySource {
		if len(demands) > 0 && connected {
			connected = s.surveySource(d, int32(source), demands, &work)
		}
	}
	return work + float64(4*len(d.arcs)), connected
}

func (s *surveyor) surveySource(d *detours, source int32, demands []int32, work *float64) (connected bool) {
	add := func(k int32) span {
		from := int32(len(d.arcs))
		d.arcs = s.tree.AppendPath(d.arcs, s.Graph, s.Sink[k])
		return span{from, int32(len(d.arcs))}
	}
	s.tree.Grow(source, s.lengths)
	*work += float64(6*len(s.lengths) + 30*len(s.bound))
	connected = true
	for _, k := range demands {
		d.shortest[k], d.first[k], s.bound[s.Sink[k]] = add(k), -1, append(s.bound[s.Sink[k]], k)
		connected = connected && s.tree.Reaches(s.Sink[k])
	}
	var failure int32
	note := func(moved []int32) {
		*work += float64(80 + 130*len(moved))
		for _, v := range moved {
			for _, k := range s.bound[v] {
				if !s.tree.Reaches(v) {
					_, lost := slices.BinarySearch(s.Lost[failure], k)
					connected = connected && lost
				}
				d.exceptions = append(d.exceptions, exception{failure, d.first[k], add(k)})
				d.first[k] = int32(len(d.exceptions) - 1)
			}
		}
	}
	clear(s.passed)
	for _, k := range demands {
		for v := s.Sink[k]; connected && v != source && !s.passed[v]; v = s.Graph.Tail[s.tree.Parent[v]] {
			s.passed[v] = true
			for _, failure = range s.hits[s.Channels[s.tree.Parent[v]].Link] {
				if s.seen[failure] != source+1 {
					s.seen[failure] = source + 1
					s.tree.Without(s.downArcs[failure], note)
				}
			}
		}
	}
	for _, k := range demands {
		s.bound[s.Sink[k]] = s.bound[s.Sink[k]][:0]
	}
	return connected
}
