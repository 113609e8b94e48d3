package search

import (
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/refine"
	"github.com/netopt/netopt/optimize/internal/work"
)

// followsWindows reports whether the run goes on from its checkpoints. Under a bound on the mean delay alone, that is
// for the runs at various budgets to do.
func (r *run) followsWindows() bool {
	return r.Closed && r.incumbent != nil && (r.goal.MaxDelay == 0 || r.Bounded || !r.Throttles())
}

// checkpointWork returns what the run may spend on following its checkpoints, at an effort of 1. Real queues need fewer
// than windows do, since their checkpoints come with slopes.
func (r *run) checkpointWork() float64 {
	const least = 300 * work.Millisecond
	if r.Throttles() {
		return evaluate.CheckpointWork
	}
	return min(max(r.usualWork(), least), evaluate.CheckpointWork)
}

// calibrate makes the open chains those of the best checkpoint, and estimates the best designs anew. The first round of
// a search that buys keeps the offered rates, which capacities that are yet to be chosen may carry.
func (r *run) calibrate(m *work.Meter, round work.Round) {
	const renewed = 3 // of the elite
	best := r.incumbent.Best
	if best == nil || round.Before == 0 && r.Capacities && r.Throttles() {
		return
	}
	designs := r.eliteDesigns(renewed)
	if r.Allows(best.Design) {
		designs = append([]design.Design{best.Design}, designs...)
	}
	r.estimator = evaluate.EstimatorAt(m, r.Set, r.criteria(), best)
	r.elite = nil
	for _, d := range designs {
		r.keep(r.estimate(m, d))
	}
}

// followWindows betters an incumbent's capacities and routes in turn, on the closed network. The ceilings count offered
// rates, so they stay as they are.
func (r *run) followWindows(m *work.Meter, in *evaluate.Incumbent, effort float64) {
	s := refine.Settings{Effort: effort, Rand: r.rng}
	buysPower := r.Buys() && r.goal.Objective == problem.MostPower
	capacities := func(m *work.Meter) {
		if r.Buys() && (r.Bounded || in.Best.HasSlopes() && !r.goal.IsCheapest()) {
			refine.Bounds(m, in)
		}
		if buysPower {
			refine.Capacities(m, in, s)
		}
	}
	switch {
	case !r.Routes.Free() || r.goal.IsCheapest() && in.Best.Score.Missed == 0: // routes alone save no money
		capacities(m)
	case !buysPower && (r.Throttles() || !r.Buys()):
		capacities(m.Share(0.5))
		refine.Routes(m, in, s)
	default:
		capacities(m.Share(0.5))
		refine.Routes(m.Share(0.5), in, s)
		capacities(m)
	}
}
