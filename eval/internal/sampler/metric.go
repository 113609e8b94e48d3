package sampler

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/netopt/netopt/internal/kernel"
)

// A metric gives each u a speed in proportion to its spread. Long queues that share chains can only grow at each
// other's expense, so those move together, as their covariance says.
//
// The force that pulls a u towards 0 is steady near there, and flights follow it exactly, bounces included.
// Only the rest of the force comes in kicks. That keeps the steps long, however many stations bounce.
type metric struct {
	*layout
	// variance and gravity are by station.
	variance, gravity []float64
	singles           []int
	// together lists the long queues. Their covariance has the inverse lower × lowerᵀ, and sinking is how gravity
	// accelerates them.
	together   []int
	covariance [][]float64
	lower      *mat.TriDense
	sinking    []float64
}

const (
	// A u whose mean is above longQueue moves together with the others that are, up to mostTogether of them.
	longQueue, mostTogether = 12, 500
)

// newMetric returns that of a curvature. It works in a run, and leaves its u's as they were.
func newMetric(r *run, c *curvature) *metric {
	mean := c.mean.u
	// The energy's mean curvature by the u's themselves is that of their means.
	c = &curvature{
		layout: c.layout,
		fall:   c.fall,
		delay:  make([]float64, len(c.delay)),
		spread: make([]float64, len(c.delay)),
		mean:   c.mean,
	}
	for v, station := range c.station {
		c.delay[v] = c.demand[v] * mean[station]
	}
	m := &metric{layout: c.layout, variance: c.diagonal(), gravity: slices.Repeat([]float64{1}, len(mean))}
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
			m.gravity[c.station[v]] -= c.demand[v] * t.at(t.jobs, without).rate
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(mean[b], mean[a]) })
	for _, i := range order {
		m.gravity[i] = max(m.gravity[i], 0)
		if mean[i] > longQueue && len(m.together) < mostTogether {
			m.together = append(m.together, i)
		} else {
			m.singles = append(m.singles, i)
		}
	}
	if len(m.together) < 2 || !m.couple(c) {
		m.singles, m.together = order, nil
	}
	return m
}

// couple works out the covariance of the long queues, and reports whether it could.
func (m *metric) couple(c *curvature) bool {
	n := len(m.together)
	place := slices.Repeat([]int{-1}, len(m.Stations))
	stiffness := mat.NewSymDense(n, nil)
	diagonal := c.diagonal()
	for i, station := range m.together {
		place[station] = i
		stiffness.SetSym(i, i, diagonal[station]/(c.mean.u[station]*c.mean.u[station]))
	}
	for k, fall := range c.fall {
		for v := c.first[k]; v < c.first[k+1]; v++ {
			for w := c.first[k]; w < v; w++ {
				if a, b := c.station[v], c.station[w]; place[a] >= 0 && place[b] >= 0 {
					stiffness.SetSym(place[a], place[b],
						stiffness.At(place[a], place[b])+fall*c.delay[v]*c.delay[w]/(c.mean.u[a]*c.mean.u[b]))
				}
			}
		}
	}
	var factors mat.Cholesky
	var covariance mat.SymDense
	if !factors.Factorize(stiffness) {
		return false
	}
	_ = factors.InverseTo(&covariance) // it only warns of its condition
	m.lower = new(mat.TriDense)
	m.sinking = make([]float64, n)
	factors.LTo(m.lower)
	for i, station := range m.together {
		m.covariance = append(m.covariance, mat.Row(nil, i, &covariance))
		kernel.Fastest.Axpy(m.sinking, m.covariance[i], m.gravity[station])
	}
	return true
}

// A run's velocity has those of the long queues first, in their order, and then those of the singles.

// launch draws the velocities, and returns their kinetic energy.
func (m *metric) launch(r *run) (energy float64) {
	n := len(m.together)
	for i, station := range m.singles {
		x := r.stream(m.Stations[station].ID).NormFloat64()
		r.velocity[n+i] = x * math.Sqrt(m.variance[station])
		energy += x * x / 2
	}
	for i, station := range m.together {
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

func (m *metric) kinetic(r *run) (energy float64) {
	n := len(m.together)
	for i, station := range m.singles {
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

// kick lets the force that gravity leaves act for some time.
func (m *metric) kick(r *run, time float64) {
	n := len(m.together)
	for i, station := range m.singles {
		r.velocity[n+i] += time * m.variance[station] * (r.load[station] - 1 + m.gravity[station])
	}
	for i, station := range m.together {
		r.force[i] = time * (r.load[station] - 1 + m.gravity[station])
	}
	for i, row := range m.covariance {
		r.velocity[i] += kernel.Fastest.Dot(row, r.force)
	}
	r.work += float64(8*len(r.u) + n*(10+n/6))
}

// landing returns the time after which a u reaches 0, or infinity.
func landing(u, velocity, sinking float64) float64 {
	root := math.Sqrt(velocity*velocity + 2*sinking*u)
	switch {
	case velocity < 0 && root >= 0:
		return 2 * u / (root - velocity)
	case velocity >= 0 && sinking > 0:
		return (velocity + root) / sinking
	}
	return math.Inf(1)
}

// fly moves the u's under gravity for some time. It reports false if the flight is lost: far out, or in
// bounces without end.
func (m *metric) fly(r *run, time float64) bool {
	n := len(m.together)
	for i, station := range m.singles {
		u := r.u[station]
		velocity := r.velocity[n+i]
		sinking := m.variance[station] * m.gravity[station]
		left := time
		if u+time*(velocity-time*sinking/2) < 0 {
			first := landing(u, velocity, sinking)
			u = 0
			velocity = sinking*first - velocity
			left = time - first
			if sinking > 0 {
				left = math.Mod(left, 2*velocity/sinking)
			}
		}
		r.u[station] = max(u+left*(velocity-left*sinking/2), 0)
		r.velocity[n+i] = velocity - left*sinking
		if !(r.u[station] < m.ceiling[station]) {
			return false
		}
	}
	for bounces := 0; bounces < 20*n+20; bounces++ {
		lander := -1
		until := time
		for i, station := range m.together {
			// Only one that falls, or ends below 0, can land.
			if u, velocity := r.u[station], r.velocity[i]; u+until*(min(velocity, velocity-until*m.sinking[i]/2)) < 0 {
				if t := landing(u, velocity, m.sinking[i]); t < until {
					lander = i
					until = t
				}
			}
		}
		for i, station := range m.together {
			r.u[station] = max(r.u[station]+until*(r.velocity[i]-until*m.sinking[i]/2), 0)
			r.velocity[i] -= until * m.sinking[i]
			if !(r.u[station] < m.ceiling[station]) {
				return false
			}
		}
		r.work += float64(6 * n)
		if lander < 0 {
			return true
		}
		time -= until
		kernel.Fastest.Axpy(r.velocity[:n], m.covariance[lander], -2*r.velocity[lander]/m.covariance[lander][lander])
	}
	return false
}
