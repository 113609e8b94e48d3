package sampler

import (
	"math"
	"math/rand/v2"
)

// A run is one Markov chain of draws.
type run struct {
	*layout
	// tables belongs to the worker that has the run at the moment.
	tables []table
	sums   *sums
	work   float64 // in nanoseconds

	// u and load are by station, and delays by chain.
	u, load, delays []float64
	// crowded is by visit, away by chain, and crowds lists each station's jobs by their users' places.
	crowded, away []int
	crowds        [][]int32

	seed, draws uint64
	source      source
	rng         *rand.Rand

	before, velocity, scratch, force []float64
}

func newRun(l *layout, seed uint64) *run {
	byStation := func() []float64 { return make([]float64, len(l.Stations)) }
	r := &run{
		layout:   l,
		seed:     seed,
		sums:     newSums(l),
		u:        byStation(),
		load:     byStation(),
		delays:   make([]float64, len(l.Chains)),
		crowded:  make([]int, len(l.station)),
		away:     make([]int, len(l.Chains)),
		crowds:   make([][]int32, len(l.Stations)),
		before:   byStation(),
		velocity: byStation(),
		scratch:  byStation(),
		force:    byStation(),
	}
	r.rng = rand.New(&r.source)
	return r
}

func (r *run) startAt(other *run) {
	copy(r.u, other.u)
	copy(r.crowded, other.crowded)
	copy(r.away, other.away)
	for c, crowd := range other.crowds {
		r.crowds[c] = append(r.crowds[c], crowd...)
	}
}

// source is SplitMix64, which can be restarted for nothing.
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

// table returns a chain's, for the jobs that are not in crowds.
func (r *run) table(k int) *table {
	t := &r.tables[k]
	if away := r.away[k]; away > 0 {
		t.fewer = append(t.fewer, make([]table, max(away-len(t.fewer), 0))...)
		t = &t.fewer[away-1]
	}
	if t.alone == nil {
		t.prepare(r.alone[k], r.Chains[k].Population-r.away[k])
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
		if t.alone == nil || r.away[k] > 0 {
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

// energy returns minus the logarithm of the density, after findLoads.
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
	// A flight lasts between these times, in which a typical u moves about as many times its spread.
	shortestFlight, longestFlight = 1.2, 2.8
	// mostSteps cuts a flight short where the steps have to be tiny.
	mostSteps = 100
)

// draw makes one draw and counts it. It returns the chance with which its flight was accepted.
func (r *run) draw(m *metric, step float64) float64 {
	r.draws++
	if r.draws == 1 {
		r.findLoads()
	}
	rng := r.stream(-1)
	steps := min(int(math.Ceil((shortestFlight+(longestFlight-shortestFlight)*rng.Float64())/step)), mostSteps)
	toss := rng.Float64()
	step *= 0.8 + 0.2*rng.Float64()
	copy(r.before, r.u)
	gain := r.energy() + m.launch(r)
	for i := range steps {
		m.kick(r, step*(0.5+0.5*float64(min(i, 1))))
		if !m.fly(r, step) {
			gain = math.Inf(-1)
			break
		}
		r.findLoads()
	}
	if !math.IsInf(gain, -1) {
		m.kick(r, step/2)
		gain -= r.energy() + m.kinetic(r)
	}
	chance := math.Exp(min(gain, 0))
	if !(toss < chance) {
		copy(r.u, r.before)
		r.findLoads()
	}
	if r.stir() {
		r.findLoads()
	}
	r.count()
	if math.IsNaN(chance) {
		return 0
	}
	return chance
}
