package open

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
)

// Spread describes the distribution of a demand's delay.
type Spread struct {
	StdDev, P50, P90, P99 float64
}

// A branch is a part of a demand's packets, whose delay is a fixed time and a
// random one.
type branch struct {
	share, fixed   float64
	mean, variance float64 // of the random time
	transform      func(s complex128) complex128
}

// DelaySpread returns the spread of a demand's delay if its stays in the channels
// are independent. They are where no packet can overtake another; see Overtaking.
func DelaySpread(n *indexed.Network, r indexed.Routing, stays []Stay) Spread {
	var branches []branch
	for _, p := range r.Paths {
		b := branch{share: p.Share, transform: func(s complex128) complex128 { return pathTransform(p.Arcs, stays, s) }}
		for _, c := range p.Arcs {
			b.fixed += n.Channels[c].Latency
			b.mean += stays[c].Mean()
			b.variance += stays[c].variance()
		}
		branches = append(branches, b)
	}
	if r.Table != nil {
		branches = append(branches, tableBranch(n, r.Table, stays))
	}
	mean := 0.0
	variance := 0.0
	least := math.Inf(1)
	for _, b := range branches {
		mean += b.share * (b.fixed + b.mean)
		least = min(least, b.fixed)
	}
	for _, b := range branches {
		gap := b.fixed + b.mean - mean
		variance += b.share * (b.variance + gap*gap)
	}
	deviation := math.Sqrt(variance)
	at := func(p, normal float64) float64 { return quantile(branches, p, normal, least, mean, deviation) }
	return Spread{StdDev: deviation, P50: at(0.5, 0), P90: at(0.9, 1.2816), P99: at(0.99, 2.3263)}
}

// transform returns the Laplace transform of a stay, as a fraction.
func (stay *Stay) transform(s complex128) (above, below complex128) {
	below = complex(1+real(s)*stay.Always, imag(s)*stay.Always)
	if stay.Waits == 0 {
		return 1, below
	}
	return 1 + s*complex((1-stay.Waits)*stay.Wait, 0), below * (1 + s*complex(stay.Wait, 0))
}

func divide(a, b complex128) complex128 {
	norm := 1 / (real(b)*real(b) + imag(b)*imag(b))
	return a * complex(real(b)*norm, -imag(b)*norm)
}

func pathTransform(arcs []int32, stays []Stay, s complex128) complex128 {
	above, below := complex(1, 0), complex(1, 0)
	for _, c := range arcs {
		a, b := stays[c].transform(s)
		below *= b
		if a != 1 {
			above *= a
		}
		if math.Abs(real(below)) > 1e50 {
			above = divide(above, below)
			below = 1
		}
	}
	return divide(above, below)
}

// tableBranch describes all packets of a table. The fixed time is the least that
// any has; what others have more is part of the transform.
func tableBranch(n *indexed.Network, t *indexed.Table, stays []Stay) branch {
	hop := func(c int32) float64 { return stays[c].Mean() + n.Channels[c].Latency }
	remaining := t.Remaining(hop)
	square := 0.0
	for _, h := range t.Hops {
		square += h.Visits * (stays[h.Channel].variance() + hop(h.Channel)*(hop(h.Channel)+2*remaining[h.To]))
	}
	least := slices.Repeat([]float64{math.Inf(1)}, t.States+1)
	least[t.States] = 0
	for changed := true; changed; {
		changed = false
		for _, h := range slices.Backward(t.Hops) {
			if via := n.Channels[h.Channel].Latency + least[h.To]; via < least[h.From] {
				least[h.From] = via
				changed = true
			}
		}
	}
	factors := make([]complex128, len(t.Hops))
	rest := make([]complex128, t.States+1)
	transform := func(s complex128) complex128 {
		for i, h := range t.Hops {
			more := n.Channels[h.Channel].Latency + least[h.To] - least[h.From]
			sin, cos := math.Sincos(-imag(s) * more)
			size := h.Share * math.Exp(-real(s)*more)
			factors[i] = complex(size*cos, size*sin) * divide(stays[h.Channel].transform(s))
		}
		// Each pass adds the packets that go round a loop once more.
		clear(rest)
		rest[t.States] = 1
		for pass, change := 0, 1.0; change > 1e-15 && pass < 10_000 && (pass == 0 || t.Loops); pass++ {
			change = 0
			var sum complex128
			for i, h := range slices.Backward(t.Hops) {
				sum += factors[i] * rest[h.To]
				if i == 0 || t.Hops[i-1].From != h.From {
					step := sum - rest[h.From]
					rest[h.From] = sum
					sum = 0
					change = max(change, math.Abs(real(step))+math.Abs(imag(step)))
				}
			}
		}
		return rest[0]
	}
	mean := remaining[0] - least[0]
	return branch{
		share:     1,
		fixed:     least[0],
		mean:      mean,
		variance:  max(square-remaining[0]*remaining[0], 1e-6*mean*mean),
		transform: transform,
	}
}

// quantile solves distribution = p by Newton's method, kept inside a bracket. It
// starts from the gamma distribution with the same two moments; normal is the
// standard normal quantile of p.
func quantile(branches []branch, p, normal, least, mean, deviation float64) float64 {
	// Cantelli's inequality
	lo := least
	hi := mean + deviation*math.Sqrt(p/(1-p))
	ninth := deviation * deviation / (9 * (mean - least) * (mean - least))
	root := 1 - ninth + normal*math.Sqrt(ninth)
	t := least + (mean-least)*root*root*root
	for range 80 {
		if !(lo < t && t < hi) {
			t = (lo + hi) / 2
		}
		chance, density := 0.0, 0.0
		for _, b := range branches {
			c, d := b.invert(t - b.fixed)
			chance += b.share * c
			density += b.share * d
		}
		if chance < p {
			lo = t
		} else {
			hi = t
		}
		miss := p - chance
		if math.Abs(miss) < 1e-4*(1-p) && math.Abs(miss) < 1e-3*density*deviation {
			return t + miss/density
		}
		if hi-lo < 1e-9*deviation {
			return t
		}
		t += miss / density
	}
	return (lo + hi) / 2
}

// eulerWeights are the chances of at least j heads in 11 tosses: the weights with
// which Euler summation tapers off an alternating series.
var eulerWeights = [...]float64{2047, 2036, 1981, 1816, 1486, 1024, 562, 232, 67, 12, 1}

// invert returns the distribution and the density of the random time at t, by
// Abate and Whitt's Fourier series with Euler summation. Unlike partial fractions
// it does not mind equal stays, and unlike uniformisation not very unequal ones.
func (b *branch) invert(t float64) (chance, density float64) {
	const damping = 21 // the error is about e^-damping
	deviation := math.Sqrt(b.variance)
	if t <= 0 {
		return 0, 0
	}
	if t > b.mean+60*deviation {
		return 1, 0
	}
	terms := 13 + int(2.5*b.mean/deviation)
	for k := range terms + len(eulerWeights) {
		weight := float64(1 - 2*(k%2))
		if k == 0 {
			weight = 0.5
		} else if k >= terms {
			weight *= eulerWeights[k-terms] / 2048
		}
		s := complex(damping/(2*t), float64(k)*math.Pi/t)
		value := b.transform(s)
		chance += weight * real(divide(value, s))
		density += weight * real(value)
	}
	factor := math.Exp(damping/2.0) / t
	return factor * chance, factor * density
}
