package closed

import (
	"math"
	"slices"
)

// Result is a solved model. Throughputs are in jobs per second, and delays in
// seconds at the stations that are not External.
type Result struct {
	// Method is the one that was used, never Auto or Exact.
	Method Method
	Exact  bool
	// Figures holds the sum of the throughputs and the mean delay over all jobs,
	// without the Background chains.
	Figures
	Chains   []ChainResult
	Stations []StationResult
	// Plan is set by Tree.
	Plan *Plan
	// Sweeps is set by Sample: the number of draws that it rests on. Work is the seconds of one core that
	// it took, as predicted from operation counts.
	Sweeps int
	Work   float64
	// Notes tells of a fallback, or a precision that was not reached.
	Notes []string
}

// Figures are a throughput and a mean delay.
type Figures struct {
	Throughput, Delay float64
	// ThroughputError and DelayError are the half-widths of 95% confidence
	// intervals. Only Sample sets them.
	ThroughputError, DelayError float64
}

// ChainResult is what one chain gets. For a chain without jobs it is all zeros.
type ChainResult struct {
	Figures
	// Queues holds the chain's mean number of jobs for each of its Visits.
	Queues []float64
	// Runs holds what each of Sample's independent replications gives. Under one seed, similar models get common random
	// numbers, so the paired differences tell the models apart far better than the intervals do.
	Runs []Figures
}

// StationResult is the state of one station.
type StationResult struct {
	// Queue is the mean number of jobs, those in service included.
	Queue float64
	// Utilization is the work done, as a share of what the top speed could do.
	// A delay has none.
	Utilization float64
	// Distribution holds the probability of each number of jobs, from 0, if
	// Settings.Distributions asked for it.
	Distribution []float64
}

// A solution is what a method finds out about a problem's closed chains.
type solution struct {
	throughputs []float64
	queues      [][]float64 // by chain and visit
	lengths     [][]float64 // by general station that has users: the distribution of its closed jobs
	residence   []float64   // by station: what openResidence gives, where the method knows it, and else 0
}

func (p *problem) newSolution() solution {
	x := solution{
		throughputs: make([]float64, len(p.chains)),
		queues:      make([][]float64, len(p.chains)),
		lengths:     make([][]float64, len(p.stations)),
		residence:   make([]float64, len(p.stations)),
	}
	for k, c := range p.chains {
		x.queues[k] = make([]float64, len(c.visits))
	}
	return x
}

// result adds the delays and the open chains to a solution.
func (p *problem) result(x solution, method Method) Result {
	m := p.model
	r := Result{
		Method: method, Exact: method == Tree || method == MVA,
		Chains: make([]ChainResult, len(m.Chains)), Stations: make([]StationResult, len(m.Stations)),
	}
	residence := p.openResidence(x)
	next := 0
	jobs := 0.0
	for k, c := range m.Chains {
		out := &r.Chains[k]
		out.Throughput = c.Rate
		out.Queues = make([]float64, len(c.Visits))
		for i, v := range c.Visits {
			out.Queues[i] = c.Rate * v.Demand * residence[v.Station]
		}
		if c.Population > 0 {
			out.Throughput = x.throughputs[next]
			for i, v := range c.Visits {
				out.Queues[i] = out.Throughput * v.Demand // right for a delay
			}
			for i, v := range p.chains[next].visits {
				out.Queues[v.index] = x.queues[next][i]
			}
			next++
		}
		inside := 0.0
		for i, v := range c.Visits {
			r.Stations[v.Station].Queue += out.Queues[i]
			r.Stations[v.Station].Utilization += out.Throughput * v.Demand
			if !m.Stations[v.Station].External {
				inside += out.Queues[i]
			}
		}
		if out.Throughput > 0 {
			out.Delay = inside / out.Throughput
		}
		if !c.Background {
			r.Throughput += out.Throughput
			jobs += inside
		}
	}
	if r.Throughput > 0 {
		r.Delay = jobs / r.Throughput
	}
	for c := range p.stations {
		st := &p.stations[c]
		out := &r.Stations[c]
		if m.Stations[c].Delay {
			out.Utilization = 0
			continue
		}
		out.Utilization /= slices.Max(st.rates)
		if st.wanted {
			out.Distribution = st.withOpenJobs(x.closedLengths(c))
		}
	}
	return r
}

func (x solution) closedLengths(station int) []float64 {
	if x.lengths[station] == nil {
		return []float64{1}
	}
	return x.lengths[station]
}

// openResidence returns, for each station, the residence time of an open job, in service times.
func (p *problem) openResidence(x solution) []float64 {
	residence := make([]float64, len(p.stations))
	for c := range residence {
		switch st := &p.stations[c]; {
		case p.model.Stations[c].Delay:
			residence[c] = 1
		case x.residence[c] > 0:
			residence[c] = x.residence[c]
		case len(st.users) == 0 && !st.fixed:
			factors := logFactors(st.rates, st.open, 1)
			residence[c] = math.Exp(factors[1])
		case st.fixed:
			found := 0.0
			for _, u := range st.users {
				found += x.queues[u.chain][u.visit]
			}
			residence[c] = (1 + found) / (st.rates[0] - st.open)
		default:
			for n, probability := range x.closedLengths(c) {
				residence[c] += probability * st.factorRatio(n)
			}
		}
	}
	return residence
}
