package eval

import (
	"context"
	"math"
	"slices"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/chains"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/words"
)

func figures(f closed.Figures, bits float64) Figures {
	return Figures{
		Delay:           f.Delay,
		Throughput:      f.Throughput * bits,
		DelayError:      f.DelayError,
		ThroughputError: f.ThroughputError * bits,
	}
}

func newResult(r *closed.Result, bits float64) Result {
	return Result{
		Method:  Method(r.Method),
		Exact:   r.Exact,
		Figures: figures(r.Figures, bits),
		Plan:    r.Plan,
		Notes:   r.Notes,
	}
}

// closedProblem returns the job as package closed takes it.
func (j *job) closedProblem() (*closed.Model, closed.Settings, error) {
	s := j.Closed()
	if err := j.checkLoad(chains.OpenRates(j.Network)); err != nil {
		return nil, s, err
	}
	s.Distributions = j.wanted
	m := new(closed.Model)
	chains.Build(j.Network, j.design, &m.Stations, &m.Chains)
	return m, s, nil
}

// solveClosed evaluates the virtual channels as closed chains.
func (j *job) solveClosed(ctx context.Context) error {
	m, s, err := j.closedProblem()
	if err != nil {
		return err
	}
	solved, err := closed.Solve(ctx, m, s)
	if err != nil {
		return err
	}
	j.result = newResult(&solved, j.PacketSize)
	flows := open.Flows(j.Network, j.design.Routes,
		chains.Throughputs(j.Network, func(k int) float64 { return solved.Chains[k].Throughput }))
	j.addChannels(flows, func(c int) float64 { return solved.Stations[c].Queue })
	for _, c := range j.wanted {
		j.result.Channels[c].Distribution = solved.Stations[c].Distribution
	}
	j.addDemands(func(k int) Figures { return figures(solved.Chains[k].Figures, j.PacketSize) })

	// An open packet's stay is taken to be exponential, with its exact mean.
	equivalent := open.Stays(j.Network, j.design.Capacity, flows)
	stays := make([]open.Stay, len(flows))
	for k, chain := range m.Chains[:len(j.Demands)] {
		d := &j.result.Demands[k]
		if chain.Population > 0 {
			d.Offered = j.Demands[k].Rate
			d.OpenDelay = open.Delay(j.Network, j.design.Routes[k], equivalent)
			if math.IsInf(d.OpenDelay, 0) {
				d.OpenDelay = 0
			}
			continue
		}
		d.Throughput = j.Demands[k].Rate
		for i, v := range chain.Visits {
			if c := v.Station; c < len(stays) {
				channel := j.Channels[c]
				service := float64(channel.Servers) * j.PacketSize / (j.design.Capacity[channel.Link] * channel.Goodput)
				stays[c].Always = solved.Chains[k].Queues[i] / (chain.Rate * v.Demand) * service
			}
		}
	}
	return j.addSpreads(ctx, stays)
}

// EvaluateClosed solves a model of stations and chains, such as a JMVA file holds.
// In the result a chain is a demand, in jobs per second, and a station is a channel
// with its name as Link. Settings.Distributions names stations.
func EvaluateClosed(ctx context.Context, m *closed.Model, s Settings) (Result, error) {
	if err := m.Validate(); err != nil {
		return Result{}, err
	}
	if err := s.Validate(); err != nil {
		return Result{}, err
	}
	open := s.Method == Open && !slices.ContainsFunc(m.Chains, func(c closed.Chain) bool { return c.Population > 0 })
	if !open && s.Method != "" && Method(s.Closed().Method) != s.Method {
		return Result{}, fault.Invalid("method %s cannot take these stations and chains", s.Method)
	}
	settings := s.Closed()
	names := make([]string, len(m.Stations))
	for c, station := range m.Stations {
		names[c] = station.Name
	}
	for _, name := range s.Distributions {
		c := slices.Index(names, name)
		if c < 0 {
			return Result{}, fault.Invalid("unknown station %q%s", name, words.Suggest(name, slices.Values(names)))
		}
		settings.Distributions = append(settings.Distributions, c)
	}
	solved, err := closed.Solve(ctx, m, settings)
	if err != nil {
		return Result{}, err
	}
	r := newResult(&solved, 1)
	r.Demands = make([]Demand, len(m.Chains))
	r.Channels = make([]Channel, len(m.Stations))
	for k, chain := range solved.Chains {
		r.Demands[k] = Demand{ID: m.Chains[k].Name, Figures: figures(chain.Figures, 1)}
	}
	for c, station := range solved.Stations {
		r.Channels[c] = Channel{
			Link:         names[c],
			Utilization:  station.Utilization,
			Queue:        station.Queue,
			Distribution: station.Distribution,
		}
		r.MaxUtilization = max(r.MaxUtilization, station.Utilization)
	}
	return r, nil
}
