package work_test

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/optimize/internal/work"
)

func TestRoundsDoubleAndTheirEffortsAddUp(t *testing.T) {
	for _, c := range []struct {
		effort float64
		fewest int
		want   int
	}{
		{effort: 0.001, want: 1},
		{effort: 0.001, fewest: 3, want: 3},
		{effort: 0.62, want: 5},
		{effort: 0.64, want: 6}, // 1 + 2 + … + 32 of the shortest
		{effort: 30, fewest: 2, want: 11},
	} {
		m := newMeter(t, work.Settings{}).Allow(1000 * c.effort)
		count := 0
		sum := 0.0
		last := 0.0
		for round := range m.Rounds(c.effort, work.Schedule{Usual: 1000, Shortest: 10, Fewest: c.fewest}) {
			if round.Before != count || round.After != c.want-1-count {
				t.Errorf("%+v: round %d has %d before it and %d after", c, count, round.Before, round.After)
			}
			if count > 0 {
				fixture.Check(t, "the effort", round.Effort, 2*last, 1e-12)
			}
			fixture.Check(t, "the work", round.Left(), 1000*round.Effort, 1e-9)
			round.Add(round.Left())
			last = round.Effort
			sum += round.Effort
			count++
		}
		fixture.Check(t, "all efforts", sum, c.effort, 1e-12)
	}
}

func TestRoundsShareTheTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMeter(t, work.Settings{TimeLimit: 7})
		var seconds []float64
		for round := range m.Rounds(1, work.Schedule{Usual: 1000 * work.Second, Shortest: 0.9 * work.Second}) {
			seconds = append(seconds, secondsUntil(round.Late))
		}
		if want := []float64{1, 2, 4}; !slices.Equal(seconds, want) {
			t.Errorf("the rounds take %v seconds, want %v", seconds, want)
		}
	})
}

func TestAJobThatHasStoppedGetsOneRound(t *testing.T) {
	m := newMeter(t, work.Settings{})
	m.Fail(errors.New("a fault"))
	if rounds := slices.Collect(m.Rounds(1, work.Schedule{Usual: 1000, Shortest: 1})); len(rounds) != 1 {
		t.Errorf("got %d rounds", len(rounds))
	}
}
