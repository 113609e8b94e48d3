package cover

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A relaxation is the linear program for capacities between some limits, in which a link may take shares of its
// purchases.
//
// A share of a large module is far cheaper than the smallest that can be bought, so the cuts are rounded. Each counts
// only what it still lacks above the lower limits, and no purchase counts for more than all of that. Where several
// purchases are needed, their number is rounded up too (mixed-integer rounding).
type relaxation struct {
	tariffs []price.Tariff
	lo, hi  []float64
	// paid is the cost of the lower limits. All other money is in units of scale.
	paid, scale float64
	// purchases is by link, and first holds where each link's start.
	purchases []purchase
	first     []int
	// lacking holds the cuts that the lower limits do not keep. seen counts all that have been looked at.
	lacking []lack
	seen    int

	program *program
	// rows holds the program's rows, or nil for those that hold a link to one purchase.
	rows    [][]float64
	limited []bool // by link: whether it has such a row
	x       []float64
	// bound is the best that has been proven, and infinite if no capacities between the limits keep the cuts.
	bound float64
}

// A lack is a cut with the share of it that is missing at the lower limits.
type lack struct {
	weights []float64
	missing float64
}

// slack is the share of a cut that is forgiven, so that rounding proves nothing.
const slack = 1e-9

// newRelaxation returns one without rows. known is a cost that is known to do, which gives the scale.
func newRelaxation(m *work.Meter, tariffs []price.Tariff, lo, hi []float64, cuts []Cut, known float64) *relaxation {
	r := &relaxation{tariffs: tariffs, lo: lo, hi: hi, scale: known, limited: make([]bool, len(lo))}
	r.paid = price.Total(tariffs, lo)
	r.bound = r.paid
	r.takeIn(m, cuts)
	for i := range tariffs {
		r.first = append(r.first, len(r.purchases))
		r.addPurchases(i)
	}
	r.first = append(r.first, len(r.purchases))
	costs := make([]float64, len(r.purchases))
	for j, p := range r.purchases {
		costs[j] = p.cost
	}
	r.program = newProgram(costs)
	r.x = make([]float64, len(costs))
	m.Add(float64(1000 + 60*len(costs) + 2*len(lo)*len(r.lacking)))
	return r
}

// takeIn looks at the cuts that are new.
func (r *relaxation) takeIn(m *work.Meter, cuts []Cut) {
	for _, cut := range cuts[r.seen:] {
		missing := 1 - slack - floats.Dot(cut.Weights, r.lo)
		if cut.Unproven || !(missing > slack) {
			continue
		}
		r.lacking = append(r.lacking, lack{weights: cut.Weights, missing: missing})
		reach := 0.0
		for i, weight := range cut.Weights {
			if weight > 0 {
				reach += weight * (r.hi[i] - r.lo[i])
			}
		}
		if reach < missing {
			r.bound = math.Inf(1)
		}
	}
	m.Add(float64((len(cuts) - r.seen) * (20 + len(r.lo))))
	r.seen = len(cuts)
}

// A violation is a rounded cut that the program's solution does not keep.
type violation struct {
	lack *lack
	rounding
	kept float64
}

// solve adds the rows that the solution violates, until there are none or the bound is enough. It reports whether that
// has moved the solution.
func (r *relaxation) solve(m *work.Meter, enough float64) (moved bool) {
	const mostCells = 4e6 // of the tableau
	for r.bound < enough && float64(len(r.rows)*len(r.x)) < mostCells && r.addViolatedRows(m) {
		solved := r.program.solve(m)
		x, multipliers := r.program.solution()
		r.bound = max(r.bound, r.proven(m, multipliers))
		if slices.Equal(x, r.x) { // the rows were violated only by rounding
			break
		}
		r.x = x
		moved = true
		if !solved {
			break
		}
	}
	return moved
}

// addViolatedRows adds a few of the most violated, and reports whether there were any.
func (r *relaxation) addViolatedRows(m *work.Meter) bool {
	const tolerance = 1e-6
	rows := len(r.rows)
	var used []int
	for i := range r.lo {
		sum := 0.0
		for j := r.first[i]; j < r.first[i+1]; j++ {
			if r.x[j] > pivotTolerance {
				used = append(used, j)
				sum += r.x[j]
			}
		}
		if sum > 1+tolerance && !r.limited[i] {
			r.limitToOne(m, i)
		}
	}
	var violations []violation
	for i := range r.lacking {
		if v := r.strongestRounding(m, &r.lacking[i], used); v.kept < 1-tolerance {
			violations = append(violations, v)
		}
	}
	slices.SortStableFunc(violations, func(a, b violation) int { return cmp.Compare(a.kept, b.kept) })
	for _, v := range violations[:min(len(violations), 4+len(r.lo)/4)] {
		row := make([]float64, len(r.x))
		for j := range row {
			row[j] = r.counts(v.lack, v.rounding, j)
		}
		m.Add(float64(8 * len(row)))
		r.program.addRow(m, row, 1)
		r.rows = append(r.rows, row)
	}
	return len(r.rows) > rows
}

func (r *relaxation) limitToOne(m *work.Meter, link int) {
	row := make([]float64, len(r.x))
	for j := r.first[link]; j < r.first[link+1]; j++ {
		row[j] = -1
	}
	r.program.addRow(m, row, -1)
	r.rows = append(r.rows, nil)
	r.limited[link] = true
}

// strongestRounding returns the rounding of a cut that the purchases in use keep least.
func (r *relaxation) strongestRounding(m *work.Meter, l *lack, used []int) violation {
	const (
		// A cut that is kept so many times over is not worth rounding, nor is one that takes very many purchases.
		ample, smallestUnit = 1.5, 0.02
		// leastFraction keeps the rounding from turning on a last digit, and leastGain keeps weak ones out.
		leastFraction, leastGain = 1e-3, 0.01
	)
	kept := func(o rounding) (sum float64) {
		for _, j := range used {
			sum += r.x[j] * r.counts(l, o, j)
		}
		m.Add(float64(10 + 5*len(used)))
		return sum
	}
	best := violation{lack: l, rounding: roundingBy(1)}
	best.kept = kept(best.rounding)
	if best.kept > ample {
		return best
	}
	for _, j := range used {
		unit := r.share(l, r.purchases[j].link, r.purchases[j].capacity)
		if unit < smallestUnit || unit >= 1 || r.purchases[j].divisible {
			continue
		}
		if o := roundingBy(unit); o.fraction > leastFraction {
			if sum := kept(o); sum < min(best.kept, 1)-leastGain {
				best.rounding = o
				best.kept = sum
			}
		}
	}
	return best
}

// proven returns the cost that some multipliers on the rows prove. Any prove one: they give each purchase a worth, at
// which each link chooses alone. So no error of the simplex method can make the bound wrong.
func (r *relaxation) proven(m *work.Meter, multipliers []float64) float64 {
	const rounding = 1e-12 // the share of the sums that may be lost
	worth := make([]float64, len(r.x))
	sum := 0.0
	for i, row := range r.rows {
		if multiplier := multipliers[i]; row != nil && multiplier > 0 {
			sum += multiplier * (1 - rounding)
			floats.AddScaled(worth, multiplier*(1+rounding), row)
			m.Add(float64(len(row) / 2))
		}
	}
	for i := range r.lo {
		least := 0.0
		for j := r.first[i]; j < r.first[i+1]; j++ {
			least = min(least, r.purchases[j].cost-worth[j])
		}
		sum += least
	}
	if math.IsNaN(sum) {
		return 0
	}
	return r.paid + sum*r.scale
}

// capacities returns those of the solution, and the purchase to branch on. That is -1 if they are on sale as they are.
func (r *relaxation) capacities() (capacity []float64, branch int) {
	const (
		tolerance = 1e-6
		// margin is the share that is added where purchases are not whole, since routing cannot decide the very edge.
		margin = 2e-3
	)
	capacity = slices.Clone(r.lo)
	branch = -1
	weightiest := 0.0
	for j, p := range r.purchases {
		x := r.x[j]
		if x <= pivotTolerance {
			continue
		}
		if x > 1-tolerance && p.least == p.most {
			capacity[p.link] = p.capacity
			continue
		}
		capacity[p.link] += x * (p.capacity - r.lo[p.link]) * (1 + margin)
		if weight := p.cost * max(min(x, 1-x), tolerance); !p.divisible && weight > weightiest {
			branch = j
			weightiest = weight
		}
	}
	return capacity, branch
}

// draw returns capacities in which each link makes a purchase with the chance of its share in the solution.
func (r *relaxation) draw(rng *rand.Rand) []float64 {
	capacity := slices.Clone(r.lo)
	for i := range capacity {
		chance := rng.Float64()
		for j := r.first[i]; j < r.first[i+1] && chance >= 0; j++ {
			chance -= r.x[j]
			if p := r.purchases[j]; p.divisible {
				capacity[i] += r.x[j] * (p.capacity - r.lo[i])
			} else if chance < 0 {
				capacity[i] = p.capacity
			}
		}
	}
	return capacity
}
