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
)

// search returns the fastest tree that it finds, or nil if all are hopeless. It
// anneals in ever longer rounds, for as long as that is cheap beside the time
// that it may save. limit is the most nanoseconds that a useful tree takes.
func search(ctx context.Context, s Shape, limit, maxFilter float64, threads int) *draft {
	start := func(split []bool, task int) *draft {
		rng := rand.New(rand.NewPCG(0, uint64(task)))
		d := greedy(factor(s, split, maxFilter), rng)
		if d == nil || d.time < 2*stepTime*float64(len(d.leaves)) || d.time > 1e15*limit {
			return d
		}
		return anneal(ctx, d, 16, 3, rng)
	}
	drafts := []*draft{start(make([]bool, len(s.Stations)), 0)}
	if drafts[0] == nil || drafts[0].time > 5e6 {
		splits := splittings(s)
		drafts = append(drafts, make([]*draft, len(splits))...)
		parallel.For(threads, len(splits), func(_, i int) { drafts[1+i] = start(splits[i], 1+i) })
	}
	drafts = slices.DeleteFunc(drafts, func(d *draft) bool { return d == nil || !d.inRange() })
	if len(drafts) == 0 {
		return nil
	}
	spent := 0.0
	for round, sweeps := 1, 40; ; round, sweeps = round+1, sweeps*2 {
		drafts = survivors(drafts, round)
		for _, d := range drafts {
			spent += float64(2*sweeps*len(d.leaves)) * rotationTime
		}
		if ctx.Err() != nil || spent > effort(drafts[0].time, limit) {
			return drafts[0]
		}
		// Each tree is reheated, and also started afresh.
		results := make([]*draft, 2*len(drafts))
		parallel.For(threads, len(results), func(_, i int) {
			rng := rand.New(rand.NewPCG(uint64(round), uint64(i)))
			d := drafts[i/2]
			if i%2 == 0 {
				results[i] = anneal(ctx, d, sweeps, 2, rng)
			} else {
				d = greedy(d.factoring, rng)
				if d != nil {
					results[i] = anneal(ctx, d, sweeps, 1.5, rng)
				}
			}
		})
		for i, d := range results {
			if d != nil && d.time < drafts[i/2].time && d.inRange() {
				drafts[i/2] = d
			}
		}
	}
}

// effort returns the nanoseconds of planning that a tree of this time deserves.
// Past the limit it falls again, as the hope of getting under it does.
func effort(time, limit float64) float64 {
	if time <= limit {
		return planningShare * min(time, math.Sqrt(time*3e9))
	}
	return effort(limit, limit) * math.Pow(limit/time, 0.25)
}

// survivors sorts the drafts and drops those that have fallen too far behind.
func survivors(drafts []*draft, round int) []*draft {
	slices.SortStableFunc(drafts, func(a, b *draft) int { return cmp.Compare(a.time, b.time) })
	for i, d := range drafts {
		if d.time > drafts[0].time*math.Pow(200, 1/float64(round)) {
			return drafts[:i]
		}
	}
	return drafts
}

// inRange reports whether the entries of every array fit the range of a float.
func (d *draft) inRange() bool {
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
// thresholds, all whose own array would have more bits in its size.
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
