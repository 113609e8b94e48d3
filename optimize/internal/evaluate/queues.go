package evaluate

// This file solves the checkpoints of a network with real queues.

import (
	"context"
	"iter"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/ports"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/work"
)

// solveQueues returns the performance of open traffic in real queues. It is nil if a link in use is not built, or a
// queue without a limit is overloaded.
func solveQueues(m *work.Meter, n *indexed.Network, d indexed.Design) (*Performance, error) {
	if !n.IsBuilt(d) {
		return nil, nil
	}
	s, err := ports.Solve(m.Context(), n, d, m.Threads())
	if err != nil {
		return nil, err
	}
	m.Add(s.Work() * work.Second)
	if slices.ContainsFunc(s.Channels, ports.Channel.Overloaded) {
		return nil, nil
	}
	const resolution = 1e-5 // to which the ports agree
	r := &Performance{Method: eval.Queues, Rates: n.Rates(), ports: s, exact: s.Exact(), resolution: resolution}
	for _, demand := range s.Demands {
		r.Demands = append(r.Demands, eval.Figures{Delay: demand.Delay, Throughput: demand.Throughput})
		r.Losses = append(r.Losses, demand.Loss)
		r.Throughput += demand.Throughput
		r.Delay += demand.Throughput * demand.Delay
	}
	if r.Throughput > 0 {
		r.Delay /= r.Throughput
	}
	r.Flows = open.Flows(n, d.Routes, r.Rates)
	for c, channel := range s.Channels {
		held, _ := s.Held(int32(c))
		if channel.Flow > 0 { // the background load waits as long
			held.Value *= 1 + channel.Background/channel.Flow
			r.Queues = append(r.Queues, held.Value/n.PacketSize)
		} else {
			r.Queues = append(r.Queues, channel.Packets())
		}
	}
	return r, nil
}

// Hops ranges over those of a demand that sends, in a performance by the formulas for real queues.
func (p *Performance) Hops(demand int) iter.Seq[ports.Hop] {
	if p.kept != nil {
		demand, _ = slices.BinarySearch(p.kept, demand)
	}
	return p.ports.Hops(demand)
}

// Doubt returns the share by which a demand's time in queues may be longer than the formulas say. It is 0 where they
// are exact, and where a performance has intervals instead.
func (p *Performance) Doubt(demand int) (doubt float64) {
	if p.ports == nil || p.exact || p.Rates[demand] == 0 {
		return 0
	}
	for h := range p.Hops(demand) {
		doubt = max(doubt, p.ports.Channels[h.Channel].Weak.Doubt())
	}
	return doubt
}

// simulate is eval.Simulate for a checkpoint, which may take no more than a second or so.
func simulate(m *work.Meter, n *model.Network, s eval.Settings) (eval.Result, error) {
	const (
		mostSeconds = 1.5
		hopWork     = 250 // for each packet that is counted, with the warm-up
	)
	s.ExactTime = min(s.ExactTime, 10*mostSeconds) // of which a simulation takes a tenth
	r, err := eval.Simulate(m.Context(), n, s)
	if err != nil {
		m.Add(mostSeconds * work.Second / 4)
		return r, err
	}
	sent := 0.0
	for _, channel := range r.Channels {
		sent += channel.Flow
	}
	m.Add(hopWork * float64(r.Run.Packets) * (1 + sent/r.Throughput))
	return r, nil
}

// AsUser evaluates a network that the search has designed, as its user would: by a formula, or else by simulation.
func (e *Evaluator) AsUser(ctx context.Context, n *model.Network, s eval.Settings) (eval.Result, error) {
	if e.Simulated {
		return eval.Simulate(ctx, n, s)
	}
	return eval.Evaluate(ctx, n, s)
}
