package simulator

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
)

// warm returns a replication that is past its warm-up.
func warm(m *model.Network) *replication {
	n, d, err := indexed.New(m)
	fixture.Must(0, err)
	fixture.Must(0, n.RouteShortest(d.Routes, n.Weights(d.Built), false, 1))
	r := newReplication(newLayout(n, d, Settings{}), 1, 1)
	r.histogram.reset(len(n.Demands))
	r.advance(1e6)
	return r
}

func networks() map[string]*model.Network {
	return map[string]*model.Network{
		"open":    fixture.Scaled(fixture.Mesh(1, 50, 88, 1000), 0.25),
		"windows": fixture.Ring(56),
		"queues":  fixture.Parse(everyField),
	}
}

const everyField = `
packet_size: 1
queues: [{classes: [a], limit: 3}, {classes: [b], weight: 2, limit: 9 bit}, {weight: 1, limit: 0.5 s}]
links:
  - {from: A, to: B, capacity: 12, propagation: 0.1, background: 1, servers: 2}
  - {from: B, to: C, capacity: 7, error_rate: 0.1, propagation: 0.1}
  - {from: C, to: D, capacity: 7, buffer: 2, queues: [{classes: [a]}, {}]}
demands:
  - {from: A, to: D, rate: 2, class: a, burst: {peak: 9, duration: 1}, packets: [{size: 1}, {size: 2}]}
  - {from: A, to: C, rate: 2, class: b, arrivals: constant, group: g}
  - {from: A, to: D, window: 9, group: g}
  - {from: B, to: C, window: 5, class: b, ack_delay: 0.2}
  - {from: A, to: B, window: 3, rate: 4, burst: {peak: 8, duration: 1}, packets: 2}
admission: {groups: {g: 8}}`

// Every packet is in exactly one place, so that drops leak neither packets nor permits nor places.
func TestPacketsAreConserved(t *testing.T) {
	r := warm(fixture.Parse(everyField))
	for range 1000 {
		r.advance(17)
		seen := make([]int, len(r.packets))
		permits := int32(0)
		count := func(id int32, admitted bool) {
			seen[id]++
			if k := r.packets[id].flow; admitted && int(k) < len(r.Demands) {
				permits++
			}
		}
		countAll := func(list fifo, admitted bool) {
			for id := list.head; id != 0; id = r.packets[id].next {
				count(id, admitted)
			}
		}
		r.calendar.peek()
		for _, e := range r.calendar.events {
			p := r.packets[e.packet]
			sending := p.activity == inService && r.stations[p.station].kind == channel
			count(e.packet, sending || p.activity == travelling)
		}
		countAll(r.free, false)
		for _, limit := range r.permits {
			countAll(limit.waiting, false)
		}
		for _, q := range r.queues {
			countAll(q.upstream, true)
			for _, c := range q.classes {
				countAll(c.fifo, false) // only sources have no scheduler here
			}
			if q.scheduler == nil {
				continue
			}
			countAll(q.scheduler.dropped, false)
			for _, c := range q.scheduler.queues {
				countAll(c.fifo, true)
				if c.waiting > c.maxWaiting || c.backlog > c.maxBacklog {
					t.Fatalf("a limit is passed: %+v", c)
				}
			}
		}
		if slices.Min(seen[1:]) != 1 || slices.Max(seen) != 1 || permits != r.permits[0].used {
			t.Fatalf("packets are in %v places, and %d of them hold %d permits", seen[1:], permits, r.permits[0].used)
		}
	}
	for k, f := range r.newer.flows {
		if f.lost == 0 {
			t.Errorf("flow %d lost nothing", k)
		}
	}
}

func TestPacketsAllocateNothing(t *testing.T) {
	for name, n := range networks() {
		if r := warm(n); testing.AllocsPerRun(20, func() { r.advance(1e4) }) > 0 {
			t.Errorf("%s: events allocate", name)
		}
	}
}

// BenchmarkEvents measures an event beside a bare loop that takes one from a heap of the same
// size, draws one number and puts it back.
func BenchmarkEvents(b *testing.B) {
	const events = 3e6
	for name, n := range networks() {
		b.Run(name, func(b *testing.B) {
			r := warm(n)
			rng := rand.New(rand.NewPCG(1, 1))
			bare := calendar{events: make([]event, len(r.calendar.events))}
			for b.Loop() {
				seconds := fixture.Seconds(3, func() { r.advance(events) })
				b.ReportMetric(events/seconds/1e6, "M-events/s")
				b.ReportMetric(seconds/fixture.Seconds(3, func() {
					for range int(events) {
						e, _ := bare.peek()
						bare.drop()
						bare.add(newEvent(e.time()+rng.ExpFloat64(), e.packet))
					}
				}), "x-bare-loop")
			}
		})
	}
}
