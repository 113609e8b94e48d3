package model

import (
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/document"
	"github.com/netopt/netopt/internal/units"
)

var packetFields = []field[Packet]{
	positive("size", units.Size, func(p *Packet) *float64 { return &p.Size }),
	positive("share", units.Number, func(p *Packet) *float64 { return &p.Share }),
}

var burstFields = []field[Burst]{
	positive("peak", units.Rate, func(b *Burst) *float64 { return &b.Peak }),
	positive("duration", units.Time, func(b *Burst) *float64 { return &b.Duration }),
}

var queueFields = []field[Queue]{
	names("classes", func(q *Queue) *[]string { return &q.Classes }),
	positive("weight", units.Number, func(q *Queue) *float64 { return &q.Weight }),
	{key: "limit", read: readLimit, write: writeLimit},
}

func burst[T any](get func(*T) *Burst) field[T] {
	return nested("burst", burstFields, get, func(b *Burst) bool { return *b == Burst{} })
}

func packets[T any](get func(*T) *[]Packet) field[T] {
	return field[T]{
		key:   "packets",
		read:  func(d *decoder, v document.Value, t *T) { *get(t) = readPackets(d, v) },
		write: func(e *encoder, t *T) { writePackets(e, *get(t)) },
	}
}

func readPackets(d *decoder, v document.Value) (packets []Packet) {
	if v.Kind() == document.Scalar {
		if strings.EqualFold(v.Text(), "imix") {
			return IMIX()
		}
		size, err := units.Parse(v.Text(), units.Size, 0)
		if err != nil || size <= 0 {
			d.fail(v, "packets must be a size such as 1500 B, imix, or a list of {size, share}, got %q", v.Text())
			return nil
		}
		return []Packet{{Size: size, Share: 1}}
	}
	for _, item := range d.list(v, "packets") {
		var p Packet
		if readObject(d, item, "each of packets", packetFields, &p) {
			packets = append(packets, p)
		}
	}
	return packets
}

func writePackets(e *encoder, packets []Packet) {
	switch {
	case len(packets) == 1 && packets[0].Share == 1:
		e.key("packets").number(packets[0].Size, units.Size)
	case len(packets) > 1 && slices.Equal(packets, IMIX()):
		e.key("packets").text("imix")
	default:
		writeList(e, "packets", packetFields, packets)
	}
}

// meanPacket returns the mean size that the packets of a demand, a class or the network are given, or 0. Their mistakes
// are reported when they are read in their turn.
func (d *decoder) meanPacket(owner document.Value) float64 {
	v, given := owner.Find("packets")
	if class, classed := owner.Find("class"); !given && classed && class.Kind() == document.Scalar {
		return d.classSizes[class.Text()]
	}
	if !given {
		return 0
	}
	quiet := *d
	quiet.mistakes = nil
	quiet.wrong = map[[3]int]bool{}
	return meanSize(readPackets(&quiet, v))
}

func queues[T any](get func(*T) *[]Queue) field[T] {
	return field[T]{
		key: "queues",
		read: func(d *decoder, v document.Value, t *T) {
			for _, item := range d.list(v, "queues") {
				var q Queue
				readObject(d, item, "each of queues", queueFields, &q)
				*get(t) = append(*get(t), q)
			}
		},
		write: func(e *encoder, t *T) { writeList(e, "queues", queueFields, *get(t)) },
	}
}

func readLimit(d *decoder, v document.Value, q *Queue) {
	if v.Kind() != document.Scalar {
		d.fail(v, "limit must be a number of packets, a size or a time")
		return
	}
	var err error
	q.Limit.Packets, q.Limit.Size, q.Limit.Time, err = units.ParseLimit(v.Text())
	if err != nil {
		d.fail(v, "limit: %v", err)
	}
}

// writeLimit gives a size or a time its unit in JSON too, since a bare number counts packets.
func writeLimit(e *encoder, q *Queue) {
	if q.Limit == (Limit{}) {
		return
	}
	text := units.Limit(q.Limit.Packets, q.Limit.Size, q.Limit.Time)
	if q.Limit.Packets == 0 && e.format == JSON {
		e.key("limit").text(text)
	} else {
		e.key("limit").raw(text)
	}
}
