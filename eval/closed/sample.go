package closed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/netopt/netopt/eval/internal/sampler"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/units"
)

// sample estimates the solution, until it is precise enough or the time is up.
func (p *problem) sample(ctx context.Context) (Result, error) {
	const (
		firstDraws     = 40
		warmUpRounds   = 5
		retuningRounds = 2
		// A run that must become longRun times as long is tuned once more, on all that it has seen.
		longRun = 6
		// Each batch aims at margin times the draws that seem needed, and adds at most mostGrowth times those so far.
		margin, mostGrowth = 1.2, 3
		// Sampling stops once the time that is left buys less than this share of the draws so far.
		leastGrowth = 0.1
	)
	limit := p.ExactTime
	if p.Method == Auto {
		limit = p.AutoTime
	}
	p.Progress("sampling", 0)
	places, sampled := p.forSampler()
	s := sampler.New(sampled, p.Seed, p.Threads)
	s.WarmUp(ctx, warmUpRounds)
	for draws, retuned := firstDraws, false; ; {
		before := s.Work
		s.Draw(ctx, draws)
		if ctx.Err() != nil {
			return Result{}, ctx.Err()
		}
		affordable := (limit - s.Work) / ((s.Work - before + 1e-9) / float64(draws))
		result, worst := p.estimate(s, places)
		needed := worst * worst / (p.Precision * p.Precision)
		switch {
		case math.IsNaN(worst):
			return Result{}, fmt.Errorf("the sampler left the range of floating point: %w", ErrNoAnswer)
		case needed <= 1:
			return result, nil
		case affordable < leastGrowth*float64(s.Draws):
			result.Notes = []string{
				fmt.Sprintf("sampling reached its time limit at a precision of %s", units.Percent(worst)),
			}
			return result, nil
		}
		p.Progress("sampling", max(1/needed, s.Work/limit))
		draws = int(min(float64(s.Draws)*min(margin*needed-1, mostGrowth), affordable)) + 1
		if !retuned && needed > longRun && affordable > longRun*firstDraws {
			s.WarmUp(ctx, retuningRounds)
			retuned = true
		}
	}
}

// forSampler returns the problem as the sampler takes it, and each station's place in it, or -1 for one that is
// a chain's own.
func (p *problem) forSampler() (places []int, sampled sampler.Problem) {
	places = slices.Repeat([]int{-1}, len(p.stations))
	for c := range p.stations {
		if st := &p.stations[c]; len(st.users) > 1 || len(st.users) == 1 && st.general() {
			rate, ratios := st.split()
			places[c] = len(sampled.Stations)
			sampled.Stations = append(sampled.Stations, sampler.Station{
				ID:           c,
				Rate:         rate,
				FactorRatios: ratios,
				Counted:      st.wanted,
			})
		}
	}
	for _, c := range p.chains {
		chain := sampler.Chain{Population: c.population, Think: c.think}
		for _, v := range c.visits {
			if places[v.station] < 0 {
				chain.Own = append(chain.Own, v.demand)
			} else {
				chain.Visits = append(chain.Visits, sampler.Visit{Station: places[v.station], Demand: v.demand})
			}
		}
		sampled.Chains = append(sampled.Chains, chain)
	}
	return places, sampled
}

// sampled turns an estimate into a solution.
func (p *problem) sampled(e sampler.Estimate, places []int) solution {
	x := p.newSolution()
	x.throughputs = e.Throughputs
	for k, c := range p.chains {
		queues := e.Queues[k]
		for _, own := range []bool{false, true} {
			for i, v := range c.visits {
				if places[v.station] < 0 == own {
					x.queues[k][i] = queues[0]
					queues = queues[1:]
				}
			}
		}
	}
	for c, place := range places {
		if place >= 0 && p.stations[c].wanted {
			x.lengths[c] = e.Counts[place]
		}
		if place >= 0 && !p.stations[c].fixed {
			x.residence[c] = e.ResidenceTimes[place]
		}
	}
	return x
}

// estimate pools the runs. It also returns the widest interval of any chain, relative to its figure. The intervals
// come from the variance between independent runs, so they hold however autocorrelated the draws are.
func (p *problem) estimate(s *sampler.Sampler, places []int) (pooled Result, worst float64) {
	all, each := s.Estimates()
	var results [sampler.Runs]Result
	brief := *p
	brief.stations = slices.Clone(p.stations)
	for c := range brief.stations {
		brief.stations[c].wanted = false
	}
	parallel.For(p.Threads, len(each), func(_, i int) {
		results[i] = brief.result(brief.sampled(each[i], places), Sample)
	})
	pooled = p.result(p.sampled(all, places), Sample)
	pooled.Sweeps = sampler.Runs * s.Draws
	pooled.Work = s.Work
	factor := distuv.StudentsT{Sigma: 1, Nu: sampler.Runs - 1}.Quantile(0.975) / math.Sqrt(sampler.Runs)
	// The variance between runs misses events too rare to have been drawn, and the error of the chains' tables.
	const interpolationError = 2e-5
	unseen := max(2/float64(pooled.Sweeps), interpolationError)
	setErrors := func(f *Figures, of func(*Result) Figures) (runs []Figures) {
		var throughputs, delays [sampler.Runs]float64
		for i := range results {
			runs = append(runs, of(&results[i]))
			throughputs[i] = runs[i].Throughput
			delays[i] = runs[i].Delay
		}
		f.ThroughputError = math.Hypot(factor*stat.StdDev(throughputs[:], nil), unseen*f.Throughput)
		f.DelayError = math.Hypot(factor*stat.StdDev(delays[:], nil), unseen*f.Delay)
		return runs
	}
	setErrors(&pooled.Figures, func(r *Result) Figures { return r.Figures })
	for k := range pooled.Chains {
		c := &pooled.Chains[k]
		c.Runs = setErrors(&c.Figures, func(r *Result) Figures { return r.Chains[k].Figures })
		if p.model.Chains[k].Population == 0 {
			c.ThroughputError = 0
		} else {
			worst = max(worst, c.ThroughputError/math.Abs(c.Throughput))
		}
		if c.Delay != 0 {
			worst = max(worst, c.DelayError/c.Delay)
		}
	}
	return pooled, worst
}

// split returns a station as a queue of fixed rate in series with a load-dependent stage.
//
// With β(t) the product of the first t rates, the station's weights Σ zᵗ/β(t) are P(z)/(1 − z/R) for any R. If no rate
// is above R, then P has no negative terms. Its derivatives at the open load are the factors of the stage. Where the
// rates rise to the last, and R is that, P ends there.
func (s *station) split() (rate float64, ratios []float64) {
	if s.fixed {
		return 1, nil
	}
	top := slices.Max(s.rates)
	if !slices.IsSorted(s.rates) {
		top *= 2
		// P = (1 − z/R) × the whole, by Leibniz's rule.
		factors := logFactors(s.rates, s.open, s.packets+1)
		for n := len(factors) - 1; n > 0; n-- {
			factors[n] += math.Log(1 - s.open/top - float64(n)/top*math.Exp(factors[n-1]-factors[n]))
		}
		factors[0] += math.Log(1 - s.open/top)
		return top - s.open, factorRatios(factors)
	}
	terms := make([]float64, slices.Index(s.rates, top)+1) // the logarithms of P's coefficients, times t!
	for t, logBeta := 1, 0.0; t < len(terms); t++ {
		logBeta += math.Log(s.rates[t-1])
		terms[t] = math.Log(1-s.rates[t-1]/top) - logBeta + logFactorial(t)
	}
	factors := slices.Clone(terms[:min(len(terms), s.packets+2)])
	if s.open > 0 {
		powers := make([]float64, len(terms))
		sum := make([]float64, len(terms))
		for i := range powers {
			powers[i] = float64(i)*math.Log(s.open) - logFactorial(i)
		}
		for n := range factors {
			factors[n] = floats.LogSumExp(floats.AddTo(sum[n:], terms[n:], powers[:len(terms)-n]))
		}
	}
	return top - s.open, factorRatios(factors)
}

func factorRatios(logFactors []float64) []float64 {
	ratios := make([]float64, len(logFactors)-1)
	for n := range ratios {
		ratios[n] = math.Exp(logFactors[n+1] - logFactors[n])
	}
	return ratios
}
