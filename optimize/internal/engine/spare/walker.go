package spare

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
)

// A walker is one annealer. Prices stand in for the goal and the bounds, which gives each link a value
// of its own. After each epoch the walker sizes its best routes properly, and moves the prices towards
// what that shows.
type walker struct {
	ledger
	state
	prices
	rng *rand.Rand
	// best is the best plan of all epochs, and recent that of the last.
	best, recent sizing.Plan
	// lowest is the state of the least exact value in this epoch.
	lowest state
	// scale is the value of a typical move, and unitValue that of a bit/s on a typical link.
	scale, unitValue float64

	most, peak []float64 // by link, the most on sale; by demand, its highest rate
	steps      []step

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
		peak: make([]float64, len(s.Rates)), steps: make([]step, len(s.Links)),
	}
	w.links, w.savedCells, w.detours = make([]link, len(s.Links)), slices.Clone(w.cells), new(detours)
	for i := range s.Links {
		w.most = append(w.most, s.Tariffs[i].Most())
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
	w.setFirstPrices()
	return w
}

// setFirstPrices makes packets count for about as much as money, unless the start shows better.
func (w *walker) setFirstPrices() {
	const stiff = 30 // the price of overflow, in typical links
	packets := w.recent.Packets
	if !(packets > 0) || math.IsInf(packets, 1) {
		packets = float64(len(w.Links))
	}
	money := cmp.Or(w.recent.Cost, w.Goal.Budget, packets)
	if w.Goal != sizing.Cheapest {
		w.packet = money / packets
		if w.recent.Meets && w.recent.Cost > 0 && w.recent.Price > 0 {
			w.packet = min(max(1/w.recent.Price, 1e-3*w.packet), 1e3*w.packet)
		}
	}
	value, carried := money+w.packet*packets, 0.0
	for c := range int32(len(w.Channels)) {
		carried += w.need(c)
	}
	w.scale, w.unitValue = value/math.Sqrt(float64(len(w.Links)*max(len(w.Links), len(w.Rates)))), value/carried
	w.overflow, w.queues = stiff*value/float64(len(w.Links)), w.packet > 0 || w.Bounds != nil
	if w.onlyFits() {
		w.overflow = w.scale / 2
	}
	w.setUrgencies()
}

// onlyFits reports whether nothing but overflow has a price. That then has nothing to outweigh.
func (w *walker) onlyFits() bool { return !w.queues && !w.Sells(price.Curve) && !w.Sells(price.Listed) }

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
	temperature := w.scale * hot * math.Pow(cold/hot, stage)
	if epoch > epochs-2 { // the last two only descend
		temperature /= 100
	}
	linkShare := firstLinkShare + (lastLinkShare-firstLinkShare)*stage
	w.smoothing = firstSmoothing + (lastSmoothing-firstSmoothing)*stage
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
	w.adjustPrices()
}

// assess sizes the links for the lowest state of the epoch.
func (w *walker) assess(ctx context.Context, maxWork float64) {
	routes, floors := make([]indexed.Routing, len(w.routes)), make([]float64, len(w.links))
	for k, paths := range w.lowest.routes {
		if routes[k].Paths = paths; len(paths) > 1 && !w.KeepRoutes {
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

func (w *walker) adjustPrices() {
	// The most that the price of a packet moves in one epoch, and that overflow may cost in typical moves.
	const stride, dearest = 3, 1e7
	if w.recent.Overflow > 0 && !w.onlyFits() {
		w.overflow = min(2*w.overflow, dearest*w.scale)
	}
	if wanted := w.packet / stride; w.packet > 0 && w.recent.Overflow == 0 && w.recent.Cost > 0 {
		if w.recent.Meets && w.recent.Price > 0 {
			wanted = min(max(1/w.recent.Price, wanted), stride*w.packet)
		} else if w.Goal.ByDelay {
			wanted = stride * w.packet
		}
		// Where the money cannot be spent, or buys nothing, the price would run away from the temperature.
		if packet := math.Sqrt(w.packet * wanted); !w.recent.Meets || packet*w.recent.Packets < 100*w.recent.Cost && packet*w.recent.Packets > 1e-4*w.recent.Cost {
			w.packet = packet
		}
	}
	w.setUrgencies()
}

// setUrgencies follows the sizing's, and raises that of each demand that still misses its bound.
func (w *walker) setUrgencies() {
	const rise, fall, highest = 2, 0.85, 1e4
	for k, bound := range w.Bounds {
		if bound == 0 || w.recent.Urgency == nil {
			continue
		}
		typical := w.scale * w.PacketSize / bound // at which its delay is worth a typical move
		switch _, missed := slices.BinarySearch(w.recent.Missed, k); {
		case missed:
			w.urgency[k] = min(max(rise*w.urgency[k], typical), highest*typical)
		case w.urgency[k] == 0:
			w.urgency[k] = w.recent.Urgency[k]
		default:
			w.urgency[k] = max(fall*w.urgency[k], (w.urgency[k]+w.recent.Urgency[k])/2)
		}
	}
}

// follow takes over another walker's state.
func (w *walker) follow(other *walker) {
	if w == other {
		return
	}
	w.state.copyFrom(&other.state)
	w.detours.copyFrom(other.detours)
	copy(w.cells, other.cells)
	copy(w.urgency, other.urgency)
	w.prices, w.recent = other.prices, other.recent
}
