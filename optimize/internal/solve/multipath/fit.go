package multipath

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/optimize/internal/work"
)

// Limit says how much of a problem's traffic a network can carry.
type Limit struct {
	// Fits is a factor on the rates and the background up to which a routing was
	// found, and Exceeds one from which none exists.
	Fits, Exceeds float64
	// Bottlenecks are the channels that the proof of Exceeds rests on, the most
	// important first: more capacity elsewhere does not help.
	Bottlenecks []int32
	// Flow is each channel's, at the problem's own rates, under the routing that Fits.
	Flow []float64
	// Solver holds the last routing that was tried, which is near that one.
	Solver *Solver
}

// Fit finds the most traffic that fits, to about a part in a thousand. Every demand
// must have a path over channels with capacity.
//
// It routes ever more traffic, each time close to what the last routing could hold.
// The lengths then gather on the bottlenecks, and capacity × length over rate ×
// distance bounds the factor from above.
func Fit(m *work.Meter, p Problem, capacity, background []float64) Limit {
	p.Latency = make([]float64, len(capacity))
	s := New(m, p)
	room := slices.Clone(capacity)
	s.SetRoom(room)
	s.begin(0)
	limit := Limit{Exceeds: math.Inf(1), Solver: s}
	for round, scale := 0, 0.0; round < 100 && !s.meter.Late(); round++ {
		s.measure()
		holds := math.Inf(1)
		for c, f := range s.Flow {
			if load := f + background[c]; load > 0 {
				holds = min(holds, capacity[c]/load)
			}
		}
		if holds >= limit.Fits {
			limit.Fits = holds
			limit.Flow = slices.Clone(s.Flow)
		}
		if holds == 0 || limit.Exceeds <= 1.001*limit.Fits {
			break
		}
		scale = holds - 0.25*(holds-scale)
		for c := range room {
			room[c] = capacity[c]/scale - background[c]
		}
		s.SetRoom(room)
		s.Solve(Goal{Gap: 0.1, Rounds: 30})
		_, needed := s.price()
		weights := make([]float64, len(room))
		offered := 0.0
		for c, length := range s.Length {
			if room[c] > 0 {
				weights[c] = length * capacity[c]
				offered += weights[c]
				needed += length * background[c]
			}
		}
		if offered/needed < limit.Exceeds {
			limit.Exceeds = offered / needed
			limit.Bottlenecks = heaviest(weights, 0.98*offered)
		}
		// Background alone may fill a channel that no demand needs.
		for c, load := range background {
			if load > 0 && capacity[c]/load < limit.Exceeds {
				limit.Exceeds = capacity[c] / load
				limit.Bottlenecks = []int32{int32(c)}
			}
		}
	}
	return limit
}

// heaviest returns the fewest channels whose weights make up this sum.
func heaviest(weights []float64, sum float64) []int32 {
	order := LargestFirst(weights)
	for i, c := range order {
		sum -= weights[c]
		if sum <= 0 {
			return order[:i+1]
		}
	}
	return order
}

// LargestFirst returns the indices of some numbers, in falling order of those.
func LargestFirst(numbers []float64) []int32 {
	order := make([]int32, len(numbers))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(numbers[b], numbers[a]) })
	return order
}
