package closed

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/kernel"
)

// A scaling multiplies each chain's demands by a rough throughput: the one at
// which open chains would have the chains' populations as their means. The
// closed network is then the likeliest state of the open one, and all weights
// that matter are far from both ends of a float's range.
type scaling struct {
	*problem
	throughputs []float64 // by chain
	residence   []float64 // by station: the residence time in the open network, in service times
}

// scale finds the scaling by a fixed point that keeps every population whole at
// each step, and so never overloads a station by much.
func (p *problem) scale() *scaling {
	p.tabulate()
	s := &scaling{problem: p, throughputs: make([]float64, len(p.chains)), residence: make([]float64, len(p.stations))}
	queues := make([]float64, len(p.stations))
	most := 0
	for c := range p.stations {
		s.residence[c] = p.stations[c].factorRatio(0)
		most = max(most, p.stations[c].packets)
	}
	for range 100 + most {
		clear(queues)
		for k, c := range p.chains {
			cycle := c.think
			for _, v := range c.visits {
				cycle += v.demand * s.residence[v.station]
			}
			s.throughputs[k] = float64(c.population) / cycle
			for _, v := range c.visits {
				queues[v.station] += s.throughputs[k] * v.demand * s.residence[v.station]
			}
		}
		// An error in a load is raised to the power of the queue.
		worst := 0.0
		for c, queue := range queues {
			if st := &p.stations[c]; st.packets > 0 {
				n := min(int(queue), st.packets-1)
				residence := st.factorRatio(n) + (queue-float64(n))*(st.factorRatio(n+1)-st.factorRatio(n))
				worst = max(worst, float64(st.packets)*math.Abs(residence/s.residence[c]-1))
				s.residence[c] = residence
			}
		}
		const closeEnough = 0.5 // the scaling only has to keep the weights in range
		if worst < closeEnough {
			break
		}
	}
	return s
}

func (s *scaling) load(u user) float64 {
	return s.throughputs[u.chain] * s.chains[u.chain].visits[u.visit].demand
}

// weights returns, up to a factor, the weights of 0 to most jobs of one chain with
// this load, alone at a station; or at a delay, if st is nil.
func weights(st *station, load float64, most int) []float64 {
	w := make([]float64, most+1)
	for n := 1; n <= most; n++ {
		w[n] = float64(n)*math.Log(load) - logFactorial(n)
		if st != nil {
			w[n] += st.logFactor(n)
		}
	}
	largest := floats.Max(w)
	for n, x := range w {
		w[n] = math.Exp(x - largest)
	}
	return w
}

// convolve sets out to the convolution of a and b, as far as out reaches.
func convolve(out, a, b []float64) {
	const negligible = 1e-150 // smaller weights do not matter, and their products may be subnormal
	clear(out)
	for n, x := range a {
		if x > negligible {
			kernel.Fastest.Axpy(out[n:], b, x)
		}
	}
}

// joinOwn convolves w, weights by number of jobs, with those of a chain's delays
// and of the stations that it alone uses, but for the visit skip. The result is
// right up to a factor.
func (s *scaling) joinOwn(k int, w []float64, skip int) []float64 {
	c := &s.chains[k]
	out := make([]float64, len(w))
	convolve(out, weights(nil, s.throughputs[k]*c.think, c.population), w)
	for i, v := range c.visits {
		st := &s.stations[v.station]
		if len(st.users) > 1 || i == skip {
			continue
		}
		load := s.load(user{k, i})
		if st.fixed {
			for n := 1; n < len(out); n++ {
				out[n] += load * out[n-1]
			}
		} else {
			in := out
			out = make([]float64, len(in))
			convolve(out, weights(st, load, c.population), in)
		}
		floats.Scale(1/floats.Max(out), out)
	}
	return out
}

// own returns each chain's weights for 0 to all of its jobs being at its delays
// and at the stations that it alone uses.
func (s *scaling) own() [][]float64 {
	own := make([][]float64, len(s.chains))
	for k, c := range s.chains {
		none := make([]float64, c.population+1)
		none[0] = 1
		own[k] = s.joinOwn(k, none, -1)
	}
	return own
}
