package anneal_test

import (
	"math"
	"testing"

	"github.com/netopt/netopt/optimize/internal/anneal"
)

func TestAMoveIsTriedAgainTheSoonerTheNearerItCame(t *testing.T) {
	const allowed, fade = 1, 0.25
	for change, want := range map[float64]int{-3: 0, 2: 0, 4: 4, 8: 12, 1e9: 36, math.Inf(1): 36} {
		var m anneal.Memory[string]
		if m.RulesOut("move", allowed, fade) {
			t.Error("an empty memory rules a move out")
		}
		m.Note("move", change)
		if m.RulesOut("another", allowed, fade) {
			t.Error("a move that was never tried is ruled out")
		}
		passed := 0
		for passed <= want && m.RulesOut("move", allowed, fade) {
			passed++
		}
		if passed != want {
			t.Errorf("a move that cost %g is passed over %d times, want %d", change, passed, want)
		}
	}
}

func TestOnlyTheLastCostOfAMoveCounts(t *testing.T) {
	var m anneal.Memory[int]
	m.Note(1, math.Inf(1))
	m.Note(1, 0.5)
	if m.RulesOut(1, 1, 0.1) {
		t.Error("the move is ruled out")
	}
}
