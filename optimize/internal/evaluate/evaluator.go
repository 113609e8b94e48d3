package evaluate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Evaluator scores designs in every scenario, by the method that package eval takes for them.
type Evaluator struct {
	*scenario.Set
	Criteria
	// Objective, unless it is nil, replaces the objective of an evaluation that has its usual score.
	Objective func(*Evaluation) design.Figure

	settings eval.Settings
	solver   *closed.Solver
	// approximation, unless it is nil, is solved in place of the closed network.
	approximation *approximation
}

// Evaluation is a design at its checkpoint.
type Evaluation struct {
	design.Design
	Score design.Score
	Figures
	// Performance is that at the demands' own rates. Periods starts with it, and has the other periods if delays count
	// there. One in which the traffic does not fit is nil.
	*Performance
	Periods []*Performance
	Power   float64
	// Loads are those of all scenarios, and Floors holds the least capacity of each link that keeps the ceilings.
	Loads  *scenario.Loads
	Floors []float64
	// Work is what solving it took.
	Work float64

	// overloaded marks, for each period that is nil, the demands that cross an overloaded channel.
	overloaded map[int][]bool
}

// Beats reports whether an evaluation is better than another. Any beats nil.
func (e *Evaluation) Beats(other *Evaluation) bool {
	return e != nil && (other == nil || design.Compare(&e.Score, &other.Score) < 0)
}

// Feasible reports whether there is a design, and it keeps all that it must.
func (e *Evaluation) Feasible() bool { return e != nil && e.Score.Feasible() }

// WorstDelay returns a demand's longest delay, at the top of its interval, and the period that has it. It is infinite
// where the demand crosses an overloaded channel.
func (e *Evaluation) WorstDelay(demand int) (delay float64, period int) {
	for p, performance := range e.Periods {
		switch {
		case performance == nil && e.overloaded[p][demand]:
			return math.Inf(1), p
		case performance != nil && performance.SureDelayOf(demand) > delay:
			delay = performance.SureDelayOf(demand)
			period = p
		}
	}
	return delay, period
}

// Held returns the Criteria's marks for an evaluation of the network as it came, which may be nil.
func (e *Evaluation) Held() (held []bool) {
	if e != nil {
		for _, lateness := range e.Lateness {
			held = append(held, lateness == 0)
		}
	}
	return held
}

// NewEvaluator returns one that solves by these settings, which have their defaults filled in.
func NewEvaluator(s *scenario.Set, c Criteria, settings eval.Settings) *Evaluator {
	settings.Distributions = nil
	settings.MaxUtilization = 0
	return &Evaluator{Set: s, Criteria: c, settings: settings, solver: new(closed.Solver)}
}

// Precision returns that of its samples.
func (e *Evaluator) Precision() float64 { return e.settings.Precision }

// For returns the evaluator for another goal.
func (e *Evaluator) For(goal problem.Goal) *Evaluator {
	other := *e
	other.Goal = goal
	return &other
}

// In returns the evaluator for other scenarios. It keeps what the solver has learnt.
func (e *Evaluator) In(s *scenario.Set) *Evaluator {
	other := *e
	other.Set = s
	return &other
}

// Evaluate solves and scores a design. It returns nil if the design does not carry its open traffic.
func (e *Evaluator) Evaluate(m *work.Meter, d design.Design) (*Evaluation, error) {
	under := e.Under(d)
	solving := m.Share(1)
	r := &Evaluation{Design: d, overloaded: map[int][]bool{}}
	for period := range periodsWithDelays(e.Problem) {
		performance, err := e.solvePeriod(solving, under, d.Design, period)
		if err != nil || performance == nil && period == 0 {
			return nil, err
		}
		r.Periods = append(r.Periods, performance)
		if performance == nil {
			r.overloaded[period] = crossingOverload(under, d.Design, period)
		}
	}
	r.Work = solving.Spent()
	r.Performance = r.Periods[0]
	r.Cost = price.Total(e.Prices, d.Capacity)
	e.addPower(r)
	e.addLateness(r)

	r.Loads = e.Loads(m, d)
	r.Floors = e.Floors(r.Loads)
	r.Peak = scenario.PeakOf(r.Loads.Intact, d.Capacity).Utilization
	if e.HasCeilings() || e.Goal.Objective == problem.LeastPeak || e.RealQueues { // else the solution has shown that it fits
		r.Overload = e.Overload(r.Loads, d.Capacity)
	}
	return e.Rescore(r), nil
}

// Rescore returns an evaluation, or nil, with its score by this evaluator's criteria.
func (e *Evaluator) Rescore(r *Evaluation) *Evaluation {
	if r == nil {
		return nil
	}
	r = new(*r)
	r.Score = e.score(e.Problem, &r.Figures, e.Goal.Excess(r.Cost, r.SureDelay()))
	if e.Objective != nil {
		r.Score.Objective = e.Objective(r)
	}
	return r
}

// solvePeriod returns the performance in one period, or nil if the open traffic does not fit there.
func (e *Evaluator) solvePeriod(m *work.Meter, p *problem.Problem, d indexed.Design, period int) (*Performance, error) {
	if period == 0 {
		return e.solve(m, p, p.Network, d, period)
	}
	n, kept := p.InPeriod(period)
	m.Add(float64(100 * len(kept)))
	some, err := e.solve(m, p, n, d.Subset(kept), period)
	if some == nil {
		return nil, ignoreOverload(err)
	}
	return some.spread(kept, len(d.Routes)), nil
}

// addPower fills in the figures that designs are ranked by.
func (e *Evaluator) addPower(r *Evaluation) {
	r.Power = Power(e.Rates, func(k int) float64 { return r.Demands[k].Throughput }, r.Delay)
	r.slowness = design.Figure{Value: 1 / r.Power, Resolution: r.resolution}
	r.scarcity = design.Figure{Value: 1 / (r.Power * r.Delay), Resolution: r.resolution}
	for _, run := range r.runs {
		// A demand may send nothing in one run.
		throughput := func(k int) float64 { return max(run.rates[k], r.Rates[k]/2) }
		power := Power(e.Rates, throughput, run.delay)
		r.slowness.Runs = append(r.slowness.Runs, -math.Log(power))
		r.scarcity.Runs = append(r.scarcity.Runs, -math.Log(power*run.delay))
	}
}

func (e *Evaluator) addLateness(r *Evaluation) {
	if !e.Bounded {
		return
	}
	r.Lateness = make([]float64, len(e.Demands))
	for k := range e.Demands {
		if delay, _ := r.WorstDelay(k); !tolerance.Meets(delay, e.Demands[k].MaxDelay) {
			r.Lateness[k] = delay / e.Demands[k].MaxDelay
		}
	}
}

// Power returns the geometric mean of the throughputs, with these weights, over the delay.
func Power(weights []float64, throughput func(demand int) float64, delay float64) float64 {
	sum := 0.0
	for k, weight := range weights {
		sum += weight * math.Log(throughput(k))
	}
	return math.Exp(sum/floats.Sum(weights)) / delay
}
