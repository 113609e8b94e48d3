package design

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/netopt/netopt/internal/tolerance"
)

// Score says how good a design is. In every field less is better, and the fields stand in the order in which they
// count.
type Score struct {
	// Overload is 0 if the design keeps the ceilings in every scenario, and else the most that a utilization is of its
	// ceiling.
	Overload float64
	// Excess is 0 if it keeps the budget, the bound on the mean delay and the demands' bounds that are required. Else
	// it is the most that one of those figures is of its limit.
	Excess float64
	// Broken counts the demands' bounds that are missed but were kept in the network as it came, and Missed all
	// that are missed.
	Broken, Missed int
	Objective      Figure
	Cost           float64
	// Delay is the mean delay or, with windows, the inverse of power.
	Delay Figure
}

// Figure is a number that may be uncertain.
type Figure struct {
	Value float64
	// Runs holds, for a sampled figure, its logarithm in each of the sample's runs.
	Runs []float64
	// Resolution is the share of an approximated figure below which a difference is only rounding.
	Resolution float64
}

// Feasible reports whether the design keeps all that it must.
func (s *Score) Feasible() bool { return s.Overload == 0 && s.Excess == 0 }

// WithMoreDelay returns the score with a share more of the objective or, where that is the cost, of the delay. A design
// that beats it gives up no more than that share, and no money.
func (s Score) WithMoreDelay(share float64) Score {
	if s.Objective.Value == s.Cost {
		s.Delay.Value *= 1 + share
	} else {
		s.Objective.Value *= 1 + share
	}
	return s
}

// Compare is the one order on designs: requirements met, then the objective, then cost. So nothing is bought that gains
// nothing. It returns a negative number if a is the better, a positive one if b is, and 0 if neither is.
//
// A sampled figure must win by more than its noise. Within the noise, a design wins only if it is also the cheaper.
func Compare(a, b *Score) int {
	requirements := cmp.Or(
		compareExact(a.Overload, b.Overload),
		compareExact(a.Excess, b.Excess),
		cmp.Compare(a.Broken, b.Broken),
		cmp.Compare(a.Missed, b.Missed),
	)
	if requirements != 0 {
		return requirements
	}
	objective, sure := compareFigures(a.Objective, b.Objective)
	cost := compareExact(a.Cost, b.Cost)
	switch {
	case objective != 0 && (sure || objective == cost):
		return objective
	case objective != 0:
		return 0
	case cost != 0:
		return cost
	}
	if delay, sure := compareFigures(a.Delay, b.Delay); sure {
		return delay
	}
	return 0
}

// compareExact compares two numbers, give or take their rounding.
func compareExact(a, b float64) int {
	switch {
	case tolerance.Widen(a) < b:
		return -1
	case tolerance.Widen(b) < a:
		return 1
	}
	return 0
}

// compareFigures compares two values, and reports whether they differ by more than their noise.
func compareFigures(a, b Figure) (order int, sure bool) {
	order = compareExact(a.Value, b.Value)
	if order == 0 {
		return 0, false
	}
	noise := noiseOfRatio(a, b)
	return order, noise == 0 || math.Abs(math.Log(a.Value/b.Value)) > noise
}

// noiseOfRatio returns the half-width of the 95% interval for the logarithm of the ratio of two figures. All samples
// are drawn from the same random numbers, so most of their noise cancels run by run.
func noiseOfRatio(a, b Figure) float64 {
	runs := max(len(a.Runs), len(b.Runs))
	if runs < 2 {
		return max(a.Resolution, b.Resolution)
	}
	differences := make([]float64, runs)
	copy(differences, a.Runs)
	for run, log := range b.Runs {
		differences[run] -= log
	}
	student := distuv.StudentsT{Sigma: 1, Nu: float64(runs - 1)}
	return student.Quantile(0.975) * stat.StdErr(stat.StdDev(differences, nil), float64(runs))
}
