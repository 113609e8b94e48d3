package cuts

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/solve/cover"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A table holds the cuts by row and by column. Walkers only read it.
type table struct {
	tariffs []price.Tariff
	least   []float64 // on sale
	priced  []int
	rows    [][]float64
	columns [][]entry // by link
	// precision is the share of the cost below which a saving does not count.
	precision float64
}

type entry struct {
	cut    int32
	weight float64
}

const (
	// curveMargin is the share by which a link on a curve overfills a cut. Without it the tests would
	// close in on the edge of what passes for ever.
	curveMargin = 5e-4
	// rounding is the share of a cut that may be missing.
	rounding = 1e-12
)

func newTable(tariffs []price.Tariff, least []float64) *table {
	t := &table{tariffs: tariffs, least: least, columns: make([][]entry, len(tariffs)), precision: 1e-9}
	for i := range tariffs {
		if tariffs[i].Kind != price.Unpriced {
			t.priced = append(t.priced, i)
		}
		if tariffs[i].Kind == price.Curve {
			t.precision = curveMargin
		}
	}
	return t
}

// takeIn adds those of all known cuts that are new.
func (t *table) takeIn(cuts []cover.Cut) {
	for _, cut := range cuts[len(t.rows):] {
		for i, weight := range cut.Weights {
			if weight > 0 {
				t.columns[i] = append(t.columns[i], entry{cut: int32(len(t.rows)), weight: weight})
			}
		}
		t.rows = append(t.rows, cut.Weights)
	}
}

// A walker anneals capacities that keep all cuts. It changes one link, buys what the cuts then lack,
// and gives up what they no longer need.
type walker struct {
	*table
	meter    *work.Meter
	rng      *rand.Rand
	capacity []float64
	costs    []float64 // by link
	cost     float64
	slack    []float64 // by cut
	// short lists the cuts that may be short, and blocker holds for each link where in its column the
	// cut is that last kept it from shrinking.
	short   []int32
	blocker []int
	order   []int
	// changes lists what the present move has changed.
	changes []change
	// cheapest holds the cheapest capacities of the present walk, and lowest their cost.
	cheapest []float64
	lowest   float64
}

type change struct {
	link int
	from float64
}

func newWalker(t *table, m *work.Meter, rng *rand.Rand) *walker {
	return &walker{table: t, meter: m, rng: rng, capacity: t.least}
}

// set moves the walker to some capacities, and takes in the cuts that are new.
func (w *walker) set(capacity []float64) {
	w.capacity = slices.Clone(capacity)
	w.cost = 0
	w.short = w.short[:0]
	w.slack = slices.Repeat([]float64{-1}, len(w.rows))
	w.costs = make([]float64, len(capacity))
	w.blocker = make([]int, len(capacity))
	for i, column := range w.columns {
		w.costs[i], _ = w.tariffs[i].Cost(capacity[i])
		w.cost += w.costs[i]
		for _, e := range column {
			w.slack[e.cut] += e.weight * capacity[i]
		}
		w.meter.Add(float64(50 + 2*len(column)))
	}
	for j, slack := range w.slack {
		if slack < -rounding {
			w.short = append(w.short, int32(j))
		}
	}
}

func (w *walker) resize(link int, capacity float64) {
	more := capacity - w.capacity[link]
	for _, e := range w.columns[link] {
		before := w.slack[e.cut]
		w.slack[e.cut] += e.weight * more
		if w.slack[e.cut] < -rounding && before >= -rounding {
			w.short = append(w.short, e.cut)
		}
	}
	cost, _ := w.tariffs[link].Cost(capacity)
	w.changes = append(w.changes, change{link, w.capacity[link]})
	w.capacity[link], w.costs[link], w.cost = capacity, cost, w.cost+cost-w.costs[link]
	w.meter.Add(float64(60 + 2*len(w.columns[link])))
}

// anneal cools from the walker's capacities for so much work. It returns the cheapest that it has passed through, or
// nil if nothing on sale keeps the cuts.
func (w *walker) anneal(amount float64) []float64 {
	const hot, cold = 0.25, 0.02 // temperatures, as shares of a link's cost
	w.set(w.capacity)
	if !w.repair(-1) {
		return nil
	}
	w.trim(-1)
	w.cheapest = slices.Clone(w.capacity)
	w.lowest = w.cost
	if len(w.priced) > 0 {
		perLink := w.cost / float64(len(w.priced))
		anneal.Cool(w.meter.Allow(amount), w, w.rng, anneal.Range{First: hot * perLink, Last: cold * perLink})
	}
	w.capacity = w.cheapest
	return w.cheapest
}

// Try is an anneal.Moves'.
func (w *walker) Try(rng *rand.Rand, _ float64) float64 {
	w.meter.Add(100)
	link := w.priced[rng.IntN(len(w.priced))]
	t := &w.tariffs[link]
	now := w.capacity[link]
	before := w.cost
	raised := -1
	w.changes = w.changes[:0]
	w.short = w.short[:0]
	switch move := rng.IntN(4); {
	case now <= w.least[link] || move == 0:
		other := w.capacity[w.priced[rng.IntN(len(w.priced))]]
		more := max(now, other)*rng.Float64()*rng.Float64() + math.SmallestNonzeroFloat32
		w.resize(link, t.AtLeast(now*(1+1e-9)+more))
		raised = link
	case move == 1:
		w.resize(link, w.least[link])
	default:
		less := now * (1 - math.Pow(rng.Float64(), 3))
		if t.Kind == price.Listed {
			less = t.Below(less)
		}
		w.resize(link, max(less, w.least[link]))
	}
	if !w.repair(link) {
		return math.Inf(1)
	}
	w.trim(raised)
	return w.cost - before
}

// Keep is an anneal.Moves'.
func (w *walker) Keep() {
	if w.cost < w.lowest*(1-1e-12) {
		w.lowest = w.cost
		copy(w.cheapest, w.capacity)
	}
}

// Undo is an anneal.Moves'.
func (w *walker) Undo() {
	for _, c := range slices.Backward(w.changes) {
		w.resize(c.link, c.from)
	}
}

// repair buys what helps the short cuts most for its money, give or take some chance, until none is
// short. It leaves one link as it is, and reports whether it could.
func (w *walker) repair(spared int) bool {
	for {
		w.short = slices.DeleteFunc(w.short, func(j int32) bool { return w.slack[j] >= -rounding })
		if len(w.short) == 0 {
			return true
		}
		worst := w.short[0]
		for _, j := range w.short {
			if w.slack[j] < w.slack[worst] {
				worst = j
			}
		}
		link := -1
		to := 0.0
		best := 0.0
		for _, i := range w.priced {
			t := &w.tariffs[i]
			weight := w.rows[worst][i]
			now := w.capacity[i]
			if weight == 0 || i == spared || now >= t.Most() {
				continue
			}
			chance := 1 + w.rng.Float64()
			options := [2]float64{now + (curveMargin-w.slack[worst])/weight}
			if t.Kind == price.Listed {
				options[0] = t.AtLeast(now - w.slack[worst]/weight)
				options[1], _ = t.Step(t.Tier(now) + 1)
			}
			for n, capacity := range options {
				if capacity <= now || n > 0 && capacity == options[0] {
					continue
				}
				cost, _ := t.Cost(capacity)
				if score := chance * w.help(i, capacity-now) / max(cost-w.costs[i], 1e-300); score > best {
					link = i
					to = capacity
					best = score
				}
			}
		}
		if link < 0 {
			return false
		}
		w.resize(link, to)
	}
}

// help returns how much of what the short cuts lack more capacity on a link makes up.
func (w *walker) help(link int, more float64) (sum float64) {
	for _, j := range w.short {
		sum += min(w.rows[j][link]*more, -w.slack[j])
	}
	w.meter.Add(float64(80 + 3*len(w.short)))
	return sum
}

// trim lowers the links in random order, and one of them last.
func (w *walker) trim(last int) {
	w.order = append(w.order[:0], w.priced...)
	w.rng.Shuffle(len(w.order), func(a, b int) { w.order[a], w.order[b] = w.order[b], w.order[a] })
	for _, link := range w.order {
		if link != last {
			w.trimLink(link)
		}
	}
	if last >= 0 {
		w.trimLink(last)
	}
}

// trimLink gives a link the least capacity that the cuts leave it.
func (w *walker) trimLink(link int) {
	t := &w.tariffs[link]
	now := w.capacity[link]
	column := w.columns[link]
	w.meter.Add(10)
	if now <= w.least[link] {
		return
	}
	step, margin := 1e-4*now, curveMargin // the least that is worth taking
	if t.Kind == price.Listed {
		step, margin = now-t.Below(now), -rounding/2
	}
	spare := now - w.least[link]
	w.meter.Add(30)
	for n := range column {
		at := (w.blocker[link] + n) % len(column)
		if e := column[at]; w.slack[e.cut]-margin < spare*e.weight {
			spare = (w.slack[e.cut] - margin) / e.weight
			if spare < step {
				w.blocker[link] = at
				w.meter.Add(float64(3 * n))
				return
			}
		}
	}
	w.meter.Add(float64(3 * len(column)))
	w.resize(link, max(t.AtLeast(now-spare), w.least[link]))
}
