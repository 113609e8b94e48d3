package optimize

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/fairness"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// tuneWindowed fills in Fair's result for a network with virtual channels.
func (f *fairJob) tuneWindowed(m *work.Meter) error {
	const tuningWork = 6 * work.Second // on the approximation
	equal, err := f.checkEqual(m)
	if err != nil {
		return err
	}
	measure := fairness.NewWindowed(f.Set.Network, equal, f.alphas)
	simulate := func(priorities []float64) *eval.Result { return f.simulate(m, priorities) }
	before := &fairness.Trial{Evaluation: equal}
	before.F, before.Noise = fairness.SpreadOf(equal.Whole, equal.Demands, f.alphas)
	f.UnfairnessBefore = new(before.F)
	if f.Prioritized {
		*f.UnfairnessBefore, _ = measure.At(f.given.Priorities, nil, nil)
	}
	if f.Prioritized && f.search.Allows(f.given.Priorities) {
		own := cmp.Or(measure.Try(simulate, f.given), &fairness.Trial{Evaluation: f.given, F: math.Inf(1)})
		if own.Beats(before, 0) {
			before = own
		}
	}

	tuning := m.Allow(f.settings.Effort * tuningWork).Stage("tuning priorities")
	best, trials := measure.Search(tuning, f.Incumbent, f.search, before, simulate)
	for _, t := range trials {
		f.Log = append(f.Log, evaluate.Checkpoint{
			Step:    len(f.Log),
			Method:  eval.Simulation,
			Figures: t.Simulated.Figures,
			Power: evaluate.Power(f.Rates, func(k int) float64 { return t.Simulated.Demands[k].Throughput },
				t.Simulated.Delay),
			Cost:     f.given.Cost,
			Accepted: t == best,
		})
	}
	if best == nil && !m.Stopped() {
		others := "the network's own"
		if before.Evaluation == equal {
			others = "equal ones"
		}
		f.note("no priorities were found that a simulation shows to be fairer than %s", others)
	}
	best = cmp.Or(best, before)
	if best.Simulated != nil {
		f.UnfairnessSimulated = &best.F
	}
	if err := f.finishWith(best.Evaluation); err != nil {
		return err
	}

	figures := fairness.FiguresOf(&f.Result.Result)
	unfairness, targets := fairness.Spread(figures.Throughputs, figures.Delays, f.alphas)
	f.Unfairness = &unfairness
	least, most := measure.Range(f.meter, best.Priorities, figures.Delays)
	f.addRanges(targets, least, most)
	f.measure = func(simulated *eval.Result) float64 {
		unfairness, _ := fairness.SpreadOf(simulated.Figures, fairness.DemandsOf(simulated), f.alphas)
		return unfairness
	}
	return nil
}

// checkEqual returns the network under equal priorities.
func (f *fairJob) checkEqual(m *work.Meter) (*evaluate.Evaluation, error) {
	equal := *f.given
	equal.Priorities = slices.Repeat([]float64{1}, len(f.alphas))
	if !f.Prioritized {
		return &equal, nil
	}
	e, err := f.Evaluate(m.Unstoppable(math.Inf(1)), equal.Design)
	if e == nil {
		return nil, cmp.Or(err, problem.ErrUnsolved)
	}
	return e, nil
}

// simulate is a fairness.Simulator.
func (f *fairJob) simulate(m *work.Meter, priorities []float64) *eval.Result {
	const (
		precision, mostSeconds = 0.004, 8
		// A simulation that is cut short, and this far from the mean delay that is expected, is still
		// filling its queues.
		unsettled = 0.1
	)
	s := f.settings.Eval
	s.Precision = min(s.Precision, precision)
	s.ExactTime = min(s.ExactTime, 10*min(mostSeconds*f.settings.Effort, m.Left()/work.Second/2))
	s.AutoTime = min(s.AutoTime, 0.1)
	s.Distributions = nil
	d := f.Given
	d.Priorities = priorities
	n := f.Model(d)
	for k := range n.Demands {
		n.Demands[k].Periods = nil
	}
	simulated, err := eval.Simulate(m.Context(), n, s)
	if err != nil {
		return nil
	}
	expected := simulated.Analytic
	if !simulated.Run.Converged && (expected == nil || math.Abs(simulated.Delay/expected.Delay-1) > unsettled) {
		f.note("a simulation did not settle within its time, as happens where very wide windows fill a channel; " +
			"more effort gives it longer")
		return nil
	}
	return &simulated
}
