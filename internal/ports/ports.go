// Package ports finds the delays and losses of open traffic in a network of real router ports: packets of given sizes,
// sources that send at random, evenly or in bursts, strict and weighted queues, and tail drop.
//
// Each channel is a port, which is solved alone from the traffic that reaches it. Losses thin that traffic downstream,
// and a port that a burst overloads flattens the burst, so the ports are solved in turn until they agree.
//
// A port is solved on two time scales. On that of packets, each queue waits as in Cobham's formula, with corrections
// for traffic that is smoother than Poisson, and a limit cuts the tail of its length. On that of bursts, it is a fluid
// queue on the law of its total input rate. All of this takes time in proportion to the demands' hops.
package ports

import (
	"context"
	"math"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/parallel"
)

const (
	// agreement is the relative change in a port's traffic below which it is not solved again.
	agreement = 1e-4
	// Losses that feed back on themselves can swing, so after the first rounds each goes only half of the way.
	fullRounds, mostRounds = 5, 200
)

// Solve solves a design in which every demand has a route, on links that are built. It ignores windows. The result does
// not depend on the threads.
func Solve(ctx context.Context, n *indexed.Network, d indexed.Design, threads int) (*Solution, error) {
	s := &Solution{network: newNetwork(n, d)}
	const worthSharing = 2000 // hops
	if len(s.hops) < worthSharing {
		threads = 1
	}
	solvers := make([]*solver, threads)
	for i := range solvers {
		solvers[i] = idleSolvers.Get().(*solver)
		defer idleSolvers.Put(solvers[i])
	}
	var stale []*port
	for round := 0; round < mostRounds; round++ {
		stale = stale[:0]
		for c := range s.ports {
			if p := &s.ports[c]; p.hasChanged() {
				stale = append(stale, p)
			}
		}
		if len(stale) == 0 {
			s.Settled = true
			break
		}
		parallel.For(threads, len(stale), func(worker, i int) {
			if ctx.Err() == nil {
				solvers[worker].solve(stale[i])
			}
		})
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		step := 1.0
		if round >= fullRounds {
			step = 0.5
		}
		s.propagate(step)
	}
	s.summarize()
	return s, nil
}

// hasChanged reports whether a port's traffic is other than when it was last solved.
func (p *port) hasChanged() bool {
	differs := func(now, before float64) bool { return math.Abs(now-before) > agreement*before }
	for i := range p.flows {
		f := &p.flows[i]
		if differs(f.rate, f.solvedRate) || differs(f.peak, f.solvedPeak) {
			return true
		}
	}
	return false
}
