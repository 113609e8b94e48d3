package fairness

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Trial is some priorities that were simulated.
type Trial struct {
	*evaluate.Evaluation
	// Simulated is nil for equal priorities, whose F is exact.
	Simulated *eval.Result
	// F is that of the simulation, and Noise the half-width of its interval.
	F, Noise float64
}

// Simulator simulates the network under some priorities. It returns nil if that shows nothing.
type Simulator func(priorities []float64) *eval.Result

// Try simulates the priorities of a checkpoint, or returns nil.
func (w *Windowed) Try(simulate Simulator, e *evaluate.Evaluation) *Trial {
	t := &Trial{Evaluation: e, Simulated: simulate(e.Priorities)}
	starved := func(d eval.Demand) bool { return d.Throughput == 0 }
	if t.Simulated == nil || slices.ContainsFunc(t.Simulated.Demands, starved) {
		return nil
	}
	t.F, t.Noise = SpreadOf(t.Simulated.Figures, DemandsOf(t.Simulated), w.Alphas)
	return t
}

// Beats reports whether a trial has the better score, if its F is taken to be more by some handicap.
func (t *Trial) Beats(other *Trial, handicap float64) bool {
	own, others := t.Score, other.Score
	own.Objective = design.Figure{Value: t.F + handicap}
	others.Objective = design.Figure{Value: other.F}
	own.Delay = others.Delay
	return design.Compare(&own, &others) < 0
}

// Search returns the priorities that a simulation shows to be fairest, or nil if none are better than before by more
// than the noise. It lists all that it has simulated.
//
// The approximation errs more the more the priorities differ, so the search allows ever wider spans. After each
// simulation the approximation is scaled to agree with that.
func (w *Windowed) Search(
	m *work.Meter, in *evaluate.Incumbent, s Settings, before *Trial, simulate Simulator,
) (best *Trial, trials []*Trial) {
	const (
		// A wider span must gain this share of what was gained before.
		worthWidening = 0.03
		// Priorities that are hoped to take less than this share off F are not worth a simulation.
		leastGain = 0.005
		// Priorities are only kept if the F that will be printed is within these shares of the simulated one, or of the
		// gain.
		nearF, nearGain = 0.035, 0.05
		mostFailures    = 2
	)
	spans := []float64{2, 5, 15, 50, 200, 1000}
	each := m.Left() / float64(len(spans))
	recalibrated := *w
	for i, failures := 0, 0; i < len(spans) && failures < mostFailures && !m.Late(); i++ {
		s.Span = spans[i]
		e := Tune(m.Share(1/float64(len(spans)-i)).Allow(each), in, &recalibrated, s)
		leader := cmp.Or(best, before)
		widening := worthWidening * (before.F - leader.F)
		if e == nil ||
			!(&Trial{Evaluation: e, F: e.Score.Objective.Value}).Beats(leader, max(leastGain*before.F, widening)) {
			continue
		}
		t := w.Try(simulate, e)
		if t == nil {
			break
		}
		trials = append(trials, t)
		printed, _, _ := w.spread(e.Priorities)
		recalibrated.Factors = w.Calibrate(FiguresOf(t.Simulated))
		gain := before.F - t.F
		trusted := math.Abs(printed-t.F) <= max(nearF*t.F, nearGain*gain, t.Noise)
		switch {
		case trusted && t.Beats(before, math.Hypot(t.Noise, before.Noise)) && t.Beats(leader, widening):
			best = t
			failures = 0
		case best == nil && gain > 0:
			failures = 0
		default:
			failures++
		}
	}
	return best, trials
}
