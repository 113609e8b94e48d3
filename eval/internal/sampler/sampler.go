// Package sampler estimates the solution of a closed product-form network, at a cost that does not depend
// on the populations.
//
// A station of fixed rate weighs n jobs by n! = ∫ uⁿ e⁻ᵘ du. Given one such u for each station, the chains
// are independent, and each sees the stations as a pure delay y = Σ demand × u. So the jobs can be summed
// out, which leaves the log-concave density
//
//	exp(−Σ u) × Π g(y)
//
// where g is the normalising constant of one chain by itself. A chain's throughput is the mean of g′/g, and its
// queue at a station the mean of demand × u × g′/g.
// The u's are drawn by Hamiltonian Monte Carlo, with reflection at 0. With the load ρ that the chains then put on a
// station, u × (1 − ρ) − 1 has mean 0. It is the station's control variate, and every estimate is corrected by its
// regression on these.
package sampler

import (
	"context"
	"math"

	"github.com/netopt/netopt/internal/parallel"
)

// Problem is a closed network.
type Problem struct {
	Stations []Station
	Chains   []Chain
}

// Station is a queue of fixed rate. A multi-server or load-dependent station is such a queue in series with a
// load-dependent stage, whose jobs are sampled and not summed out.
type Station struct {
	// ID picks its random stream, so that similar problems get common random numbers.
	ID int
	// Rate is its speed.
	Rate float64
	// FactorRatios holds, for each n, the ratio of the stage's product-form factors for n+1 and n jobs. That is the
	// residence time, in service times, of a job that joins n others. Its length is the most jobs that the stage holds.
	FactorRatios []float64
	// Counted asks for the distribution of its jobs.
	Counted bool
}

// Chain is a class of jobs.
type Chain struct {
	Population int
	// Think is its pure delay, and Own its demands at the stations of rate 1 that no other chain uses.
	Think  float64
	Own    []float64
	Visits []Visit
}

// Visit is a chain's use of one of the Stations.
type Visit struct {
	Station int
	Demand  float64
}

// Estimate is the mean over some draws.
type Estimate struct {
	// Throughputs is by chain. Queues has, for each chain, its Visits and then its Own stations.
	Throughputs []float64
	Queues      [][]float64
	// ResidenceTimes holds, by station, the service times that an open job spends there.
	ResidenceTimes []float64
	// Counts holds, by station that is Counted, the probability of each number of jobs.
	Counts [][]float64
}

// Runs is the number of independent replications. It does not depend on the threads, and so neither does the result.
const Runs = 24

// Sampler is one problem that is being sampled.
type Sampler struct {
	// Draws counts the draws of each run that the estimates rest on. Work is the seconds of one core spent so far, as
	// predicted from operation counts.
	Draws int
	Work  float64

	*layout
	threads int
	tables  [][]table // by worker, and then by chain
	runs    [Runs]*run
	metric  *metric
	step    float64
}

// New returns a sampler that has found the mode of the density.
func New(p Problem, seed uint64, threads int) *Sampler {
	s := &Sampler{layout: newLayout(p), threads: threads, tables: make([][]table, threads), step: firstStep}
	for worker := range s.tables {
		s.tables[worker] = make([]table, len(p.Chains))
	}
	mode := newRun(s.layout, 0)
	mode.tables = s.tables[0]
	s.metric = newMetric(mode, mode.findMode())
	for i := range s.runs {
		s.runs[i] = newRun(s.layout, mix(seed)+uint64(i))
		s.runs[i].startAt(mode)
	}
	s.Work = s.setUpWork()
	return s
}

const (
	// The step size is tuned so that this share of the proposals is accepted. Longer steps are cheaper, until too many
	// are rejected.
	acceptance = 0.8
	firstStep  = 0.5
	// One round of tuning multiplies the step size by a factor in this range. A wider one is quicker, but noisier.
	leastStepFactor, mostStepFactor = 0.3, 2
	// stepsPerOctave is the grid of step sizes. On a coarse grid similar problems take the same steps.
	stepsPerOctave = 4
)

// WarmUp runs some rounds of burn-in, and tunes the step size and the metric after each. It discards all draws so far.
func (s *Sampler) WarmUp(ctx context.Context, rounds int) {
	const drawsPerRound = 5
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		if s.Draws >= 2*drawsPerRound { // the mean curvature is a better guide than that at the mode
			s.runs[0].tables = s.tables[0]
			s.metric = newMetric(s.runs[0], s.pooled().curvature())
			s.resetSums()
		}
		accepted := s.Draw(ctx, drawsPerRound)
		factor := min(max(math.Sqrt((1-acceptance)/(1.001-accepted)), leastStepFactor), mostStepFactor)
		change := math.Round(stepsPerOctave * math.Log2(factor))
		s.step = min(s.step*math.Exp2(change/stepsPerOctave), 1)
	}
	s.resetSums()
}

func (s *Sampler) resetSums() {
	for _, r := range s.runs {
		r.sums = newSums(s.layout)
	}
	s.Draws = 0
}

// Draw adds so many draws to each run, and returns the share that was accepted.
func (s *Sampler) Draw(ctx context.Context, draws int) (accepted float64) {
	var shares, work [Runs]float64
	parallel.For(s.threads, Runs, func(worker, i int) {
		r := s.runs[i]
		r.tables = s.tables[worker]
		r.work = 0
		for n := 0; n < draws && ctx.Err() == nil; n++ {
			shares[i] += r.draw(s.metric, s.step)
		}
		work[i] = r.work
	})
	for i := range shares {
		accepted += shares[i] / float64(Runs*draws)
		s.Work += work[i] / 1e9
	}
	s.Draws += draws
	return accepted
}

func (s *Sampler) pooled() *sums {
	all := newSums(s.layout)
	for _, r := range s.runs {
		all.add(r.sums)
	}
	return all
}

// Estimates returns the estimate of all runs together, and that of each run.
func (s *Sampler) Estimates() (pooled Estimate, each [Runs]Estimate) {
	all := s.pooled()
	c := all.curvature()
	parallel.For(s.threads, Runs, func(_, i int) { each[i] = s.runs[i].sums.estimate(c) })
	const iterations, visitTime = 40, 5e-9 // of a typical solve; seconds for each visit in one iteration
	s.Work += Runs * iterations * visitTime * float64(len(s.station))
	return all.estimate(c), each
}

// A layout is a problem in flat arrays.
type layout struct {
	Problem
	// first holds where each chain's visits start, and station and demand are by visit. The demand is at the
	// queue of fixed rate.
	first, station []int32
	demand         []float64
	firstOwn       []int32
	subnetworks    []*subnetwork
	users          [][]user // by station that has a stage or is counted
	// ceiling holds, by station, a bound on u. A trajectory that passes it has diverged.
	ceiling []float64
}

type user struct{ chain, visit int32 }

func newLayout(p Problem) *layout {
	l := &layout{
		Problem:  p,
		first:    []int32{0},
		firstOwn: []int32{0},
		users:    make([][]user, len(p.Stations)),
		ceiling:  make([]float64, len(p.Stations)),
	}
	for k, c := range p.Chains {
		for _, v := range c.Visits {
			if st := &p.Stations[v.Station]; st.FactorRatios != nil || st.Counted {
				l.users[v.Station] = append(l.users[v.Station], user{int32(k), int32(len(l.station))})
			}
			l.station = append(l.station, int32(v.Station))
			l.demand = append(l.demand, v.Demand/p.Stations[v.Station].Rate)
			l.ceiling[v.Station] += float64(c.Population)
		}
		l.first = append(l.first, int32(len(l.station)))
		l.firstOwn = append(l.firstOwn, l.firstOwn[k]+int32(len(c.Own)))
		l.subnetworks = append(l.subnetworks, newSubnetwork(c))
	}
	for c, jobs := range l.ceiling {
		l.ceiling[c] = 2*jobs + 100
	}
	return l
}

// setUpWork returns the seconds for the chains' tables and the mode.
func (l *layout) setUpWork() (seconds float64) {
	for k, a := range l.subnetworks {
		seconds += 2e-5 + 3e-6*math.Sqrt(float64(l.Chains[k].Population)) + 3e-8*float64(len(a.rates))
	}
	return seconds
}
