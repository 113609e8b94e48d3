package scheduling

// This file anneals a walker's grouping: for the bounds, and then for fairness.

import (
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Try is an anneal.Moves'.
func (w *walker) Try(rng *rand.Rand, _ float64) float64 {
	count := w.settings.Queues
	w.moved = rng.IntN(len(w.queues))
	shift := 2*rng.IntN(2) - 1
	if len(w.late) > 0 && rng.IntN(4) > 0 {
		w.moved, shift = w.relieve(rng, w.late[rng.IntN(len(w.late))])
	}
	w.from = w.queues[w.moved]
	to := w.from + shift
	if to < 0 || to >= count || rng.IntN(4) == 0 {
		to = (w.from + 1 + rng.IntN(count-1)) % count
	}
	return w.move(w.moved, to)
}

// relieve returns a move that may help a member: its own group goes up, or one that it waits for goes down.
func (w *walker) relieve(rng *rand.Rand, member int) (group, shift int) {
	const draws = 4
	own := w.groupOf[member%len(w.Demands)]
	if w.queues[own] > 0 && rng.IntN(3) == 0 {
		return own, -1
	}
	for range draws {
		users := w.ports[w.parts[own][rng.IntN(len(w.parts[own]))].port].users
		group = int(users[rng.IntN(len(users))].group)
		if w.queues[group] == w.queues[own] {
			break
		}
	}
	return group, 1
}

// Keep is an anneal.Moves'.
func (w *walker) Keep() {}

// Undo is an anneal.Moves'.
func (w *walker) Undo() { w.move(w.moved, w.from) }

// anneal returns the best grouping that it finds: for the bounds, and then for fairness within them.
func (w *walker) anneal(m *work.Meter, rng *rand.Rand) []int {
	const (
		movesForEach = 1500 // for each group and queue; more gain nothing
		moveWork     = 300
	)
	hops := 0
	for _, p := range w.ports {
		hops += len(p.users) * len(p.users)
	}
	m = m.Allow(min(m.Left(), movesForEach*float64(w.settings.Queues*(moveWork*len(w.groups)+20*hops))))
	w.meter = m
	if w.Bounded {
		w.meetBounds(m.Share(0.85), rng)
	}
	w.beFair(m, rng)
	return slices.Clone(w.queues)
}

// meetBounds walks until all bounds are met. Few groupings may do that, and a walk that only cools sticks
// beside them. So a bound that stays missed counts for more and more, until others give way. If that is not
// enough, it starts afresh.
func (w *walker) meetBounds(m *work.Meter, rng *rand.Rand) {
	const (
		temperature = 0.005
		// After each sweep of so many moves for each group, or fewer where few are late, an insistence rises by a
		// factor, or loses a share.
		sweep          = 4
		rise           = 1.1
		decay          = 0.01
		mostInsistence = 1e3
		patience       = 150 // sweeps
	)
	restart := func(queues []int) {
		for i := range w.members {
			w.members[i].insistence = 1
		}
		w.set(queues)
	}
	w.fair = 0
	restart(w.queues)
	best := slices.Clone(w.queues)
	least := w.energy
	for idle := 0; least > 0 && !m.Done(); idle++ {
		if idle == patience {
			idle = 0
			restart(w.byAllowedWait())
		}
		for step := 0; step < min(sweep*len(w.groups), sweep*(100+3*len(w.late))) && !m.Done(); step++ {
			anneal.Step(w, rng, temperature)
		}
		missed := 0.0
		w.late = w.late[:0]
		for i := range w.members {
			member := &w.members[i]
			missed += member.energy / member.insistence
			if member.energy > 0 {
				w.late = append(w.late, i)
				member.insistence = min(rise*member.insistence, mostInsistence)
			} else {
				member.insistence -= decay * (member.insistence - 1)
			}
			member.energy = member.energyAt(0)
		}
		m.Add(float64(10 * len(w.members)))
		if missed < least {
			best = slices.Clone(w.queues)
			least = missed
			idle = 0
		}
	}
	w.late = nil
	restart(best)
}

// beFair cools the grouping with fairness counted too, for so little that no bound is given up for it.
func (w *walker) beFair(m *work.Meter, rng *rand.Rand) {
	const (
		stages = 16
		fair   = 1e-4
	)
	w.fair = fair
	w.set(w.queues)
	best := slices.Clone(w.queues)
	least := w.energy
	// A move changes about one group's part of F.
	typical := fair / float64(len(w.groups))
	temperatures := anneal.Range{First: 0.3 * typical, Last: 1e-4 * typical}
	for stage := range stages {
		anneal.Walk(m.Share(1/float64(stages-stage)), w, rng, temperatures.At(float64(stage)/(stages-1)))
		w.set(w.queues)
		if w.energy < least {
			best = slices.Clone(w.queues)
			least = w.energy
		}
	}
	w.queues = best
}
