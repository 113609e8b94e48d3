package closed

import (
	"math/rand/v2"

	"github.com/netopt/netopt/eval/internal/tree"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// A replica is one run of the Gibbs sampler.
//
// A fixed-rate station's factor is n! = ∫ uⁿ e⁻ᵘ du. Given one such u for each
// station, the chains are independent, and each places its jobs in proportion to
// load × u. Given the jobs, u has the gamma distribution of shape n + 1. A sweep
// alternates the two. A load-dependent station has no u: a chain weighs it by the
// jobs that the others have there. What a chain shares with no other is summed
// out exactly.
//
// The replica sums what it expects given the u's, not what it draws, which leaves
// far less noise. Those sums estimate the marginals that the tree would find.
type replica struct {
	rng     *rand.Rand
	source  rand.Source
	chains  []sampledChain
	growths [][]float64 // by shared station, if it is load-dependent
	u       []float64
	jobs    []int
	sums    tree.Marginals

	bounds                  []float64   // scratch
	terms, before, after    [][]float64 // scratch, by load-dependent visit
	chances, counted, joint []float64
}

type sampledChain struct {
	own              []float64
	fixed, dependent []sampledVisit
}

type sampledVisit struct {
	station, place int // among the shared stations, and among its users
	load           float64
	jobs           int // kept for a load-dependent station only
}

func newReplica(s *scaling, w tree.Weights, seed uint64, stream int) *replica {
	r := &replica{source: rand.NewPCG(seed, uint64(stream)), jobs: make([]int, len(s.shared)), growths: make([][]float64, len(s.shared))}
	r.rng, r.sums.Distributions = rand.New(r.source), make([][]float64, len(s.shared))
	for _, own := range w.Own {
		r.chains, r.sums.Rest = append(r.chains, sampledChain{own: own}), append(r.sums.Rest, make([]float64, len(own)))
	}
	for i, c := range s.shared {
		st := &s.stations[c]
		r.u, r.sums.Queues = append(r.u, s.stays[c]), append(r.sums.Queues, make([]float64, len(st.users)))
		if st.general() {
			r.sums.Distributions[i] = make([]float64, st.packets+1)
		}
		for n := 0; n < st.packets && !st.fixed; n++ {
			r.growths[i] = append(r.growths[i], st.growth(n))
		}
		for place, u := range st.users {
			list := &r.chains[u.chain].fixed
			if !st.fixed {
				list = &r.chains[u.chain].dependent
			}
			*list = append(*list, sampledVisit{station: i, place: place, load: w.Loads[i][place]})
		}
	}
	return r
}

func (r *replica) sweep(measure bool) {
	for i := range r.jobs {
		if r.growths[i] == nil {
			r.jobs[i] = 0
		}
	}
	for k := range r.chains {
		r.place(k, measure)
	}
	for i, n := range r.jobs {
		if r.growths[i] == nil {
			r.u[i] = distuv.Gamma{Alpha: float64(n + 1), Beta: 1, Src: r.source}.Rand()
		}
		if measure && r.sums.Distributions[i] != nil {
			r.sums.Distributions[i][n]++
		}
	}
}

func sized(buffer *[]float64, n int) []float64 {
	if cap(*buffer) < n {
		*buffer = make([]float64, n)
	}
	*buffer = (*buffer)[:n]
	return *buffer
}

func row(rows *[][]float64, i, n int) []float64 {
	for len(*rows) <= i {
		*rows = append(*rows, nil)
	}
	return sized(&(*rows)[i], n)
}

// place draws where the jobs of one chain are, given everything else.
func (r *replica) place(k int, measure bool) {
	c := &r.chains[k]
	all, bounds, total := len(c.own)-1, sized(&r.bounds, len(c.fixed)), 0.0
	for i, v := range c.fixed {
		total += v.load * r.u[v.station]
		bounds[i] = total
	}
	// before[i] weighs the jobs at all fixed stations and the first i dependent ones.
	shared := tree.Poisson(row(&r.before, 0, all+1), total)
	for i := range c.dependent {
		v := &c.dependent[i]
		r.jobs[v.station] -= v.jobs
		terms := row(&r.terms, i, all+1)
		r.dependentTerms(terms, v)
		next := row(&r.before, i+1, all+1)
		convolve(next, terms, shared)
		shared = next
	}
	chances, g, gLess := sized(&r.chances, all+1), 0.0, 0.0
	for n, weight := range shared {
		chances[n] = weight * c.own[all-n]
		if g += chances[n]; n < all {
			gLess += weight * c.own[all-1-n]
		}
	}
	if measure {
		rest, perG := r.sums.Rest[k], 1/g
		for n, weight := range shared {
			rest[all-n] += weight * perG
		}
		for _, v := range c.fixed {
			r.sums.Queues[v.station][v.place] += v.load * r.u[v.station] * gLess * perG
		}
		r.measureDependent(c, g)
	}

	left := r.draw(chances, g)
	for i := len(c.dependent) - 1; i >= 0; i-- {
		v := &c.dependent[i]
		for n := range left + 1 {
			chances[n] = r.terms[i][n] * r.before[i][left-n]
		}
		v.jobs = r.draw(chances[:left+1], floats.Sum(chances[:left+1]))
		r.jobs[v.station], left = r.jobs[v.station]+v.jobs, left-v.jobs
	}
	for range left {
		x, i := r.rng.Float64()*total, 0
		for i < len(bounds)-1 && x >= bounds[i] {
			i++
		}
		r.jobs[c.fixed[i].station]++
	}
}

// draw picks an index in proportion to chances, which add up to total.
func (r *replica) draw(chances []float64, total float64) (index int) {
	x := r.rng.Float64() * total
	for n, chance := range chances {
		if chance > 0 {
			if index, x = n, x-chance; x < 0 {
				break
			}
		}
	}
	return index
}

// dependentTerms fills w with the weights, up to a factor, of a chain adding its
// jobs to those that a load-dependent station holds.
func (r *replica) dependentTerms(w []float64, v *sampledVisit) {
	growths := r.growths[v.station][r.jobs[v.station]:]
	w[0] = 1
	for n := 1; n < len(w); n++ {
		if w[n] = w[n-1] * v.load * growths[n-1] / float64(n); w[n] > 1e100 {
			floats.Scale(1e-100, w[:n+1])
		}
	}
	floats.Scale(1/floats.Max(w), w)
}

// measureDependent adds up the chain's expected jobs at each load-dependent station.
func (r *replica) measureDependent(c *sampledChain, g float64) {
	after, n := c.own, len(c.own)
	for i := len(c.dependent) - 1; i >= 0; i-- {
		counted, joint := sized(&r.counted, n), sized(&r.joint, n)
		for jobs, weight := range r.terms[i] {
			counted[jobs] = float64(jobs) * weight
		}
		convolve(joint, counted, after)
		sum := 0.0
		for jobs, weight := range r.before[i] {
			sum += weight * joint[n-1-jobs]
		}
		v := c.dependent[i]
		r.sums.Queues[v.station][v.place] += sum / g
		next := row(&r.after, i, n)
		convolve(next, r.terms[i], after)
		after = next
	}
}
