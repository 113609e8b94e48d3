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
	*draft
	steps  []step
	cuts   []cut
	places []int // of each array in the arena, by arrayID
	arena  int
}

// NewPlan plans the solution of a shape, without making any array. The plan
// depends on the shape and the limits alone. If ctx ends, it is the best so far.
func NewPlan(ctx context.Context, s Shape, limits Limits, threads int) *Plan {
	p := &Plan{shape: s, Slices: 1, Fits: true}
	if len(s.Stations) == 0 {
		return p
	}
	if p.draft = search(ctx, s, 1e9*limits.Seconds, threads); p.draft == nil {
		return &Plan{Operations: hopeless, Seconds: hopeless * productTime / 1e9, Memory: hopeless, Largest: hopeless, Slices: 1}
	}
	p.Split = len(p.axes) - p.chains
	p.schedule(p.root())
	f := p.measure(nil)
	// Placing the arrays leaves gaps, so slicing may have to aim lower.
	for target := limits.Memory; ; target *= 0.9 {
		for f.memory > target && f.time <= 1e9*limits.Seconds && ctx.Err() == nil {
			cuts, next, ok := p.cutOnce(f)
			if !ok {
				break
			}
			p.cuts, f = cuts, next
		}
		p.Memory, p.Fits = f.memory, f.memory <= target && f.time <= 1e9*limits.Seconds
		if !p.Fits {
			break
		}
		p.place(f.sizes)
		if p.Memory = 8 * (float64(p.arena) + f.scratch); p.Memory <= limits.Memory {
			break
		}
	}
	p.Operations, p.Seconds, p.Slices = math.Round(f.operations), f.time/1e9, f.slices
	for i, size := range f.sizes {
		if size > p.Largest {
			p.Largest, p.Axes = size, len(p.nodes[i].spans)
		}
	}
	return p
}
