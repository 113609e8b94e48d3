// Package paths anneals the demands' paths, and with them the links to build.
//
// There are three moves. One puts a demand, or a part of it, on another path. One takes the demands round a link out
// and puts each back where it adds least, which opens and closes links where nothing can fail. Where something can, a
// link must hold its worst load of all failures and periods. Failures that do not happen together share that spare
// capacity, and how well they do depends on every route, and on every link that is there for broken paths to move to.
// So the third move opens or closes a link, and lets the routes settle.
package paths

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/anneal/loads"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Settings says how to search.
type Settings struct {
	anneal.Options
	// Starts holds designs whose routes are paths. The links that each builds must keep all demands connected that can
	// be.
	Starts []design.Design
	// Fresh, unless it is nil, draws routes over all links, for further walkers to start from.
	Fresh func(*rand.Rand) []indexed.Routing
	// Floors, unless it is nil, holds a capacity that each link needs for other reasons.
	Floors []float64
	// Whole keeps to the moves that split no demand, for a search that is followed by one that does.
	Whole bool
}

// Search returns the best design of each walker, the best first. Where the estimator's problem has given routes, it
// only chooses the links.
func Search(m *work.Meter, e *evaluate.Estimator, s Settings) []*evaluate.Estimate {
	size := float64(len(e.Links)) * float64(len(e.Demands))
	schedule := anneal.Schedule{
		Options:       s.Options,
		ShortestEpoch: 100*work.Microsecond + 40*float64(len(e.Links)+len(e.Demands))*100,
	}
	// The walkers are more where the work allows, since another start then gains more than a longer walk.
	if s.Whole && s.Fresh != nil {
		schedule.Walkers = 2 * int(min(max(m.Left()/(16_000*size), 4), 24))
	} else {
		schedule.Walkers = 2 * int(min(max(m.Left()/(250_000*size), 1), 4))
		schedule.Meetings = 8
	}
	_, best := anneal.Run(m, schedule, func(i int, m *work.Meter, rng *rand.Rand) *walker {
		start := s.Starts[i%len(s.Starts)]
		if s.Fresh != nil && i >= len(s.Starts) {
			start = design.Of(e.Widest(), s.Fresh(rng))
		}
		return newWalker(m, e, s, start, rng)
	})
	return evaluate.Ranked(best...)
}

// Scattered returns shortest paths under random lengths. They gather on other trunks each time, and a walk keeps to the
// trunks that it starts with. Every demand must have a path.
func Scattered(p *problem.Problem, rng *rand.Rand) []indexed.Routing {
	const spread = 0.7 // the deviation of the logarithm of a link's length
	byLink := make([]float64, len(p.Links))
	for i := range byLink {
		byLink[i] = math.Exp(spread * rng.NormFloat64())
	}
	routes := make([]indexed.Routing, len(p.Demands))
	_ = p.RouteShortest(routes, p.Lengths(func(link, _ int32) float64 { return byLink[link] }), false, 1)
	return routes
}

// A walker holds some paths for each demand, and the links that are open.
type walker struct {
	loads.Walker
	rng *rand.Rand
	// routes is by demand. A demand's paths are never changed in place.
	routes [][]graph.Path
	// given holds the routes of the start, if they are to stay.
	given []indexed.Routing
	// widest holds the most capacity of each link.
	widest []float64
	// whole says that no move splits a demand.
	whole bool
	// onlyRebuilds leaves out the moves of single demands.
	onlyRebuilds bool

	// last is the kind of the move that has been tried. mix says how much of the work each kind should get, and spent
	// how much it has had in this epoch.
	last       kind
	mix, spent [kinds]float64

	rerouting
	rebuilding
	toggling
	tree graph.Tree
}

type kind int

const (
	reroute kind = iota
	rebuild
	toggle
	kinds
)

func newWalker(m *work.Meter, e *evaluate.Estimator, s Settings, start design.Design, rng *rand.Rand) *walker {
	w := &walker{rng: rng, widest: e.Widest(), whole: s.Whole || e.Routes == problem.SinglePaths}
	w.Table = loads.NewTable(m, e, loads.Settings{
		WithFailures: e.ReroutesByWeight(),
		Relative:     e.Reroute != problem.RerouteIGP,
		Floors:       s.Floors,
	})
	w.Cooling = loads.Cooling{
		Heat:      anneal.Range{First: 0.035, Last: 0.001},
		PeakHeat:  anneal.Range{First: 3e-4, Last: 1e-6},
		Sharpness: anneal.Range{First: 20, Last: 1500},
		Smoothing: anneal.Range{First: 1, Last: 0.8},
	}
	if s.Whole {
		w.onlyRebuilds = true
		w.Heat = anneal.Range{First: 0.02, Last: 0.002}
		w.Smoothing = anneal.Range{}
	}
	if e.Routes == problem.GivenRoutes {
		w.given = start.Routes
	}
	for k, r := range start.Routes {
		switch {
		case e.IsPinned(k):
			w.routes = append(w.routes, indexed.OnPath(e.Pins[k]).Paths)
		case w.whole && w.given == nil:
			w.routes = append(w.routes, []graph.Path{{Arcs: r.Paths[0].Arcs, Share: 1}})
		default:
			w.routes = append(w.routes, r.Paths)
		}
	}
	w.rerouting.init(w)
	w.toggling.init(w, start)
	w.Start(w)
	return w
}

// Design is a loads.State's.
func (w *walker) Design() design.Design {
	capacity := slices.Clone(w.widest)
	for i, open := range w.detours.open {
		if !open {
			capacity[i] = 0
		}
	}
	if w.given != nil {
		return design.Of(capacity, w.given)
	}
	routes := make([]indexed.Routing, len(w.routes))
	for k, paths := range w.routes {
		routes[k].Paths = paths
	}
	w.Meter.Add(float64(100 + 8*len(routes)))
	return design.Of(capacity, routes)
}

// Begin is an anneal.Walker's. The links are chosen early, at smooth prices; late in the walk the routes fill the
// modules.
func (w *walker) Begin(epoch *work.Meter, stage float64) float64 {
	const descent = 0.96         // the stage from which the walk only descends
	toggles := 0.6 * (1 - stage) // of the work
	switch {
	case w.given != nil:
		w.mix = [kinds]float64{toggle: 1}
	case len(w.Down) > 0 && len(w.optional) > 0:
		w.mix = [kinds]float64{reroute: 1 - toggles, toggle: toggles}
	case len(w.Down) > 0:
		w.mix = [kinds]float64{reroute: 1}
	case w.onlyRebuilds:
		w.mix = [kinds]float64{rebuild: 1}
	default:
		w.mix = [kinds]float64{reroute: 0.6, rebuild: 0.4}
	}
	w.spent = [kinds]float64{}
	w.Walker.Begin(epoch, stage)
	if stage > descent {
		w.Temperature /= 100
	}
	if w.mix[rebuild] == 1 {
		w.descend(epoch)
	}
	return w.Temperature
}

// Try is an anneal.Moves'. It takes the kind of move that is furthest behind its share of the work.
func (w *walker) Try(rng *rand.Rand, allowed float64) (change float64) {
	w.last = reroute
	for k := range kinds {
		if w.mix[k] > 0 && (w.mix[w.last] == 0 || w.spent[k]*w.mix[w.last] < w.spent[w.last]*w.mix[k]) {
			w.last = k
		}
	}
	before := w.Meter.Spent()
	switch w.last {
	case reroute:
		change = w.tryReroute(rng, rng.Int32N(int32(len(w.routes))))
	case rebuild:
		change = w.tryRebuild(rng, allowed)
	case toggle:
		change = w.tryToggle(rng, allowed)
	}
	w.spent[w.last] += w.Meter.Spent() - before
	return change
}

// Keep is an anneal.Moves'.
func (w *walker) Keep() {
	if w.last == reroute {
		w.keepReroute()
	}
	w.Accept()
}

// Undo is an anneal.Moves'.
func (w *walker) Undo() {
	switch w.last {
	case reroute:
		w.Revert()
	case rebuild:
		w.undoRebuild()
	case toggle:
		w.undoToggle()
	}
}

// Follow is an anneal.Walker's.
func (w *walker) Follow(leader *walker) {
	w.Walker.Follow(&leader.Walker)
	copy(w.routes, leader.routes)
	w.detours.copyFrom(leader.detours)
	w.Refill()
}

// Refill is a loads.State's.
func (w *walker) Refill() {
	w.Clear()
	cells := 0
	for k, paths := range w.routes {
		for _, path := range paths {
			for layer, rates := range w.Layers {
				w.Put(path.Arcs, layer, w.Quanta(layer, rates[k]*path.Share))
			}
			cells += len(w.Layers) * (4 + len(path.Arcs))
			if len(w.Down) > 0 && w.Relative {
				cells += w.putDetours(int32(k), path)
			}
		}
	}
	if len(w.Down) > 0 && !w.Relative {
		cells += w.putConverged()
	}
	w.Meter.Add(float64(2 * cells))
	w.Filled()
}

// load puts a path of a demand on, or with a sign of -1 takes it off.
func (w *walker) load(k int32, path graph.Path, sign int64) {
	for layer, rates := range w.Layers {
		if rates[k] > 0 {
			w.AddIntact(path.Arcs, layer, sign*w.Quanta(layer, rates[k]*path.Share))
		}
	}
	w.Meter.Add(20)
	if len(w.Down) > 0 && w.Relative {
		w.loadDetours(k, path, sign)
	}
}
