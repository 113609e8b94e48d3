package simulator

import (
	"math/rand/v2"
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
						bare.add(event{e.time + rng.ExpFloat64(), e.packet})
					}
				}), "x-bare-loop")
			}
		})
	}
}
