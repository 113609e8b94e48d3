// Package capped routes open traffic under a limit on each channel, in several periods with the
// same routes. It finds routes that fit or a proof that none do, and those of least delay.
//
// A flow above its limit pays a quadratic penalty, whose slope is the channel's length. Each round
// looks for shorter paths, and then moves every demand's shares between the few paths that it has.
package capped

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/queue"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Solver holds a routing and improves it.
type Solver struct {
	// Flow is by period, and then by channel.
	Flow [][]float64

	meter *work.Meter
	n     *indexed.Network
	rates [][]float64 // by period, and then by demand
	// limit is the most flow of each channel, and room what would fill it. One without is not used.
	limit, room []float64
	sources     [][]int32 // by node: its demands that have traffic
	paths       [][]graph.Path

	// A flow f has the length price + stiffness × (f − aim × limit), if that is above 0.
	aim       float64
	stiffness []float64
	price     [][]float64
	// withDelay adds the packets of the first period to the objective.
	withDelay bool
	length    [][]float64

	tree    graph.Tree
	marks   []int8
	off, on []int32
}

// New returns a solver without routes. rates is by period, and then by demand. Delay is that in
// the first period. A demand without traffic in any period is left out.
func New(m *work.Meter, n *indexed.Network, capacity []float64, ceiling float64, rates ...[]float64) *Solver {
	channels := len(n.Channels)
	s := &Solver{
		meter:     m,
		n:         n,
		rates:     rates,
		room:      multipath.Room(n, capacity),
		limit:     make([]float64, channels),
		stiffness: make([]float64, channels),
		sources:   graph.GroupBy(n.Graph.Nodes(), n.Source),
		paths:     make([][]graph.Path, len(n.Source)),
		marks:     make([]int8, channels),
	}
	for c, channel := range n.Channels {
		s.limit[c] = problem.Usable(ceiling)*(1+tolerance.Relative/2)*capacity[channel.Link]*channel.Goodput -
			channel.Background
	}
	for v := range s.sources {
		s.sources[v] = slices.DeleteFunc(s.sources[v], func(k int32) bool {
			return !slices.ContainsFunc(rates, func(in []float64) bool { return in[k] > 0 })
		})
	}
	for range rates {
		s.Flow = append(s.Flow, make([]float64, channels))
		s.price = append(s.price, make([]float64, channels))
		s.length = append(s.length, make([]float64, channels))
	}
	m.Add(float64(1000 + 20*channels + 10*len(n.Source)))
	return s
}

// Routes returns the routes of all demands, each with its most used path first.
func (s *Solver) Routes() []indexed.Routing {
	routes := make([]indexed.Routing, len(s.paths))
	for k, paths := range s.paths {
		routes[k].Paths = slices.DeleteFunc(slices.Clone(paths), func(p graph.Path) bool { return p.Share == 0 })
		graph.SortPaths(routes[k].Paths)
	}
	return routes
}

// measure works out the flows afresh, and their lengths.
func (s *Solver) measure() {
	for p, flow := range s.Flow {
		clear(flow)
		for k, paths := range s.paths {
			for _, path := range paths {
				for _, c := range path.Arcs {
					flow[c] += path.Share * s.rates[p][k]
				}
				s.meter.Add(float64(5 + 2*len(path.Arcs)))
			}
		}
		for c, f := range flow {
			s.length[p][c], _ = s.slopes(p, int32(c), f)
		}
		s.meter.Add(float64(6 * len(flow)))
	}
}

// fullest returns the largest ratio of a flow to its limit.
func (s *Solver) fullest() (most float64) {
	for _, flow := range s.Flow {
		for c, f := range flow {
			if f > 0 && f > most*s.limit[c] {
				most = f / s.limit[c]
			}
		}
	}
	return most
}

// penalty returns the part of a channel's length that its limit makes.
func (s *Solver) penalty(period int, c int32, flow float64) float64 {
	return max(s.price[period][c]+s.stiffness[c]*(flow-s.aim*s.limit[c]), 0)
}

// raisePrices makes a share of each channel's penalty its price.
func (s *Solver) raisePrices(share float64) {
	for p, flow := range s.Flow {
		for c, f := range flow {
			if s.limit[c] > 0 {
				s.price[p][c] = share * s.penalty(p, int32(c), f)
			}
		}
	}
}

// slopes returns the first two derivatives of the objective by a channel's flow.
func (s *Solver) slopes(period int, c int32, flow float64) (length, curvature float64) {
	if s.limit[c] <= 0 {
		return math.Inf(1), 0
	}
	length = s.penalty(period, c, flow)
	if length > 0 {
		curvature = s.stiffness[c]
	}
	if !s.withDelay || period > 0 {
		return length + tieBreak*s.stiffness[c]*s.limit[c], curvature
	}
	// Above the limit the queue goes on as a parabola, so that it is never infinite.
	slope, bend := s.queue(c).SoftSlopes(flow, s.slack(c))
	return length + slope + s.n.OnWire(c), curvature + bend
}

func (s *Solver) queue(c int32) queue.Queue {
	return queue.Queue{Room: s.room[c], Variability: s.n.Channels[c].Variability}
}

// slack returns the share of a channel's room that is above its limit.
func (s *Solver) slack(c int32) float64 { return 1 - s.limit[c]/s.room[c] }

// tieBreak is the length of a channel with room to spare, as a share of its overload. It keeps paths
// from wandering.
const tieBreak = 1e-10

// lengthFor returns what a channel costs a demand, under some lengths by period.
func (s *Solver) lengthFor(lengths [][]float64, k, c int32) (sum float64) {
	if math.IsInf(lengths[0][c], 1) {
		return math.Inf(1)
	}
	for p, rates := range s.rates {
		sum += rates[k] * lengths[p][c]
	}
	return sum
}

// shortest calls visit for each demand of a source, while the tree holds its shortest path, with
// what that costs it, or else its pinned path. Periods weigh differently for each demand, so with several
// each needs a search.
func (s *Solver) shortest(lengths [][]float64, source int, visit func(k int32, cost float64)) {
	g := s.n.Graph
	demands := s.sources[source]
	treeWork := float64(4*len(s.limit) + 25*g.Nodes())
	if len(demands) > 0 && len(lengths) == 1 {
		s.tree.Grow(g, int32(source), lengths[0])
		s.meter.Add(treeWork)
	}
	for _, k := range demands {
		if pin := s.n.Pins.Of(int(k)); pin != nil {
			cost := 0.0
			for _, c := range pin {
				cost += s.lengthFor(lengths, k, c)
			}
			visit(k, cost)
			continue
		}
		if len(lengths) == 1 {
			visit(k, s.rates[0][k]*s.tree.Distance[s.n.Sink[k]])
			continue
		}
		s.tree.Reach(g, int32(source), s.n.Sink[k], math.Inf(1), func(c int32) float64 {
			return s.lengthFor(lengths, k, c)
		})
		s.meter.Add(treeWork)
		visit(k, s.tree.Distance[s.n.Sink[k]])
	}
}

// explore gives each demand its shortest path, without a share, and drops its other paths that have
// none. It returns what all demands would pay on their shortest paths.
func (s *Solver) explore() (least float64) {
	for source := range s.sources {
		s.shortest(s.length, source, func(k int32, cost float64) {
			least += cost
			if s.n.Pins.Of(int(k)) != nil {
				return
			}
			s.paths[k] = slices.DeleteFunc(s.paths[k], func(p graph.Path) bool { return p.Share == 0 })
			if !slices.ContainsFunc(s.paths[k], func(p graph.Path) bool {
				return s.cost(k, p.Arcs) <= cost*(1+1e-12)
			}) {
				s.paths[k] = append(s.paths[k], graph.Path{Arcs: s.tree.AppendPath(nil, s.n.Graph, s.n.Sink[k])})
				s.meter.Add(60)
			}
		})
	}
	return least
}

func (s *Solver) cost(k int32, arcs []int32) (sum float64) {
	for p, rates := range s.rates {
		sum += rates[k] * graph.Length(arcs, s.length[p])
	}
	s.meter.Add(float64(len(s.rates) * (16 + 2*len(arcs))))
	return sum
}

// balance moves each demand's shares to its cheapest path, so many times over.
func (s *Solver) balance(sweeps int) {
	for range sweeps {
		for k, paths := range s.paths {
			if len(paths) < 2 {
				continue
			}
			cheapest := 0
			least := math.Inf(1)
			for i := range paths {
				if cost := s.cost(int32(k), paths[i].Arcs); cost < least {
					cheapest = i
					least = cost
				}
			}
			for i := range paths {
				if i != cheapest && paths[i].Share > 0 {
					s.shift(int32(k), &paths[i], &paths[cheapest])
				}
			}
		}
	}
}

// shift moves as much of a demand from one path to another as gains, by Newton's method.
func (s *Solver) shift(k int32, from, to *graph.Path) {
	s.off = s.without(s.off[:0], from.Arcs, to.Arcs)
	s.on = s.without(s.on[:0], to.Arcs, from.Arcs)
	first, curvature := s.derivatives(k, 0)
	if first >= 0 {
		return
	}
	share := 0.0
	slope := first
	lo := 0.0
	hi := math.Inf(1)
	for range 20 {
		share = min(share-slope/curvature, from.Share)
		if !(lo < share && share < hi) {
			share = (lo + min(hi, from.Share)) / 2
		}
		slope, curvature = s.derivatives(k, share)
		if slope <= 0 {
			lo = share
		} else {
			hi = share
		}
		if lo == from.Share || math.Abs(slope) < -0.05*first {
			lo = share
			break
		}
	}
	from.Share -= lo
	to.Share += lo
	for p, rates := range s.rates {
		for side, arcs := range [2][]int32{s.off, s.on} {
			for _, c := range arcs {
				s.Flow[p][c] += float64(2*side-1) * lo * rates[k]
				s.length[p][c], _ = s.slopes(p, c, s.Flow[p][c])
			}
		}
	}
}

// derivatives returns the first two of the objective, once a share of a demand has been shifted.
func (s *Solver) derivatives(k int32, share float64) (first, second float64) {
	for p, rates := range s.rates {
		for side, arcs := range [2][]int32{s.off, s.on} {
			rate := float64(2*side-1) * rates[k]
			for _, c := range arcs {
				length, curvature := s.slopes(p, c, s.Flow[p][c]+share*rate)
				first += rate * length
				second += rate * rate * curvature
			}
		}
	}
	s.meter.Add(float64(70 + 14*len(s.rates)*(len(s.off)+len(s.on))))
	return first, second
}

// without appends the arcs of a path that another lacks.
func (s *Solver) without(to, arcs, others []int32) []int32 {
	for _, c := range others {
		s.marks[c] = 1
	}
	for _, c := range arcs {
		if s.marks[c] == 0 {
			to = append(to, c)
		}
	}
	for _, c := range others {
		s.marks[c] = 0
	}
	return to
}
