package ports

import (
	"math"
	"math/rand/v2"
	"testing"
)

// overBy returns the mean rate beyond a capacity over all states of some sources, of which one is on unless it is -1.
func overBy(sources []source, steady, capacity float64, on int) (over float64) {
	for state := range 1 << len(sources) {
		chance, rate := 1.0, steady
		for i, s := range sources {
			isOn := state>>i&1 == 1
			switch {
			case i == on && !isOn:
				chance = 0
			case i == on:
			case isOn:
				chance *= s.load / s.peak
			default:
				chance *= 1 - s.load/s.peak
			}
			if isOn {
				rate += s.peak
			}
		}
		over += chance * max(rate-capacity, 0)
	}
	return over
}

func TestTheLawOfTheInputMatchesEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var in input
	for trial := range 100 {
		in.reset(1)
		in.inlets[0].steady = 0.2 * rng.Float64()
		capacity := in.inlets[0].steady
		for i := range 2 + rng.IntN(9) {
			peak := math.Pow(100, -rng.Float64()) // some are too small for the grid
			s := source{flow: i, peak: peak, load: peak * (0.1 + 0.7*rng.Float64())}
			in.addSource(s)
			capacity += 1.1 * s.load
		}
		rates := in.findLaw(0)
		effects := make([]effect, len(rates.chances))
		var mean effect
		for i, chance := range rates.chances {
			effects[i] = effect{rate: in.rate(rates, i), growth: max(in.rate(rates, i)-capacity, 0)}
			mean.add(chance, &effects[i])
		}
		in.findEffects(effects)
		within := in.step / 2
		if want := overBy(in.sources, in.inlets[0].steady, capacity, -1); math.Abs(mean.growth-want) > within {
			t.Errorf("trial %d: %g over the capacity, want %g", trial, mean.growth, want)
		}
		for i, s := range in.sources {
			want := overBy(in.sources, in.inlets[0].steady, capacity, i)
			if math.Abs(s.on.growth-want) > within || math.Abs(s.on.rate-mean.rate-(s.peak-s.load)) > 1e-4 {
				t.Errorf("trial %d, source %d: %+v, want %g over the capacity", trial, i, s.on, want)
			}
		}
	}
}

func TestACeilingKeepsTheMeanRate(t *testing.T) {
	var in input
	in.reset(2)
	in.inlets[1].capacity = 1
	for range 3 {
		in.addSource(source{inlet: 1, peak: 0.9, load: 0.25})
	}
	rates := in.findLaw(0)
	mean := 0.0
	for i, chance := range rates.chances {
		mean += chance * in.rate(rates, i)
	}
	if highest := in.rate(rates, len(rates.chances)-1); math.Abs(mean-0.75) > 1e-9 || math.Abs(highest-1) > 1e-9 {
		t.Errorf("the mean is %g, and the highest rate %g", mean, highest)
	}
}
