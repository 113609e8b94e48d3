package tree

import (
	"context"
	"math"
)

// Limits are what a useful plan stays within.
type Limits struct {
	Seconds float64 // predicted, on one core
	Memory  float64 // bytes
}

// Plan is a way to solve a shape, with what it will take.
type Plan struct {
	// Fits reports whether the plan is within its limits. Only then can it be solved.
	Fits bool
	// Operations counts the multiply-adds, up and down.
	Operations float64
	// Seconds is the predicted time on one core.
	Seconds float64
	// Memory is the bytes that the arrays take.
	Memory float64
	// Largest is the number of entries of the largest array, and Axes its axes.
	Largest float64
	Axes    int
	// Slices is the number of parts that the memory limit cuts the work into.
	Slices float64
	// Split is the number of stations with an axis of their own.
	Split int

	shape Shape
	*candidateTree
	steps  []step
	cuts   []cut
	places []int // of each array in the arena, by arrayID
	arena  int
}

// NewPlan plans the solution of a shape, without making any array. The plan
// depends on the shape and the limits alone. If ctx ends, it is the best so far.
func NewPlan(ctx context.Context, s Shape, limits Limits, threads int) *Plan {
	if len(s.Stations) == 0 {
		return &Plan{shape: s, Slices: 1, Fits: true}
	}
	const cheapSlicing = 1.5 // slicing that slows a tree by less is not worth a second search
	p := fit(ctx, s, search(ctx, s, 1e9*limits.Seconds, math.Inf(1), threads), limits)
	if p.candidateTree == nil || p.time > 1e9*limits.Seconds || p.Fits && p.Seconds < cheapSlicing*p.time/1e9 {
		return p
	}
	// Slicing hardly shrinks a filter's buffers, so a tree without large ones may do better.
	maxFilter := max(limits.Memory/(8*2*largeFilterWorkers)/4, filterBlock)
	if p.measure(nil).scratch <= 2*largeFilterWorkers*maxFilter {
		return p
	}
	other := fit(ctx, s, search(ctx, s, 1e9*limits.Seconds, maxFilter, threads), limits)
	if other.Fits && (!p.Fits || other.Seconds < p.Seconds) {
		return other
	}
	return p
}

// fit slices a tree until it is within the memory limit, or past the one on time.
func fit(ctx context.Context, s Shape, d *candidateTree, limits Limits) *Plan {
	if d == nil {
		return &Plan{
			Operations: intractable,
			Seconds:    intractable * productTime / 1e9,
			Memory:     intractable,
			Largest:    intractable,
			Slices:     1,
		}
	}
	p := &Plan{shape: s, candidateTree: d, Split: len(d.axes) - d.chains}
	p.schedule(p.root())
	f := p.measure(nil)
	// Placing the arrays leaves gaps, so slicing may have to aim lower.
	const shrink = 0.9
	for target := limits.Memory; ; target *= shrink {
		for f.memory > target && f.time <= 1e9*limits.Seconds && ctx.Err() == nil {
			cuts, next, ok := p.cutOnce(f)
			if !ok {
				break
			}
			p.cuts = cuts
			f = next
		}
		p.Memory = f.memory
		p.Fits = f.memory <= target && f.time <= 1e9*limits.Seconds
		if !p.Fits {
			break
		}
		p.place(f.sizes)
		p.Memory = 8 * (float64(p.arena) + f.scratch)
		if p.Memory <= limits.Memory {
			break
		}
	}
	p.Operations = math.Round(f.operations)
	p.Seconds = f.time / 1e9
	p.Slices = f.slices
	for i, size := range f.sizes {
		if size > p.Largest {
			p.Largest = size
			p.Axes = len(p.nodes[i].spans)
		}
	}
	return p
}
