package closed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/netopt/netopt/eval/internal/tree"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/units"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// replicas is the number of independent runs. Intervals come from their spread,
	// so they hold however strongly one sweep depends on the last.
	replicas = 32
	// placeTime is the seconds that a sweep spends on one visit or one job.
	placeTime = 8e-9
)

// sample estimates the solution by Gibbs sampling, until it is precise enough.
func (p *problem) sample(ctx context.Context) (Result, error) {
	s := p.scale()
	w := s.treeWeights()
	runs := make([]*replica, replicas)
	for i := range runs {
		runs[i] = newReplica(s, w, p.Seed, i)
	}
	// A queue of n jobs changes by about √n in a sweep, so it forgets its start in
	// some n sweeps.
	warmUp, sweepTime := 30, 0.0
	for _, c := range p.shared {
		warmUp = max(warmUp, 30+8*int(min(s.stays[c]/p.stations[c].growth(0), float64(p.stations[c].packets))))
	}
	for _, c := range p.chains {
		sweepTime += replicas * placeTime * float64(len(c.visits)+c.population)
	}
	run := func(sweeps int, measure bool) {
		parallel.For(p.Threads, replicas, func(_, i int) {
			for sweep := 0; sweep < sweeps && ctx.Err() == nil; sweep++ {
				runs[i].sweep(measure)
			}
		})
	}
	p.Progress("sampling", 0)
	run(warmUp, false)
	for done, next := 0, max(warmUp, 100); ; {
		if run(next-done, true); ctx.Err() != nil {
			return Result{}, ctx.Err()
		}
		done = next
		result, worst := s.estimate(runs, done)
		result.Sweeps = replicas * (warmUp + done)
		if math.IsNaN(worst) {
			return Result{}, fmt.Errorf("the sampler left the range of floating point: %w", ErrNoAnswer)
		}
		if worst <= p.Precision {
			return result, nil
		}
		if float64(done)*sweepTime > p.ExactTime {
			result.Notes = []string{fmt.Sprintf("sampling reached its time limit at a precision of %s", units.Percent(worst))}
			return result, nil
		}
		needed := worst * worst / (p.Precision * p.Precision)
		p.Progress("sampling", 1/needed)
		next = int(float64(done) * min(1.15*needed, 3))
	}
}

// estimate pools the replicas. It also returns the widest interval of any chain,
// relative to its figure.
func (s *scaling) estimate(runs []*replica, sweeps int) (pooled Result, worst float64) {
	results := make([]Result, len(runs))
	parallel.For(s.Threads, len(runs), func(_, i int) {
		results[i] = s.result(s.solution(mean(runs[i:i+1], sweeps)), Sample)
	})
	pooled = s.result(s.solution(mean(runs, sweeps)), Sample)
	factor := distuv.StudentsT{Sigma: 1, Nu: replicas - 1}.Quantile(0.975) / math.Sqrt(replicas)
	throughputs, delays := make([]float64, len(runs)), make([]float64, len(runs))
	setErrors := func(f *Figures, of func(*Result) Figures) {
		for i := range results {
			throughputs[i], delays[i] = of(&results[i]).Throughput, of(&results[i]).Delay
		}
		// A figure that no draw affects still has its rounding error.
		f.ThroughputError = max(factor*stat.StdDev(throughputs, nil), 1e-13*f.Throughput)
		f.DelayError = max(factor*stat.StdDev(delays, nil), 1e-13*f.Delay)
	}
	setErrors(&pooled.Figures, func(r *Result) Figures { return r.Figures })
	for k := range pooled.Chains {
		f := &pooled.Chains[k].Figures
		if setErrors(f, func(r *Result) Figures { return r.Chains[k].Figures }); f.Throughput != 0 {
			worst = max(worst, f.ThroughputError/f.Throughput)
		}
		if f.Delay != 0 {
			worst = max(worst, f.DelayError/f.Delay)
		}
	}
	return pooled, worst
}

// mean averages what some replicas have summed.
func mean(runs []*replica, sweeps int) tree.Marginals {
	average := func(of func(*tree.Marginals) [][]float64) [][]float64 {
		rows := slices.Clone(of(&runs[0].sums))
		for i, row := range rows {
			if row == nil {
				continue
			}
			rows[i] = make([]float64, len(row))
			for _, r := range runs {
				floats.AddScaled(rows[i], 1/float64(len(runs)*sweeps), of(&r.sums)[i])
			}
		}
		return rows
	}
	return tree.Marginals{
		Rest:          average(func(m *tree.Marginals) [][]float64 { return m.Rest }),
		Queues:        average(func(m *tree.Marginals) [][]float64 { return m.Queues }),
		Distributions: average(func(m *tree.Marginals) [][]float64 { return m.Distributions }),
	}
}
