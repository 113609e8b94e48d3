package refine

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/queue"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
	"github.com/netopt/netopt/optimize/internal/work"
)

const (
	// A kind of step ends once it gains less than this share of power. Open chains are a rough guide, so they hand over
	// early; the gradient is exact, and goes on to the optimum.
	openGain, gradientGain = 3e-3, 1e-7
	// gradientHalvings is how often a step along the gradient is shortened before it is given up.
	gradientHalvings = 6
	// exchangeWork is that for trying single purchases. It covers every link of a small network, where one purchase
	// matters most.
	exchangeWork = work.Second
	// fineStep is the share of a link's capacity below which the gradient judges a module well enough.
	fineStep = 0.01
)

// Capacities improves them within the budget: on the equivalent open chains first, then along the closed network's own
// gradient, and last by single purchases. Open chains must be carried in full, so on a tight budget they miss what
// throttling a costly channel would gain.
func Capacities(m *work.Meter, in *evaluate.Incumbent, settings Settings) {
	in.Improve(m, settings.Effort, func(m *work.Meter, in *evaluate.Incumbent) {
		s := &capacitySearch{search: search{Incumbent: in, settings: settings}}
		if !s.Best.HasSlopes() { // else Bounds has done better
			s.repeat(m, func(from *evaluate.Evaluation, _ float64) (design.Design, bool) {
				return resize(m, from, s.openLinks(from), s.Goal.Budget)
			}, openGain, 0)
			s.followGradient(m)
		}
		m = m.Allow(min(m.Left(), exchangeWork*settings.Effort))
		for !s.Best.Sampled() && s.exchange(m) { // one link's effect is lost in a sample's noise
			s.followGradient(m)
		}
	})
}

// A capacitySearch keeps the gradient of the last design that was asked about.
type capacitySearch struct {
	search
	at       *evaluate.Evaluation
	gradient []float64
}

// stepWork returns what sizing so many links may take, as one step of many.
func stepWork(links int) float64 { return min(50*work.Microsecond*float64(links), 50*work.Millisecond) }

func resize(m *work.Meter, from *evaluate.Evaluation, links []sizing.Link, budget float64) (design.Design, bool) {
	a := sizing.Assign(m.Allow(stepWork(len(links))), links, sizing.Goal{Budget: budget}, 0)
	return from.WithCapacity(a.Capacity), a.Found && !slices.Equal(a.Capacity, from.Capacity)
}

// openLinks returns the links under the equivalent open chains, which may fill them.
func (s *capacitySearch) openLinks(from *evaluate.Evaluation) []sizing.Link {
	links, _ := evaluate.Links(s.Problem, from.Flows, from.Floors)
	for i := range links {
		for way := range links[i].Terms {
			t := &links[i].Terms[way]
			t.Load = min(t.Load, (1-1e-6)*from.Capacity[i])
		}
	}
	return links
}

// slopedLinks returns links whose packets stand for minus log power near a design, or nil.
func (s *capacitySearch) slopedLinks(m *work.Meter, from *evaluate.Evaluation, length float64) []sizing.Link {
	if from != s.at {
		s.at = from
		s.gradient = s.Gradient(m, from, s.settings.Effort)
	}
	if s.gradient == nil {
		return nil
	}
	links, _ := evaluate.Links(s.Problem, s.OpenFlows(from.Routes), nil)
	for i := range links {
		link := &links[i]
		at := from.Capacity[i]
		need := link.Need()
		link.Least = from.Floors[i]
		slope, queued := 0.0, 0.0
		for c := s.First[i]; c < s.First[i+1]; c++ {
			if from.Flows[c] > 0 {
				slope += s.gradient[c]
				queued = max(queued, from.Queues[c], 1e-12)
			}
		}
		// The term has the slope at this capacity, and no bound so far below it. The nearer that pole, the more it
		// curves, and the shorter the step. For an open queue, capacity ÷ (1 + packets) is the spare capacity.
		reach := length * min(2*at/(1+queued), 0.99*(at-need))
		switch {
		case queued > 0 && slope > 0:
			link.Terms = []queue.Term{queue.Tangent(at, slope*reach, slope), {Load: need}}
		case queued > 0: // more capacity only moves packets to where they do more harm
			link.Terms = []queue.Term{{Load: at - reach/2}}
		}
	}
	return links
}

// followGradient steps along it. A short step spends little of the money that is left, since the best design need not
// spend it all.
func (s *capacitySearch) followGradient(m *work.Meter) {
	s.repeat(m, func(from *evaluate.Evaluation, length float64) (design.Design, bool) {
		links := s.slopedLinks(m, from, length)
		if links == nil {
			return design.Design{}, false
		}
		budget := s.Goal.Budget
		if length < 1 {
			budget = min(budget, from.Cost*(1+length))
		}
		return resize(m, from, links, budget)
	}, gradientGain, gradientHalvings)
}

// exchange gives one link at a time another capacity, alone and with the others sized anew. A gradient misjudges a
// change as large as a module. It reports whether any gained.
func (s *capacitySearch) exchange(m *work.Meter) bool {
	before := s.Best
	for i := range s.Tariffs {
		for _, capacity := range alternatives(&s.Tariffs[i], s.Best.Capacity[i]) {
			from := s.Best
			idle := slices.Max(from.Flows[s.First[i]:s.First[i+1]]) == 0
			if m.Done() || capacity > from.Capacity[i] && idle {
				continue
			}
			alone := from.WithLink(i, capacity)
			if price.Total(s.Tariffs, alone.Capacity) <= tolerance.Widen(s.Goal.Budget) {
				s.Keep(s.Check(m, alone))
			}
			s.resizeOthers(m, from, i, capacity)
		}
	}
	return s.Best != before
}

// resizeOthers holds one link at a capacity, and takes a few long steps with the others.
func (s *capacitySearch) resizeOthers(m *work.Meter, from *evaluate.Evaluation, link int, capacity float64) {
	const steps = 3
	cost, _ := s.Tariffs[link].Cost(capacity)
	along := s
	for step := 0; step < steps && cost <= s.Goal.Budget; step++ {
		links := along.slopedLinks(m, from, 1)
		if links == nil {
			return
		}
		links[link] = sizing.Link{Tariff: &price.Tariff{Base: capacity}}
		d, ok := resize(m, from, links, s.Goal.Budget-cost)
		if !ok {
			return
		}
		next := s.Check(m, d)
		if next == nil || s.Keep(next) || step > 0 && next.Power < from.Power {
			return
		}
		from = next
		along = &capacitySearch{search: s.search}
	}
}

// alternatives lists the capacities worth trying for a link: nothing added, and the next on sale.
func alternatives(t *price.Tariff, now float64) (capacities []float64) {
	if now > t.Base {
		capacities = append(capacities, t.Base)
	} else if t.Kind == price.Curve && t.Base > 0 {
		capacities = append(capacities, 2*t.Base)
	}
	if t.Kind != price.Listed {
		return capacities
	}
	for _, tier := range []int{t.Tier(now) - 1, t.Tier(now) + 1} {
		if tier < 1 || tier >= t.Tiers() {
			continue
		}
		if capacity, _ := t.Step(tier); math.Abs(capacity-now) > fineStep*now {
			capacities = append(capacities, capacity)
		}
	}
	return capacities
}

// Bounds sizes the links anew for the limits on delay, until the checkpoints and the capacities agree. Where the least
// cost is the goal, it then tries each link one tier lower, which the open chains may have taken to be too little.
func Bounds(m *work.Meter, in *evaluate.Incumbent) {
	if in.Best.HasSlopes() {
		followSlopes(m, in)
	} else {
		followRates(m, in)
	}
	if in.Goal.Objective == problem.LeastCost {
		lowerTiers(m, in)
	}
}

// followRates sizes the links for the demands' bounds on the equivalent open chains of one checkpoint after another.
func followRates(m *work.Meter, in *evaluate.Incumbent) {
	const mostSteps, idleSteps = 40, 4
	at := in.Best
	floors := slices.Clone(at.Floors)
	leastCost := in.Goal.Objective == problem.LeastCost
	for step, idle := 0, 0; step < mostSteps && idle < idleSteps && !m.Late(); step++ {
		if at.Score.Missed == 0 && at == in.Best && !leastCost {
			return
		}
		estimator := evaluate.EstimatorAt(m, in.Set, in.Criteria, at)
		raiseForLoss(floors, in, at)
		e := estimator.Size(m.Allow(stepWork(len(in.Links))+20*work.Millisecond), at.Design, floors, 0)
		if !e.Meets || slices.Equal(e.Capacity, at.Capacity) {
			break
		}
		at = in.Check(m, e.Design)
		if at == nil {
			break
		}
		if !in.Keep(at) && in.Best.Score.Missed == 0 {
			idle++
		}
	}
}

// raiseForLoss raises the floors of the links that a demand crosses which loses too much, since open chains know
// nothing of loss.
func raiseForLoss(floors []float64, in *evaluate.Incumbent, at *evaluate.Evaluation) {
	const step = 1.1
	for k, lateness := range at.Lateness {
		if lateness[problem.MaxLoss] == 0 {
			continue
		}
		for c := range at.Routes[k].Visits {
			link := in.Channels[c].Link
			floors[link] = max(floors[link], min(step*at.Capacity[link], in.Tariffs[link].Most()))
		}
	}
}

func lowerTiers(m *work.Meter, in *evaluate.Incumbent) {
	for i := 0; i < len(in.Tariffs) && !m.Done(); i++ {
		t := &in.Tariffs[i]
		for t.Kind == price.Listed && t.Below(in.Best.Capacity[i]) >= in.Best.Floors[i]*sizing.JustBelow {
			lower := t.Below(in.Best.Capacity[i])
			if lower == in.Best.Capacity[i] || m.Done() || !in.Keep(in.Check(m, in.Best.WithLink(i, lower))) {
				break
			}
		}
	}
}
