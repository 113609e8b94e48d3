// Package proof gives a search for links and routes its lower bounds.
package proof

import (
	"math"

	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/annealing"
	"github.com/netopt/netopt/optimize/internal/engine/bound"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// The most work for the bound on the objective, and for stating that in money, as shares of a search's. Most
// networks need far less.
const goalShare, moneyShare = 0.08, 0.03

// Start bounds a goal under some traffics, given a design that meets it and the packets that one more unit of money would save that.
func Start(l *checkpoint.Loop, g sizing.Goal, known sizing.Outcome, price float64, traffics ...bound.Traffic) *bound.Prover {
	prover := bound.New(l.Problem, max(known.Cost, g.Budget), traffics...)
	raise(l, prover, bound.Aim{Goal: g, Known: known, Price: price}, goalShare)
	return prover
}

func raise(l *checkpoint.Loop, prover *bound.Prover, a bound.Aim, share float64) {
	a.Work = work(l, share)
	// The known design may yet improve, and a bound that is just good enough would then understate it.
	a.Gap, a.Progress = l.DesignGap/2, func(fraction float64) { l.Progress("proving a bound", fraction) }
	before := prover.Work
	prover.Raise(l.Context, a)
	l.Judge.Work += (prover.Work - before) / 1e9
}

// Of returns what a prover says of the loop's best design, whose traffic is open.
func Of(l *checkpoint.Loop, prover *bound.Prover, g sizing.Goal) *problem.Proof {
	perPacket, objective := l.Delay(1, l.Rates), l.Best.Cost
	proof := &problem.Proof{Bound: prover.Least(g)}
	if !g.ByDelay {
		proof.Bound, objective = proof.Bound*perPacket, l.Best.Delay
		proof.CostAt = func(delay float64) float64 {
			asFast := sizing.Goal{Packets: delay / perPacket, ByDelay: true}
			raise(l, prover, bound.Aim{Goal: asFast, Known: sizing.Outcome{Cost: l.Best.Cost, Packets: asFast.Packets}}, moneyShare)
			return prover.Least(asFast)
		}
	}
	proof.Optimal = proof.Bound >= (1-1e-9)*objective
	return proof
}

// MostTraffics returns how many traffics a bound has the work to take together.
func MostTraffics(l *checkpoint.Loop) int {
	const least = 3 // even where the demands must then be grouped
	return max(bound.Affords(l.Network, work(l, goalShare)), least)
}

func work(l *checkpoint.Loop, share float64) float64 {
	const least = 3e7 // nanoseconds, for a tiny network
	// The bound gains most from its first work, so a lower effort takes less from it than from the search.
	return max(l.Effort, math.Pow(l.Effort, 0.7)) * max(share*annealing.DefaultWork(l.Problem), least)
}
