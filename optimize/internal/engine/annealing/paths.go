package annealing

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/engine/multipath"
	"github.com/netopt/netopt/optimize/internal/engine/singlepath"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// A pathWalker anneals single paths. A price of money in packets stands in for the
// goal, which gives each link a cost of its own: its packets plus the price of its
// best capacity. Now and then the walker sizes the links properly, and moves the
// price towards what that shows.
type pathWalker struct {
	*Problem
	*singlepath.Search
	rng            *rand.Rand
	price, ceiling float64
	current, best  Candidate
	linkCost       float64 // a typical link's
}

// annealPaths returns the best designs of its best walkers. The more work it has, the more
// walkers it starts: another start soon gains more than a longer walk.
func (p *Problem) annealPaths(ctx context.Context, start Candidate, share float64) []Candidate {
	linkCost, costWork := 1.0, 45.0
	if start.Cost > 0 && !math.IsInf(start.Cost, 1) {
		linkCost = start.Cost / float64(len(p.Links))
	} else if p.Goal.Budget > 0 {
		linkCost = p.Goal.Budget / float64(len(p.Links))
	}
	for _, t := range p.Tariffs {
		if t.Kind == price.Curve && t.Exponent != 1 {
			costWork = 200
		} else if t.Kind == price.Curve {
			costWork = max(costWork, 130)
		}
	}
	enough := 8000 * float64(len(p.Links)) * float64(len(p.Rates))
	population := make([]*pathWalker, int(min(max(p.Work*share/enough, walkers), 6*walkers)))
	for i := range population {
		w := &pathWalker{Problem: p, rng: p.rng(uint64(1 + i)), price: 1 / linkCost, ceiling: 1e4 / linkCost, linkCost: linkCost}
		if start.Meets {
			w.price = min(max(start.Price, 1e-12*w.price), w.ceiling)
		}
		routes := start.Routes
		if i > 0 && p.Routes != nil {
			routes = p.Routes(w.rng)
		} else if i > 0 {
			routes = p.scattered(w.rng)
		}
		w.Search = singlepath.New(p.Network, p.Rates, routes, w.cost, costWork)
		w.best.Cost, w.best.Packets, w.best.Routes = math.Inf(1), math.Inf(1), w.Routes()
		population[i] = w
	}
	anneal(ctx, p, population, 0, share, func(int) {})
	ends := make([]Candidate, len(population))
	for i, w := range population {
		ends[i] = w.best
	}
	rank(ends, p.better)
	return ends[:walkers]
}

// scattered returns shortest paths under random lengths. They gather on other trunks each
// time, and a search keeps to the trunks that it starts with.
func (p *Problem) scattered(rng *rand.Rand) []indexed.Routing {
	lengths, routes := make([]float64, len(p.Channels)), make([]indexed.Routing, len(p.Rates))
	for i := range p.Tariffs {
		length := math.Exp(0.7 * rng.NormFloat64())
		for c := p.First[i]; c < p.First[i+1]; c++ {
			if lengths[c] = length; p.Tariffs[i].Most() == 0 {
				lengths[c] = math.Inf(1)
			}
		}
	}
	_ = p.RouteShortest(routes, lengths, false, p.Threads) // the start shows that all have a path
	return routes
}

func (w *pathWalker) found() Candidate { return w.best }

func (w *pathWalker) cost(link int32, flows [2]float64) float64 {
	l := sizing.Link{Tariff: &w.Tariffs[link]}
	channels := w.Channels[w.First[link]:w.First[link+1]]
	for i := range channels {
		l.Terms[i] = sizing.OpenTerm(&channels[i], flows[i])
	}
	const slack = 1e-3
	most := l.Most()
	if l.Need() <= (1-slack)*most {
		return l.Best(w.price, 0.05).Value(w.price)
	}
	// Past the most that is on sale the cost rises steeply, so that the search finds its way back.
	cost, _ := l.Cost(most)
	value := w.price * cost
	for _, t := range l.Terms {
		if room := most - (t.Load - t.Weight); t.Weight > 0 && room <= 0 {
			return math.Inf(1)
		} else if t.Weight > 0 {
			value += multipath.Packets(t.Weight, room, slack) * (1 + w.price*w.linkCost)
		}
	}
	return value
}

func (w *pathWalker) walk(ctx context.Context, until, all float64) {
	const hot, cold = 0.015, 0.002 // temperatures, as shares of a link's packets
	order := multipath.LargestFirst(w.Rates)
	for w.Search.Work < until && ctx.Err() == nil {
		next := w.Search.Work + all/(4*epochs)
		if w.current.Routes == nil {
			w.Descend(order, all/4)
		} else {
			// Where money is very tight, it is the cost that needs the heat.
			scale := min(w.Total/2, w.current.Packets+w.Total/10) / float64(len(w.Links))
			temperature := scale * hot * math.Pow(cold/hot, w.Search.Work/all)
			for w.Search.Work < next && ctx.Err() == nil {
				w.Shake(w.rng, temperature)
			}
			w.Descend(order, next+all/(16*epochs))
		}
		w.assess(ctx, all/(40*epochs))
	}
}

// assess sizes the links for the present paths, and adjusts the price.
func (w *pathWalker) assess(ctx context.Context, maxWork float64) {
	w.Refresh()
	c, work := w.size(ctx, w.Routes(), w.Flow, w.price, maxWork)
	w.current, w.best, w.Search.Work = c, w.Problem.best(w.best, c), w.Search.Work+work
	wanted := 9 * w.price
	if c.Meets {
		wanted = min(max(c.Price, w.price/9), wanted)
	} else if w.Goal.ByDelay {
		wanted = w.price / 9
	}
	w.price = min(max(math.Sqrt(w.price*wanted), 1e-16*w.ceiling), w.ceiling)
	w.Refresh()
}
