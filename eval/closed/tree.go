package closed

import (
	"context"
	"math"
	"reflect"
	"slices"

	"github.com/netopt/netopt/eval/internal/tree"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/kernel"
)

// planned is a plan with what it was made for.
type planned struct {
	shape  tree.Shape
	limits tree.Limits
	*tree.Plan
}

func (p *problem) shape() tree.Shape {
	var shape tree.Shape
	for _, c := range p.chains {
		shape.Populations = append(shape.Populations, c.population)
	}
	for _, c := range p.shared {
		st := tree.Station{General: p.stations[c].general()}
		for _, u := range p.stations[c].users {
			st.Chains = append(st.Chains, u.chain)
		}
		shape.Stations = append(shape.Stations, st)
	}
	return shape
}

func (v *Solver) plan(ctx context.Context, p *problem) (*planned, error) {
	shape := p.shape()
	limits := tree.Limits{Seconds: p.ExactTime, Memory: float64(p.MaxMemory)}
	if p.Method == Auto {
		limits.Seconds = p.AutoTime
	}
	if v.planned == nil || v.planned.limits != limits || !reflect.DeepEqual(v.planned.shape, shape) {
		p.Progress("planning the tree", 0)
		plan := tree.NewPlan(ctx, shape, limits, p.Threads)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		v.planned = &planned{shape: shape, limits: limits, Plan: plan}
	}
	return v.planned, nil
}

// treeWeights returns the numbers that the tree works on.
func (s *scaling) treeWeights() tree.Weights {
	w := tree.Weights{Own: s.own()}
	for _, c := range s.shared {
		st := &s.stations[c]
		loads := make([]float64, len(st.users))
		factors := make([]float64, st.packets+1)
		for i, u := range st.users {
			loads[i] = s.load(u)
		}
		for n := range factors {
			factors[n] = st.logFactor(n)
		}
		w.Loads = append(w.Loads, loads)
		w.LogFactors = append(w.LogFactors, factors)
	}
	return w
}

// convolve solves the problem by tree convolution.
func (p *problem) convolve(ctx context.Context, plan *planned) (Result, error) {
	described := p.describe(plan)
	if !plan.Fits {
		return Result{}, &TooLargeError{
			Method:    Tree,
			Plan:      described,
			MaxTime:   plan.limits.Seconds,
			MaxMemory: p.MaxMemory,
		}
	}
	s := p.scale()
	marginals, err := plan.Solve(ctx, s.treeWeights(), tree.Run{
		Threads: p.Threads, Kernels: kernel.Fastest,
		Progress: func(fraction float64) { p.Progress("tree convolution", fraction) },
	})
	if err != nil {
		return Result{}, err
	}
	// Throughputs and queues come from different arrays, so they account for every
	// job only if nothing that matters has left the range of a float.
	const tolerance = 1e-7
	x := s.solution(marginals)
	for k, c := range p.chains {
		jobs := x.throughputs[k] * c.think
		for _, queue := range x.queues[k] {
			jobs += queue
		}
		if !(math.Abs(jobs/float64(c.population)-1) < tolerance && x.throughputs[k] > 0) {
			return Result{}, fault.NoAnswer(
				"the model's numbers span more than the tree's arrays can hold; method sample can take it")
		}
	}
	result := p.result(x, Tree)
	result.Plan = &described
	return result, nil
}

// solution works out each chain's own stations from the marginals of the shared ones.
func (s *scaling) solution(m tree.Marginals) solution {
	x := s.newSolution()
	for i, c := range s.shared {
		x.lengths[c] = m.Distributions[i]
		for j, u := range s.stations[c].users {
			x.queues[u.chain][u.visit] = m.Queues[i][j]
		}
	}
	for k, c := range s.chains {
		// g[n] is the normalising constant with n jobs in this chain.
		rest := slices.Clone(m.Rest[k])
		all := c.population
		slices.Reverse(rest)
		g := s.joinOwn(k, rest, -1)
		x.throughputs[k] = s.throughputs[k] * g[all-1] / g[all]
		for i, v := range c.visits {
			switch st, load := &s.stations[v.station], s.load(user{k, i}); {
			case len(st.users) > 1:
			case st.general():
				x.lengths[v.station], x.queues[k][i] = distribution(weights(st, load, all), s.joinOwn(k, rest, i))
			default:
				sum := 0.0
				for _, weight := range g[:all] {
					sum = (sum + weight) * load
				}
				x.queues[k][i] = sum / g[all]
			}
		}
	}
	return x
}

// distribution returns the probability of each number of jobs at a station, and their
// mean, given its weights and those of all the other stations.
func distribution(here, elsewhere []float64) (probabilities []float64, mean float64) {
	total := 0.0
	for n := range here {
		here[n] *= elsewhere[len(here)-1-n]
		total += here[n]
	}
	for n := range here {
		here[n] /= total
		mean += float64(n) * here[n]
	}
	return here, mean
}
