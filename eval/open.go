package eval

import (
	"context"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/words"
)

// solveOpen evaluates every demand as an open chain.
func (j *job) solveOpen(ctx context.Context) error {
	stays, err := j.solveOpenMeans(ctx)
	if err != nil {
		return err
	}
	return j.addSpreads(ctx, stays)
}

// solveOpenMeans is solveOpen without the deviations and percentiles. It returns the channels' stays.
func (j *job) solveOpenMeans(ctx context.Context) ([]open.Stay, error) {
	rates := j.Rates()
	windows := 0
	for k := range j.Demands {
		if rates[k] == 0 {
			return nil, fault.Invalid("demand %q has a window but no rate, so method open cannot take it",
				j.Demands[k].ID)
		}
		windows += min(j.Demands[k].Window, 1)
	}
	if err := j.checkLoad(rates); err != nil {
		return nil, err
	}
	r := &j.result
	r.Method = Open
	r.Exact = windows == 0
	if windows > 0 {
		j.note("method open ignores the windows of %s", words.Count(windows, "demand"))
	}
	flows := open.Flows(j.Network, j.design.Routes, rates)
	stays := open.Stays(j.Network, j.design.Capacity, flows)
	j.addChannels(flows, func(c int) float64 {
		return (flows[c] + j.Channels[c].Background) / j.PacketSize * stays[c].Mean()
	})
	j.addDemands(func(k int) Figures {
		r.Throughput += rates[k]
		return Figures{Delay: open.Delay(j.Network, j.design.Routes[k], stays), Throughput: rates[k]}
	})
	if r.Throughput > 0 {
		r.Delay = open.MeanDelay(j.Network, j.design.Capacity, flows, r.Throughput)
	}
	for _, c := range j.wanted {
		if err := j.addOpenDistribution(ctx, c); err != nil {
			return nil, err
		}
	}
	return stays, nil
}

// addOpenDistribution solves one channel as a model of its own.
func (j *job) addOpenDistribution(ctx context.Context, c int) error {
	out := &j.result.Channels[c]
	servers := int(j.Channels[c].Servers)
	alone, err := closed.Solve(ctx, &closed.Model{
		Stations: []closed.Station{{Servers: servers}},
		Chains:   []closed.Chain{{Rate: 1, Visits: []closed.Visit{{Demand: out.Utilization * float64(servers)}}}},
	}, closed.Settings{Distributions: []int{0}})
	if err == nil {
		out.Distribution = alone.Stations[0].Distribution
	}
	return err
}

// addSpreads gives each open chain its deviation and percentiles.
func (j *job) addSpreads(ctx context.Context, stays []open.Stay) error {
	const batch = 256
	if j.meansOnly {
		return nil
	}
	windowed := j.Windowed()
	overtaking := open.NewOvertaking(j.Network, j.design.Routes)
	searches := make([]open.Search, j.Threads)
	parallel.For(j.Threads, (len(j.Demands)+batch-1)/batch, func(worker, task int) {
		for k := task * batch; k < min((task+1)*batch, len(j.Demands)) && ctx.Err() == nil; k++ {
			if j.Demands[k].Window > 0 && j.result.Method != Open {
				continue
			}
			d := &j.result.Demands[k]
			route := j.design.Routes[k]
			spread := open.DelaySpread(j.Network, route, stays)
			d.StdDev = spread.StdDev
			d.P50 = spread.P50
			d.P90 = spread.P90
			d.P99 = spread.P99
			d.SpreadApproximate = windowed || overtaking.Possible(route, &searches[worker])
		}
	})
	return ctx.Err()
}
