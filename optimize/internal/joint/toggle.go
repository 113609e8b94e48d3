package joint

import (
	"slices"

	"github.com/netopt/netopt/optimize/internal/capacity"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/routing"
)

const (
	// toggleWork is the seconds for opening and closing single links. That covers every link of a
	// small network, where one link matters most.
	toggleWork = 0.5
	// toggleShare is the share of the effort for the design that each such change leads to.
	toggleShare = 0.02
)

// toggleLinks opens or closes one link at a time, and lets routes and capacities settle. The annealer
// misses a link that only pays once a demand is split, or at the rates that the windows give.
func toggleLinks(l *checkpoint.Loop) {
	l.Stage(toggleWork*l.Effort, func() {
		for link, quiet := 0, 0; quiet < len(l.Links) && !l.Done() && !l.Best.Sampled(); link, quiet = (link+1)%len(l.Links), quiet+1 {
			before := l.Best
			if toggle(l.Branch(l.Goal, toggleShare), before, link); l.Best.Power > (1+roundGain)*before.Power || l.Best.Cost < (1-roundGain)*before.Cost {
				quiet = 0
			}
		}
	})
}

func toggle(l *checkpoint.Loop, from *checkpoint.Verdict, link int) {
	// The routes are found for links that are as large as any, since they will be sized anew.
	d, ample := from.Clone(), slices.Max(from.Capacity)
	for i := range d.Capacity {
		if used := slices.Max(from.Flows[l.First[i]:l.First[i+1]]) > 0; i == link && used && l.Tariffs[i].Base == 0 {
			d.Capacity[i] = 0
		} else if i == link || used {
			d.Capacity[i] = max(d.Capacity[i], min(ample, l.Tariffs[i].Most()))
		}
	}
	routes := routing.Propose(l, d, l.Throttled(from.Rates, routing.Easing))
	if routes == nil {
		return
	}
	rates, err := capacity.Affordable(l.Problem, l.Goal.Budget, routes, from.Rates)
	if err != nil {
		return
	}
	settled, work := annealer(l, rates, 1/toggleShare).Settle(l.Context, routes)
	if l.Judge.Work += work / 1e9; settled.Meets && l.Offer(settled.Design) && l.Closed {
		capacity.Improve(l)
		routing.Improve(l)
		capacity.Improve(l)
	}
}
