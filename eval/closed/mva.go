package closed

import "context"

// visitTime is the seconds that mean value analysis spends on one visit of one
// population vector.
const visitTime = 2e-9

// meanValues solves the problem by Reiser and Lavenberg's mean value analysis: a
// job that arrives at a station finds the mean queue of the network without it.
// It goes through all population vectors, and keeps the queues of only as many as
// it looks back.
func (p *problem) meanValues(ctx context.Context) (Result, error) {
	if err := p.needFixedRates(); err != nil {
		return Result{}, err
	}
	if len(p.chains) == 0 {
		return p.result(p.newSolution(), MVA), nil
	}
	column := make([]int, len(p.stations))
	width := 0
	for c, st := range p.stations {
		column[c] = width
		if len(st.users) > 0 {
			width++
		}
	}
	states, visits := p.size()
	kept := states/float64(p.chains[len(p.chains)-1].population+1) + 1
	cost := Plan{Operations: 2 * states * visits, Memory: 8 * kept * float64(width), Time: states * visits * visitTime}
	if cost.Time > p.ExactTime || cost.Memory > float64(p.MaxMemory) || states > 1e15 {
		return Result{}, &TooLargeError{Method: MVA, Plan: cost, MaxTime: p.ExactTime, MaxMemory: p.MaxMemory}
	}

	x := p.newSolution()
	ring := int(kept)
	queues := make([]float64, ring*width)
	population := make([]int, len(p.chains))
	for state, row := 1, 0; state < int(states); state++ {
		if state%(1<<16) == 0 {
			p.Progress("mean value analysis", float64(state)/states)
			if ctx.Err() != nil {
				return Result{}, ctx.Err()
			}
		}
		k := 0
		for ; population[k] == p.chains[k].population; k++ {
			population[k] = 0
		}
		population[k]++
		row++
		if row == ring {
			row = 0
		}
		here := queues[row*width:][:width]
		stride := 1
		clear(here)
		for k := range p.chains {
			c := &p.chains[k]
			back := row - stride
			stride *= c.population + 1
			if population[k] == 0 {
				continue
			}
			if back < 0 {
				back += ring
			}
			found := queues[back*width:][:width]
			residence := x.queues[k]
			cycle := c.think
			for i, v := range c.visits {
				residence[i] = v.demand * (1 + found[column[v.station]])
				cycle += residence[i]
			}
			x.throughputs[k] = float64(population[k]) / cycle
			for i, v := range c.visits {
				residence[i] *= x.throughputs[k]
				here[column[v.station]] += residence[i]
			}
		}
	}
	return p.result(x, MVA), nil
}
