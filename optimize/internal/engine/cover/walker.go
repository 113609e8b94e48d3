package cover

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/engine/sizing"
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

// newTable returns nil if the least capacities are not on sale.
func newTable(tariffs []price.Tariff, least []float64) *table {
	t := &table{tariffs: tariffs, columns: make([][]entry, len(tariffs)), precision: 1e-9}
	for i := range tariffs {
		l := sizing.Link{Tariff: &tariffs[i], Least: least[i]}
		p := l.Cheapest()
		if t.least = append(t.least, p.Capacity); math.IsInf(p.Cost, 1) {
			return nil
		} else if l.Kind != price.Unpriced {
			t.priced = append(t.priced, i)
		}
		if l.Kind == price.Curve {
			t.precision = curveMargin
		}
	}
	return t
}

func (t *table) add(cuts []Cut) {
	for _, cut := range cuts {
		for i, weight := range cut.Weights {
			if weight > 0 {
				t.columns[i] = append(t.columns[i], entry{int32(len(t.rows)), weight})
			}
		}
		t.rows = append(t.rows, cut.Weights)
	}
}

// A walker anneals capacities that keep all cuts. It changes one link, buys what the cuts then lack,
// and gives up what they no longer need.
type walker struct {
	*table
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
	changes []change
	work    float64
}

type change struct {
	link int
	from float64
}

func (w *walker) takeWork() (work float64) {
	work, w.work = w.work, 0
	return work
}

// set moves the walker to some capacities, and takes in the cuts that are new.
func (w *walker) set(capacity []float64) {
	w.capacity, w.cost, w.short = slices.Clone(capacity), 0, w.short[:0]
	w.slack, w.costs, w.blocker = slices.Repeat([]float64{-1}, len(w.rows)), make([]float64, len(capacity)), make([]int, len(capacity))
	for i, column := range w.columns {
		w.costs[i], _ = w.tariffs[i].Cost(capacity[i])
		w.cost += w.costs[i]
		for _, e := range column {
			w.slack[e.cut] += e.weight * capacity[i]
		}
		w.work += float64(50 + 2*len(column))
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
		if w.slack[e.cut] += e.weight * more; w.slack[e.cut] < -rounding && before >= -rounding {
			w.short = append(w.short, e.cut)
		}
	}
	cost, _ := w.tariffs[link].Cost(capacity)
	w.changes = append(w.changes, change{link, w.capacity[link]})
	w.capacity[link], w.costs[link], w.cost = capacity, cost, w.cost+cost-w.costs[link]
	w.work += float64(60 + 2*len(w.columns[link]))
}

// anneal cools from the walker's capacities for so much work. It returns the cheapest that it has
// passed through, or nil if nothing on sale keeps the cuts.
func (w *walker) anneal(work float64) []float64 {
	const hot, cold = 0.25, 0.02 // temperatures, as shares of a link's cost
	if w.set(w.capacity); !w.repair(-1) {
		return nil
	}
	w.trim(-1)
	best, least := slices.Clone(w.capacity), w.cost
	for start := w.work; w.work-start < work; {
		temperature := least / float64(len(w.priced)) * hot * math.Pow(cold/hot, (w.work-start)/work)
		if w.work += 100; len(w.priced) == 0 {
			continue
		}
		if w.step(w.cost - temperature*math.Log(1-w.rng.Float64())); w.cost < least*(1-1e-12) {
			least = w.cost
			copy(best, w.capacity)
		}
	}
	w.capacity = slices.Clone(best)
	return best
}

// step makes one random move, and keeps it if the cost is then no more than allowed.
func (w *walker) step(allowed float64) {
	link, kept := w.priced[w.rng.IntN(len(w.priced))], -1
	t, now := &w.tariffs[link], w.capacity[link]
	w.changes, w.short = w.changes[:0], w.short[:0]
	switch move := w.rng.IntN(4); {
	case now <= w.least[link] || move == 0:
		other := w.capacity[w.priced[w.rng.IntN(len(w.priced))]]
		w.resize(link, atLeast(t, now*(1+1e-9)+max(now, other)*w.rng.Float64()*w.rng.Float64()+math.SmallestNonzeroFloat32))
		kept = link
	case move == 1:
		w.resize(link, w.least[link])
	default:
		w.resize(link, max(below(t, now*(1-math.Pow(w.rng.Float64(), 3))), w.least[link]))
	}
	if w.repair(link) {
		if w.trim(kept); w.cost <= allowed {
			return
		}
	}
	for _, c := range slices.Backward(w.changes) {
		w.resize(c.link, c.from)
	}
}

// atLeast returns the least capacity on sale from some capacity up, or else the most.
func atLeast(t *price.Tariff, capacity float64) float64 {
	if t.Kind == price.Listed {
		capacity, _ = t.Step(min(t.Rung(capacity), t.Rungs()-1))
	}
	return max(capacity, t.Base)
}

// below returns the most capacity on sale under some capacity, or else what costs nothing.
func below(t *price.Tariff, capacity float64) float64 {
	if t.Kind == price.Listed {
		capacity, _ = t.Step(max(t.Rung(capacity)-1, 0))
	}
	return max(capacity, t.Base)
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
		link, to, best := -1, 0.0, 0.0
		for _, i := range w.priced {
			t, weight, now := &w.tariffs[i], w.rows[worst][i], w.capacity[i]
			if weight == 0 || i == spared || now >= t.Most() {
				continue
			}
			luck, options := 1+w.rng.Float64(), [2]float64{now + (curveMargin-w.slack[worst])/weight}
			if t.Kind == price.Listed {
				options[0] = atLeast(t, now-w.slack[worst]/weight)
				options[1], _ = t.Step(t.Rung(now) + 1)
			}
			for n, capacity := range options {
				if capacity <= now || n > 0 && capacity == options[0] {
					continue
				}
				cost, _ := t.Cost(capacity)
				if score := luck * w.help(i, capacity-now) / max(cost-w.costs[i], 1e-300); score > best {
					link, to, best = i, capacity, score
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
	w.work += float64(80 + 3*len(w.short))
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
	t, now, column := &w.tariffs[link], w.capacity[link], w.columns[link]
	if w.work += 10; now <= w.least[link] {
		return
	}
	step, margin := 1e-4*now, curveMargin // the least that is worth taking
	if t.Kind == price.Listed {
		step, margin = now-below(t, now), -rounding/2
	}
	spare := now - w.least[link]
	w.work += 30
	for n := range column {
		at := (w.blocker[link] + n) % len(column)
		if e := column[at]; w.slack[e.cut]-margin < spare*e.weight {
			if spare = (w.slack[e.cut] - margin) / e.weight; spare < step {
				w.blocker[link], w.work = at, w.work+float64(3*n)
				return
			}
		}
	}
	w.work += float64(3 * len(column))
	w.resize(link, max(atLeast(t, now-spare), w.least[link]))
}
