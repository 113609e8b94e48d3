package evaluate

import (
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/optimize/internal/work"
)

// An approximation is approximate mean value analysis, scaled to agree with a checkpoint on one design. Open chains
// mislead where windows fill a channel, and checkpoints are too slow or too noisy for every small step.
type approximation struct {
	// factors is by period. So is queues, which holds those of the last design that was accepted, for the next solution
	// to start from.
	factors []meanvalue.Factors
	queues  [][]float64
	// trail holds every so many of the designs that were accepted.
	trail           []*Evaluation
	accepted, every int
}

const (
	// approximatePrecision is that of its solutions, and approximateResolution the least gain in power that is told
	// from their error.
	approximatePrecision, approximateResolution = 1e-8, 1e-6
	// quickCheckpoint is the work of a solution below which an approximation saves nothing.
	quickCheckpoint = 300 * work.Microsecond
	// After the approximation, checkpoints without noise get this share of the work to go on by themselves.
	exactShare = 0.05
)

func solveApproximately(m *work.Meter, n *indexed.Network, d indexed.Design, from []float64) *meanvalue.Network {
	const overhead = 1.5 // of building the network
	a := meanvalue.New(n, d)
	a.StartFrom(from)
	if n.Features()&indexed.Priorities != 0 {
		a.SetPriorities(meanvalue.Priorities(n))
	}
	settled := a.Solve(approximatePrecision)
	m.Add(overhead * a.Work * work.Second)
	if !settled {
		return nil
	}
	return a
}

func (a *approximation) solve(m *work.Meter, n *indexed.Network, d indexed.Design, period int) (*Performance, error) {
	solved := solveApproximately(m, n, d, a.queues[period])
	if solved == nil {
		return nil, meanvalue.ErrStarved
	}
	r := &Performance{Demands: make([]eval.Figures, len(d.Routes)), resolution: approximateResolution}
	r.setFigures(n, d, solved.Corrected(a.factors[period]))
	return r, nil
}

func (a *approximation) remember(e *Evaluation) {
	const longest = 16
	for period, performance := range e.Periods {
		if performance != nil {
			a.queues[period] = performance.Queues
		}
	}
	a.accepted++
	if a.accepted%a.every != 0 {
		return
	}
	a.trail = append(a.trail, e)
	if len(a.trail) == longest {
		for i := range longest / 2 {
			a.trail[i] = a.trail[2*i+1]
		}
		a.trail = a.trail[:longest/2]
		a.every *= 2
	}
}

// passed returns the design that was accepted after a share of all that were, or nil.
func (a *approximation) passed(share float64) *Evaluation {
	if len(a.trail) == 0 {
		return nil
	}
	return a.trail[int(share*float64(len(a.trail)))]
}

// Improve runs a local search from the best design. Where checkpoints are slow or noisy, the search runs on an
// approximation, and only where it ends is checked or, if that is no better, where it passed on the way. effort is the
// search's.
func (in *Incumbent) Improve(m *work.Meter, effort float64, search func(*work.Meter, *Incumbent)) {
	const rounds, enough = 6, 1e-3
	slow := in.Best.Sampled() || in.Best.Work > quickCheckpoint*float64(len(in.Best.Periods))
	approximable := in.Closed && in.Windowed() && in.Features()&^(indexed.Windows|indexed.Priorities) == 0 &&
		!in.FailureBounded
	if !slow || !approximable || in.approximation != nil {
		search(m, in)
		return
	}
	for round := 0; round < rounds && !m.Done(); round++ {
		before := in.Best
		quick := in.approximated(m)
		if quick == nil {
			break
		}
		start := quick.Best
		search(m.Share(0.5), quick)
		ends := []*Evaluation{quick.Best, quick.approximation.passed(0.5), quick.approximation.passed(0.2)}
		for _, end := range slices.Compact(ends) {
			if quick.Best != start && end != nil && in.Best == before && !m.Late() {
				in.Offer(m, end.Design)
			}
		}
		if !in.Gained(before, enough) {
			break
		}
	}
	if !in.Best.Sampled() {
		search(m.Allow(min(m.Left(), exactShare*CheckpointWork*effort)), in)
	}
}

// approximated returns an incumbent that starts from this one's best design and solves approximately, or nil.
func (in *Incumbent) approximated(m *work.Meter) *Incumbent {
	a := &approximation{every: 1}
	under := in.Under(in.Best.Design)
	for period, performance := range in.Best.Periods {
		if performance == nil {
			return nil
		}
		n, kept := under.InPeriod(period)
		solved := solveApproximately(m, n, in.Best.Subset(kept), performance.Queues)
		if solved == nil {
			return nil
		}
		truth := meanvalue.Figures{Queues: performance.Queues}
		for _, k := range kept {
			truth.Throughputs = append(truth.Throughputs, performance.Rates[k])
			truth.Delays = append(truth.Delays, performance.SureDelayOf(k)) // so that what meets a bound is sure to
		}
		a.factors = append(a.factors, solved.Calibrate(truth))
		a.queues = append(a.queues, performance.Queues)
	}
	evaluator := *in.Evaluator
	evaluator.approximation = a
	quick := &Incumbent{Evaluator: &evaluator}
	quick.Best = quick.Check(m, in.Best.Design)
	if quick.Best == nil {
		return nil
	}
	return quick
}
