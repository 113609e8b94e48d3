package blocking

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fault"
)

const (
	// sweepTime is the seconds that one sweep takes for each transition.
	sweepTime = 5e-9
	// minProbability stands in for a probability that would underflow.
	minProbability = 1e-250
)

// MarkovCost predicts the seconds and the bytes that Markov takes.
func (t *Tandem) MarkovCost() (seconds, bytes float64) {
	states := t.States()
	stations := float64(len(t.Stations))
	const typicalSweeps = 400
	return states * (1 + stations) * typicalSweeps * sweepTime, states * (150 + 90*stations)
}

// Markov solves the tandem's Markov chain, which is exact. It gives up once its sweeps
// have taken so many seconds, as predicted.
//
// Gauss-Seidel sweeps settle neighbouring states quickly, but not long queues. So after
// each sweep the states are lumped (aggregation and disaggregation) by the packets at one station, or in all. That
// number moves by one at a time, which makes the lumped chain a birth-death process.
func Markov(ctx context.Context, t *Tandem, maxSeconds float64, progress func(fraction float64)) (Solution, error) {
	const (
		tolerance     = 1e-14
		progressRatio = 0.9 // a sweep makes progress if its change is below this share of the least so far
	)
	patience := 50 + 10*len(t.Stations) // sweeps without progress, after which lumping is given up
	c, err := newChain(ctx, t)
	if err != nil {
		return Solution{}, err
	}
	p := slices.Repeat([]float64{1 / float64(len(c.leaving))}, len(c.leaving))
	least := math.Inf(1)
	stalled := 0
	lumping := true
	for sweep := 0; float64(sweep*len(c.rate))*sweepTime <= maxSeconds && ctx.Err() == nil; sweep++ {
		if lumping && sweep%2 == 0 {
			c.lump(p, len(t.Stations)-sweep/2%(len(t.Stations)+1))
		}
		change := c.sweep(p)
		stalled++
		if change < progressRatio*least {
			least = change
			stalled = 0
		}
		// Lumping adds more rounding error than sweeps do, and in rare cases it stalls.
		lumping = lumping && stalled < patience
		if change < tolerance || !lumping && change < 100*tolerance {
			return c.solution(p), nil
		}
		progress(min(max(math.Log(least)/math.Log(tolerance), 0), 1))
	}
	if err := ctx.Err(); err != nil {
		return Solution{}, err
	}
	return Solution{}, fault.NoAnswer("the Markov chain's %d states did not settle within the limit of %g s",
		len(p), maxSeconds)
}

// sweep balances each state in turn, and returns the relative change in the flows.
func (c *chain) sweep(p []float64) float64 {
	const damping = 0.97 // without any, sweeps can oscillate
	change, flow := 0.0, 0.0
	for s, leaving := range c.leaving {
		entering := 0.0
		rates := c.rate[c.first[s]:c.first[s+1]]
		for i, from := range c.from[c.first[s]:c.first[s+1]] {
			entering += p[from] * rates[i]
		}
		step := entering - p[s]*leaving
		p[s] = max(p[s]+damping*step/leaving, minProbability)
		change += math.Abs(step)
		flow += entering
	}
	floats.Scale(1/floats.Sum(p), p)
	return change / flow
}

// lump corrects the probabilities of each number of packets at a station, or past the last
// station in all.
func (c *chain) lump(p []float64, station int) {
	levels := c.Window + 1
	if station < len(c.Stations) {
		levels = c.Stations[station].Buffer + 1
	}
	mass := make([]float64, levels)
	up := make([]float64, levels)
	down := make([]float64, levels)
	for s := range int32(len(p)) {
		here := c.count(s, station)
		mass[here] += p[s]
		for i := c.first[s]; i < c.first[s+1]; i++ {
			if there := c.count(c.from[i], station); there < here {
				up[there] += p[c.from[i]] * c.rate[i]
			} else if there > here {
				down[there] += p[c.from[i]] * c.rate[i]
			}
		}
	}
	wanted := make([]float64, levels)
	birthDeath(wanted, func(n int) float64 { return up[n] / mass[n] * (mass[n+1] / down[n+1]) })
	for s := range int32(len(p)) {
		here := c.count(s, station)
		p[s] = max(p[s]/mass[here]*wanted[here], minProbability)
	}
}

func (c *chain) solution(p []float64) Solution {
	x := Solution{Queues: make([]float64, len(c.Stations))}
	for _, s := range c.Stations {
		x.Distributions = append(x.Distributions, make([]float64, s.Buffer+1))
	}
	for s := range int32(len(p)) {
		for i := range c.Stations {
			x.Distributions[i][c.count(s, i)] += p[s]
			x.Queues[i] += p[s] * float64(c.count(s, i))
		}
		if int(c.count(s, 0)) < c.Stations[0].Buffer && int(c.count(s, len(c.Stations))) < c.Window {
			x.Throughput += p[s] * c.Rate
		}
	}
	return x
}
