package capacity

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

const (
	// A kind of step ends once it gains less than this share of power. Open chains are a rough
	// guide, so they hand over early; the gradient is exact, and goes on to the optimum.
	openGain, gradientGain = 3e-3, 1e-7
	// gradientHalvings is how often a step along the gradient is shortened before it is given up.
	gradientHalvings = 6
	// exchangeWork is the seconds for trying single purchases. That covers every link of a small
	// network, where one purchase matters most.
	exchangeWork = 1
	// fineStep is the share of a link's capacity below which the gradient judges a module well enough.
	fineStep = 0.01
)

// Improve betters the capacities of the loop's best design: on the equivalent open chains first,
// then along the closed network's own gradient, and last by single purchases. Open chains must be
// carried in full, so on a tight budget they miss what throttling a costly channel would gain.
func Improve(l *checkpoint.Loop) {
	if l.Best != nil {
		l.Rehearse(improve)
	}
}

func improve(l *checkpoint.Loop) {
	l.Run(func(from *checkpoint.Verdict, _ float64) (indexed.Design, bool) {
		return resize(l, from, openLinks(from), l.Goal.Budget)
	}, openGain, 0)
	s := &slopes{Loop: l}
	s.follow()
	l.Stage(min(l.Left(), exchangeWork*l.Effort), func() {
		for !l.Best.Sampled() && s.exchange() { // one link's effect is lost in a sample's noise
			s.follow()
		}
	})
}

func resize(l *checkpoint.Loop, from *checkpoint.Verdict, links []sizing.Link, budget float64) (indexed.Design, bool) {
	a := sizing.Assign(l.Context, links, sizing.Goal{Budget: budget}, 0, sizingWork(l))
	l.Judge.Work += a.Work / 1e9
	return indexed.Design{Capacity: a.Capacity, Routes: from.Routes}, a.Found && !slices.Equal(a.Capacity, from.Capacity)
}

// term returns the term that has this slope at a capacity, and no bound so far below it.
// The nearer that pole, the more it curves, and the shorter the step that it leads to.
func term(slope, at, reach float64) sizing.Term {
	return sizing.Term{Weight: slope * reach * reach, Load: at - reach}
}

// openLinks returns the links under the equivalent open chains, which may fill them.
func openLinks(from *checkpoint.Verdict) []sizing.Link {
	links, _ := sizing.Open(from.Problem, from.Flows)
	for i := range links {
		for way := range links[i].Terms {
			t := &links[i].Terms[way]
			t.Load = min(t.Load, (1-1e-6)*from.Capacity[i])
		}
	}
	return withFloors(links, from)
}

// withFloors holds some links to the ceilings of a design.
func withFloors(links []sizing.Link, from *checkpoint.Verdict) []sizing.Link {
	for i, floor := range from.Floors {
		links[i].Least = floor
	}
	return links
}

// slopes keeps the gradient of the last design that was asked about.
type slopes struct {
	*checkpoint.Loop
	at       *checkpoint.Verdict
	gradient []float64
}

// links returns links whose packets stand for minus log power near a design, or nil.
func (s *slopes) links(from *checkpoint.Verdict, length float64) []sizing.Link {
	if from != s.at {
		s.at, s.gradient = from, s.Gradient(from)
	}
	if s.gradient == nil {
		return nil
	}
	links, _ := sizing.Routed(s.Problem, from.Routes, s.Throttled(s.Rates, 0))
	for i := range links {
		link, at := &links[i], from.Capacity[i]
		need, slope, queue := link.Need(), 0.0, 0.0
		for c := s.First[i]; c < s.First[i+1]; c++ {
			if from.Flows[c] > 0 {
				slope, queue = slope+s.gradient[c], max(queue, from.Queues[c], 1e-12)
			}
		}
		// For an open queue, capacity ÷ (1 + queue) is the spare capacity.
		switch reach := length * min(2*at/(1+queue), 0.99*(at-need)); {
		case queue > 0 && slope > 0:
			link.Terms, link.Floor = [2]sizing.Term{term(slope, at, reach)}, need
		case queue > 0: // more capacity only moves packets to where they do more harm
			link.Terms, link.Floor = [2]sizing.Term{}, at-reach/2
		}
	}
	return withFloors(links, from)
}

// follow steps along the gradient. A short step spends little of the money that is left, since the
// best design need not spend it all.
func (s *slopes) follow() {
	s.Run(func(from *checkpoint.Verdict, length float64) (indexed.Design, bool) {
		links, budget := s.links(from, length), s.Goal.Budget
		if links == nil {
			return indexed.Design{}, false
		} else if length < 1 {
			budget = min(budget, from.Cost*(1+length))
		}
		return resize(s.Loop, from, links, budget)
	}, gradientGain, gradientHalvings)
}

// exchange gives one link at a time another capacity, alone and with the others sized anew. A
// gradient misjudges a change as large as a module. It reports whether any gained.
func (s *slopes) exchange() bool {
	before := s.Best
	for i := range s.Tariffs {
		for _, capacity := range alternatives(&s.Tariffs[i], s.Best.Capacity[i]) {
			from := s.Best
			if s.Done() || capacity > from.Capacity[i] && slices.Max(from.Flows[s.First[i]:s.First[i+1]]) == 0 {
				continue
			}
			alone := from.Clone()
			if alone.Capacity[i] = capacity; price.Total(s.Tariffs, alone.Capacity) <= tolerance.Widen(s.Goal.Budget) {
				s.Keep(s.Check(alone))
			}
			s.resizeOthers(from, i, capacity)
		}
	}
	return s.Best != before
}

// resizeOthers holds one link at a capacity, and takes a few long steps with the others.
func (s *slopes) resizeOthers(from *checkpoint.Verdict, link int, capacity float64) {
	const steps = 3
	cost, _ := s.Tariffs[link].Cost(capacity)
	along := s
	for step := 0; step < steps && cost <= s.Goal.Budget; step++ {
		links := along.links(from, 1)
		if links == nil {
			return
		}
		links[link] = sizing.Link{Tariff: &price.Tariff{Base: capacity}}
		d, ok := resize(s.Loop, from, links, s.Goal.Budget-cost)
		if !ok {
			return
		}
		next := s.Check(d)
		if next == nil || s.Keep(next) || step > 0 && next.Power < from.Power {
			return
		}
		from, along = next, &slopes{Loop: s.Loop}
	}
}

// alternatives lists the capacities worth trying for a link: nothing added, and the next on sale.
func alternatives(t *price.Tariff, now float64) (capacities []float64) {
	if now > t.Base {
		capacities = append(capacities, t.Base)
	} else if t.Kind == price.Curve && t.Base > 0 {
		capacities = append(capacities, 2*t.Base)
	}
	if t.Kind == price.Listed {
		for _, rung := range []int{t.Rung(now) - 1, t.Rung(now) + 1} {
			if rung < 1 || rung >= t.Rungs() {
				continue
			} else if capacity, _ := t.Step(rung); math.Abs(capacity-now) > fineStep*now {
				capacities = append(capacities, capacity)
			}
		}
	}
	return capacities
}
