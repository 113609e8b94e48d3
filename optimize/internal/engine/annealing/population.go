package annealing

import (
	"context"
	"slices"

	"github.com/netopt/netopt/internal/parallel"
)

const (
	// walkers is the least number of annealers that run side by side. It does not depend on
	// the threads, and so neither does the result.
	walkers = 8
	// epochs is the number of times that they meet.
	epochs = 40
)

// A walker is one annealer.
type walker interface {
	// walk anneals until it has spent so much work since its start. The temperature
	// falls as that nears all.
	walk(ctx context.Context, until, all float64)
	// found returns its best design.
	found() Candidate
}

// anneal runs walkers for the part of the work between two fractions, or until one has found enough. It calls meet after each epoch.
func anneal[W walker](ctx context.Context, p *Problem, population []W, from, to float64, meet func(epoch int)) {
	all := p.Work * (to - from) / float64(len(population))
	for epoch := 1; epoch <= epochs && ctx.Err() == nil; epoch++ {
		parallel.For(p.Threads, len(population), func(_, i int) { population[i].walk(ctx, all*float64(epoch)/epochs, all) })
		done := from + (to-from)*float64(epoch)/epochs
		if p.Progress(done); slices.ContainsFunc(population, func(w W) bool { return p.ends(w.found(), done) }) {
			return
		}
		meet(epoch)
	}
}

// rank puts the best first.
func rank[T any](items []T, better func(a, b T) bool) {
	slices.SortStableFunc(items, func(a, b T) int {
		if better(a, b) {
			return -1
		} else if better(b, a) {
			return 1
		}
		return 0
	})
}
