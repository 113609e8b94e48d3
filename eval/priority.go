package eval

import (
	"context"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/internal/open"
)

// solvePriority solves the network without its time-dependent priorities, and then adds what they change.
func (j *job) solvePriority(ctx context.Context) error {
	windowed := j.Windowed()
	oneHop := !slices.ContainsFunc(j.design.Routes, func(r indexed.Routing) bool {
		return r.Table != nil || slices.ContainsFunc(r.Paths, func(p graph.Path) bool { return len(p.Arcs) > 1 })
	})
	equal := j.Features()&indexed.Priorities == 0
	if j.Method == Exact && !equal && (windowed || !oneHop) {
		return fault.NoAnswer("no exact method takes %s; method priority approximates it, and simulate checks that",
			j.Describe(indexed.Priorities))
	}
	var err error
	if windowed {
		err = j.solveClosed(ctx)
	} else {
		_, err = j.solveOpenMeans(ctx)
	}
	if err != nil {
		return err
	}
	r := &j.result
	r.Method = Priority
	r.Exact = r.Exact && (equal || oneHop && !windowed)
	if equal {
		return nil
	}
	before := *r
	f := meanvalue.Figures{}
	for _, d := range r.Demands {
		f.Throughputs = append(f.Throughputs, d.Throughput)
		f.Delays = append(f.Delays, d.Delay)
	}
	for _, c := range r.Channels {
		f.Queues = append(f.Queues, c.Queue)
	}
	if _, err := f.Prioritize(j.Network, j.design); err != nil {
		return err
	}
	j.addDemands(func(k int) Figures { return before.Demands[k].scaledTo(f.Delays[k], f.Throughputs[k]) })
	for k, d := range before.Demands {
		r.Demands[k].Offered = d.Offered
	}
	j.addTotals()
	if !windowed { // each channel's whole queue is then as it was
		return nil
	}
	r.Figures = before.scaledTo(r.Delay, r.Throughput)
	j.addChannels(open.Flows(j.Network, j.design.Routes, f.Throughputs), func(c int) float64 { return f.Queues[c] })
	if j.wanted != nil {
		j.note("method priority gives no queue-length distributions where there are windows; simulate does")
	}
	return nil
}

// scaledTo returns other figures, whose intervals are as wide in proportion.
func (f Figures) scaledTo(delay, throughput float64) Figures {
	return Figures{
		Delay:           delay,
		Throughput:      throughput,
		DelayError:      f.DelayError * delay / f.Delay,
		ThroughputError: f.ThroughputError * throughput / f.Throughput,
	}
}
