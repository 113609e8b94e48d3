package igp

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/price"
)

// MaxWeight is the largest weight that is chosen.
const MaxWeight = 65535

var weightSchedule = schedule{peakHeat: [2]float64{0.0015, 0.00012}, sharpness: [2]float64{10, 100}, heat: [2]float64{0.15, 0.005}, fee: 0.15}

// WeightBytes returns the memory that a search for weights takes.
func (p *Problem) WeightBytes() float64 {
	nodes := float64(p.Graph.Nodes())
	return 2 * float64(1+len(p.Down)) * nodes * (8*float64(len(p.Channels)*(len(p.Offered)+1)) + 8*nodes)
}

// SearchWeights returns the best weights that it finds, and with them which links to build. Changes are counted from
// given, whose waypoints stay. Each start must keep every demand connected that can be.
func (p *Problem) SearchWeights(ctx context.Context, given Setting, starts ...[]float64) Setting {
	var population []*walker
	for i := range max(2, len(starts)) {
		l := newLedger(p)
		m := newWeigher(l, given)
		m.set(Setting{Weights: starts[i%len(starts)]})
		population = append(population, &walker{ledger: l, mover: m, schedule: weightSchedule, rng: rand.New(rand.NewPCG(p.Seed, uint64(i)))})
	}
	return p.search(ctx, population)
}

// A weigher changes weights. It works out again only the sinks whose shortest paths a change touches.
type weigher struct {
	*ledger
	given   Setting
	roads   *roads
	weights []float64
	// traffic and sinks are by scenario, the intact one first, and then by node. traffic holds what enters at each node in each
	// layer, and is nil for a node that nothing is bound for.
	traffic [][][]float64
	sinks   [][]*sink
	// open lists the links that can be had, and optional those of them that need not be built.
	open, optional []int

	edits []edit
	repairer
}

type edit struct {
	link int
	was  float64
}

func newWeigher(l *ledger, given Setting) *weigher {
	m := &weigher{ledger: l, given: given, roads: newRoads(l.Problem), weights: make([]float64, len(l.Links))}
	m.listed = make([]bool, l.Graph.Nodes())
	for i := range l.Links {
		if !l.Obtainable(i) {
			continue
		}
		if m.open = append(m.open, i); l.Tariffs[i].Kind != price.Unpriced && l.Tariffs[i].Base == 0 && l.Links[i].Background == [2]float64{} {
			m.optional = append(m.optional, i)
		}
	}
	return m
}

// gather returns the traffic of a failure, or of none for -1. A demand enters again at each waypoint that it can pass.
func (m *weigher) gather(failure int) [][]float64 {
	nodes, layers := m.Graph.Nodes(), m.layersAfter(failure)
	traffic := make([][]float64, nodes)
	up := func(link int) bool {
		return m.Obtainable(link) && (failure < 0 || !slices.Contains(m.Down[failure], link))
	}
	for k := range m.Rates {
		if failure >= 0 {
			if _, lost := slices.BinarySearch(m.Lost[failure], int32(k)); lost {
				continue
			}
		}
		at, passed := m.Source[k], m.Passed(k, up)
		for i := 0; i <= len(passed); i++ {
			next := m.Sink[k]
			if i < len(passed) {
				next = m.NodeIndex[passed[i]]
			}
			if traffic[next] == nil {
				traffic[next] = make([]float64, len(layers)*nodes)
			}
			for layer, rates := range layers {
				traffic[next][layer*nodes+int(at)] += rates[k]
			}
			at = next
		}
	}
	return traffic
}

func (m *weigher) set(s Setting) {
	copy(m.weights, s.Weights)
	clear(m.cells)
	m.changed = len(m.changes())
	for link, weight := range m.weights {
		m.roads.weigh(m.Problem, link, weight)
	}
	if m.traffic == nil {
		m.traffic, m.sinks = make([][][]float64, 1+len(m.Down)), make([][]*sink, 1+len(m.Down))
	}
	hasWaypoints := slices.ContainsFunc(m.given.Waypoints, func(nodes []int32) bool { return nodes != nil })
	for failure := -1; failure < len(m.Down); failure++ {
		switch traffic := &m.traffic[1+failure]; {
		case *traffic != nil && (failure >= 0 || m.Bounds == nil):
		case failure > 0 && !hasWaypoints && slices.Equal(m.Lost[failure], m.Lost[failure-1]):
			*traffic = m.traffic[failure]
		default:
			*traffic = m.gather(failure)
		}
		if m.sinks[1+failure] == nil {
			m.sinks[1+failure] = make([]*sink, m.Graph.Nodes())
		}
		m.roads.without(m.Problem, failure, m.weights, func() {
			for node, traffic := range m.traffic[1+failure] {
				if traffic != nil {
					m.sinks[1+failure][node] = m.newSink(failure, int32(node))
					m.writes = m.writes[:0]
					m.settle()
				}
			}
		})
	}
}

func (m *weigher) isChange(link int, weight float64) bool {
	return weight != m.given.Weights[link] && !math.IsInf(weight, 1)
}

func (m *weigher) edit(link int, weight float64) {
	if m.isChange(link, m.weights[link]) {
		m.changed--
	}
	if m.isChange(link, weight) {
		m.changed++
	}
	m.edits, m.weights[link] = append(m.edits, edit{link, m.weights[link]}), weight
	m.roads.weigh(m.Problem, link, weight)
}

// touches reports whether the edits change any node's channels on shortest paths to a sink.
func (m *weigher) touches(s *sink) bool {
	for _, e := range m.edits {
		for c := m.First[e.link]; c < m.First[e.link+1]; c++ {
			here, there := s.distance[m.Graph.Tail[c]], s.distance[m.Graph.Head[c]]
			if d := there + min(e.was, m.weights[e.link]); d <= here*(1+tie) && !math.IsInf(d, 1) {
				return true
			}
		}
	}
	return false
}

// apply works out what the edits change, and reports whether every demand still has a way.
func (m *weigher) apply() (connected bool) {
	connected = true
	for failure := -1; failure < len(m.Down) && connected; failure++ {
		m.roads.without(m.Problem, failure, m.weights, func() {
			for node, s := range m.sinks[1+failure] {
				if s != nil && connected && m.touches(s) {
					connected = m.repair(failure, int32(node))
				}
			}
		})
		m.work += float64(20 + 8*m.Graph.Nodes())
	}
	return connected
}

func (m *weigher) keep() {
	m.edits, m.writes = m.edits[:0], m.writes[:0]
	m.accept()
}

func (m *weigher) undo() {
	for _, w := range slices.Backward(m.writes) {
		*w.place = w.was
	}
	for _, e := range slices.Backward(m.edits) {
		m.weights[e.link] = e.was
		m.roads.weigh(m.Problem, e.link, e.was)
	}
	m.edits, m.writes = m.edits[:0], m.writes[:0]
	m.revert()
}

func (m *weigher) setting() Setting {
	m.work += float64(2 * len(m.weights))
	return Setting{slices.Clone(m.weights), m.given.Waypoints}
}

func (m *weigher) changes() (links []int) {
	for link, weight := range m.weights {
		if m.isChange(link, weight) {
			links = append(links, link)
		}
	}
	return links
}

// restorable reports whether a link may have its given weight back. Without a limit on the changes, all must be whole.
func (m *weigher) restorable(link int) bool {
	given := m.given.Weights[link]
	return m.MaxChanges > 0 || given == math.Round(given) && 1 <= given && given <= MaxWeight
}

func (m *weigher) restore(link int) bool {
	if !m.restorable(link) {
		return false
	}
	m.edit(link, m.given.Weights[link])
	return m.apply()
}

func (m *weigher) move(rng *rand.Rand) bool {
	link, weight := m.propose(rng)
	if !math.IsInf(weight, 1) && (weight != m.given.Weights[link] || !m.restorable(link)) {
		weight = min(max(math.Round(weight), 1), cmp.Or(m.Heaviest, MaxWeight), MaxWeight)
	}
	if weight == m.weights[link] {
		return false
	}
	opens := math.IsInf(m.weights[link], 1)
	m.edit(link, weight)
	if m.MaxChanges > 0 && m.changed > m.MaxChanges { // another change makes room
		others := slices.DeleteFunc(m.changes(), func(other int) bool { return other == link })
		other := others[rng.IntN(len(others))]
		m.edit(other, m.given.Weights[other])
	} else if opens && rng.IntN(2) == 0 { // it takes over from a neighbour
		if other := m.neighbour(rng, link); slices.Contains(m.optional, other) && other != link {
			m.edit(other, math.Inf(1))
		}
	}
	return m.apply()
}

func (m *weigher) neighbour(rng *rand.Rand, link int) int {
	c := m.First[link]
	node := [2]int32{m.Graph.Tail[c], m.Graph.Head[c]}[rng.IntN(2)]
	out := m.roads.outOf(node)
	if len(out) == 0 {
		return link
	}
	return int(m.Channels[out[rng.IntN(len(out))].channel].Link)
}

// propose returns a link and a weight for it.
func (m *weigher) propose(rng *rand.Rand) (link int, weight float64) {
	link = m.open[rng.IntN(len(m.open))]
	switch kind := rng.Float64(); {
	case math.IsInf(m.weights[link], 1): // it opens, about as long as its neighbours
		if weight = m.weights[m.neighbour(rng, link)]; math.IsInf(weight, 1) {
			weight = slices.Min(m.weights)
		}
		return link, weight * math.Exp(0.6*rng.NormFloat64())
	case kind < 0.15 && slices.Contains(m.optional, link):
		return link, math.Inf(1)
	case kind < 0.7:
		if link, weight, found := m.relieve(rng); found {
			return link, weight
		}
	case kind < 0.85 && m.changed > 0 && m.changed < len(m.open)/2:
		changes := m.changes()
		if link = changes[rng.IntN(len(changes))]; rng.IntN(3) == 0 {
			return link, m.given.Weights[link]
		}
	}
	step := m.weights[link] * (math.Exp(0.8*rng.Float64()*rng.NormFloat64()) - 1)
	return link, m.weights[link] + math.Copysign(max(math.Abs(step), 1), step)
}

// relieve returns a change that just takes some traffic off a busy channel. It follows that traffic back to some node, and
// makes another way from there as long as the present one, or shorter.
func (m *weigher) relieve(rng *rand.Rand) (link int, weight float64, found bool) {
	m.refresh(4)
	c := m.hotChannel(rng)
	failure, total := m.worstFailure(c), 0.0
	var s *sink
	for _, other := range m.sinks[1+failure] {
		if other != nil && other.flows[c] > 0 {
			if total += other.flows[c]; rng.Float64()*total < other.flows[c] {
				s = other
			}
		}
	}
	if m.work += float64(200 + 10*m.Graph.Nodes()); s == nil {
		return 0, 0, false
	}
	way := []int32{c}
	for rng.IntN(2) == 0 {
		v, total, before := m.Graph.Tail[way[len(way)-1]], 0.0, int32(-1)
		for _, in := range m.roads.into(v) {
			if total += s.flows[in.channel]; rng.Float64()*total < s.flows[in.channel] {
				before = in.channel
			}
		}
		if before >= 0 {
			way = append(way, before)
		}
	}
	v, other, slack := m.Graph.Tail[way[len(way)-1]], int32(-1), math.Inf(1)
	for _, out := range m.roads.outOf(v) {
		if longer := s.distance[out.node] + out.weight - s.distance[v]; out.channel != way[len(way)-1] && longer < slack && (other < 0 || rng.IntN(3) > 0) {
			other, slack = out.channel, max(longer, 0)
		}
	}
	if other < 0 {
		return 0, 0, false
	} else if slack == 0 || rng.IntN(2) == 0 {
		slack++
	}
	if link = int(m.Channels[other].Link); rng.IntN(2) == 0 && m.weights[link] > slack {
		return link, m.weights[link] - slack, true
	}
	link = int(m.Channels[way[rng.IntN(len(way))]].Link)
	return link, m.weights[link] + slack, true
}
