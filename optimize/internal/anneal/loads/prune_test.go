package loads

import (
	"slices"
	"testing"

	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A prunedAlready is an editor that has nothing more to take back.
type prunedAlready struct {
	Editor
	changes int
}

func (p prunedAlready) Prune(_ *work.Meter, _ Editor, best *evaluate.Estimate) (*evaluate.Estimate, int) {
	return best, p.changes
}

func TestFewerChangesWinOnlyAmongTheNearlyBestOnAnyThreads(t *testing.T) {
	var best []*evaluate.Estimate
	for _, objective := range []float64{1, 1 + Negligible/4, 1 + Negligible, 1 + Negligible/8} {
		e := new(evaluate.Estimate)
		e.Score.Objective.Value = objective
		best = append(best, e)
	}
	editors := []prunedAlready{{changes: 9}, {changes: 4}, {changes: 0}, {changes: 5}}
	for _, threads := range []int{1, 3} {
		if got := FewestChanges(work.Unlimited(t.Context(), threads), editors, best); got != best[1] {
			t.Errorf("it takes design %d", slices.Index(best, got))
		}
	}
}
