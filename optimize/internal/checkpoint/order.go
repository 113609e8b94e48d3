package checkpoint

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// SureDelay returns the mean delay at the top of its interval. That is what must meet a bound.
func (v *Verdict) SureDelay() float64 { return v.Delay + v.DelayError }

// Meets reports whether a design keeps a goal's limits. A nil design does not.
func (v *Verdict) Meets(g problem.Goal) bool { return v != nil && v.shortfall(g) == 0 }

// shortfall is 0 if the design keeps the limits, and else the most that a figure is of its limit.
func (v *Verdict) shortfall(g problem.Goal) (ratio float64) {
	if v.Excess > 0 { // no delay makes up for that
		return 1e30 * v.Excess
	}
	if ratio = v.Overdue; v.Cost > tolerance.Widen(g.Budget) {
		ratio = max(ratio, v.Cost/g.Budget)
	}
	if !tolerance.Meets(v.SureDelay(), g.MaxDelay) {
		ratio = max(ratio, v.SureDelay()/g.MaxDelay)
	}
	return ratio
}

// Beats is the one order on designs: limits and requirements kept, then the fewest delay bounds missed,
// then the objective, then cost. A sampled design must win by more than its noise. Any design beats nil.
func (v *Verdict) Beats(other *Verdict, g problem.Goal) bool {
	if v == nil || other == nil {
		return v != nil
	}
	if own, others := v.shortfall(g), other.shortfall(g); own+others > 0 {
		return tolerance.Widen(own) < others
	} else if v.Missed != other.Missed {
		return v.Missed < other.Missed
	}
	cheaper, dearer := tolerance.Widen(v.Cost) < other.Cost, v.Cost > tolerance.Widen(other.Cost)
	if g.Objective == problem.LeastCost && (cheaper || dearer) {
		return cheaper
	}
	gain := v.gain(other, g)
	return gain > tolerance.Relative+v.noise(other, g) || gain >= -tolerance.Relative && cheaper
}

// gain returns the logarithm of the ratio of two powers, or throughputs.
func (v *Verdict) gain(other *Verdict, g problem.Goal) float64 {
	gain := math.Log(v.Power/other.Power) - v.Handicap + other.Handicap
	if g.Objective == problem.MostThroughput {
		gain += math.Log(v.Delay / other.Delay)
	}
	return gain
}

// noise returns the half-width of the interval for the logarithm of the ratio of two objectives. All samples are
// drawn from the same random numbers, so most of their luck cancels run by run.
func (v *Verdict) noise(other *Verdict, g problem.Goal) float64 {
	differences := make([]float64, max(len(v.luck), len(other.luck)))
	if len(differences) == 0 {
		return max(v.blur, other.blur)
	}
	for side, luck := range [2][][2]float64{v.luck, other.luck} {
		for run, logs := range luck {
			if differences[run] += float64(1-2*side) * logs[0]; g.Objective == problem.MostThroughput {
				differences[run] += float64(1-2*side) * logs[1]
			}
		}
	}
	const quantile = 2.07 // Student's, for the sampler's runs
	return quantile * stat.StdErr(stat.StdDev(differences, nil), float64(len(differences)))
}
