package optimize

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/chains"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// capacity is Capacity for a network with windows.
func (l *loop) capacity(routes []indexed.Routing) (indexed.Design, error) {
	given := l.checkGiven()
	if l.MaxDelay > 0 {
		if err := l.meetDelay(routes, l.rates); err != nil {
			return indexed.Design{}, err
		}
	} else {
		l.startFromGiven(given)
		if err := l.spend(l.Budget, routes, l.rates); err != nil {
			return indexed.Design{}, err
		}
	}
	d, err := l.bought()
	if l.Curve && err == nil {
		l.addCurve(max(l.Budget, l.best.cost))
	}
	return d, err
}

// startFromGiven makes the given design the best so far, if it could be bought.
func (l *loop) startFromGiven(given *checked) {
	if given == nil || given.cost > l.Budget {
		return
	}
	for i := range l.tariffs {
		if _, onSale := l.tariffs[i].Cost(given.Capacity[i]); !onSale {
			return
		}
	}
	l.record(given, true)
}

// bought is outcome, with the orders.
func (l *loop) bought() (indexed.Design, error) {
	d, err := l.outcome()
	if err == nil {
		links, _ := sizing.Open(l.Network, l.tariffs, l.best.flows)
		whole := math.Inf(1)
		if gradient := l.gradient(l.best); gradient != nil {
			links, whole = l.closedLinks(l.best, gradient, 0.5), 1
		}
		l.addOrders(d.Capacity, links, whole)
	}
	return d, err
}

// leastThrottle is the factor at which virtual channels only need their links to exist.
const leastThrottle = 1e-9

// throttled returns the rates with those of the virtual channels multiplied by a factor.
func (l *loop) throttled(rates []float64, factor float64) []float64 {
	rates = slices.Clone(rates)
	for k := range rates {
		if l.Demands[k].Window > 0 {
			rates[k] *= factor
		}
	}
	return rates
}

// affordable throttles the virtual channels until a budget can carry them on some
// routes, or as far as they go. It returns their rates, and the links at those.
func (l *loop) affordable(budget float64, routes []indexed.Routing, rates []float64) (throttled []float64, links []sizing.Link, ok bool) {
	for factor := 1.0; ; factor *= min(0.8, math.Sqrt(factor)+0.1) {
		throttled = l.throttled(rates, factor)
		links, _ = sizing.Open(l.Network, l.tariffs, open.Flows(l.Network, routes, throttled))
		if least, _ := sizing.Least(links); least < 0.9*budget || factor < leastThrottle {
			return throttled, links, least <= budget
		}
	}
}

// spend finds the best capacities for a budget. Its first guess is made for these
// routes and rates.
func (l *loop) spend(budget float64, routes []indexed.Routing, rates []float64) error {
	_, links, _ := l.affordable(budget, routes, rates)
	a, err := l.assign(links, sizing.Goal{Budget: budget}, 0)
	if err != nil && l.best == nil {
		return err
	} else if err == nil {
		l.offer(indexed.Design{Capacity: a.Capacity, Routes: routes})
	}
	if l.best != nil {
		l.tuneCapacities(budget)
	}
	return l.err
}

// tuneCapacities improves the best design's capacities: on the equivalent open chains
// first, and then along the closed network's own gradient. Open chains must be carried
// in full, so on a tight budget they miss what throttling a costly channel would gain.
func (l *loop) tuneCapacities(budget float64) {
	l.run(func(from *checked, length float64) (indexed.Design, bool) {
		return l.resize(from, l.openLinks(from, length), budget)
	}, 3e-3, 0)
	var at *checked
	var gradient []float64
	l.run(func(from *checked, length float64) (indexed.Design, bool) {
		if from != at {
			at, gradient = from, l.gradient(from)
		}
		if gradient == nil {
			return indexed.Design{}, false
		}
		return l.resize(from, l.closedLinks(from, gradient, length), budget)
	}, 2e-6, 5)
}

func (l *loop) resize(from *checked, links []sizing.Link, budget float64) (indexed.Design, bool) {
	a := sizing.Assign(l.ctx, links, sizing.Goal{Budget: budget}, 0, assignWork/20)
	l.work += a.Work / 1e9
	return indexed.Design{Capacity: a.Capacity, Routes: from.Routes}, a.Found && !slices.Equal(a.Capacity, from.Capacity)
}

// term returns the term that has this slope at a capacity, and no bound so far below it.
// The nearer that pole, the more it curves, and the shorter the step that it leads to.
func term(slope, at, reach float64) sizing.Term {
	return sizing.Term{Weight: slope * reach * reach, Load: at - reach}
}

// openLinks returns the links under the equivalent open chains.
func (l *loop) openLinks(from *checked, length float64) []sizing.Link {
	links, _ := sizing.Open(l.Network, l.tariffs, from.flows)
	for i := range links {
		for way, t := range links[i].Terms {
			if at := from.Capacity[i]; t.Weight > 0 {
				spare := max(at-t.Load, 1e-6*at)
				links[i].Terms[way] = term(t.Weight/(spare*spare), at, length*spare)
			}
		}
	}
	return links
}

// closedLinks returns links whose packets stand for minus log power, near a design.
func (l *loop) closedLinks(from *checked, gradient []float64, length float64) []sizing.Link {
	links, _ := sizing.Open(l.Network, l.tariffs, open.Flows(l.Network, from.Routes, chains.OpenRates(l.Network)))
	scale := 0.0
	for c, slope := range gradient {
		scale += math.Abs(slope) * from.Capacity[l.Channels[c].Link] / float64(len(gradient))
	}
	for i := range links {
		link, at := &links[i], from.Capacity[i]
		need, slope, queue := link.Need(), 0.0, 0.0
		for c := l.First[i]; c < l.First[i+1]; c++ {
			if from.flows[c] > 0 {
				slope, queue = slope+gradient[c], max(queue, from.Stations[c].Queue, 1e-12)
			}
		}
		// For an open queue, capacity ÷ (1 + queue) is the spare capacity.
		if queue > 0 {
			reach := length * min(2*at/(1+queue), 0.99*(at-need))
			link.Terms, link.Floor = [2]sizing.Term{term(max(slope, 1e-6*scale/at), at, reach)}, need
		}
	}
	return links
}
