package fairness

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/netopt/netopt/eval"
)

// Trial is some priorities that were simulated.
type Trial struct {
	Priorities []float64
	Simulated  *eval.Result
	// F is that of the simulation, and Noise the half-width of its interval.
	F, Noise float64
}

// Simulator simulates the network under some priorities. It returns nil if that shows nothing.
type Simulator func(priorities []float64) *eval.Result

// Try simulates some priorities, or returns nil.
func (m *Windowed) Try(simulate Simulator, priorities []float64) *Trial {
	t := &Trial{Priorities: priorities, Simulated: simulate(priorities)}
	if t.Simulated == nil || slices.ContainsFunc(t.Simulated.Demands, func(d eval.Demand) bool { return d.Throughput == 0 }) {
		return nil
	}
	t.F, t.Noise = SpreadOf(t.Simulated, m.Alphas)
	return t
}

// Search returns the priorities that a simulation shows to be fairest, or nil if none are fairer than before by more
// than the noise. It lists all that it has simulated.
//
// The approximation errs more the more the priorities differ, so the search allows ever wider spans. After each
// simulation the approximation is scaled to agree with that.
func (m *Windowed) Search(ctx context.Context, s Settings, before Trial, simulate Simulator) (best *Trial, trials []*Trial) {
	const (
		// A wider span must gain this share of what was gained before.
		worthWidening = 0.03
		// Priorities that are hoped to take less than this share off F are not worth a simulation.
		leastGain = 0.005
		// Priorities are only kept if the F that will be printed is within these shares of the simulated one, or of the gain.
		nearF, nearGain = 0.035, 0.05
		mostFailures    = 2
	)
	spans, tuner, progress := []float64{2, 5, 15, 50, 200, 1000}, *m, s.Progress
	s.Work /= float64(len(spans))
	for i, failures := 0, 0; i < len(spans) && failures < mostFailures && ctx.Err() == nil; i++ {
		s.Span, s.Progress = spans[i], func(fraction float64) { progress((float64(i) + fraction) / float64(len(spans))) }
		priorities := Search(ctx, &tuner, s)
		if hoped, _, _ := tuner.spread(priorities); before.F-hoped < max(leastGain*before.F, (1+worthWidening)*(before.F-cmp.Or(best, &before).F)) {
			continue
		}
		t := m.Try(simulate, priorities)
		if failures++; t == nil {
			break
		}
		printed, _, _ := m.spread(priorities)
		trials, tuner.Factors = append(trials, t), m.Calibrate(FiguresOf(t.Simulated))
		gain := before.F - t.F
		if gain > math.Hypot(t.Noise, before.Noise) && math.Abs(printed-t.F) <= max(nearF*t.F, nearGain*gain, t.Noise) && (best == nil || gain > (1+worthWidening)*(before.F-best.F)) {
			best, failures = t, 0
		} else if best == nil && gain > 0 {
			failures = 0
		}
	}
	return best, trials
}
