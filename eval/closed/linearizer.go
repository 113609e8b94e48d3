package closed

import (
	"context"
	"math"

	"github.com/netopt/netopt/internal/parallel"
)

// A linearizer approximates mean value analysis as Chandy and Neuse do. It works
// with shares: the part of a chain's jobs at each station. It assumes that taking
// away one job of a chain shifts the shares equally at all populations near the
// full one, and estimates those shifts by solving at each such population.
type linearizer struct {
	*problem
	first  []int       // by chain: where its visits start in a list of all visits
	place  []int       // by visit: the chain's place among the station's users
	shifts [][]float64 // by visit: the shift in each user's share there, when the visit's chain loses a job
	sums   []float64   // by visit: those shifts, weighted by the users' jobs
}

func (p *problem) linearize(ctx context.Context) (Result, error) {
	if err := p.needFixedRates(); err != nil {
		return Result{}, err
	}
	l := linearizer{problem: p}
	var shares []float64
	for _, c := range p.chains {
		l.first = append(l.first, len(shares))
		for _, v := range c.visits {
			shares = append(shares, 1/float64(len(c.visits)+1))
			l.shifts = append(l.shifts, make([]float64, len(p.stations[v.station].users)))
		}
	}
	l.place = make([]int, len(shares))
	l.sums = make([]float64, len(shares))
	for _, st := range p.stations {
		for i, u := range st.users {
			l.place[l.at(u)] = i
		}
	}
	const rounds = 3
	for round := range rounds {
		p.Progress("linearizer", float64(round)/rounds)
		l.fixedPoint(shares, -1)
		l.shifts, l.sums = l.estimateShifts(ctx, shares)
		if ctx.Err() != nil {
			return Result{}, ctx.Err()
		}
	}
	x := p.newSolution()
	x.throughputs = l.fixedPoint(shares, -1)
	for k, c := range p.chains {
		for i := range c.visits {
			x.queues[k][i] = float64(c.population) * shares[l.first[k]+i]
		}
	}
	return p.result(x, Linearizer), nil
}

func (l *linearizer) at(u user) int { return l.first[u.chain] + u.visit }

// jobs returns the population of chain k, when the chain reduced lacks one job.
func (l *linearizer) jobs(k, reduced int) float64 {
	if k == reduced {
		return float64(l.chains[k].population - 1)
	}
	return float64(l.chains[k].population)
}

func (l *linearizer) estimateShifts(ctx context.Context, full []float64) (shifts [][]float64, sums []float64) {
	shifts = make([][]float64, len(full))
	sums = make([]float64, len(full))
	parallel.For(l.Threads, len(l.chains), func(_, reduced int) {
		if ctx.Err() != nil {
			return
		}
		shares := append([]float64(nil), full...)
		l.fixedPoint(shares, reduced)
		for i, v := range l.chains[reduced].visits {
			at := l.first[reduced] + i
			for _, u := range l.stations[v.station].users {
				shift := shares[l.at(u)] - full[l.at(u)]
				shifts[at] = append(shifts[at], shift)
				sums[at] += l.jobs(u.chain, reduced) * shift
			}
		}
	})
	return shifts, sums
}

// fixedPoint iterates shares to their fixed point, for the population in which the chain reduced lacks one job, or with
// -1 for the full one. It returns the throughputs.
func (l *linearizer) fixedPoint(shares []float64, reduced int) []float64 {
	corrections := append([]float64(nil), l.sums...)
	if reduced >= 0 {
		for i, v := range l.chains[reduced].visits {
			for _, u := range l.stations[v.station].users {
				corrections[l.at(u)] -= l.shifts[l.at(u)][l.place[l.first[reduced]+i]]
			}
		}
	}
	queues := make([]float64, len(l.stations))
	throughputs := make([]float64, len(l.chains))
	for k, c := range l.chains {
		for i, v := range c.visits {
			queues[v.station] += l.jobs(k, reduced) * shares[l.first[k]+i]
		}
	}
	const tolerance, mostPasses = 1e-8, 100_000
	var residence []float64
	for pass, change := 0, 1.0; change > tolerance && pass < mostPasses; pass++ {
		change = 0
		for k, c := range l.chains {
			jobs := l.jobs(k, reduced)
			cycle := c.think
			own := shares[l.first[k]:]
			residence = residence[:0]
			for i, v := range c.visits {
				found := queues[v.station] - min(jobs, 1)*own[i] + corrections[l.first[k]+i]
				residence = append(residence, v.demand*(1+max(found, 0)))
				cycle += residence[i]
			}
			throughputs[k] = jobs / cycle
			for i, v := range c.visits {
				step := residence[i]/cycle - own[i]
				own[i] = residence[i] / cycle
				queues[v.station] += jobs * step
				change = max(change, math.Abs(step))
			}
		}
	}
	return throughputs
}
