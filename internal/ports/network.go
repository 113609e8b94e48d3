package ports

// This file lays the demands out over the ports, and carries losses and bursts from one port to the next.

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
)

type network struct {
	*indexed.Network
	design indexed.Design
	ports  []port // by channel
	// hops and moves are by demand, and firstHop and firstMove say where each demand's start.
	hops                []hop
	moves               []move
	firstHop, firstMove []int32
	// rounds counts those of propagate.
	rounds int
}

// A hop is one demand at one port.
type hop struct {
	channel, flow int32
	// before is the hop that most of its packets come from, or outside.
	before int32
	// visits is how often a packet of the demand would come here if none were dropped, and arriving the share of that
	// which does.
	visits, arriving float64
}

// A move leads packets from one hop to the next. A demand's are in the order of the hops that they lead to, and those
// that leave the network are last.
type move struct {
	from, to int32
	visits   float64
}

// outside stands for the hop before the first, and the one after the last.
const outside = math.MaxInt32

// A port is a channel with its traffic.
type port struct {
	scheduler indexed.Scheduler
	// capacity is the link's, and goodput the share of it that is not spent on sending packets again.
	capacity, goodput float64
	flows             []flow
	// streams starts with the traffic that enters the network here.
	streams []stream
	// queues is in the order of the scheduler's.
	queues []queue
	// operations counts the work of solving it.
	operations float64
}

// A flow is traffic that fares alike at a port: one demand that sends evenly, or all those with random arrivals that
// share a queue, a stream and the sizes of their packets.
type flow struct {
	queue, stream int32
	sizes         *indexed.Sizes
	// places holds that of each size of its mix among those of its stream.
	places []int32
	// evenness is 0 for random arrivals. Else it is the share of its demand's packets that come here.
	evenness float64
	// rate is what arrives, and background the part of it that is no demand's. peak and duration are 0 without bursts.
	rate, background, peak, duration float64
	solvedRate, solvedPeak           float64

	// wait is without the time to send the packet itself. passing is the share of its peak that is sent at once.
	wait, loss, passing float64
	// loss is a share of its bits, and packetLoss of its packets.
	packetLoss float64
	// burstWait is the part of its wait that is due to bursts.
	burstWait float64
	// staySlope and lossSlope are derivatives by the capacity of the link.
	staySlope, lossSlope float64
}

// A stream is the traffic that comes from one link. Its packets have queued behind each other there.
type stream struct {
	// capacity is the useful one of that link, and infinite for the traffic that enters the network.
	capacity float64
	channel  int32
	// sizes lists those of its packets that keep their sizes, from the smallest up.
	sizes []float64
}

// A builder makes a network.
type builder struct {
	network
	// hopAt holds, by channel, the last hop that was made there.
	hopAt []int32
	// mixes holds the laws of sizes by their numbers, so that equal ones are the same.
	mixes map[string]*indexed.Sizes
	key   []byte
	// shared holds, by channel, the flows with random arrivals.
	shared []map[flowKey]int32
}

type flowKey struct {
	queue, stream int32
	sizes         *indexed.Sizes
}

func newNetwork(n *indexed.Network, d indexed.Design) network {
	b := builder{
		network: network{Network: n, design: d, ports: make([]port, len(n.Channels))},
		hopAt:   slices.Repeat([]int32{-1}, len(n.Channels)),
		mixes:   map[string]*indexed.Sizes{},
		shared:  make([]map[flowKey]int32, len(n.Channels)),
	}
	for c, channel := range n.Channels {
		p := &b.ports[c]
		p.scheduler = n.SchedulerOf(int(channel.Link))
		p.capacity = d.Capacity[channel.Link]
		p.goodput = channel.Goodput
		p.streams = []stream{{capacity: math.Inf(1), channel: -1}}
		if channel.Background > 0 {
			key := flowKey{queue: int32(p.scheduler.QueueOf("")), sizes: b.sizesOf(indexed.Background)}
			f := &p.flows[b.sharedFlow(int32(c), key)]
			f.background = channel.Background
			f.rate = channel.Background
		}
	}
	b.firstHop = append(b.firstHop, 0)
	b.firstMove = append(b.firstMove, 0)
	for k, r := range d.Routes {
		b.addRoutes(r)
		b.addFlows(k)
	}
	for c := range b.ports {
		b.ports[c].listSizes()
	}
	return b.network
}

func (b *builder) sizesOf(demand int) *indexed.Sizes {
	b.key = b.key[:0]
	for _, p := range b.MixOf(demand) {
		b.key = binary.LittleEndian.AppendUint64(b.key, math.Float64bits(p.Size))
		b.key = binary.LittleEndian.AppendUint64(b.key, math.Float64bits(p.Share))
	}
	sizes := b.mixes[string(b.key)]
	if sizes == nil {
		sizes = new(b.SizesOf(demand))
		b.mixes[string(b.key)] = sizes
	}
	return sizes
}

// addRoutes adds the hops and the moves of the next demand. Paths that share a channel share its hop.
func (b *builder) addRoutes(r indexed.Routing) {
	firstHop := int32(len(b.hops))
	firstMove := len(b.moves)
	hopAt := func(c int32) int32 {
		if b.hopAt[c] < firstHop {
			b.hopAt[c] = int32(len(b.hops))
			b.hops = append(b.hops, hop{channel: c, before: outside, arriving: 1})
		}
		return b.hopAt[c]
	}
	for _, p := range r.Paths {
		from := int32(outside)
		for _, c := range p.Arcs {
			to := hopAt(c)
			b.moves = append(b.moves, move{from: from, to: to, visits: p.Share})
			from = to
		}
		b.moves = append(b.moves, move{from: from, to: outside, visits: p.Share})
	}
	if r.Table != nil {
		b.addTable(r.Table, hopAt)
	}
	b.firstHop = append(b.firstHop, int32(len(b.hops)))
	b.joinMoves(firstMove)
	b.firstMove = append(b.firstMove, int32(len(b.moves)))

	most := 0.0
	for _, m := range b.moves[firstMove:] {
		if m.to == outside {
			break
		}
		h := &b.hops[m.to]
		if h.visits == 0 || m.visits > most {
			h.before = m.from
			most = m.visits
		}
		h.visits += m.visits
	}
}

func (b *builder) addTable(t *indexed.Table, hopAt func(channel int32) int32) {
	leaving := make([][]indexed.Hop, t.States)
	for _, h := range t.Hops {
		hopAt(h.Channel)
		leaving[h.From] = append(leaving[h.From], h)
	}
	for _, first := range leaving[0] {
		b.moves = append(b.moves, move{from: outside, to: hopAt(first.Channel), visits: first.Share})
	}
	for _, h := range t.Hops {
		from := hopAt(h.Channel)
		if h.To == t.States {
			b.moves = append(b.moves, move{from: from, to: outside, visits: h.Visits})
			continue
		}
		for _, next := range leaving[h.To] {
			b.moves = append(b.moves, move{from: from, to: hopAt(next.Channel), visits: h.Visits * next.Share})
		}
	}
}

// joinMoves sorts the last moves, and makes one of those between the same hops.
func (b *builder) joinMoves(first int) {
	moves := b.moves[first:]
	slices.SortStableFunc(moves, func(x, y move) int {
		return cmp.Or(cmp.Compare(x.to, y.to), cmp.Compare(x.from, y.from))
	})
	b.moves = b.moves[:first]
	for _, m := range moves {
		if last := len(b.moves) - 1; last >= first && b.moves[last].from == m.from && b.moves[last].to == m.to {
			b.moves[last].visits += m.visits
		} else {
			b.moves = append(b.moves, m)
		}
	}
}

// addFlows enters a demand's hops at their ports.
func (b *builder) addFlows(k int) {
	d := &b.Demands[k]
	sizes := b.sizesOf(k)
	for i := b.firstHop[k]; i < b.firstHop[k+1]; i++ {
		h := &b.hops[i]
		p := &b.ports[h.channel]
		key := flowKey{queue: int32(p.scheduler.QueueOf(d.Class)), sizes: sizes}
		if h.before != outside {
			key.stream = b.streamFrom(p, b.hops[h.before].channel)
		}
		if b.Spaced(k) {
			h.flow = p.addFlow(key)
			p.flows[h.flow].evenness = min(h.visits, 1)
		} else {
			h.flow = b.sharedFlow(h.channel, key)
		}
		f := &p.flows[h.flow]
		f.rate += d.Rate * h.visits
		if hasBursts(d) {
			f.peak = d.Burst.Peak * h.visits
			f.duration = d.Burst.Duration
		}
	}
}

// hasBursts reports whether a source is ever off. One whose peak is its rate only sends evenly.
func hasBursts(d *model.Demand) bool { return d.Burst.Peak > (1+1e-6)*d.Rate }

func (b *builder) streamFrom(p *port, channel int32) int32 {
	for i := range p.streams {
		if p.streams[i].channel == channel {
			return int32(i)
		}
	}
	before := &b.ports[channel]
	p.streams = append(p.streams, stream{capacity: before.capacity * before.goodput, channel: channel})
	return int32(len(p.streams) - 1)
}

func (b *builder) sharedFlow(channel int32, key flowKey) int32 {
	if b.shared[channel] == nil {
		b.shared[channel] = map[flowKey]int32{}
	}
	i, known := b.shared[channel][key]
	if !known {
		i = b.ports[channel].addFlow(key)
		b.shared[channel][key] = i
	}
	return i
}

func (p *port) addFlow(key flowKey) int32 {
	p.flows = append(p.flows, flow{queue: key.queue, stream: key.stream, sizes: key.sizes, passing: 1})
	return int32(len(p.flows) - 1)
}

// listSizes gives each stream from a link its sizes, and each of its flows their places.
func (p *port) listSizes() {
	count := 0
	for i := range p.flows {
		if f := &p.flows[i]; f.stream > 0 {
			s := &p.streams[f.stream]
			for _, packet := range f.sizes.Mix {
				s.sizes = append(s.sizes, packet.Size)
				count++
			}
		}
	}
	for i := range p.streams {
		slices.Sort(p.streams[i].sizes)
		p.streams[i].sizes = slices.Compact(p.streams[i].sizes)
	}
	places := make([]int32, 0, count)
	for i := range p.flows {
		if f := &p.flows[i]; f.stream > 0 {
			first := len(places)
			for _, packet := range f.sizes.Mix {
				place, _ := slices.BinarySearch(p.streams[f.stream].sizes, packet.Size)
				places = append(places, int32(place))
			}
			f.places = places[first:]
		}
	}
}

func (n *network) flowOf(h *hop) *flow { return &n.ports[h.channel].flows[h.flow] }

// leaving returns the share of a hop's visits that get through it.
func (n *network) leaving(hop int32) float64 {
	if hop == outside {
		return 1
	}
	h := &n.hops[hop]
	return h.arriving * (1 - n.flowOf(h).loss)
}

// thin moves the share that arrives at each hop of a demand a step towards what the losses before it leave. It returns
// the largest change.
func (n *network) thin(demand int, step float64) (change float64) {
	moves := n.moves[n.firstMove[demand]:n.firstMove[demand+1]]
	for moves[0].to != outside {
		to := moves[0].to
		arriving := 0.0
		for ; moves[0].to == to; moves = moves[1:] {
			arriving += moves[0].visits * n.leaving(moves[0].from)
		}
		h := &n.hops[to]
		shift := step * (arriving/h.visits - h.arriving)
		h.arriving += shift
		change = max(change, math.Abs(shift))
	}
	return change
}

// leastArriving keeps a trickle behind a port that drops all of a demand, so that every flow has a rate.
const leastArriving = 1e-12

// propagate moves the traffic of every port a step towards what the ports before it let through.
func (n *network) propagate(step float64) {
	n.rounds++
	for c := range n.ports {
		for i := range n.ports[c].flows {
			f := &n.ports[c].flows[i]
			f.rate = f.background
		}
	}
	for k := range n.design.Routes {
		n.thin(k, step)
		d := &n.Demands[k]
		for i := n.firstHop[k]; i < n.firstHop[k+1]; i++ {
			h := &n.hops[i]
			f := n.flowOf(h)
			f.rate += d.Rate * h.visits * max(h.arriving, leastArriving)
			if f.peak > 0 && h.before != outside {
				n.flatten(h, d, step)
			}
		}
	}
}

// flatten gives a hop the bursts that leave the one before it. A lower peak lasts longer.
func (n *network) flatten(h *hop, d *model.Demand, step float64) {
	const leastPeak = 1.01 // over the rate
	f := n.flowOf(h)
	before := &n.hops[h.before]
	upstream := n.flowOf(before)
	peak := upstream.peak * upstream.passing * h.visits / before.visits
	peak = max(peak, min(leastPeak, d.Burst.Peak/d.Rate)*f.rate)
	f.peak = max(f.peak+step*(peak-f.peak), (1+1e-6)*f.rate)
	bits := d.Burst.Duration * d.Burst.Peak * h.visits * max(h.arriving, leastArriving)
	f.duration = bits / f.peak
}
