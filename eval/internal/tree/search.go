package tree

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/parallel"
)

const (
	// rotationTime is the nanoseconds that trying one rotation takes.
	rotationTime = 100
	// planningShare is the part of a solve's time that planning may take.
	planningShare = 0.3
	// maxSplitPackets bounds the totals of the station axes of one array. Along
	// such an axis entries differ by up to e^(total/e), and a float holds e^700.
	maxSplitPackets = 1600
	// worthSplitting is the nanoseconds of a tree from which trees with split stations are tried too.
	worthSplitting = 5e6
	// Annealing starts at these inverse temperatures. The lower one is, the more of the tree is rebuilt.
	firstBeta   = 3
	reheatBeta  = 2
	restartBeta = 1.5
	// quickSweeps anneal each first tree, and firstRoundSweeps the survivors, twice as many in each later round.
	quickSweeps, firstRoundSweeps = 16, 40
	// mostBehind is the factor by which a tree may be slower than the best, and survive the first round.
	mostBehind = 200
)

// search returns the fastest tree that it finds, or nil if all are intractable. It
// anneals in ever longer rounds, for as long as that is cheap beside the time
// that it may save. limit is the most nanoseconds that a useful tree takes.
func search(ctx context.Context, s Shape, limit, maxFilter float64, threads int) *candidateTree {
	start := func(split []bool, task int) *candidateTree {
		rng := rand.New(rand.NewPCG(0, uint64(task)))
		d := greedy(factor(s, split, maxFilter), rng)
		if d == nil || d.time < 2*stepTime*float64(len(d.leaves)) || d.time > 1e15*limit {
			return d
		}
		return anneal(ctx, d, quickSweeps, firstBeta, rng)
	}
	trees := []*candidateTree{start(make([]bool, len(s.Stations)), 0)}
	if trees[0] == nil || trees[0].time > worthSplitting {
		splits := splittings(s)
		trees = append(trees, make([]*candidateTree, len(splits))...)
		parallel.For(threads, len(splits), func(_, i int) { trees[1+i] = start(splits[i], 1+i) })
	}
	trees = slices.DeleteFunc(trees, func(d *candidateTree) bool { return d == nil || !d.inRange() })
	if len(trees) == 0 {
		return nil
	}
	spent := 0.0
	for round, sweeps := 1, firstRoundSweeps; ; round, sweeps = round+1, sweeps*2 {
		trees = survivors(trees, round)
		for _, d := range trees {
			spent += float64(2*sweeps*len(d.leaves)) * rotationTime
		}
		if ctx.Err() != nil || spent > planningBudget(trees[0].time, limit) {
			return trees[0]
		}
		// Each tree is reheated, and also started afresh.
		results := make([]*candidateTree, 2*len(trees))
		parallel.For(threads, len(results), func(_, i int) {
			rng := rand.New(rand.NewPCG(uint64(round), uint64(i)))
			d := trees[i/2]
			if i%2 == 0 {
				results[i] = anneal(ctx, d, sweeps, reheatBeta, rng)
			} else {
				d = greedy(d.factoring, rng)
				if d != nil {
					results[i] = anneal(ctx, d, sweeps, restartBeta, rng)
				}
			}
		})
		for i, d := range results {
			if d != nil && d.time < trees[i/2].time && d.inRange() {
				trees[i/2] = d
			}
		}
	}
}

// planningBudget returns the nanoseconds of planning that a tree of this time deserves.
// Past the limit it falls again, since a tree within the limit becomes less likely.
func planningBudget(time, limit float64) float64 {
	if time <= limit {
		return planningShare * min(time, math.Sqrt(time*3e9))
	}
	return planningBudget(limit, limit) * math.Pow(limit/time, 0.25)
}

// survivors sorts the trees and drops those that have fallen too far behind.
func survivors(trees []*candidateTree, round int) []*candidateTree {
	slices.SortStableFunc(trees, func(a, b *candidateTree) int { return cmp.Compare(a.time, b.time) })
	for i, d := range trees {
		if d.time > trees[0].time*math.Pow(mostBehind, 1/float64(round)) {
			return trees[:i]
		}
	}
	return trees
}

// inRange reports whether the entries of every array fit the range of a float.
func (d *candidateTree) inRange() bool {
	for _, n := range d.nodes {
		packets := 0
		for _, s := range n.spans {
			if int(s.axis) >= d.chains {
				packets += d.axes[s.axis].total
			}
		}
		if packets > maxSplitPackets {
			return false
		}
	}
	return true
}

// splittings returns the sets of stations worth trying to split: for a few
// thresholds, all whose own array would have more than 2^threshold entries.
func splittings(s Shape) [][]bool {
	var sets [][]bool
	for _, threshold := range []float64{40, 22, 15, 10, 5} {
		split := make([]bool, len(s.Stations))
		visits := 0
		neighbours := 0
		for c, station := range s.Stations {
			bits := 0.0
			for _, k := range station.Chains {
				bits += math.Log2(float64(s.Populations[k] + 1))
			}
			if n := len(station.Chains); n > 2 && bits > threshold && s.packets(c) <= maxSplitPackets {
				split[c] = true
				visits += n
				neighbours += n * n / 2
			}
		}
		// Past these sizes even the greedy tree takes too long to find.
		if visits > 5000 || neighbours > 1e6 {
			break
		}
		if visits > 0 && (len(sets) == 0 || !slices.Equal(split, sets[len(sets)-1])) {
			sets = append(sets, split)
		}
	}
	return sets
}
