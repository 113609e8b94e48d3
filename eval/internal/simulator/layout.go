package simulator

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
)

// A layout is what all replications share. Its lengths are in units of the network's PacketSize.
type layout struct {
	*indexed.Network
	lengths Lengths
	// stations holds the channels, and then the virtual channels' sources and sinks.
	stations []station
	// flows holds the demands, and then each channel's background load.
	flows []flow
	steps []step
	forks [][]branch
	// limits holds the admission limits: the total, and then the groups'.
	limits []int32
	// arrivals picks the flow of the next Poisson arrival, which come at arrivalRate in all.
	arrivals    aliasTable
	arrivalRate float64
	// maxAdmitted is the most packets that windows and admission limits allow.
	maxAdmitted int
	// schedulers, by channel, and pacers are as each replication starts with them. The former have classQueues in all.
	schedulers  map[int32]scheduler
	classQueues int32
	pacers      []pacer
	// endless holds the queues that neither a buffer nor a limit bounds.
	endless []queueID
	// longestCycle is the longest mean time from a source's burst to its next, and largestBurst the most packets that
	// a source's bursts have in the mean.
	longestCycle, largestBurst float64
}

// A queueID is a queue of a channel's scheduler or, with none, the only one of a channel without a scheduler.
type queueID struct{ channel, queue int32 }

type station struct {
	service         float64 // mean seconds on one server, for one transmission of length 1
	latency         float64
	scv             float64 // or -1 if the packet's length decides
	logError        float64 // of the probability of another transmission; 0 if there is none
	servers, buffer int32
	distribution    int32 // its place among those that are wanted, or -1
	kind            kind
	scheduled       bool
}

type kind uint8

const (
	channel kind = iota
	source
	sink
)

type flow struct {
	start        target
	priority     float64
	window       int32
	group        int32 // in limits, or none
	source, sink int32 // stations, or none
	pacer        int32 // or none
	// endsEarly says that a packet is counted as it enters its last wire, which saves an event.
	endsEarly  bool
	ackDelay   float64
	mix        *mix // or nil
	meanLength float64
	// fixed is the least delay that a packet can have, and scale the order of magnitude of the rest of its delay.
	fixed, scale float64
}

// saturated reports whether the flow is a virtual channel that always has data.
func (f *flow) saturated() bool { return f.window > 0 && f.source == none }

const none = -1

// A target is where a packet goes next: to a step, out of the network, or by a fork.
type target int32

const exit target = -1

func forkTarget(fork int) target { return target(-2 - fork) }

// A step is a channel of a route.
type step struct {
	station int32
	queue   int32 // in the channel's scheduler
	next    target
}

// A branch of a fork is taken by the draws below upTo that no earlier one takes.
type branch struct {
	upTo   float64
	target target
}

func newLayout(n *indexed.Network, d indexed.Design, s Settings) *layout {
	l := &layout{
		Network:     n,
		lengths:     s.Lengths,
		limits:      []int32{int32(cmp.Or(n.Admission.Total, math.MaxInt32))},
		maxAdmitted: n.Admission.Total,
		schedulers:  map[int32]scheduler{},
	}
	for c, channel := range n.Channels {
		link := &n.Links[channel.Link]
		st := station{
			service:      float64(channel.Servers) * n.PacketSize / d.Capacity[channel.Link],
			latency:      channel.Latency,
			scv:          -1,
			servers:      channel.Servers,
			buffer:       int32(cmp.Or(link.Buffer, math.MaxInt32)),
			distribution: int32(slices.Index(s.Distributions, c)),
		}
		if link.SCV != nil && *link.SCV != 1 {
			st.scv = *link.SCV
		}
		if link.ErrorRate > 0 {
			st.logError = math.Log(link.ErrorRate)
		}
		queues := n.SchedulerOf(int(channel.Link))
		st.scheduled = !queues.Plain()
		if st.scheduled {
			l.addScheduler(int32(c), queues, d.Capacity[channel.Link])
		}
		for i := range queues {
			switch {
			case link.Buffer > 0 || queues.Limited(i):
			case st.scheduled:
				l.endless = append(l.endless, queueID{channel: int32(c), queue: int32(i)})
			default:
				l.endless = append(l.endless, queueID{channel: int32(c), queue: none})
			}
		}
		l.stations = append(l.stations, st)
	}
	groups := map[string]int32{}
	for _, name := range slices.Sorted(maps.Keys(n.Admission.Groups)) {
		groups[name] = int32(len(l.limits))
		l.limits = append(l.limits, int32(n.Admission.Groups[name]))
		l.maxAdmitted += n.Admission.Groups[name]
	}
	var rates []float64
	for k := range n.Demands {
		l.addDemand(k, d.Routes[k], cmp.Or(groups[n.Demands[k].Group], none))
		rates = append(rates, 0)
		if n.Demands[k].Window == 0 && !n.Spaced(k) {
			rates[k] = n.Demands[k].Rate / (l.flows[k].meanLength * n.PacketSize)
		}
	}
	l.addPacers(d)
	background := flow{priority: 1, pacer: none}
	l.setSizes(&background, indexed.Background)
	for c, channel := range n.Channels {
		if channel.Background > 0 {
			background.start = l.addPath(indexed.Background, []int32{int32(c)})
			l.flows = append(l.flows, background)
			rates = append(rates, channel.Background/(background.meanLength*n.PacketSize))
		}
	}
	l.arrivals, l.arrivalRate = newAliasTable(rates)
	return l
}

func (l *layout) addDemand(k int, r indexed.Routing, group int32) {
	d := &l.Demands[k]
	f := flow{
		priority: l.Priority(k),
		window:   int32(d.Window),
		group:    group,
		source:   none,
		sink:     none,
		pacer:    none,
		ackDelay: l.AckDelay(k, r),
	}
	l.setSizes(&f, k)
	// A window or an admission limit waits for the arrival. And rounds are counted in events, so traffic without a mix
	// has to keep that event for a seed to give the same results in every release.
	f.endsEarly = d.Window == 0 && group == none && l.Admission.Total == 0 && f.mix != nil
	l.maxAdmitted += d.Window
	if d.Window > 0 {
		f.source = l.addEnd(source, d.Rate)
		f.sink = l.addEnd(sink, d.SinkRate)
	}
	var choices []branch
	for i, p := range r.Paths {
		choices = append(choices, branch{p.Share, l.addPath(k, p.Arcs)})
		fixed := 0.0
		for _, c := range p.Arcs {
			fixed += l.stations[c].latency
		}
		if i == 0 || fixed < f.fixed {
			f.fixed = fixed
		}
	}
	for c, visits := range r.Visits {
		f.scale += visits * (l.stations[c].service*f.meanLength + l.stations[c].latency)
	}
	f.scale = max(f.scale-f.fixed, 1e-12*f.scale)
	if r.Table != nil {
		f.start = l.addTable(k, r.Table)
	} else {
		f.start = choices[0].target
		if len(choices) > 1 {
			f.start = l.addFork(choices)
		}
	}
	l.flows = append(l.flows, f)
}

// addEnd returns the station of a source or a sink, or none if it takes no time.
func (l *layout) addEnd(kind kind, rate float64) int32 {
	if rate == 0 {
		return none
	}
	st := station{
		service:      l.PacketSize / rate,
		scv:          -1,
		servers:      1,
		buffer:       math.MaxInt32,
		distribution: none,
		kind:         kind,
	}
	if kind == source {
		st.scv = 1
	}
	l.stations = append(l.stations, st)
	return int32(len(l.stations) - 1)
}

// addStep adds one for a demand, or for indexed.Background.
func (l *layout) addStep(demand int, channel int32, next target) {
	queue := l.SchedulerOf(int(l.Channels[channel].Link)).QueueOf(l.ClassOf(demand))
	l.steps = append(l.steps, step{station: channel, queue: int32(queue), next: next})
}

func (l *layout) addPath(demand int, channels []int32) target {
	first := target(len(l.steps))
	for _, c := range channels {
		l.addStep(demand, c, target(len(l.steps)+1))
	}
	l.steps[len(l.steps)-1].next = exit
	return first
}

// addFork takes branches that hold their shares, and makes those cumulative.
func (l *layout) addFork(branches []branch) target {
	for i := 1; i < len(branches); i++ {
		branches[i].upTo += branches[i-1].upTo
	}
	branches[len(branches)-1].upTo = 1
	l.forks = append(l.forks, branches)
	return forkTarget(len(l.forks) - 1)
}

// addTable makes a fork for each state, and returns the fork at the source.
func (l *layout) addTable(demand int, t *indexed.Table) target {
	first := len(l.forks)
	states := make([][]branch, t.States)
	for _, h := range t.Hops {
		next := forkTarget(first + h.To)
		if h.To == t.States {
			next = exit
		}
		states[h.From] = append(states[h.From], branch{h.Share, target(len(l.steps))})
		l.addStep(demand, h.Channel, next)
	}
	for _, branches := range states {
		l.addFork(branches)
	}
	return forkTarget(first)
}

// memory predicts the bytes that all replications take.
func (l *layout) memory() float64 {
	windows := 0
	for _, f := range l.flows {
		windows += int(f.window)
	}
	plain := 150*len(l.stations) + 64*len(l.flows) + 100*windows
	return replications * float64(plain+200*int(l.classQueues)+120*len(l.pacers))
}
