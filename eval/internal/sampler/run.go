package sampler

import (
	"math"
	"math/rand/v2"
)

// A run is one replication: a Markov chain of draws. Elsewhere in this package a chain is a class of jobs.
type run struct {
	*layout
	// tables belongs to the worker that has the run at the moment.
	tables []table
	sums   *sums
	work   float64 // in nanoseconds

	// u and load are by station, and delays by chain.
	u, load, delays []float64
	// stagedByVisit and stagedByChain count the jobs in load-dependent stages. stageJobs lists them by station, each as
	// an index into the station's users.
	stagedByVisit, stagedByChain []int
	stageJobs                    [][]int32

	seed, draws uint64
	source      source
	rng         *rand.Rand

	previous, velocity, scratch, force []float64
}

func newRun(l *layout, seed uint64) *run {
	byStation := func() []float64 { return make([]float64, len(l.Stations)) }
	r := &run{
		layout:        l,
		seed:          seed,
		sums:          newSums(l),
		u:             byStation(),
		load:          byStation(),
		delays:        make([]float64, len(l.Chains)),
		stagedByVisit: make([]int, len(l.station)),
		stagedByChain: make([]int, len(l.Chains)),
		stageJobs:     make([][]int32, len(l.Stations)),
		previous:      byStation(),
		velocity:      byStation(),
		scratch:       byStation(),
		force:         byStation(),
	}
	r.rng = rand.New(&r.source)
	return r
}

func (r *run) startAt(other *run) {
	copy(r.u, other.u)
	copy(r.stagedByVisit, other.stagedByVisit)
	copy(r.stagedByChain, other.stagedByChain)
	for c, jobs := range other.stageJobs {
		r.stageJobs[c] = append(r.stageJobs[c], jobs...)
	}
}

// source is SplitMix64, which can be reseeded at no cost.
type source uint64

func (s *source) Uint64() uint64 {
	*s += 0x9e3779b97f4a7c15
	return mix(uint64(*s))
}

func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// stream returns random numbers that depend only on the run, the draw and an id.
func (r *run) stream(id int) *rand.Rand {
	r.source = source(mix(mix(mix(r.seed)+r.draws) + uint64(id)))
	return r.rng
}

// table returns a chain's table, for its jobs that are not in load-dependent stages.
func (r *run) table(k int) *table {
	t := &r.tables[k]
	if staged := r.stagedByChain[k]; staged > 0 {
		t.fewer = append(t.fewer, make([]table, max(staged-len(t.fewer), 0))...)
		t = &t.fewer[staged-1]
	}
	if t.subnetwork == nil {
		t.prepare(r.subnetworks[k], r.Chains[k].Population-r.stagedByChain[k])
	}
	return t
}

// rate returns a chain's throughput at its present delay.
func (r *run) rate(k int) float64 {
	c := r.table(k).cell(r.delays[k])
	return c.rate.at(r.delays[k] - c.start)
}

// findLoads works out the chains' delays and the stations' loads from the u's. This is the inner loop.
func (r *run) findLoads() {
	u, load := r.u, r.load
	clear(load)
	from := int32(0)
	for k, to := range r.first[1:] {
		stations := r.station[from:to]
		demands := r.demand[from:to]
		y := 0.0
		for i, c := range stations {
			y += demands[i] * u[c]
		}
		t := &r.tables[k]
		if t.subnetwork == nil || r.stagedByChain[k] > 0 {
			t = r.table(k)
		}
		c := t.cell(y)
		rate := c.rate.at(y - c.start)
		for i, c := range stations {
			load[c] += demands[i] * rate
		}
		r.delays[k] = y
		from = to
	}
	r.work += float64(8*len(r.delays) + 2*len(r.station))
}

// energy returns the potential energy, which is minus the logarithm of the density. findLoads must have run.
func (r *run) energy() (energy float64) {
	for _, u := range r.u {
		energy += u
	}
	for k, y := range r.delays {
		c := r.table(k).cell(y)
		energy -= c.logWeightAt(y - c.start)
	}
	r.work += float64(10 * len(r.delays))
	return energy
}

const (
	// A trajectory lasts between these times. In unit time a typical u moves about one standard deviation.
	shortestTrajectory, longestTrajectory = 1.2, 2.8
	// mostSteps cuts a trajectory short where the leapfrog steps have to be tiny.
	mostSteps = 100
	// stepJitter is the most by which a draw shortens its steps, so that no trajectory is periodic.
	stepJitter = 0.2
)

// draw proposes the end of a leapfrog trajectory, applies the Metropolis test, and adds the state to the sums. It
// returns the acceptance probability.
func (r *run) draw(m *metric, step float64) float64 {
	r.draws++
	if r.draws == 1 {
		r.findLoads()
	}
	rng := r.stream(-1)
	duration := shortestTrajectory + (longestTrajectory-shortestTrajectory)*rng.Float64()
	steps := min(int(math.Ceil(duration/step)), mostSteps)
	uniform := rng.Float64()
	step *= 1 - stepJitter + stepJitter*rng.Float64()
	copy(r.previous, r.u)
	logRatio := r.energy() + m.drawVelocities(r)
	for i := range steps {
		m.kick(r, step*(0.5+0.5*float64(min(i, 1))))
		if !m.drift(r, step) {
			logRatio = math.Inf(-1)
			break
		}
		r.findLoads()
	}
	if !math.IsInf(logRatio, -1) {
		m.kick(r, step/2)
		logRatio -= r.energy() + m.kineticEnergy(r)
	}
	probability := math.Exp(min(logRatio, 0))
	if !(uniform < probability) {
		copy(r.u, r.previous)
		r.findLoads()
	}
	if r.updateStages() {
		r.findLoads()
	}
	r.accumulate()
	if math.IsNaN(probability) {
		return 0
	}
	return probability
}
