// Package valuation says what each link is worth to an annealer, in money. Prices stand in for the goal and for the
// demands' bounds, which gives each link a value of its own. Now and then the annealer sizes its design properly, and the
// prices move towards what that shows.
package valuation

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// Valuer values the links of one task, for one annealer.
type Valuer struct {
	Prices
	// Urgency holds, by demand, the money that its bound makes its delay worth, as in a sizing.Plan.
	Urgency []float64
	// Scale is the value of a typical move, and Unit that of a bit/s on a typical link.
	Scale, Unit float64
	// Work counts the nanoseconds spent, for the annealer to take over.
	Work float64

	task  *sizing.Task
	most  []float64
	steps []step
}

// Prices turn everything that a search cares for into money.
type Prices struct {
	// packet is that of a packet in the network, and overflow that of needing twice what is on sale.
	packet, overflow float64
	// Smoothing, up to 1, is the share of an empty module's price that is taken off.
	Smoothing float64
	// Queues says that packets or urgencies have a price. If not, a link's value follows from its floor alone.
	Queues bool
}

// Load is what a link carries.
type Load struct {
	// Floor is the least capacity that keeps the ceilings.
	Floor float64
	// Flow is by channel, at the task's rates, and Urgent the sum of the urgencies of the demands that cross it.
	Flow, Urgent [2]float64
}

// Value is what a link is worth. Exact is its cost, plus its packets at their price. Smooth takes off some of the price of its
// last module while that is nearly empty, so that a search can feel its way down a step.
type Value struct{ Exact, Smooth float64 }

// A step is the rung of a ladder that a link's floor was last on.
type step struct{ above, upTo, cost, rise float64 }

// New returns a valuer at whose prices only cost counts.
func New(t *sizing.Task) *Valuer {
	v := &Valuer{task: t, Urgency: make([]float64, len(t.Rates)), steps: make([]step, len(t.Links))}
	for i := range t.Tariffs {
		v.most = append(v.most, t.Tariffs[i].Most())
	}
	return v
}

// Of returns the value of a link.
func (v *Valuer) Of(i int32, load *Load) (s Value) {
	t, floor, most := &v.task.Tariffs[i], load.Floor, v.most[i]
	onLadder, at := t.Kind == price.Listed && floor*sizing.JustBelow > t.Base, &v.steps[i]
	if onLadder && floor <= most && !(at.above < floor && floor <= at.upTo) {
		*at = stepOf(t, floor)
		v.Work += 50
	}
	switch v.Work += 25; {
	case v.Queues:
		l := sizing.Link{Tariff: t, Least: min(floor, most)}
		for way := range v.task.First[i+1] - v.task.First[i] {
			channel, flow := &v.task.Channels[v.task.First[i]+way], load.Flow[way]
			if l.Terms[way] = sizing.OpenTerm(channel, max(flow, 0)); flow > 0 {
				weight := v.packet*flow + max(load.Urgent[way], 0)
				l.Terms[way].Weight, s.Exact = weight/channel.Goodput, s.Exact+weight*channel.Latency/v.task.PacketSize
			}
		}
		capacity, value := v.sized(&l, most)
		s.Exact, onLadder = s.Exact+value, onLadder && capacity <= at.upTo
	case floor > most:
		s.Exact, _ = t.Cost(most)
	case onLadder:
		s.Exact = at.cost
	case t.Kind == price.Curve && floor*sizing.JustBelow > t.Base:
		s.Exact = t.Fixed + t.Variable(max(floor-t.Base, 0))
	}
	if floor*sizing.JustBelow > most {
		const toll = 0.01 // for any overflow at all, as a share of the capacity
		s.Exact += v.overflow * (floor/most - 1 + toll)
	}
	if s.Smooth = s.Exact; onLadder && floor <= most {
		s.Smooth -= v.Smoothing * at.rise * (1 - math.Sqrt((floor-at.above)/(at.upTo-at.above)))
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
func (v *Valuer) sized(l *sizing.Link, most float64) (capacity, value float64) {
	const slack = 1e-4
	if v.Work += 25; l.Kind != price.Unpriced && max(l.Terms[0].Load, l.Terms[1].Load) <= (1-slack)*most {
		best := l.Best(1, 0.01)
		v.Work += 90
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

// Start sets the prices from a first plan. Packets count for about as much as money, unless that shows better.
func (v *Valuer) Start(plan *sizing.Plan) {
	const stiff = 30 // the price of overflow, in typical links
	t, packets, links := v.task, plan.Packets, float64(len(v.most))
	if !(packets > 0) || math.IsInf(packets, 1) {
		packets = links
	}
	money := cmp.Or(plan.Cost, t.Goal.Budget, packets)
	if t.Goal != sizing.Cheapest {
		v.packet = money / packets
		if plan.Meets && plan.Cost > 0 && plan.Price > 0 {
			v.packet = min(max(1/plan.Price, 1e-3*v.packet), 1e3*v.packet)
		}
	}
	value, carried := money+v.packet*packets, 0.0
	for i, floor := range plan.Floors {
		carried += floor * float64(t.First[i+1]-t.First[i])
	}
	v.Scale, v.Unit = value/math.Sqrt(links*max(links, float64(len(t.Rates)))), value/carried
	if v.overflow, v.Queues = stiff*value/links, v.packet > 0 || t.Bounds != nil; v.onlyFits() {
		v.overflow = v.Scale / 2
	}
	v.setUrgencies(plan)
}

// onlyFits reports whether nothing but overflow has a price. That then has nothing to outweigh.
func (v *Valuer) onlyFits() bool {
	return !v.Queues && !v.task.Sells(price.Curve) && !v.task.Sells(price.Listed)
}

// Adjust moves the prices towards what a plan shows.
func (v *Valuer) Adjust(plan *sizing.Plan) {
	// The most that the price of a packet moves at a time, and that overflow may cost in typical moves.
	const stride, dearest = 3, 1e7
	if plan.Overflow > 0 && !v.onlyFits() {
		v.overflow = min(2*v.overflow, dearest*v.Scale)
	}
	if wanted := v.packet / stride; v.packet > 0 && plan.Overflow == 0 && plan.Cost > 0 {
		if plan.Meets && plan.Price > 0 {
			wanted = min(max(1/plan.Price, wanted), stride*v.packet)
		} else if v.task.Goal.ByDelay {
			wanted = stride * v.packet
		}
		// Where the money cannot be spent, or buys nothing, the price would run away from the temperature.
		if packet := math.Sqrt(v.packet * wanted); !plan.Meets || packet*plan.Packets < 100*plan.Cost && packet*plan.Packets > 1e-4*plan.Cost {
			v.packet = packet
		}
	}
	v.setUrgencies(plan)
}

// setUrgencies follows a plan's, and raises that of each demand that still misses its bound.
func (v *Valuer) setUrgencies(plan *sizing.Plan) {
	const rise, fall, highest = 2, 0.85, 1e4
	for k, bound := range v.task.Bounds {
		if bound == 0 || plan.Urgency == nil {
			continue
		}
		typical := v.Scale * v.task.PacketSize / bound // at which its delay is worth a typical move
		switch _, missed := slices.BinarySearch(plan.Missed, k); {
		case missed:
			v.Urgency[k] = min(max(rise*v.Urgency[k], typical), highest*typical)
		case v.Urgency[k] == 0:
			v.Urgency[k] = plan.Urgency[k]
		default:
			v.Urgency[k] = max(fall*v.Urgency[k], (v.Urgency[k]+plan.Urgency[k])/2)
		}
	}
}

// Follow takes over another valuer's prices.
func (v *Valuer) Follow(other *Valuer) {
	v.Prices = other.Prices
	copy(v.Urgency, other.Urgency)
}
