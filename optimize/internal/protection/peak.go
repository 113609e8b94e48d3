package protection

import (
	"cmp"
	"errors"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/capped"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// PeakGap is the relative gap to which the least utilization of split routes is proven.
const PeakGap = 4e-4

// LeastSplitPeak returns the routes under which the busiest channel is least busy at the offered rates, with its proof. It
// knows nothing of failures. The loop must have a guard.
func LeastSplitPeak(l *checkpoint.Loop) capped.Peak {
	const work = 15e9
	l.Progress("finding the least utilization", 0)
	return capped.LeastPeak(l.Context, l.Network, l.Given.Capacity, PeakGap, work*l.Effort, l.Guard.Carried()...)
}

// LowerPeak returns the routes with the least utilization that it finds to keep the loop's requirements, and at that the least
// delay. It leaves them in the loop unless they overload a channel. It tries ceilings from the best of split routes up.
func LowerPeak(l *checkpoint.Loop, split capped.Peak) ([]indexed.Routing, error) {
	const margin, steps, stepShare = 1 + PeakGap/2, 5, 0.3
	starts := [][]indexed.Routing{New(l).allowed(split.Routes), l.Given.Routes}
	peakOf := func(routes []indexed.Routing) float64 {
		return scenario.PeakOf(l.Guard.IntactLoads(routes).Intact, l.Given.Capacity).Utilization
	}
	// under searches below a ceiling. Above 1 it does so on links that are larger in proportion.
	under := func(ceiling, share float64) (*checkpoint.Loop, error) {
		fork, p := l.Fork(l.Goal, share), *l.Problem
		if p.Ceiling = ceiling; ceiling >= 1 {
			p.Given, p.Ceiling, p.Closed = p.Given.Clone(), 0.9, false
			for i := range p.Given.Capacity {
				p.Given.Capacity[i] *= ceiling / p.Ceiling
			}
		}
		fork.Switch(&p)
		fork.Guard.Problem = fork.Guard.Frozen(p.Given.Capacity)
		_, err := New(fork, starts...).Search(fork)
		return fork, cmp.Or(fork.Err, err)
	}
	lo, hi := split.Utilization*margin, cmp.Or(l.Ceiling, max(1, 4*split.Utilization, peakOf(starts[0])*margin))
	best, err := under(min(lo, hi), 1)
	if _, unmet := errors.AsType[*problem.Unmet](err); unmet && lo < hi {
		if best, err = under(hi, stepShare); err != nil {
			return nil, err
		}
		for range steps {
			hi, starts = peakOf(best.Best.Routes), [][]indexed.Routing{best.Best.Routes}
			if next, err := under((lo+hi)/2, stepShare); err == nil {
				best = next
			} else {
				lo = (lo + hi) / 2
			}
		}
	} else if err != nil {
		return nil, err
	}
	l.Offer(indexed.Design{Capacity: l.Given.Capacity, Routes: best.Best.Routes})
	return best.Best.Routes, l.Err
}
