package eval

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/eval/internal/admission"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/units"
)

// limit returns the most packets that a demand may have in the network, or 0 for no limit.
func (j *job) limit(demand int) int {
	total := j.Admission.Total
	group := cmp.Or(j.Admission.Groups[j.Demands[demand].Group], total)
	return min(group, cmp.Or(total, group))
}

// service returns the mean seconds that a packet needs of a channel's whole capacity.
func (j *job) service(channel int32) float64 {
	return j.PacketSize / (j.design.Capacity[j.Channels[channel].Link] * j.Channels[channel].Goodput)
}

// admissionProblem sums the demands by their limits. It returns the demands of each group;
// those without a limit of their own below the total make one group.
func (j *job) admissionProblem() (p admission.Problem, members [][]int, err error) {
	unlimited := j.Rates()
	index := map[string]int{}
	for k := range j.Demands {
		limit := j.limit(k)
		name := j.Demands[k].Group
		if limit == 0 {
			continue
		}
		unlimited[k] = 0
		if limit == j.Admission.Total {
			name = ""
		}
		if _, known := index[name]; !known {
			index[name] = len(members)
			members = append(members, nil)
			p.Groups = append(p.Groups, admission.Group{Limit: limit})
		}
		members[index[name]] = append(members[index[name]], k)
		p.Groups[index[name]].Rate += j.Demands[k].Rate / j.PacketSize
	}
	if err := j.checkLoad(unlimited); err != nil {
		return p, nil, err
	}
	p.Total = j.Admission.Total
	p.Unlimited = open.Flows(j.Network, j.design.Routes, unlimited)
	for c, channel := range j.Channels {
		if load := p.Unlimited[c] + channel.Background; load > 0 {
			p.Unlimited[c] = load / j.PacketSize * j.service(int32(c))
		}
	}
	for u := range p.Groups {
		g := &p.Groups[u]
		seconds := map[int]float64{}
		for _, k := range members[u] {
			share := j.Demands[k].Rate / j.PacketSize / g.Rate
			for c, visits := range j.design.Routes[k].Visits {
				seconds[int(c)] += share * visits * j.service(c)
				g.Latency += share * visits * j.Channels[c].Latency
			}
		}
		for _, c := range slices.Sorted(maps.Keys(seconds)) {
			g.Visits = append(g.Visits, closed.Visit{Station: c, Demand: seconds[c]})
		}
	}
	return p, members, nil
}

// solveAdmission evaluates open demands under admission limits.
func (j *job) solveAdmission(ctx context.Context) error {
	p, members, err := j.admissionProblem()
	if err != nil {
		return err
	}
	s := j.Closed()
	s.Method = closed.Exact
	s.Distributions = j.wanted
	x, err := admission.Solve(ctx, p, s)
	if large, ok := errors.AsType[*closed.TooLargeError](err); ok {
		return fault.NoAnswer("too many groups share channels to solve exactly: that would take %.2g operations and "+
			"%s; simulate estimates it",
			large.Plan.Operations, units.Format(large.Plan.Memory, units.Memory))
	}
	if err != nil {
		return err
	}

	// By channel: the limited packets, and then the service times that a packet of a group stays.
	limited := make([]float64, len(j.Channels))
	stays := make([]float64, len(j.Channels))
	rates := j.Rates()
	delays := make([]float64, len(j.Demands))
	pass := func(k int) {
		for c, visits := range j.design.Routes[k].Visits {
			delays[k] += visits * (stays[c]*j.service(c) + j.Channels[c].Latency)
		}
	}
	for u, g := range p.Groups {
		for i, v := range g.Visits {
			limited[v.Station] += x.Queues[u][i]
			stays[v.Station] = x.Queues[u][i] / (x.Admitted[u] * v.Demand)
		}
		for _, k := range members[u] {
			rates[k] *= x.Admitted[u] / g.Rate
			pass(k)
		}
	}
	for c := range stays {
		stays[c] = (1 + limited[c]) / (1 - p.Unlimited[c])
	}
	j.result.Method = Admission
	j.result.Exact = true
	j.addChannels(open.Flows(j.Network, j.design.Routes, rates), func(c int) float64 {
		return limited[c] + p.Unlimited[c]*stays[c]
	})
	j.addDemands(func(k int) Figures {
		if j.limit(k) == 0 {
			pass(k)
		}
		return Figures{Delay: delays[k], Throughput: rates[k]}
	})
	for _, k := range slices.Concat(members...) {
		j.addLoss(k)
	}
	for _, c := range j.wanted {
		j.result.Channels[c].Distribution = x.Distributions[c]
	}
	j.addTotals()
	return nil
}
