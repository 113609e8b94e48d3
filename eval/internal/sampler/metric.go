package sampler

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/netopt/netopt/internal/kernel"
)

// A metric is the inverse mass matrix: it gives each u a speed in proportion to its standard deviation. Long queues
// that share chains can only grow at each other's expense, so they get a dense block, their covariance. The rest is
// diagonal.
// The force that pulls a u towards 0 is nearly constant there. The drift of the leapfrog step integrates this steady
// force exactly, reflections included, and only the rest of the force is applied in kicks. That keeps the steps long,
// however many u's are reflected.
type metric struct {
	*layout
	// variance and steadyForce are by station.
	variance, steadyForce []float64
	uncoupled             []int
	// coupled lists the long queues. Their covariance has the inverse lower × lowerᵀ, and deceleration is what the
	// steady force gives them.
	coupled      []int
	covariance   [][]float64
	lower        *mat.TriDense
	deceleration []float64
}

const (
	// A u whose mean is above longQueue joins the dense block.
	longQueue = 12
	// mostCoupled bounds that block, since a step costs the square of its size.
	mostCoupled = 500
	// A drift is given up after reflectionsPerQueue reflections for each queue of the block.
	reflectionsPerQueue = 20
)

// newMetric returns the metric for a curvature. It uses a run's tables, and does not change its u's.
func newMetric(r *run, c *curvature) *metric {
	mean := c.mean.u
	// The energy's mean curvature by the u's themselves is that of their means.
	c = &curvature{
		layout:      c.layout,
		sensitivity: c.sensitivity,
		delay:       make([]float64, len(c.delay)),
		variance:    make([]float64, len(c.delay)),
		mean:        c.mean,
	}
	for v, station := range c.station {
		c.delay[v] = c.demand[v] * mean[station]
	}
	m := &metric{layout: c.layout, variance: c.diagonal(), steadyForce: slices.Repeat([]float64{1}, len(mean))}
	order := make([]int, len(mean))
	for i, u := range mean {
		order[i] = i
		m.variance[i] = u * u / m.variance[i]
	}
	for k := range c.Chains {
		t := r.table(k)
		y := 0.0
		for v := c.first[k]; v < c.first[k+1]; v++ {
			y += c.demand[v] * mean[c.station[v]]
		}
		for v := c.first[k]; v < c.first[k+1]; v++ {
			without := max(y-c.demand[v]*mean[c.station[v]], 0)
			m.steadyForce[c.station[v]] -= c.demand[v] * t.at(t.jobs, without).rate
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(mean[b], mean[a]) })
	for _, i := range order {
		m.steadyForce[i] = max(m.steadyForce[i], 0)
		if mean[i] > longQueue && len(m.coupled) < mostCoupled {
			m.coupled = append(m.coupled, i)
		} else {
			m.uncoupled = append(m.uncoupled, i)
		}
	}
	if len(m.coupled) < 2 || !m.couple(c) {
		m.uncoupled, m.coupled = order, nil
	}
	return m
}

// couple works out the covariance of the long queues, and reports whether it could.
func (m *metric) couple(c *curvature) bool {
	n := len(m.coupled)
	place := slices.Repeat([]int{-1}, len(m.Stations))
	hessian := mat.NewSymDense(n, nil)
	diagonal := c.diagonal()
	for i, station := range m.coupled {
		place[station] = i
		hessian.SetSym(i, i, diagonal[station]/(c.mean.u[station]*c.mean.u[station]))
	}
	for k, sensitivity := range c.sensitivity {
		for v := c.first[k]; v < c.first[k+1]; v++ {
			for w := c.first[k]; w < v; w++ {
				if a, b := c.station[v], c.station[w]; place[a] >= 0 && place[b] >= 0 {
					hessian.SetSym(place[a], place[b],
						hessian.At(place[a], place[b])+sensitivity*c.delay[v]*c.delay[w]/(c.mean.u[a]*c.mean.u[b]))
				}
			}
		}
	}
	var factors mat.Cholesky
	var covariance mat.SymDense
	if !factors.Factorize(hessian) {
		return false
	}
	_ = factors.InverseTo(&covariance) // it only warns of its condition
	m.lower = new(mat.TriDense)
	m.deceleration = make([]float64, n)
	factors.LTo(m.lower)
	for i, station := range m.coupled {
		m.covariance = append(m.covariance, mat.Row(nil, i, &covariance))
		kernel.Fastest.Axpy(m.deceleration, m.covariance[i], m.steadyForce[station])
	}
	return true
}

// A run's velocity lists the coupled stations first, in their order, and then the uncoupled.

// drawVelocities draws the velocities, and returns their kinetic energy.
func (m *metric) drawVelocities(r *run) (energy float64) {
	n := len(m.coupled)
	for i, station := range m.uncoupled {
		x := r.stream(m.Stations[station].ID).NormFloat64()
		r.velocity[n+i] = x * math.Sqrt(m.variance[station])
		energy += x * x / 2
	}
	for i, station := range m.coupled {
		x := r.stream(m.Stations[station].ID).NormFloat64()
		r.velocity[i] = x
		energy += x * x / 2
	}
	for i := n - 1; i >= 0; i-- { // it solves lowerᵀ × velocity = x
		row := m.lower.RawTriangular().Data[i*n:]
		r.velocity[i] /= row[i]
		kernel.Fastest.Axpy(r.velocity[:i], row, -r.velocity[i])
	}
	r.work += float64(30*len(r.u) + n*(20+n/4))
	return energy
}

func (m *metric) kineticEnergy(r *run) (energy float64) {
	n := len(m.coupled)
	for i, station := range m.uncoupled {
		energy += r.velocity[n+i] * r.velocity[n+i] / m.variance[station] / 2
	}
	x := r.scratch[:n]
	clear(x)
	for i := range n {
		kernel.Fastest.Axpy(x[:i+1], m.lower.RawTriangular().Data[i*n:], r.velocity[i])
	}
	for _, x := range x {
		energy += x * x / 2
	}
	return energy
}

// kick applies, for some time, the force other than the steady one.
func (m *metric) kick(r *run, time float64) {
	n := len(m.coupled)
	for i, station := range m.uncoupled {
		r.velocity[n+i] += time * m.variance[station] * (r.load[station] - 1 + m.steadyForce[station])
	}
	for i, station := range m.coupled {
		r.force[i] = time * (r.load[station] - 1 + m.steadyForce[station])
	}
	for i, row := range m.covariance {
		r.velocity[i] += kernel.Fastest.Dot(row, r.force)
	}
	r.work += float64(8*len(r.u) + n*(10+n/6))
}

// hitTime returns the time after which a u reaches 0, or infinity.
func hitTime(u, velocity, deceleration float64) float64 {
	root := math.Sqrt(velocity*velocity + 2*deceleration*u)
	switch {
	case velocity < 0 && root >= 0:
		return 2 * u / (root - velocity)
	case velocity >= 0 && deceleration > 0:
		return (velocity + root) / deceleration
	}
	return math.Inf(1)
}

// drift moves the u's under the steady force for some time. It reports false if the trajectory diverges: a u passes its
// ceiling, or is reflected too often.
func (m *metric) drift(r *run, time float64) bool {
	n := len(m.coupled)
	for i, station := range m.uncoupled {
		u := r.u[station]
		velocity := r.velocity[n+i]
		deceleration := m.variance[station] * m.steadyForce[station]
		left := time
		if u+time*(velocity-time*deceleration/2) < 0 {
			first := hitTime(u, velocity, deceleration)
			u = 0
			velocity = deceleration*first - velocity
			left = time - first
			if deceleration > 0 {
				left = math.Mod(left, 2*velocity/deceleration)
			}
		}
		r.u[station] = max(u+left*(velocity-left*deceleration/2), 0)
		r.velocity[n+i] = velocity - left*deceleration
		if !(r.u[station] < m.ceiling[station]) {
			return false
		}
	}
	for reflections := 0; reflections < reflectionsPerQueue*(n+1); reflections++ {
		hit := -1
		until := time
		for i, station := range m.coupled {
			// Only a u that is falling, or would end below 0, can reach 0.
			u, velocity := r.u[station], r.velocity[i]
			if u+until*(min(velocity, velocity-until*m.deceleration[i]/2)) < 0 {
				if t := hitTime(u, velocity, m.deceleration[i]); t < until {
					hit = i
					until = t
				}
			}
		}
		for i, station := range m.coupled {
			r.u[station] = max(r.u[station]+until*(r.velocity[i]-until*m.deceleration[i]/2), 0)
			r.velocity[i] -= until * m.deceleration[i]
			if !(r.u[station] < m.ceiling[station]) {
				return false
			}
		}
		r.work += float64(6 * n)
		if hit < 0 {
			return true
		}
		time -= until
		kernel.Fastest.Axpy(r.velocity[:n], m.covariance[hit], -2*r.velocity[hit]/m.covariance[hit][hit])
	}
	return false
}
