package evaluate

import (
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/queue"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// levels holds, by channel and then by queue, what the packets of that queue see. The weighted queues of a channel
// count as one.
type levels [][]queue.Level

func newLevels(p *problem.Problem, routes []indexed.Routing, rates []float64) levels {
	all := make(levels, len(p.Channels))
	add := func(demand int, c int32, rate, bursts float64) {
		scheduler := p.SchedulerOf(int(p.Channels[c].Link))
		if all[c] == nil {
			all[c] = make([]queue.Level, len(scheduler))
		}
		own := &all[c][scheduler.LevelOf(p.ClassOf(demand))]
		own.Through += rate
		own.Residual += rate * p.SourceOf(demand).Residual
		own.Bursts += bursts
	}
	for k, r := range routes {
		for c, visits := range r.Visits {
			add(k, c, visits*rates[k], visits*visits*p.Burstiness(k, rates[k]))
		}
	}
	for c, channel := range p.Channels {
		if channel.Background > 0 {
			add(indexed.Background, int32(c), channel.Background, 0)
		}
		var sum queue.Level
		for i := range all[c] {
			own := &all[c][i]
			own.Above = sum.Through
			sum.Through += own.Through
			sum.Bursts += own.Bursts
			sum.Residual += own.Residual
			own.Through = sum.Through
			own.Bursts = sum.Bursts
		}
		for i := range all[c] {
			all[c][i].All = sum.Through
			all[c][i].Residual = sum.Residual
		}
	}
	return all
}

// curve returns the time that a demand spends in a channel by the link's capacity, for each bit of a PacketSize.
func (l levels) curve(p *problem.Problem, demand int, c int32, visits float64) func(capacity float64) float64 {
	channel := &p.Channels[c]
	level := l[c][p.SchedulerOf(int(channel.Link)).LevelOf(p.ClassOf(demand))]
	size := p.SourceOf(demand).Size
	return func(capacity float64) float64 {
		useful := capacity * channel.Goodput
		return visits * (size/useful + level.Wait(useful)) / p.PacketSize
	}
}
