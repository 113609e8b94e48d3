package simulator

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// An aliasTable picks an index by its weight in constant time, by Walker's method.
type aliasTable []struct {
	keep  float64
	other int32
}

// newAliasTable also returns the sum of the weights.
func newAliasTable(weights []float64) (aliasTable, float64) {
	t := make(aliasTable, len(weights))
	total := floats.Sum(weights)
	if total == 0 {
		return nil, 0
	}
	var light, heavy []int32
	heaviest := int32(floats.MaxIdx(weights))
	for i, weight := range weights {
		t[i].keep = weight / total * float64(len(t))
		t[i].other = heaviest
		if t[i].keep < 1 {
			light = append(light, int32(i))
		} else {
			heavy = append(heavy, int32(i))
		}
	}
	for ; len(light) > 0 && len(heavy) > 0; light = light[1:] {
		h := heavy[0]
		t[light[0]].other = h
		t[h].keep -= 1 - t[light[0]].keep
		if t[h].keep < 1 {
			light = append(light, h)
			heavy = heavy[1:]
		}
	}
	return t, total
}

func (t aliasTable) pick(rng *rand.Rand) int32 {
	x := rng.Float64() * float64(len(t))
	i := int32(x)
	if x-float64(i) < t[i].keep {
		return i
	}
	return t[i].other
}

// serviceTime draws the time for all the transmissions that a packet takes.
func (r *replication) serviceTime(s *station, p *packet) float64 {
	tries := 1.0
	if s.logError != 0 {
		tries += math.Floor(-r.rng.ExpFloat64() / s.logError)
	}
	switch {
	case s.scv >= 0:
		return r.ownServiceTime(s, &r.flows[p.flow], tries)
	case p.keepsLength:
		return s.service * tries * p.length
	case !s.scheduled:
		return s.service * r.gamma(tries)
	case tries == 1:
		return s.service * p.length
	}
	return s.service * (p.length + r.gamma(tries-1))
}

// ownServiceTime is serviceTime at a station with a law of its own. The packet's flow sets only the mean.
func (r *replication) ownServiceTime(s *station, f *flow, tries float64) float64 {
	mean := s.service * f.meanLength
	switch {
	case s.kind == source && f.pacer != none:
		return r.nextGap(&r.pacing[f.pacer])
	case s.scv == 0:
		return mean * tries
	case s.scv == 1:
		return mean * r.gamma(tries)
	case s.scv < 0.5:
		return mean * s.scv * r.gamma(tries/s.scv)
	}
	// The Coxian time that the analytic methods assume. Its second phase has the probability 1/(2 scv).
	time := r.gamma(tries) / 2
	for left, logSkip := tries, math.Log1p(-0.5/s.scv); ; r.work++ {
		left -= 1 + math.Floor(-r.rng.ExpFloat64()/logSkip)
		if left < 0 {
			return mean * time
		}
		time += s.scv * r.rng.ExpFloat64()
	}
}

// gamma draws from the gamma distribution of scale 1 and a shape from 1 up, by Marsaglia
// and Tsang's method. Gonum's allocates.
func (r *replication) gamma(shape float64) float64 {
	if shape == 1 {
		return r.rng.ExpFloat64()
	}
	for d := shape - 1.0/3; ; {
		x := r.rng.NormFloat64()
		if v := 1 + x/math.Sqrt(9*d); v > 0 && -r.rng.ExpFloat64() < x*x/2+d*(1-v*v*v+3*math.Log(v)) {
			return d * v * v * v
		}
	}
}

// poisson draws from the Poisson distribution, or where its mean is large from the normal one that is close to it.
func (r *replication) poisson(mean float64) (count float64) {
	const large = 50
	if mean > large {
		return max(math.Round(mean+math.Sqrt(mean)*r.rng.NormFloat64()), 0)
	}
	for time := r.rng.ExpFloat64(); time < mean; time += r.rng.ExpFloat64() {
		count++
	}
	return count
}

// choose resolves a target to a step or the exit, drawing the branch at a fork.
func (r *replication) choose(to target) target {
	if to >= exit {
		return to
	}
	branches := r.forks[forkTarget(0)-to]
	x := r.rng.Float64()
	for x >= branches[0].upTo {
		branches = branches[1:]
	}
	return branches[0].target
}
