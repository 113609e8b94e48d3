// Package simulator is a discrete-event simulation of a network, packet by packet.
//
// Independent replications run side by side, in rounds that double in length. Only the last
// two rounds count, so the first quarter of a run is its warm-up, however long the run gets.
// It ends once those two rounds agree, and the replications' spread is small enough.
package simulator

import (
	"context"
	"math"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/units"
)

// Lengths says how the length of a packet is drawn, in traffic that has no sizes of its own.
type Lengths int

// The ways to draw it.
const (
	Independent Lengths = iota // exponential, anew at each hop
	Kept                       // exponential, once
	Constant
)

// Settings says how to simulate.
type Settings struct {
	Lengths Lengths
	// Precision is the relative half-width to reach on the network's delay.
	Precision float64
	// Distributions lists the channels whose queue-length distributions are wanted.
	Distributions []int
	// MaxTime bounds the seconds of one core, as predicted from event counts.
	MaxTime   float64
	MaxMemory int64
	Seed      uint64
	Threads   int
	Progress  func(fraction float64)
}

const (
	// replications does not depend on the threads, and so neither does the result.
	replications = 16
	// eventTime is the seconds that an event takes.
	eventTime = 5e-8
	// batch is the events between two checks for deadlock and overload.
	batch = 1 << 15
	// overloadMargin is the packets by which a queue must pass all limits to count as overloaded.
	overloadMargin = 100_000
)

// Run simulates a design in which every demand has a route, on channels that are built. An
// overload or a deadlock is an error that matches fault.ErrNoAnswer.
func Run(ctx context.Context, n *indexed.Network, d indexed.Design, s Settings) (Result, error) {
	l := newLayout(n, d, s)
	if bytes := l.memory(); bytes > float64(s.MaxMemory) {
		return Result{}, fault.NoAnswer("the simulation would take %s, and the limit is %s",
			units.Format(bytes, units.Memory), units.Format(float64(s.MaxMemory), units.Memory))
	}
	runs := make([]*replication, replications)
	histograms := make([]histogram, s.Threads)
	for i := range runs {
		runs[i] = newReplication(l, s.Seed, uint64(i))
	}
	events := max(batch/2, 10*(len(l.stations)+len(l.flows)))
	spent := 0.0
	failures := make([]error, replications)
	for round := 0; ; round, events = round+1, 2*events {
		for i := range histograms {
			histograms[i].reset(len(n.Demands))
		}
		parallel.For(s.Threads, len(runs), func(worker, i int) {
			failures[i] = runs[i].round(ctx, events, histograms[worker])
		})
		for _, err := range failures {
			if err != nil {
				return Result{}, err
			}
		}
		work := 0.0
		for _, r := range runs {
			work += float64(r.work) * eventTime
		}
		spent += work
		if round < 2 {
			continue
		}
		v := assess(runs, s.Precision)
		last := spent+2*work > s.MaxTime
		if last && v.growing != nil {
			return Result{}, l.overloaded(*v.growing)
		}
		if last || v.steady && v.width <= s.Precision {
			return summarize(runs, histograms, v)
		}
		s.Progress(min(max(math.Pow(s.Precision/v.width, 2), spent/s.MaxTime), 1))
	}
}

// round runs so many events, and keeps their statistics apart from those of the round before.
func (r *replication) round(ctx context.Context, events int, h histogram) error {
	r.older, r.newer = r.newer, r.older
	r.histogram = h
	r.work = 0
	r.newer.reset()
	start := r.now
	stride := max(batch, 4*len(r.stations))
	for left := events; left > 0; left -= stride {
		r.advance(min(left, stride))
		if err := r.checkSteadyState(); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	r.recordLengths()
	r.newer.time = r.now - start
	return nil
}
