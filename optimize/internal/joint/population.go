package joint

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
type walker[W any] interface {
	// walk anneals until it has spent so much work since its start. The temperature
	// falls as that nears all.
	walk(ctx context.Context, until, all float64)
	// ahead reports whether its present state is better than another's.
	ahead(other W) bool
	follow(other W)
}

// anneal runs walkers for the part of the work between two fractions. They stay apart
// for a share of it; after that the one furthest behind takes the leader's state now and then.
func anneal[W walker[W]](ctx context.Context, p *Problem, population []W, from, to, apart float64) {
	all := p.Work * (to - from) / float64(len(population))
	ranking := slices.Clone(population)
	for epoch := 1; epoch <= epochs && ctx.Err() == nil; epoch++ {
		parallel.For(p.Threads, len(population), func(_, i int) { population[i].walk(ctx, all*float64(epoch)/epochs, all) })
		p.Progress(from + (to-from)*float64(epoch)/epochs)
		if epoch == epochs || float64(epoch) < apart*epochs {
			continue
		}
		rank(ranking, W.ahead)
		ranking[len(ranking)-1].follow(ranking[0])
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
