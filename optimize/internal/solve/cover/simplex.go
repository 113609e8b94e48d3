package cover

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/optimize/internal/work"
)

// A program is the linear program to minimise cost · x over x ≥ 0 and rows a · x ≥ b, where no cost is negative. It is
// solved by the dual simplex method on a dense tableau, so rows can be added at any time, and its multipliers prove a
// bound even where it stops early.
//
// Variables are numbered from 0: first the x, and then each row's surplus.
type program struct {
	// rows holds, for each basic variable, its coefficient on each other variable, and last its value. costs does so
	// for the objective.
	rows  [][]float64
	costs []float64
	// basic holds the variable of each row, and others that of each column.
	basic, others []int
}

// pivotTolerance is the least coefficient to pivot on, and the least shortfall of a row that is worth a pivot.
const pivotTolerance = 1e-9

func newProgram(costs []float64) *program {
	p := &program{costs: append(append([]float64{}, costs...), 0)}
	for j := range costs {
		p.others = append(p.others, j)
	}
	return p
}

// addRow adds the condition a · x ≥ b.
func (p *program) addRow(m *work.Meter, a []float64, b float64) {
	n := len(p.others)
	row := make([]float64, n+1)
	row[n] = -b
	for j, variable := range p.others {
		if variable < n {
			row[j] = a[variable]
		}
	}
	added := 3
	for r, variable := range p.basic {
		if variable < n && a[variable] != 0 {
			floats.AddScaled(row, a[variable], p.rows[r])
			added++
		}
	}
	m.Add(float64(100 + added*n/2))
	p.basic = append(p.basic, n+len(p.rows))
	p.rows = append(p.rows, row)
}

// solve pivots until all rows hold, and reports whether they do.
func (p *program) solve(m *work.Meter) bool {
	n := len(p.others)
	for pivots := 0; pivots < 50+20*len(p.rows) && !m.Done(); pivots++ {
		m.Add(float64(2 * len(p.rows)))
		leaving := -1
		lowest := -pivotTolerance
		for r, row := range p.rows {
			if row[n] < lowest {
				leaving = r
				lowest = row[n]
			}
		}
		if leaving < 0 {
			return true
		}
		entering := p.entering(p.rows[leaving])
		if entering < 0 {
			return false
		}
		p.pivot(m, leaving, entering)
	}
	return false
}

// entering returns the column that raises a row for the least cost, or -1. Of those that tie it takes the largest
// coefficient.
func (p *program) entering(row []float64) int {
	entering := -1
	least := math.Inf(1)
	for j, a := range row[:len(p.others)] {
		if a <= pivotTolerance {
			continue
		}
		if ratio := (max(p.costs[j], 0) + 1e-12) / a; ratio < least {
			entering = j
			least = ratio
		}
	}
	return entering
}

func (p *program) pivot(m *work.Meter, r, j int) {
	row := p.rows[r]
	inverse := 1 / row[j]
	floats.Scale(-inverse, row)
	row[j] = inverse
	changed := 4
	substitute := func(other []float64) {
		if factor := other[j]; factor != 0 {
			other[j] = 0
			floats.AddScaled(other, factor, row)
			changed++
		}
	}
	for i, other := range p.rows {
		if i != r {
			substitute(other)
		}
	}
	substitute(p.costs)
	p.basic[r], p.others[j] = p.others[j], p.basic[r]
	m.Add(float64(4*len(p.rows) + changed*(10+len(row)/3)))
}

// solution returns x, and the multiplier of each row.
func (p *program) solution() (x, multipliers []float64) {
	n := len(p.others)
	x = make([]float64, n)
	multipliers = make([]float64, len(p.rows))
	for r, variable := range p.basic {
		if variable < n {
			x[variable] = max(p.rows[r][n], 0)
		}
	}
	for j, variable := range p.others {
		if variable >= n {
			multipliers[variable-n] = max(p.costs[j], 0)
		}
	}
	return x, multipliers
}
