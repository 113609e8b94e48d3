package sampler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// sums accumulates the draws of a run. It adds conditional expectations given the u's (Rao-Blackwellization), which
// vary less than drawn numbers of jobs would.
type sums struct {
	*layout
	draws float64
	// all backs the slices below, so that two sums can be added at once.
	all []float64
	// By station: u, its control variate u × (1 − ρ) − 1, and the factor ratio of its stage.
	u, control, factorRatio []float64
	// By chain: its throughput, and the sensitivity: minus the slope of that by its delay.
	rate, sensitivity []float64
	// By visit: u × rate, u × sensitivity, u² × sensitivity, and the jobs in the stage.
	queue, sensitivityU, sensitivityUU, stageQueue []float64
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
	s.control = take(stations)
	s.factorRatio = take(stations)
	s.rate = take(chains)
	s.sensitivity = take(chains)
	s.queue = take(visits)
	s.sensitivityU = take(visits)
	s.sensitivityUU = take(visits)
	s.stageQueue = take(visits)
	s.own = take(own)
	s.ownSlope = take(own)
	return s
}

func (s *sums) add(other *sums) {
	s.draws += other.draws
	floats.Add(s.all, other.all)
	for c, counts := range other.counts {
		for jobs, count := range counts {
			s.addCount(c, jobs, count)
		}
	}
}

func (s *sums) addCount(station, jobs int, count float64) {
	s.counts[station] = append(s.counts[station], make([]float64, max(jobs+1-len(s.counts[station]), 0))...)
	s.counts[station][jobs] += count
}

// accumulate adds the run's present state to its sums, after findLoads.
func (r *run) accumulate() {
	s := r.sums
	s.draws++
	for c, u := range r.u {
		s.u[c] += u
		s.control[c] = s.control[c] + u*(1-r.load[c]) - 1
		if ratio := r.factorRatio(c); ratio > 0 {
			s.factorRatio[c] += ratio
			for _, user := range r.users[c] {
				s.stageQueue[user.visit] += ratio * r.joinWeight(user)
			}
		}
		if r.Stations[c].Counted {
			s.addCount(c, r.jobsAt(c), 1)
		}
	}
	for k, y := range r.delays {
		t := r.table(k)
		cell := t.cell(y)
		y -= cell.start
		rate := cell.rate.at(y)
		sensitivity := max(-cell.rate.slope(y), 0)
		s.rate[k] += rate
		s.sensitivity[k] += sensitivity
		for v := r.first[k]; v < r.first[k+1]; v++ {
			u := r.u[r.station[v]]
			s.queue[v] += u * rate
			s.sensitivityU[v] += u * sensitivity
			s.sensitivityUU[v] += u * u * sensitivity
		}
		for i := range int32(t.stations) {
			queue := &t.queues[cell.queues+i]
			s.own[r.firstOwn[k]+i] += queue.at(y)
			s.ownSlope[r.firstOwn[k]+i] += queue.slope(y)
		}
	}
	r.work += float64(15*len(r.delays) + 4*len(r.station) + 8*len(s.own) + 5*len(r.u))
}

// A curvature is the covariance of the control variates. By Stein's identity that is 1 on the diagonal, plus for each
// chain the mean of sensitivity × a × aᵀ, where a holds its demand × u at each station. It is also the Hessian of the
// energy by relative changes of the u's.
type curvature struct {
	*layout
	// A chain's part is sensitivity × delay × delayᵀ, plus variance on the diagonal. The last two are by visit.
	sensitivity, delay, variance []float64
	// mean holds the means that it was made from.
	mean *sums
}

func (s *sums) curvature() *curvature {
	mean := newSums(s.layout)
	floats.ScaleTo(mean.all, 1/s.draws, s.all)
	c := &curvature{
		layout:      s.layout,
		sensitivity: mean.sensitivity,
		delay:       make([]float64, len(s.station)),
		variance:    make([]float64, len(s.station)),
		mean:        mean,
	}
	for k, sensitivity := range c.sensitivity {
		for v := s.first[k]; v < s.first[k+1]; v++ {
			u := mean.u[s.station[v]]
			if sensitivity > 0 {
				u = mean.sensitivityU[v] / sensitivity
			}
			c.delay[v] = s.demand[v] * u
			c.variance[v] = s.demand[v] * s.demand[v] * max(mean.sensitivityUU[v]-sensitivity*u*u, 0)
		}
	}
	return c
}

// delayChange returns how much a chain's delay grows when each u grows by a share of itself.
func (c *curvature) delayChange(k int, shares []float64) (sum float64) {
	for v := c.first[k]; v < c.first[k+1]; v++ {
		sum += c.delay[v] * shares[c.station[v]]
	}
	return sum
}

func (c *curvature) multiply(into, x []float64) {
	copy(into, x)
	for k, sensitivity := range c.sensitivity {
		slower := sensitivity * c.delayChange(k, x)
		for v := c.first[k]; v < c.first[k+1]; v++ {
			into[c.station[v]] += slower*c.delay[v] + c.variance[v]*x[c.station[v]]
		}
	}
}

func (c *curvature) diagonal() []float64 {
	diagonal := slices.Repeat([]float64{1}, len(c.Stations))
	for k, sensitivity := range c.sensitivity {
		for v := c.first[k]; v < c.first[k+1]; v++ {
			diagonal[c.station[v]] += sensitivity*c.delay[v]*c.delay[v] + c.variance[v]
		}
	}
	return diagonal
}

// solve returns the relative offsets of the u's that explain some control variates. It uses conjugate gradients, with
// the diagonal as preconditioner.
func (c *curvature) solve(control []float64) []float64 {
	const precision, mostRounds = 1e-10, 500
	n := len(control)
	diagonal := c.diagonal()
	x := make([]float64, n)
	residual := slices.Clone(control)
	scaled := make([]float64, n)
	direction := make([]float64, n)
	image := make([]float64, n)
	for round, first, before := 0, 0.0, math.Inf(1); round < mostRounds; round++ {
		size := floats.Dot(residual, floats.DivTo(scaled, residual, diagonal))
		first = max(first, size)
		if !(size > precision*first) {
			break
		}
		floats.AddScaledTo(direction, scaled, size/before, direction)
		c.multiply(image, direction)
		length := size / floats.Dot(direction, image)
		floats.AddScaled(x, length, direction)
		floats.AddScaled(residual, -length, image)
		before = size
	}
	return x
}

// estimate returns the means of some sums, corrected by the control variates.
func (s *sums) estimate(c *curvature) Estimate {
	offsets := c.solve(floats.ScaleTo(make([]float64, len(s.control)), 1/s.draws, s.control))
	e := Estimate{Counts: make([][]float64, len(s.Stations))}
	for i, st := range s.Stations {
		e.ResidenceTimes = append(e.ResidenceTimes,
			(s.u[i]/s.draws-c.mean.u[i]*offsets[i])/st.Rate+s.factorRatio[i]/s.draws)
		e.Counts[i] = floats.ScaleTo(make([]float64, len(s.counts[i])), 1/s.draws, s.counts[i])
	}
	for k := range s.Chains {
		delayChange := c.delayChange(k, offsets)
		queues := make([]float64, 0, len(s.Chains[k].Visits)+len(s.Chains[k].Own))
		e.Throughputs = append(e.Throughputs, s.rate[k]/s.draws+c.sensitivity[k]*delayChange)
		for v := s.first[k]; v < s.first[k+1]; v++ {
			excess := (s.demand[v]*c.mean.queue[v]-c.variance[v])*offsets[s.station[v]] -
				c.sensitivity[k]*c.delay[v]*delayChange
			queues = append(queues, max((s.demand[v]*s.queue[v]+s.stageQueue[v])/s.draws-excess, 0))
		}
		meanDelayChange := 0.0 // unweighted, since own queues change even where the rate does not
		for v := s.first[k]; v < s.first[k+1]; v++ {
			meanDelayChange += s.demand[v] * c.mean.u[s.station[v]] * offsets[s.station[v]]
		}
		for i := s.firstOwn[k]; i < s.firstOwn[k+1]; i++ {
			queues = append(queues, max(s.own[i]/s.draws-c.mean.ownSlope[i]*meanDelayChange, 0))
		}
		e.Queues = append(e.Queues, queues)
	}
	return e
}

// findMode moves the run to where all control variates are 0, by Newton's method, and returns the curvature there. That
// is the mode of the density of the u's logarithms.
func (r *run) findMode() (c *curvature) {
	const (
		mostSteps  = 200
		near       = 1e-4 // the Newton decrement that is good enough for a start
		mostFills  = 10   // rounds of filling the stages, each of which moves the mode
		leastShare = 0.1  // of a u that one step leaves, which keeps it positive
		// The backtracking line search asks for this share of the predicted gain (Armijo), down to this length.
		sufficientGain, shortest = 0.01, 1e-6
	)
	for i := range r.u {
		r.u[i] = 1
	}
	logDensity := func() float64 {
		r.findLoads()
		energy := r.energy()
		for _, u := range r.u {
			energy -= math.Log(u)
		}
		return -energy
	}
	for step, filled := 0, 0; step < mostSteps; step++ {
		before := logDensity()
		r.sums = newSums(r.layout)
		r.accumulate()
		c = r.sums.curvature()
		offsets := c.solve(r.sums.control)
		gain := floats.Dot(offsets, r.sums.control)
		if gain < near {
			filled++
			if filled > mostFills || !r.fillStages() {
				break
			}
			continue
		}
		copy(r.previous, r.u)
		for length := 1.0; length > shortest; length /= 2 {
			for i, u := range r.previous {
				r.u[i] = min(u*max(1-length*offsets[i], leastShare), r.ceiling[i])
			}
			if logDensity() > before+sufficientGain*length*gain {
				break
			}
		}
	}
	return c
}
