package loads

// Routers are told of each weight or tunnel that changes, and a short list is worth more to an operator than the last
// digit of the objective.

import (
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Negligible is the share of the objective that is given up for a shorter list of changes.
const Negligible = 0.001

// Editor is a state whose differences from the network as it came can be taken back one by one.
type Editor interface {
	// Set takes on a design.
	Set(design.Design)
	// Changes lists the links or demands that differ, those first that are best taken back.
	Changes() []int
	// Restore is a move that takes back one of them. It reports whether it could.
	Restore(item int) bool
	Keep()
	Undo()
	// Prune is the Walker's.
	Prune(m *work.Meter, editor Editor, best *evaluate.Estimate) (pruned *evaluate.Estimate, changes int)
}

// FewestChanges prunes the best design of each walker, and returns the one with the fewest changes among those that are
// nearly the best.
func FewestChanges[E Editor](m *work.Meter, walkers []E, best []*evaluate.Estimate) *evaluate.Estimate {
	pruned := make([]*evaluate.Estimate, len(walkers))
	changes := make([]int, len(walkers))
	m.Team(len(walkers)).Run(func(i int, m *work.Meter) {
		pruned[i], changes[i] = walkers[i].Prune(m, walkers[i], best[i])
	})
	leader := evaluate.Best(pruned...)
	chosen := -1
	for i, e := range pruned {
		if nearlyAsGood(e, leader) && (chosen < 0 || changes[i] < changes[chosen]) {
			chosen = i
		}
	}
	return pruned[chosen]
}

// nearlyAsGood reports whether an estimate gives up nothing of another but a negligible share of delay or of the peak.
func nearlyAsGood(e, other *evaluate.Estimate) bool {
	relaxed := other.Score.WithMoreDelay(Negligible / 2)
	relaxed.Overload *= 1 + Negligible/2
	return design.Compare(&e.Score, &relaxed) <= 0
}

// Prune takes back each change of a design that the objective can do without. Once the job has stopped, it does what it
// can in a moment.
func (w *Walker) Prune(m *work.Meter, editor Editor, best *evaluate.Estimate) (*evaluate.Estimate, int) {
	const moment = 50 * work.Millisecond
	editor.Set(best.Design)
	w.Begin(m, 1)
	limit := w.Score()
	pruned := best
	changes := len(editor.Changes())
	start := w.Meter.Spent()
	for _, share := range []float64{1e-9, Negligible / 4, Negligible / 2, Negligible / 2} {
		relaxed := limit
		relaxed.Objective.Value *= 1 + share
		for _, item := range editor.Changes() {
			if m.Stopped() && w.Meter.Spent() > start+moment {
				break
			}
			restored := editor.Restore(item)
			w.Revalue()
			if score := w.Score(); restored && design.Compare(&score, &relaxed) <= 0 {
				editor.Keep()
			} else {
				editor.Undo()
			}
		}
		w.Record()
		e := w.estimate(w.Meter.Allow(moment))
		if !nearlyAsGood(e, best) {
			break
		}
		pruned = e
		changes = len(editor.Changes())
	}
	m.Add(w.Meter.Spent() - start)
	return pruned, changes
}
