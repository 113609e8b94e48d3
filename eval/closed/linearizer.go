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
		l.settle(shares, -1)
		l.shifts, l.sums = l.estimateShifts(ctx, shares)
		if ctx.Err() != nil {
			return Result{}, ctx.Err()
		}
	}
	x := p.newSolution()
	x.throughputs = l.settle(shares, -1)
	for k, c := range p.chains {
		for i := range c.visits {
			x.queues[k][i] = float64(c.population) * shares[l.first[k]+i]
		}
	}
	return p.result(x, Linearizer), nil
}

func (l *linearizer) at(u user) int { return l.first[u.chain] + u.visit }

// jobs returns the population of chain k, when chain short lacks one job.
func (l *linearizer) jobs(k, short int) float64 {
	if k == short {
		return float64(l.chains[k].population - 1)
	}
	return float64(l.chains[k].population)
}

func (l *linearizer) estimateShifts(ctx context.Context, full []float64) (shifts [][]float64, sums []float64) {
	shifts = make([][]float64, len(full))
	sums = make([]float64, len(full))
	parallel.For(l.Threads, len(l.chains), func(_, short int) {
		if ctx.Err() != nil {
			return
		}
		shares := append([]float64(nil), full...)
		l.settle(shares, short)
		for i, v := range l.chains[short].visits {
			at := l.first[short] + i
			for _, u := range l.stations[v.station].users {
				shift := shares[l.at(u)] - full[l.at(u)]
				shifts[at] = append(shifts[at], shift)
				sums[at] += l.jobs(u.chain, short) * shift
			}
		}
	})
	return shifts, sums
}

// settle iterates shares to their fixed point for the population in which chain
// short, unless it is -1, lacks one job. It returns the throughputs.
func (l *linearizer) settle(shares []float64, short int) []float64 {
	corrections := append([]float64(nil), l.sums...)
	if short >= 0 {
		for i, v := range l.chains[short].visits {
			for _, u := range l.stations[v.station].users {
				corrections[l.at(u)] -= l.shifts[l.at(u)][l.place[l.first[short]+i]]
			}
		}
	}
	queues := make([]float64, len(l.stations))
	throughputs := make([]float64, len(l.chains))
	for k, c := range l.chains {
		for i, v := range c.visits {
			queues[v.station] += l.jobs(k, short) * shares[l.first[k]+i]
		}
	}
	var stays []float64
	for pass, change := 0, 1.0; change > 1e-8 && pass < 100_000; pass++ {
		change = 0
		for k, c := range l.chains {
			jobs := l.jobs(k, short)
			cycle := c.think
			own := shares[l.first[k]:]
			stays = stays[:0]
			for i, v := range c.visits {
				found := queues[v.station] - min(jobs, 1)*own[i] + corrections[l.first[k]+i]
				stays = append(stays, v.demand*(1+max(found, 0)))
				cycle += stays[i]
			}
			throughputs[k] = jobs / cycle
			for i, v := range c.visits {
				step := stays[i]/cycle - own[i]
				own[i] = stays[i] / cycle
				queues[v.station] += jobs * step
				change = max(change, math.Abs(step))
			}
		}
	}
	return throughputs
}
