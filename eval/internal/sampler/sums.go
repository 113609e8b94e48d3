package sampler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// sums adds up what the draws show. It takes what is expected given the u's, not what more draws would give.
type sums struct {
	*layout
	draws float64
	// all holds the rest, so that two can be added at once.
	all []float64
	// By station: u, its luck u × (1 − ρ) − 1, and the growth of its crowd.
	u, luck, growth []float64
	// By chain: its rate, and how fast that falls with its delay.
	rate, fall []float64
	// By visit: u × rate, u × fall, u² × fall, and the jobs in the crowd.
	queue, fallU, fallUU, crowd []float64
	// By own station: its queue, and the slope of that by the chain's delay.
	own, ownSlope []float64
	counts        [][]float64
}

func newSums(l *layout) *sums {
	stations := len(l.Stations)
	chains := len(l.Chains)
	visits := len(l.station)
	own := int(l.firstOwn[len(l.Chains)])
	s := &sums{layout: l, all: make([]float64, 3*stations+2*chains+4*visits+2*own), counts: make([][]float64, stations)}
	rest := s.all
	take := func(n int) (part []float64) {
		part, rest = rest[:n], rest[n:]
		return part
	}
	s.u = take(stations)
	s.luck = take(stations)
	s.growth = take(stations)
	s.rate = take(chains)
	s.fall = take(chains)
	s.queue = take(visits)
	s.fallU = take(visits)
	s.fallUU = take(visits)
	s.crowd = take(visits)
	s.own = take(own)
	s.ownSlope = take(own)
	return s
}

func (s *sums) add(other *sums) {
	s.draws += other.draws
	floats.Add(s.all, other.all)
	for c, counts := range other.counts {
		for jobs, count := range counts {
			s.tally(c, jobs, count)
		}
	}
}

func (s *sums) tally(station, jobs int, count float64) {
	s.counts[station] = append(s.counts[station], make([]float64, max(jobs+1-len(s.counts[station]), 0))...)
	s.counts[station][jobs] += count
}

// count adds the run's present state to its sums, after findLoads.
func (r *run) count() {
	s := r.sums
	s.draws++
	for c, u := range r.u {
		s.u[c] += u
		s.luck[c] = s.luck[c] + u*(1-r.load[c]) - 1
		if growth := r.growth(c); growth > 0 {
			s.growth[c] += growth
			for _, user := range r.users[c] {
				s.crowd[user.visit] += growth * r.pull(user)
			}
		}
		if r.Stations[c].Counted {
			s.tally(c, r.jobsAt(c), 1)
		}
	}
	for k, y := range r.delays {
		t := r.table(k)
		cell := t.cell(y)
		y -= cell.start
		rate := cell.rate.at(y)
		fall := max(-cell.rate.slope(y), 0)
		s.rate[k] += rate
		s.fall[k] += fall
		for v := r.first[k]; v < r.first[k+1]; v++ {
			u := r.u[r.station[v]]
			s.queue[v] += u * rate
			s.fallU[v] += u * fall
			s.fallUU[v] += u * u * fall
		}
		for i := range int32(t.stations) {
			queue := &t.queues[cell.queues+i]
			s.own[r.firstOwn[k]+i] += queue.at(y)
			s.ownSlope[r.firstOwn[k]+i] += queue.slope(y)
		}
	}
	r.work += float64(15*len(r.delays) + 4*len(r.station) + 8*len(s.own) + 5*len(r.u))
}

// A curvature is the covariance of the stations' lucks. By Stein's identity that is 1 on the diagonal, plus for
// each chain the mean of fall × a × aᵀ, where a holds its demand × u at each station. It is also how the energy
// curves when each u changes by a share of itself.
type curvature struct {
	*layout
	// A chain's part is fall × delay × delayᵀ, plus spread on the diagonal. Both are by visit.
	fall, delay, spread []float64
	// mean holds the means that it was made from.
	mean *sums
}

func (s *sums) curvature() *curvature {
	mean := newSums(s.layout)
	floats.ScaleTo(mean.all, 1/s.draws, s.all)
	c := &curvature{
		layout: s.layout,
		fall:   mean.fall,
		delay:  make([]float64, len(s.station)),
		spread: make([]float64, len(s.station)),
		mean:   mean,
	}
	for k, fall := range c.fall {
		for v := s.first[k]; v < s.first[k+1]; v++ {
			u := mean.u[s.station[v]]
			if fall > 0 {
				u = mean.fallU[v] / fall
			}
			c.delay[v] = s.demand[v] * u
			c.spread[v] = s.demand[v] * s.demand[v] * max(mean.fallUU[v]-fall*u*u, 0)
		}
	}
	return c
}

// longer returns how much a chain's delay grows when each u grows by a share of itself.
func (c *curvature) longer(k int, shares []float64) (sum float64) {
	for v := c.first[k]; v < c.first[k+1]; v++ {
		sum += c.delay[v] * shares[c.station[v]]
	}
	return sum
}

func (c *curvature) times(into, x []float64) {
	copy(into, x)
	for k, fall := range c.fall {
		slower := fall * c.longer(k, x)
		for v := c.first[k]; v < c.first[k+1]; v++ {
			into[c.station[v]] += slower*c.delay[v] + c.spread[v]*x[c.station[v]]
		}
	}
}

func (c *curvature) diagonal() []float64 {
	diagonal := slices.Repeat([]float64{1}, len(c.Stations))
	for k, fall := range c.fall {
		for v := c.first[k]; v < c.first[k+1]; v++ {
			diagonal[c.station[v]] += fall*c.delay[v]*c.delay[v] + c.spread[v]
		}
	}
	return diagonal
}

// solve returns the shares by which the u's are too high, given their lucks. It is the method of conjugate gradients.
func (c *curvature) solve(luck []float64) []float64 {
	const precision, mostRounds = 1e-10, 500
	n := len(luck)
	diagonal := c.diagonal()
	x := make([]float64, n)
	left := slices.Clone(luck)
	scaled := make([]float64, n)
	direction := make([]float64, n)
	image := make([]float64, n)
	for round, first, before := 0, 0.0, math.Inf(1); round < mostRounds; round++ {
		size := floats.Dot(left, floats.DivTo(scaled, left, diagonal))
		first = max(first, size)
		if !(size > precision*first) {
			break
		}
		floats.AddScaledTo(direction, scaled, size/before, direction)
		c.times(image, direction)
		length := size / floats.Dot(direction, image)
		floats.AddScaled(x, length, direction)
		floats.AddScaled(left, -length, image)
		before = size
	}
	return x
}

// estimate returns the means of some sums, less what their luck explains.
func (s *sums) estimate(c *curvature) Estimate {
	high := c.solve(floats.ScaleTo(make([]float64, len(s.luck)), 1/s.draws, s.luck))
	e := Estimate{Counts: make([][]float64, len(s.Stations))}
	for i, st := range s.Stations {
		e.Stays = append(e.Stays, (s.u[i]/s.draws-c.mean.u[i]*high[i])/st.Rate+s.growth[i]/s.draws)
		e.Counts[i] = floats.ScaleTo(make([]float64, len(s.counts[i])), 1/s.draws, s.counts[i])
	}
	for k := range s.Chains {
		longer := c.longer(k, high)
		queues := make([]float64, 0, len(s.Chains[k].Visits)+len(s.Chains[k].Own))
		e.Throughputs = append(e.Throughputs, s.rate[k]/s.draws+c.fall[k]*longer)
		for v := s.first[k]; v < s.first[k+1]; v++ {
			excess := (s.demand[v]*c.mean.queue[v]-c.spread[v])*high[s.station[v]] - c.fall[k]*c.delay[v]*longer
			queues = append(queues, max((s.demand[v]*s.queue[v]+s.crowd[v])/s.draws-excess, 0))
		}
		plain := 0.0 // the own stations feel the delay also where the rate does not
		for v := s.first[k]; v < s.first[k+1]; v++ {
			plain += s.demand[v] * c.mean.u[s.station[v]] * high[s.station[v]]
		}
		for i := s.firstOwn[k]; i < s.firstOwn[k+1]; i++ {
			queues = append(queues, max(s.own[i]/s.draws-c.mean.ownSlope[i]*plain, 0))
		}
		e.Queues = append(e.Queues, queues)
	}
	return e
}

// findPeak moves the run to where no station has any luck, by Newton's method, and returns the curvature there.
// That is the peak of the density of the u's logarithms.
func (r *run) findPeak() (c *curvature) {
	const mostSteps, near = 200, 1e-4
	for i := range r.u {
		r.u[i] = 1
	}
	height := func() float64 {
		r.findLoads()
		energy := r.energy()
		for _, u := range r.u {
			energy -= math.Log(u)
		}
		return -energy
	}
	for step, filled := 0, 0; step < mostSteps; step++ {
		before := height()
		r.sums = newSums(r.layout)
		r.count()
		c = r.sums.curvature()
		high := c.solve(r.sums.luck)
		gain := floats.Dot(high, r.sums.luck)
		if gain < near {
			filled++
			if filled > 10 || !r.fillCrowds() {
				break
			}
			continue
		}
		copy(r.before, r.u)
		for length := 1.0; length > 1e-6; length /= 2 {
			for i, u := range r.before {
				r.u[i] = min(u*max(1-length*high[i], 0.1), r.ceiling[i])
			}
			if height() > before+0.01*length*gain {
				break
			}
		}
	}
	return c
}
