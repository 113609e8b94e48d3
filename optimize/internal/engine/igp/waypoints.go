package igp

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
)

var waypointSchedule = schedule{peakHeat: [2]float64{1e-4, 1e-6}, sharpness: [2]float64{20, 1500}, heat: [2]float64{0.003, 0.0001}, fee: 1}

// SearchWaypoints returns the best waypoints that it finds, up to so many for each demand, on the weights of given. It starts
// from the waypoints of that.
func (p *Problem) SearchWaypoints(ctx context.Context, given Setting, most int) Setting {
	intact := newAtlas(p, given.Weights, -1)
	intact.fill()
	var population []*walker
	for i := range 2 {
		l := newLedger(p)
		m := newTunneler(l, intact, most)
		m.set(given)
		population = append(population, &walker{ledger: l, mover: m, schedule: waypointSchedule, rng: rand.New(rand.NewPCG(p.Seed, uint64(i)))})
	}
	return p.search(ctx, population)
}

// An atlas holds, for one scenario, the share of each channel in the traffic between any two nodes.
type atlas struct {
	*Problem
	weights []float64
	failure int
	// legs is by sink, and then by source. A sink's are made when first asked for. A leg without a way is nil.
	legs [][][]share
}

type share struct {
	channel int32
	share   float32
}

func newAtlas(p *Problem, weights []float64, failure int) *atlas {
	return &atlas{p, weights, failure, make([][][]share, p.Graph.Nodes())}
}

func (a *atlas) fill() {
	parallel.For(a.Threads, len(a.legs), func(_, node int) { a.survey(int32(node)) })
}

func (a *atlas) leg(from, to int32) []share {
	if a.legs[to] == nil {
		a.survey(to)
	}
	return a.legs[to][from]
}

// survey makes the legs to a node. Each is made of those of its next hops, the nearest nodes first.
func (a *atlas) survey(root int32) {
	r := newRoads(a.Problem)
	for link, weight := range a.weights {
		r.weigh(a.Problem, link, weight)
	}
	legs, sums := make([][]share, len(a.legs)), make([]float32, len(a.Channels))
	legs[root] = []share{}
	r.without(a.Problem, a.failure, a.weights, func() {
		distance := r.distances(root)
		for _, v := range slices.Backward(multipath.LargestFirst(distance)) {
			if v == root || math.IsInf(distance[v], 1) {
				continue
			}
			next, leg := r.nextHops(distance, v), []share(nil)
			for _, out := range next {
				leg = append(leg, share{out.channel, 1 / float32(len(next))})
			}
			for _, out := range next {
				for _, e := range legs[out.node] {
					if sums[e.channel] == 0 {
						leg = append(leg, e)
					}
					sums[e.channel] += max(e.share/float32(len(next)), math.SmallestNonzeroFloat32)
				}
			}
			for i, e := range leg[len(next):] {
				leg[len(next)+i].share, sums[e.channel] = sums[e.channel], 0
			}
			legs[v] = slices.Clone(leg)
		}
	})
	a.legs[root] = legs
}

// A tunneler changes waypoints.
type tunneler struct {
	*ledger
	weights []float64
	most    int
	intact  *atlas
	failed  []*atlas
	hits    [][]int // by link: the failures that take it down
	// byRate is the running sum of the demands' sizes.
	byRate []float64
	// waypoints is by demand, and no entry is changed in place. tunnels lists the demands that have some.
	waypoints [][]int32
	tunnels   []int

	edits    []retunnel
	failures []int
}

type retunnel struct {
	demand int
	was    []int32
}

func newTunneler(l *ledger, intact *atlas, most int) *tunneler {
	m := &tunneler{ledger: l, weights: intact.weights, most: most, intact: intact, failed: make([]*atlas, len(l.Down)), hits: make([][]int, len(l.Links))}
	l.extra = true
	for k, sum := 0, 0.0; k < len(l.Rates); k++ {
		sum += l.Offered[0][k] + l.Rates[k]
		m.byRate = append(m.byRate, sum)
	}
	for failure, links := range l.Down {
		for _, link := range links {
			m.hits[link] = append(m.hits[link], failure)
		}
	}
	return m
}

// route calls visit for each leg of a demand, and skips the waypoints that it cannot pass.
func (m *tunneler) route(a *atlas, k int, waypoints []int32, visit func(leg []share)) {
	at := m.Source[k]
	for _, node := range waypoints {
		if leg := a.leg(at, node); leg != nil && a.leg(node, m.Sink[k]) != nil {
			visit(leg)
			at = node
		}
	}
	visit(a.leg(at, m.Sink[k]))
}

// load puts a demand on its way, or with a sign of -1 takes it off.
func (m *tunneler) load(k int, sign float64) {
	addAll := func(a *atlas, failure int, sign float64) {
		m.route(a, k, m.waypoints[k], func(leg []share) {
			for layer, rates := range m.layersAfter(failure) {
				for _, e := range leg {
					m.add(e.channel, m.column(failure, layer), sign*rates[k]*float64(e.share))
				}
			}
		})
	}
	if addAll(m.intact, -1, sign); len(m.Down) == 0 {
		return
	}
	m.failures = m.failures[:0]
	m.route(m.intact, k, m.waypoints[k], func(leg []share) {
		for _, e := range leg {
			m.failures = append(m.failures, m.hits[m.Channels[e.channel].Link]...)
		}
	})
	slices.Sort(m.failures)
	for _, failure := range slices.Compact(m.failures) {
		if m.failed[failure] == nil {
			m.failed[failure] = newAtlas(m.Problem, m.weights, failure)
		}
		addAll(m.intact, failure, -sign)
		addAll(m.failed[failure], failure, sign)
	}
}

func (m *tunneler) set(s Setting) {
	if s.Waypoints != nil {
		m.waypoints = slices.Clone(s.Waypoints)
	}
	clear(m.cells)
	m.tunnels = m.tunnels[:0]
	for k, waypoints := range m.waypoints {
		if m.load(k, 1); len(waypoints) > 0 {
			m.tunnels = append(m.tunnels, k)
		}
		m.work += float64(8 * len(m.journal))
		m.settle()
	}
	m.changed = len(m.tunnels)
	m.settle()
}

func (m *tunneler) edit(k int, waypoints []int32) {
	m.load(k, -1)
	m.changed += min(len(waypoints), 1) - min(len(m.waypoints[k]), 1)
	m.edits, m.waypoints[k] = append(m.edits, retunnel{k, m.waypoints[k]}), waypoints
	m.load(k, 1)
}

func (m *tunneler) keep() {
	for _, e := range m.edits {
		if len(e.was) == 0 {
			m.tunnels = append(m.tunnels, e.demand)
		}
	}
	m.edits = m.edits[:0]
	m.accept()
}

func (m *tunneler) undo() {
	for _, e := range slices.Backward(m.edits) {
		m.waypoints[e.demand] = e.was
	}
	m.edits = m.edits[:0]
	m.revert()
}

// anyTunnel returns a random demand that has waypoints, or -1. It clears the list of those that have lost theirs as it goes.
func (m *tunneler) anyTunnel(rng *rand.Rand) int {
	for len(m.tunnels) > 0 {
		i, last := rng.IntN(len(m.tunnels)), len(m.tunnels)-1
		if k := m.tunnels[i]; len(m.waypoints[k]) > 0 {
			return k
		}
		m.tunnels[i], m.tunnels = m.tunnels[last], m.tunnels[:last]
	}
	return -1
}

func (m *tunneler) setting() Setting {
	m.work += float64(6 * len(m.waypoints))
	return Setting{m.weights, slices.Clone(m.waypoints)}
}

// changes lists the smallest demands first.
func (m *tunneler) changes() (demands []int) {
	for k, waypoints := range m.waypoints {
		if len(waypoints) > 0 {
			demands = append(demands, k)
		}
	}
	slices.SortStableFunc(demands, func(a, b int) int { return cmp.Compare(m.Rates[a], m.Rates[b]) })
	return demands
}

func (m *tunneler) restore(k int) bool {
	m.edit(k, nil)
	return true
}

func (m *tunneler) length(from, to int32) (sum float64) {
	leg := m.intact.leg(from, to)
	if leg == nil {
		return math.Inf(1)
	}
	for _, e := range leg {
		sum += m.lengths[e.channel] * float64(e.share)
	}
	m.work += float64(60 + 4*len(leg))
	return sum
}

// pick returns a demand to move: mostly one that crosses a busy channel, the large ones more often.
func (m *tunneler) pick(rng *rand.Rand) int {
	const tries = 300
	if k := m.anyTunnel(rng); k >= 0 && rng.IntN(4) == 0 {
		return k
	}
	c, k := m.hotChannel(rng), 0
	a, anySize := m.intact, m.MaxChanges == 0 && rng.IntN(2) == 0
	if failure := m.worstFailure(c); failure >= 0 && m.failed[failure] != nil {
		a = m.failed[failure]
	}
	for try, crosses := 0, false; try < tries && !crosses; try++ {
		if k = rng.IntN(len(m.byRate)); !anySize {
			k, _ = slices.BinarySearch(m.byRate, rng.Float64()*m.byRate[len(m.byRate)-1])
		}
		m.route(a, k, m.waypoints[k], func(leg []share) {
			crosses = crosses || slices.ContainsFunc(leg, func(e share) bool { return e.channel == c })
		})
		m.work += 200
	}
	return k
}

// move takes a waypoint from a demand, gives it one, or both. The new one is the best of a few by the channels' lengths.
func (m *tunneler) move(rng *rand.Rand) bool {
	const mostCandidates = 48
	m.refresh(1 + len(m.Channels)/40)
	k := m.pick(rng)
	waypoints := slices.Clone(m.waypoints[k])
	if len(waypoints) >= m.most || len(waypoints) > 0 && rng.IntN(2) == 0 {
		i := rng.IntN(len(waypoints))
		if waypoints = slices.Delete(waypoints, i, i+1); rng.IntN(8) == 0 {
			waypoints = nil
		}
	}
	if len(waypoints) == len(m.waypoints[k]) || rng.IntN(4) > 0 {
		stops, i := slices.Concat([]int32{m.Source[k]}, waypoints, []int32{m.Sink[k]}), rng.IntN(len(waypoints)+1)
		best, least := int32(-1), math.Inf(1)
		for range 1 + int(mostCandidates*rng.Float64()*rng.Float64()) {
			if node := rng.Int32N(int32(m.Graph.Nodes())); !slices.Contains(stops, node) {
				if length := m.length(stops[i], node) + m.length(node, stops[i+1]); length < least {
					best, least = node, length
				}
			}
		}
		if best >= 0 {
			waypoints = slices.Insert(waypoints, i, best)
		}
	}
	if m.work += 200; slices.Equal(waypoints, m.waypoints[k]) {
		return false
	}
	if m.MaxChanges > 0 && m.changed >= m.MaxChanges && len(m.waypoints[k]) == 0 { // another tunnel makes room
		m.edit(m.anyTunnel(rng), nil)
	}
	m.edit(k, waypoints)
	return true
}
