package spare

import (
	"math"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// A link's state is its loads, and what they are worth in money.
type link struct {
	// need is by channel.
	need [2]float64
	// exact is its cost, plus its packets at their price. smooth takes off some of the price of its last
	// module while that is nearly empty, so that the search can feel its way down a step.
	exact, smooth float64
}

// A step is the rung of a ladder that a link's need was last on.
type step struct{ above, upTo, cost, rise float64 }

// prices turn everything that the search cares for into money.
type prices struct {
	// packet is that of a packet in the network, and overflow that of needing twice what is on sale.
	packet, overflow float64
	// smoothing, up to 1, is the share of an empty module's price that is taken off.
	smoothing float64
	// queues says that packets or urgencies have a price.
	queues bool
}

// floor returns the least capacity of a link whose channels have some needs.
func (w *walker) floor(i int32, need [2]float64) float64 {
	if w.Floors != nil {
		return max(need[0], need[1], w.Floors[i])
	}
	return max(need[0], need[1])
}

// worth returns the state of a link with some needs. The channel c has so much more flow and urgency
// than the ledger says.
func (w *walker) worth(i int32, need [2]float64, c int32, flow, urgency float64) link {
	t, floor := &w.Tariffs[i], w.floor(i, need)
	s, most, listedFloor := link{need: need}, w.most[i], t.Kind == price.Listed && floor*sizing.JustBelow > t.Base
	if listedFloor && floor <= most && !(w.steps[i].above < floor && floor <= w.steps[i].upTo) {
		w.steps[i] = stepOf(t, floor)
		w.work += 50
	}
	switch w.work += 25; {
	case w.queues:
		l := sizing.Link{Tariff: t, Least: min(floor, most)}
		for way, at := 0, w.First[i]; at < w.First[i+1]; way, at = way+1, at+1 {
			f, urgent := w.flow(at), w.urgent[at]
			if at == c {
				f, urgent = f+flow, urgent+urgency
			}
			if l.Terms[way] = sizing.OpenTerm(&w.Channels[at], max(f, 0)); f > 0 {
				weight := w.packet*f + max(urgent, 0)
				l.Terms[way].Weight, s.exact = weight/w.Channels[at].Goodput, s.exact+weight*w.Channels[at].Latency/w.PacketSize
			}
		}
		capacity, value := w.sized(&l)
		s.exact, listedFloor = s.exact+value, listedFloor && capacity <= w.steps[i].upTo
	case floor > most:
		s.exact, _ = t.Cost(most)
	case listedFloor:
		s.exact = w.steps[i].cost
	case t.Kind == price.Curve && floor*sizing.JustBelow > t.Base:
		s.exact = t.Fixed + t.Variable(max(floor-t.Base, 0))
	}
	if floor*sizing.JustBelow > most {
		const toll = 0.01 // for any overflow at all, as a share of the capacity
		s.exact += w.overflow * (floor/most - 1 + toll)
	}
	if s.smooth = s.exact; listedFloor && floor <= most {
		at := &w.steps[i]
		s.smooth -= w.smoothing * at.rise * (1 - math.Sqrt((floor-at.above)/(at.upTo-at.above)))
	}
	return s
}

func stepOf(t *price.Tariff, floor float64) step {
	rung := max(t.Above(floor*sizing.JustBelow-t.Base), 1)
	lower, paid := t.Step(rung - 1)
	capacity, cost := t.Step(rung)
	return step{lower / sizing.JustBelow * (1 - 1e-15), capacity / sizing.JustBelow, cost, cost - max(paid, t.Fixed)}
}

// sized returns the best capacity of a link, and its cost plus the price of its queues.
func (w *walker) sized(l *sizing.Link) (capacity, value float64) {
	const slack = 1e-4
	most := l.Most()
	if w.work += 25; l.Kind != price.Unpriced && max(l.Terms[0].Load, l.Terms[1].Load) <= (1-slack)*most {
		best := l.Best(1, 0.01)
		w.work += 90
		return best.Capacity, best.Value(1)
	}
	// Near the most that is on sale a queue goes on as a parabola, so that the search finds its way back.
	value, _ = l.Cost(most)
	for _, t := range l.Terms {
		if t.Weight > 0 {
			value += t.Weight / most * (1 + multipath.Packets(t.Load, most, slack))
		}
	}
	return most, value
}

// needs returns those of a link's channels.
func (w *walker) needs(i int32) (need [2]float64) {
	for c := w.First[i]; c < w.First[i+1]; c++ {
		need[c-w.First[i]] = w.need(c)
	}
	return need
}

// revalue works out every link afresh, after a change of the prices or of all loads.
func (w *walker) revalue() {
	clear(w.urgent)
	w.exact, w.smooth = 0, 0
	for k, paths := range w.routes {
		for _, path := range paths {
			w.urge(int32(k), path.Arcs, path.Share)
		}
		w.smooth += w.splitFee() * float64(len(paths)-1)
	}
	for i := range int32(len(w.links)) {
		w.links[i] = w.worth(i, w.needs(i), -1, 0, 0)
		w.exact, w.smooth = w.exact+w.links[i].exact, w.smooth+w.links[i].smooth
	}
	w.work += float64(5*len(w.routes) + 20*len(w.links)*len(w.Offered))
}

// splitFee is what each path of a demand beyond its first must gain.
func (w *walker) splitFee() float64 { return 0.001 * w.scale }
