package scheduling

// This file improves a policy on the checkpoints themselves.

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/optimize/internal/work"
)

// descend improves the policy of one link, or of everyLink, until no step gains. It returns where it has ended.
func (s *search) descend(m *work.Meter, at *trial, link int) *trial {
	for at != nil && !m.Done() {
		before := at
		at = s.weigh(m.Share(0.6), at, link)
		at = s.moveGroups(m, at, link)
		if at == before {
			break
		}
	}
	return at
}

// step returns a trial with another policy if that leads, and else the one that it was given.
func (s *search) step(m *work.Meter, at *trial, link int, p policy) *trial {
	if m.Done() {
		return at
	}
	if next := s.try(m, at.with(link, p)); next.leads(at) {
		return next
	}
	return at
}

// moveGroups tries each group in each other queue, and then each queue in the place of the next.
func (s *search) moveGroups(m *work.Meter, at *trial, link int) *trial {
	for _, i := range s.rng.Perm(len(s.groups)) {
		for queue := 0; queue < s.settings.Queues && !m.Done() && s.crosses(i, link); queue++ {
			if p := at.at(link); p.queues[i] != queue {
				at = s.step(m, at, link, p.moved(i, queue))
			}
		}
	}
	for queue := range s.settings.Queues - 1 {
		p := at.at(link)
		p.queues = slices.Clone(p.queues)
		for i, own := range p.queues {
			if own == queue || own == queue+1 {
				p.queues[i] = 2*queue + 1 - own
			}
		}
		at = s.step(m, at, link, p)
	}
	return at
}

// crosses reports whether a group has traffic on a link, as it always has on everyLink.
func (s *search) crosses(group, link int) bool {
	if link == everyLink {
		return true
	}
	g := &s.groups[group]
	if g.isBackground() {
		return s.Links[link].Background != [2]float64{}
	}
	elsewhere := func(other int) bool { return other != link }
	return slices.ContainsFunc(g.demands, func(k int) bool { return !s.Keeps(s.Given.Routes[k], elsewhere) })
}

// weigh tries each number of strict queues, with the best weights for the others.
func (s *search) weigh(m *work.Meter, at *trial, link int) *trial {
	p := at.at(link)
	used := p.used()
	best := at
	if slices.Max(p.weights) > 0 {
		best = s.tuneWeights(m.Share(0.5), at, link)
		p.weights = make([]float64, len(p.weights))
		best = s.step(m, best, link, p)
	}
	for strict := len(used) - 2; strict >= 0 && !m.Done(); strict-- {
		var start *trial
		for _, fall := range []float64{1.5, 4} { // from each queue's weight for its traffic to the next one's
			p.weights = s.firstWeights(p, used[strict], fall)
			if t := s.try(m, at.with(link, p)); t.leads(start) {
				start = t
			}
		}
		if start == nil {
			continue
		}
		if tuned := s.tuneWeights(m.Share(1/float64(strict+1)), start, link); tuned.leads(best) {
			best = tuned
		}
	}
	return best
}

// firstWeights returns weights for the queues from one on: in proportion to their traffic, and falling by a factor.
func (s *search) firstWeights(p policy, first int, fall float64) []float64 {
	const least = 0.01 // of the traffic, for a queue that has hardly any
	traffic := make([]float64, len(p.weights))
	total := 0.0
	for k, i := range s.groupOf {
		traffic[p.queues[i]] += s.Rates[k]
		total += s.Rates[k]
	}
	weights := make([]float64, len(p.weights))
	for queue := first; queue < len(weights); queue++ {
		weights[queue] = max(traffic[queue]/total, least) * math.Pow(fall, float64(first-queue))
	}
	return weights
}

// tuneWeights multiplies one weight at a time by ever smaller factors.
func (s *search) tuneWeights(m *work.Meter, at *trial, link int) *trial {
	const (
		largest, smallest = 3, 1.015
		widest            = 1000 // the ratio of two weights, beyond which a strict queue does as well
	)
	for factor := float64(largest); factor > smallest && !m.Done(); {
		before := at
		for _, queue := range at.at(link).used() {
			for _, by := range [2]float64{factor, 1 / factor} {
				p := at.at(link)
				p.weights = slices.Clone(p.weights)
				p.weights[queue] *= by
				weights := slices.DeleteFunc(slices.Clone(p.weights), func(w float64) bool { return w == 0 })
				if p.weights[queue] > 0 && slices.Max(weights) <= widest*slices.Min(weights) {
					at = s.step(m, at, link, p)
				}
			}
		}
		if at == before {
			factor = math.Sqrt(factor)
		}
	}
	return at
}

// specialize gives queues of its own to one more link: the first that gains, among those on which the demands that miss
// their bounds wait longest. It reports whether one has.
func (s *search) specialize(m *work.Meter) bool {
	const (
		tried     = 6
		leastGain = 0.02 // of the pressure on the bounds
	)
	before := s.best
	blame := s.blame(before)
	links := make([]int, len(blame))
	for i := range links {
		links[i] = i
	}
	slices.SortStableFunc(links, func(a, b int) int { return cmp.Compare(blame[b], blame[a]) })
	for _, link := range links[:min(tried, len(links))] {
		if blame[link] == 0 || m.Done() {
			break
		}
		at := s.descend(m.Share(0.3), before, link)
		gained := at.guide.Objective.Value < (1-leastGain)*before.guide.Objective.Value
		if gained && at.rank.Broken <= before.rank.Broken {
			// The worst bound may need a second link before it gains, so the search goes on from here.
			if s.best == before {
				s.best = at
			}
			return true
		}
		s.best = before
	}
	return false
}

// generalize takes a link's own queues away where the bounds are no worse for it, however fair they are. They are
// dropped, or they become the common ones.
func (s *search) generalize(m *work.Meter) {
	for _, link := range s.best.ownLinks() {
		before := s.best
		dropped := before.without(link)
		for _, p := range [2]plan{dropped, dropped.with(everyLink, before.at(link))} {
			if m.Late() {
				return
			}
			if t := s.try(m, p); t != nil && t.keepsBoundsLike(before) {
				s.best = t
				break
			}
		}
	}
}

// blame returns, by link, how much of their missed bounds the demands use up there.
func (s *search) blame(t *trial) []float64 {
	blame := make([]float64, len(s.Links))
	for k, lateness := range t.Lateness {
		worst, kind := lateness.Worst()
		if worst == 0 {
			continue
		}
		for link, share := range parts(s.Problem, t.Evaluation, k, kind) {
			blame[link] += min(worst, hopeless) * share
		}
	}
	return blame
}
