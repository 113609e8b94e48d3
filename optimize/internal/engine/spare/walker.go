package spare

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/engine/valuation"
)

// A walker is one annealer. After each epoch it sizes its best routes properly, and adjusts its prices.
type walker struct {
	ledger
	state
	valuer *valuation.Valuer
	rng    *rand.Rand
	// best is the best plan of all epochs, and recent that of the last.
	best, recent sizing.Plan
	// lowest is the state of the least exact value in this epoch.
	lowest state
	// peak holds each demand's highest rate.
	peak []float64
	// given holds the routes of the start.
	given []indexed.Routing

	// The rest is room to work in.
	surveyor   *surveyor
	trial      *detours
	saved      state
	savedCells []int64
	tree       graph.Tree
	onPath     []bool
	proposed   []int32
	moved      []int32
	scratch    []graph.Path
	changed    []change
}

// A state is some routes, and what their links are worth. A demand's paths are never changed in place.
type state struct {
	routes        [][]graph.Path
	links         []link
	exact, smooth float64
}

func (s *state) copyFrom(other *state) {
	s.routes, s.links, s.exact, s.smooth = append(s.routes[:0], other.routes...), append(s.links[:0], other.links...), other.exact, other.smooth
}

func newWalker(ctx context.Context, s *shape, start sizing.Plan, rng *rand.Rand) *walker {
	w := &walker{
		ledger: newLedger(s), rng: rng, surveyor: newSurveyor(s), trial: new(detours), onPath: make([]bool, len(s.Channels)),
		peak: make([]float64, len(s.Rates)), valuer: valuation.New(s.Task), given: start.Routes,
	}
	w.urgency = w.valuer.Urgency
	w.links, w.savedCells, w.detours = make([]link, len(s.Links)), slices.Clone(w.cells), new(detours)
	for i := range s.Links {
		w.detours.open = append(w.detours.open, s.Obtainable(i) && (start.Built(i) || s.Down == nil || !slices.Contains(s.optional, i)))
	}
	for k, r := range start.Routes {
		w.routes = append(w.routes, r.Paths)
		for _, rates := range s.Offered {
			w.peak[k] = max(w.peak[k], rates[k])
		}
	}
	w.surveyor.survey(w.detours)
	w.fill(w.routes)
	w.revalue()
	w.lowest.copyFrom(&w.state)
	w.assess(ctx, 1e6)
	w.valuer.Start(&w.recent)
	return w
}

// walk anneals through one epoch, of a walk with so much work in all.
func (w *walker) walk(ctx context.Context, epoch int, all float64) {
	const (
		movesBetweenLooks = 16
		// Each pair is at the start of a walk at full heat, and at its end. The links are chosen early,
		// at smooth prices; late in the walk the routes fill the modules.
		hot, cold                     = 0.08, 0.003 // temperatures, in typical moves
		firstLinkShare, lastLinkShare = 0.85, 0.2   // of the work
		firstSmoothing, lastSmoothing = 1, 0.3
	)
	stage := 1 - w.Heat*(1-float64(epoch-1)/(epochs-1))
	temperature := w.valuer.Scale * hot * math.Pow(cold/hot, stage)
	if epoch > epochs-2 { // the last two only descend
		temperature /= 100
	}
	linkShare := firstLinkShare + (lastLinkShare-firstLinkShare)*stage
	w.valuer.Smoothing = firstSmoothing + (lastSmoothing-firstSmoothing)*stage
	w.revalue()
	w.lowest.copyFrom(&w.state)
	for start, until, linkWork := w.work, all*float64(epoch)/epochs, 0.0; w.work < until && ctx.Err() == nil; {
		if before := w.work; len(w.optional) > 0 && (w.KeepRoutes || linkWork < linkShare*(w.work-start)) {
			w.moveLinks(temperature)
			linkWork += w.work - before
		} else if w.KeepRoutes {
			return
		} else {
			for range max(movesBetweenLooks, len(w.routes)/50) {
				w.moveDemand(w.rng.Int32N(int32(len(w.routes))), temperature)
			}
		}
		if w.exact < w.lowest.exact {
			w.lowest.copyFrom(&w.state)
			w.work += float64(3*len(w.routes) + 5*len(w.links))
		}
	}
	w.assess(ctx, all/(10*epochs))
	w.valuer.Adjust(&w.recent)
}

// assess sizes the links for the lowest state of the epoch.
func (w *walker) assess(ctx context.Context, maxWork float64) {
	routes, floors := make([]indexed.Routing, len(w.routes)), make([]float64, len(w.links))
	for k, paths := range w.lowest.routes {
		if routes[k].Paths = paths; w.KeepRoutes {
			routes[k] = w.given[k]
		} else if len(paths) > 1 {
			routes[k].Paths = slices.Clone(paths)
			graph.SortPaths(routes[k].Paths)
		}
	}
	for i := range floors {
		floors[i] = w.floor(int32(i), w.lowest.links[i].need)
	}
	w.recent = w.Size(ctx, routes, floors, w.recent.Price, maxWork)
	w.best, w.work = w.Best(w.best, w.recent), w.work+w.recent.Work
}

// follow takes over another walker's state.
func (w *walker) follow(other *walker) {
	if w == other {
		return
	}
	w.state.copyFrom(&other.state)
	w.detours.copyFrom(other.detours)
	copy(w.cells, other.cells)
	w.valuer.Follow(other.valuer)
	w.recent = other.recent
}
