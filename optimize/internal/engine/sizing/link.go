package sizing

import (
	"math"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
)

// Term is one channel of a link. At capacity C it holds Weight/(C − Load) packets.
type Term struct{ Weight, Load float64 }

// Link is a link to be sized.
type Link struct {
	*price.Tariff
	Terms [2]Term
	// Floor is a capacity that the link must exceed, beyond what its terms ask.
	Floor float64
	// Least is a capacity that it must have at least.
	Least float64
}

// Outcome is what one link or many cost, and the packets that they hold.
type Outcome struct{ Cost, Packets float64 }

// Point is a capacity with its outcome.
type Point struct {
	Capacity float64
	Outcome
}

// Value returns the packets plus the cost at this price, in packets per
// unit of money.
func (o Outcome) Value(price float64) float64 { return o.Packets + price*o.Cost }

// headroom is what a link is given above a load that no term makes it pay for.
const headroom = 1e-3

var impossible = Point{0, Outcome{math.Inf(1), math.Inf(1)}}

// Need returns the capacity that the link must exceed, or 0 if it may go without.
func (l *Link) Need() float64 { return max(l.load(), l.Least*JustBelow) }

// JustBelow is the factor that turns a capacity that will do into one that must be exceeded.
const JustBelow = 1 - tolerance.Relative/2

func (l *Link) load() float64 { return max(l.Terms[0].Load, l.Terms[1].Load, l.Floor, 0) }

// Packets returns the packets that the link holds at a capacity.
func (l *Link) Packets(capacity float64) (packets float64) {
	if need := l.Need(); need > 0 && capacity <= need {
		return math.Inf(1)
	}
	for _, t := range l.Terms {
		if t.Weight > 0 {
			packets += t.Weight / (capacity - t.Load)
		}
	}
	return packets
}

// Gain returns the packets that one more bit/s saves at a capacity, and the
// derivative of that, negated.
func (l *Link) Gain(capacity float64) (gain, fall float64) {
	for _, t := range l.Terms {
		if t.Weight > 0 {
			inverse := 1 / (capacity - t.Load)
			g := t.Weight * inverse * inverse
			gain, fall = gain+g, fall+2*g*inverse
		}
	}
	return gain, fall
}

func (l *Link) base() Point { return Point{l.Base, Outcome{0, l.Packets(l.Base)}} }

// Best returns the capacity whose Value is least. On a curve it is right to about
// the square of precision.
func (l *Link) Best(at, precision float64) Point {
	best := l.base()
	switch {
	case l.Terms[0].Weight+l.Terms[1].Weight == 0 && best.Packets == 0:
	case l.Kind == price.Curve:
		best = l.bestWithin(whole, at, precision)
	case l.Kind == price.Listed:
		limit := best.Value(at)
		l.rungs(at, &limit, func(p Point) { best, limit = p, p.Value(at) })
	}
	return best
}

// rungs calls visit for each rung above 0 whose Value is below limit, which visit
// may lower. It works outwards from where the best would be if all capacity cost as
// little as the cheapest; that convex bound tells when to stop.
func (l *Link) rungs(at float64, limit *float64, visit func(Point)) {
	first, unit := max(l.Above(l.Need()-l.Base), 1), l.UnitCost
	ideal := l.Need() - l.Base + math.Sqrt((l.Terms[0].Weight+l.Terms[1].Weight)/(at*unit+1e-300))
	start := max(first, min(l.Above(ideal), l.Rungs()-1))
	for _, way := range [2]struct{ from, step int }{{start, 1}, {start - 1, -1}} {
		last := math.Inf(1)
		for i := way.from; first <= i && i < l.Rungs(); i += way.step {
			var p Point
			p.Capacity, p.Cost = l.Step(i)
			p.Packets = l.Packets(p.Capacity)
			bound := p.Packets + at*(l.Fixed+unit*(p.Capacity-l.Base))
			if bound >= *limit && bound >= last && !math.IsInf(bound, 1) || (i-way.from)*way.step > maxScan {
				break
			}
			if last = bound; p.Value(at) < *limit {
				visit(p)
			}
		}
	}
}

// maxScan bounds the rungs that are looked at on each side of the ideal. Only a
// ladder whose steps are minute beside the link gets there.
const maxScan = 20_000

// Cheapest returns the least that carries the link's load. On a curve that is a
// limit, which holds infinitely many packets. If nothing does, its cost is infinite.
func (l *Link) Cheapest() Point {
	switch base := l.base(); {
	case !math.IsInf(base.Packets, 1):
		return base
	case l.Kind == price.Curve:
		return l.onCurve(l.leastAdded())
	case l.Kind == price.Listed:
		if rung := max(l.Above(l.Need()-l.Base), 1); rung < l.Rungs() {
			capacity, cost := l.Step(rung)
			return Point{capacity, Outcome{cost, l.Packets(capacity)}}
		}
	}
	return impossible
}
