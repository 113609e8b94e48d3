package checkpoint

import (
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
)

// A standIn judges by a closed approximation, scaled to agree with the judge on one design. Open chains mislead where
// windows fill a channel, and the judge is too slow or too noisy to be asked about every small step.
type standIn struct {
	factors meanvalue.Factors
	// queues are those of the last design that was accepted, which the next solution starts from.
	queues []float64
	// trail holds every so many of the designs that were accepted.
	trail           []*Verdict
	accepted, every int
}

const (
	// standInPrecision is that of its solutions, and standInBlur the least gain in power that is told from their error.
	standInPrecision, standInBlur = 1e-8, 1e-6
	// quickJudge is the seconds of a solution below which a stand-in saves nothing.
	quickJudge = 3e-4
	// After the stand-in, a judge without noise gets lastWordWork seconds to go on by itself.
	lastWordWork = 1.5
)

func (j *Judge) solveApproximately(v *Verdict, from []float64) (*meanvalue.Network, error) {
	a := meanvalue.New(v.Problem.Network, v.Design)
	if a.StartFrom(from); v.Problem.Ranked {
		a.SetPriorities(meanvalue.Priorities(v.Problem.Network))
	}
	settled := a.Solve(standInPrecision)
	if j.Work += 1.5 * a.Work; !settled {
		return nil, meanvalue.ErrStarved
	}
	return a, nil
}

func (j *Judge) approximate(v *Verdict) error {
	a, err := j.solveApproximately(v, j.standIn.queues)
	if err == nil {
		v.Demands, v.blur = make([]eval.Figures, len(v.Routes)), standInBlur
		v.setFigures(a.Corrected(j.standIn.factors))
	}
	return err
}

func (s *standIn) remember(v *Verdict) {
	const longest = 16
	if s.queues, s.accepted = v.Queues, s.accepted+1; s.accepted%s.every != 0 {
		return
	}
	if s.trail = append(s.trail, v); len(s.trail) == longest {
		for i := range longest / 2 {
			s.trail[i] = s.trail[2*i+1]
		}
		s.trail, s.every = s.trail[:longest/2], 2*s.every
	}
}

// Rehearse runs a local search from the loop's best design. Where the judge is slow or noisy, the search runs on a
// stand-in, and the judge only checks where it ends or, if that is no better, where it passed on the way.
func (l *Loop) Rehearse(search func(*Loop)) {
	const rounds, enough = 6, 1e-3
	slow := l.Best.Sampled() || l.Best.work > quickJudge
	if !slow || !l.Closed || l.Judge.standIn != nil || l.Features()&^(indexed.Windows|indexed.Priorities) != 0 {
		search(l)
		return
	}
	for round := 0; round < rounds && !l.Done(); round++ {
		before := l.Best
		stage := l.onStandIn(l.Left() / 2)
		if stage == nil {
			break
		}
		start, trail := stage.Best, &stage.Judge.standIn.trail
		search(stage)
		l.Judge.Work = stage.Judge.Work
		ends := slices.Compact([]*Verdict{stage.Best, at(*trail, 0.5), at(*trail, 0.2)})
		for i := 0; i < len(ends) && stage.Best != start && ends[i] != nil && l.Best == before && !l.Stopped(); i++ {
			l.confirm(ends[i])
		}
		if l.Best == before || before.Meets(l.Goal) && l.Best.Missed == before.Missed && l.Best.gain(before, l.Goal) < enough {
			break
		}
	}
	if !l.Best.Sampled() {
		l.Stage(min(l.Left(), lastWordWork*l.Effort), func() { search(l) })
	}
}

func at(trail []*Verdict, share float64) *Verdict {
	if len(trail) == 0 {
		return nil
	}
	return trail[int(share*float64(len(trail)))]
}

// onStandIn returns a loop with so many seconds of work that starts from this one's best design, or nil.
func (l *Loop) onStandIn(seconds float64) *Loop {
	a, err := l.Judge.solveApproximately(l.Best, l.Best.Queues)
	if err != nil {
		return nil
	}
	truth := meanvalue.Figures{Throughputs: l.Best.Rates, Queues: l.Best.Queues}
	for _, d := range l.Best.Demands {
		truth.Delays = append(truth.Delays, d.Delay+d.DelayError) // so that what meets a bound there is sure to
	}
	stage := *l
	stage.Best, stage.Log, stage.parent, stage.until = nil, nil, nil, l.Judge.Work+seconds
	stage.Judge = &Judge{Work: l.Judge.Work, settings: l.Judge.settings, standIn: &standIn{factors: a.Calibrate(truth), queues: l.Best.Queues, every: 1}}
	if stage.Best = stage.checkAgain(l.Best); stage.Best == nil {
		return nil
	}
	return &stage
}

// checkAgain judges the design of another judge's verdict, under the windows that it had.
func (l *Loop) checkAgain(v *Verdict) *Verdict {
	own := l.Problem
	l.Problem = v.Problem
	again := l.Check(v.Design)
	if l.Problem = own; again != nil {
		again.Handicap = v.Handicap
	}
	return again
}

// confirm is Offer for the design of a stand-in's verdict.
func (l *Loop) confirm(v *Verdict) {
	if v = l.checkAgain(v); v != nil {
		l.Record(v, v.Beats(l.Best, l.Goal))
	}
}
