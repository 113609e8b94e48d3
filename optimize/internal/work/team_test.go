package work_test

import (
	"math"
	"testing"

	"github.com/netopt/netopt/optimize/internal/work"
)

// The amounts are such that their sum depends on the order, in its last digits.
func TestATeamsWorkDoesNotDependOnTheThreads(t *testing.T) {
	const tasks = 50
	amount := func(task int) float64 { return math.Exp(float64(task%17)) / 3 }
	want := 0.0
	for task := range tasks {
		want += 2 * amount(task)
	}
	for _, threads := range []int{1, 2, 7} {
		leader := newMeter(t, work.Settings{Threads: threads}).Allow(1)
		team := leader.Team(tasks)
		for range 2 {
			team.Run(func(task int, m *work.Meter) {
				m.Add(amount(task))
				if m.Threads() != 1 || m.Done() {
					t.Errorf("task %d has %d threads, and %g of work left", task, m.Threads(), m.Left())
				}
			})
		}
		if leader.Spent() != want {
			t.Errorf("%d threads: the leader counts %v, want %v", threads, leader.Spent(), want)
		}
	}
}
