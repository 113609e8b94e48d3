package scheduling

// This file groups the traffic into strict queues.

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// group tries groupings, and returns the best of those that use the most queues, since weights can do most with that.
func (s *search) group(m *work.Meter) (fullest *trial) {
	const few, rounds = 300, 3
	consider := func(queues []int) *trial {
		t := s.try(m, s.strict(queues))
		if t == nil || fullest == nil {
			fullest = cmp.Or(t, fullest)
			return t
		}
		more := len(t.common.used()) - len(fullest.common.used())
		if more > 0 || more == 0 && t.leads(fullest) {
			fullest = t
		}
		return t
	}
	queues := s.byAllowedWait()
	at := consider(queues)
	all := math.Pow(float64(s.settings.Queues), float64(len(s.groups)))
	if all <= few && (at == nil || all*at.Work < m.Left()) {
		for number := 0; number < int(all) && !m.Done(); number++ {
			if queues := s.numbered(number); queues != nil {
				consider(queues)
			}
		}
		return fullest
	}
	w := newWalker(s)
	for round := 0; round < rounds && !m.Done(); round++ {
		w.favoursHeld = round == rounds-1 && at != nil && at.Score.Broken > 0
		w.start(queues, at)
		queues = w.anneal(m.Share(1/float64(rounds-round)), s.rng)
		at = consider(queues)
	}
	return fullest
}

// numbered returns the grouping that has a number's digits as its queues, or nil if it leaves one out between others.
func (s *search) numbered(number int) []int {
	queues := make([]int, len(s.groups))
	for i := range queues {
		queues[i] = number % s.settings.Queues
		number /= s.settings.Queues
	}
	if used := (policy{queues: queues}).used(); used[len(used)-1] >= len(used) {
		return nil
	}
	return queues
}

// byAllowedWait returns the grouping in which each queue has an equal part of the traffic, in the order of what each
// group may wait. That is measured by what it has in one queue: its bound, or else twice its fair delay.
func (s *search) byAllowedWait() []int {
	allowed := slices.Repeat([]float64{math.Inf(1)}, len(s.groups))
	traffic := make([]float64, len(s.groups))
	total, weighted := 0.0, 0.0
	for k, rate := range s.Rates {
		total += rate
		weighted += rate * s.settings.Alphas[k]
	}
	given := s.Best
	for k, i := range s.groupOf {
		delay, _ := given.Worst(k, problem.MaxDelay)
		fair := given.Delay * s.settings.Alphas[k] * total / weighted
		limit := cmp.Or(s.Limit(k, problem.MaxDelay), 2*max(fair, delay)+fair)
		allowed[i] = min(allowed[i], (limit-s.onWires(k))/min(delay-s.onWires(k), math.MaxFloat32))
		if s.Limit(k, problem.MaxLoss) > 0 {
			allowed[i] = min(allowed[i], 1)
		}
		traffic[i] += s.Rates[k]
	}
	order := s.rng.Perm(len(s.groups))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(allowed[a], allowed[b]) })
	queues := make([]int, len(s.groups))
	before := 0.0
	queue := 0
	for place, i := range order {
		full := before >= total*float64(queue+1)/float64(s.settings.Queues)
		fewLeft := len(order)-place < s.settings.Queues-queue
		if place > 0 && (full || fewLeft) && queue < s.settings.Queues-1 {
			queue++
		}
		queues[i] = queue
		before += traffic[i]
	}
	return queues
}
