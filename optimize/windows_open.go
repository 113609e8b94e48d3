package optimize

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A prospect is what a window would change, if the other traffic were open chains.
type prospect struct {
	gain    float64 // in the logarithm of the mean throughput, less the least gain asked for
	packets float64 // in the network
	rate    float64 // in packets per second
}

// followOpenChains moves all windows at once towards those that would be best if each were the
// only closed chain. Where that loses, fewer of them move.
func (w *limiter) followOpenChains() {
	for length, failures := 1.0, 0; failures < 5 && !w.done(); {
		limits, changed := w.proposal(), false
		for i := range limits {
			if w.rng.Float64() >= length {
				limits[i] = w.limits[i]
			}
			changed = changed || limits[i] != w.limits[i]
		}
		if changed && w.try(limits) {
			length, failures = min(1.5*length, 1), 0
		} else {
			length, failures = length/2, failures+1
		}
	}
}

// proposal returns each window's best prospect. Under a delay bound, packets get the least
// price at which the prospects meet it.
func (w *limiter) proposal() []int {
	all, limits := make([][]prospect, len(w.limits)), make([]int, len(w.limits))
	for i := range all {
		all[i] = w.prospects(i)
	}
	delay := cmp.Or(w.MaxDelay, w.best.Delay)
	choose := func(price float64) (excess float64) {
		excess = (w.best.Delay + w.best.DelayError - delay) * w.best.Throughput
		for i, prospects := range all {
			value := func(p prospect) float64 { return p.gain - price*(p.packets-delay*p.rate) }
			best := slices.MaxFunc(prospects, func(a, b prospect) int { return cmp.Compare(value(a), value(b)) })
			limits[i], excess = 1+slices.Index(prospects, best), excess+best.packets-delay*best.rate
		}
		return excess
	}
	price := 1 / (delay * w.best.Throughput) // that of power
	for step := 8.0; w.MaxDelay > 0 && step > 1e-4; step /= 2 {
		price *= math.Exp(math.Copysign(step, choose(price)))
	}
	choose(price * 1.001)
	return limits
}

// prospects returns those of a virtual channel, for windows from 1 to about twice its own.
func (w *limiter) prospects(limit int) (prospects []prospect) {
	k, at := w.demands[limit], w.best
	var c lone
	var others []float64 // by visit: the packets of the other demands
	for channel, visits := range at.Routes[k].Visits {
		queue, load := at.Stations[channel].Queue, at.flows[channel]+w.Channels[channel].Background
		own, useful := visits*at.rates[k]/load, at.Capacity[w.Channels[channel].Link]*w.Channels[channel].Goodput
		// They were there before its own packets held them up.
		found := queue * (1 - own) / (1 + queue*own)
		c.services, c.latency = append(c.services, visits*(1+found)*w.PacketSize/useful), c.latency+visits*w.Channels[channel].Latency
		others = append(others, found)
	}
	share := w.rates[k] / floats.Sum(w.rates)
	for c.start(&w.Demands[k], w.PacketSize); c.window <= 2*w.limits[limit]; {
		c.widen()
		packets := c.throughput*c.delay + floats.Dot(others, c.queues[:len(others)])
		prospects = append(prospects, prospect{share*math.Log(c.throughput) - w.leastGain(limit)*float64(c.window), packets, c.throughput})
	}
	now := prospects[w.limits[limit]-1]
	for i, p := range prospects {
		prospects[i] = prospect{p.gain - now.gain, p.packets - now.packets, p.rate - now.rate}
	}
	return prospects
}
