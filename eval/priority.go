package eval

import (
	"context"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
)

// solvePriority evaluates open chains, or those equivalent to the virtual channels, under
// time-dependent priorities.
func (j *job) solvePriority(ctx context.Context) error {
	windowed, oneHop := j.Windowed(), !slices.ContainsFunc(j.design.Routes, func(r indexed.Routing) bool {
		return r.Table != nil || slices.ContainsFunc(r.Paths, func(p graph.Path) bool { return len(p.Arcs) > 1 })
	})
	exact := !windowed && (oneHop || j.Features()&indexed.Priorities == 0)
	if j.Method == Exact && !exact {
		return fault.NoAnswer("no exact method takes %s; method priority approximates it, and simulate checks that", j.Describe(indexed.Priorities))
	}
	// Priorities change neither the throughputs of open chains nor any channel's whole queue.
	var err error
	if windowed {
		err = j.solveClosed(ctx)
	} else {
		_, err = j.solveOpenMeans(ctx)
	}
	if err != nil {
		return err
	}
	before, rates, priorities := j.result.Demands, make([]float64, len(j.Demands)), make([]float64, len(j.Demands))
	for k, d := range before {
		if rates[k], priorities[k] = d.Throughput, j.Priority(k); j.Demands[k].Window > 0 && (d.OpenDelay == 0 || d.OpenDelay > 1e6*d.Delay) {
			return fault.NoAnswer("demand %q fills a channel, so no open chain is equivalent to it; simulate can take its priority", d.ID)
		}
	}
	delays, closedDelay := make([]float64, len(rates)), j.result.Delay
	open.NewPriorities(j.Network, j.design, rates).Delays(delays, priorities)
	j.addDemands(func(k int) Figures { return Figures{Delay: delays[k], Throughput: rates[k]} })
	for k := range before {
		j.result.Demands[k].Offered = before[k].Offered
	}
	if j.addTotals(); windowed {
		j.note("the delays are those of open chains with the throughputs that the windows give without priorities; their mean is %.3g times the closed network's", j.result.Delay/closedDelay)
		if j.result.Delay > 2*closedDelay {
			j.note("the windows hold so much back that these delays cannot be trusted; simulate measures them")
		}
	}
	j.result.Method, j.result.Exact = Priority, exact
	return nil
}
