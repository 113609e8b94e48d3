package model

import (
	"maps"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/limits"
	"github.com/netopt/netopt/internal/units"
)

func (r *resolver) checkPackets(packets []Packet) {
	if len(packets) > limits.PacketSizes {
		r.fail(at("packets"), "packets has too many sizes: the limit is %d", limits.PacketSizes)
		return
	}
	total := 0.0
	shares := 0
	for i, p := range packets {
		r.amount(p.Size, "packets", i, "size")
		r.amount(p.Share, "packets", i, "share")
		if p.Size == 0 {
			r.fail(at("packets", i, "size"), "each of its packets needs a size")
		}
		if p.Share != 0 {
			total += p.Share
			shares++
		}
	}
	switch {
	case shares == 0:
	case shares < len(packets):
		r.fail(at("packets"), "give every size of its packets a share, or none for equal shares")
	case math.Abs(total-1) > shareTolerance:
		r.fail(at("packets"), "the shares of its packets sum to %.6g, not 1", total)
	}
}

// checkSource checks how a demand sends.
func (r *resolver) checkSource(d *Demand) {
	r.checkPackets(d.Packets)
	r.text(d.Class, "class")
	switch {
	case d.Arrivals != "" && d.Arrivals != Poisson && d.Arrivals != Constant:
		r.fail(at("arrivals"), "arrivals must be poisson or constant, got %q", d.Arrivals)
	case d.Arrivals == Constant && d.Rate == 0 && d.Window > 0:
		r.fail(at("arrivals"), "constant arrivals need a rate; a window without one always has data")
	}
	if d.Burst != (Burst{}) {
		r.checkBurst(d)
	}
}

func (r *resolver) checkBurst(d *Demand) {
	b := d.Burst
	r.amount(b.Peak, "burst", "peak")
	r.amount(b.Duration, "burst", "duration")
	rate := func(x float64) string { return units.Exact(x, units.Rate) }
	switch {
	case b.Peak == 0:
		r.fail(at("burst", "peak"), "burst needs a peak")
	case b.Duration == 0:
		r.fail(at("burst", "duration"), "burst needs a duration")
	case d.Arrivals == Poisson:
		r.fail(at("arrivals"), "a burst is sent evenly, so arrivals cannot be poisson")
	case d.Rate == 0 && d.Window > 0:
		r.fail(at("burst"), "burst needs a rate; a window without one always has data")
	case b.Peak < d.Rate:
		r.fail(at("burst", "peak"), "the peak of %s is below the rate of %s, which is the long-run mean",
			rate(b.Peak), rate(d.Rate))
	default:
		for _, period := range slices.Sorted(maps.Keys(d.Periods)) {
			if b.Peak < d.Periods[period] {
				r.fail(at("burst", "peak"), "the peak of %s is below the rate of %s in period %q",
					rate(b.Peak), rate(d.Periods[period]), period)
			}
		}
	}
}

func (r *resolver) checkQueues(queues []Queue) {
	if len(queues) > limits.Queues {
		r.fail(at("queues"), "too many queues: the limit is %d", limits.Queues)
		return
	}
	if len(queues) == 0 {
		return
	}
	queueOf := map[string]int{}
	others := -1
	for i, q := range queues {
		r.amount(q.Weight, "queues", i, "weight")
		r.checkLimit(q.Limit, i)
		if i > 0 && q.Weight == 0 && queues[i-1].Weight > 0 {
			r.fail(at("queues", i), "queue %d is strict, but stands after a weighted one; "+
				"move it before them, or give it a weight", i+1)
		}
		if len(q.Classes) == 0 && others >= 0 {
			r.fail(at("queues", i), "queues %d and %d both have no classes, and only one can take all other traffic",
				others+1, i+1)
		} else if len(q.Classes) == 0 {
			others = i
		}
		for j, class := range q.Classes {
			r.text(class, "queues")
			first, known := queueOf[class]
			switch {
			case class == "":
				r.fail(at("queues", i, "classes", j), "a class needs a name")
			case known && first != i:
				r.fail(at("queues", i, "classes", j), "class %q is in queues %d and %d", class, first+1, i+1)
			default:
				queueOf[class] = i
			}
		}
	}
}

func (r *resolver) checkLimit(l Limit, queue int) {
	r.count(l.Packets, limits.Packets, "queues", queue, "limit")
	r.amount(l.Size, "queues", queue, "limit")
	r.amount(l.Time, "queues", queue, "limit")
	if l != (Limit{Packets: l.Packets}) && l != (Limit{Size: l.Size}) && l != (Limit{Time: l.Time}) {
		r.fail(at("queues", queue, "limit"), "a limit is one of packets, a size or a time")
	}
}

// checkLinkQueues checks a link's own queues, and that they or the network's suit it.
func (r *resolver) checkLinkQueues(l *Link) {
	r.checkQueues(l.Queues)
	queues := l.Queues
	if len(queues) == 0 {
		queues = r.Queues
	}
	if l.Buffer > 0 && slices.ContainsFunc(queues, func(q Queue) bool { return q.Limit != Limit{} }) {
		r.fail(at("buffer"), "a full buffer blocks and a queue's limit drops, so a link can have only one of them")
	}
}
