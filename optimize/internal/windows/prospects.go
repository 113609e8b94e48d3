package windows

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/optimize/internal/engine/onechain"
)

// A prospect is what a window would change, if the other traffic were open chains.
type prospect struct {
	gain    float64 // in the logarithm of the mean throughput, less the least gain asked for
	packets float64 // in the network
	rate    float64 // in packets per second
}

// followOpenChains moves all windows at once towards those that would be best if each were the
// only closed chain. Where that loses, fewer of them move.
func (s *search) followOpenChains() {
	const mostFailures = 5 // by then only one window in thirty moves, which climbing does better
	for length, failures := 1.0, 0; s.Closed && failures < mostFailures && !s.Done(); {
		limits, changed := s.proposal(), false
		for i := range limits {
			if s.Rand.Float64() >= length {
				limits[i] = s.best[i]
			}
			changed = changed || limits[i] != s.best[i]
		}
		if changed && s.try(limits) {
			length, failures = min(1.5*length, 1), 0
		} else {
			length, failures = length/2, failures+1
		}
	}
}

// proposal returns each window's best prospect. Under a delay bound, packets get the least
// price at which the prospects meet it.
func (s *search) proposal() []int {
	all, limits := make([][]prospect, len(s.best)), make([]int, len(s.best))
	for i := range all {
		all[i] = s.prospects(i)
	}
	delay := cmp.Or(s.Goal.MaxDelay, s.Best.Delay)
	choose := func(price float64) (excess float64) {
		excess = (s.Best.Delay + s.Best.DelayError - delay) * s.Best.Throughput / s.PacketSize
		for i, prospects := range all {
			value := func(p prospect) float64 { return p.gain - price*(p.packets-delay*p.rate) }
			best := slices.MaxFunc(prospects, func(a, b prospect) int { return cmp.Compare(value(a), value(b)) })
			limits[i], excess = 1+slices.Index(prospects, best), excess+best.packets-delay*best.rate
		}
		return excess
	}
	price := 1 / (delay * s.Best.Throughput / s.PacketSize) // that of power
	for step := 8.0; s.Goal.MaxDelay > 0 && step > 1e-4; step /= 2 {
		price *= math.Exp(math.Copysign(step, choose(price)))
	}
	choose(price * 1.001)
	return limits
}

// prospects returns those of a virtual channel, for windows from 1 to about twice its own.
func (s *search) prospects(limit int) (prospects []prospect) {
	k, at := s.demands[limit], s.Best
	var services []float64
	latency := 0.0
	var others []float64 // by visit: the packets of the other demands
	for channel, visits := range at.Routes[k].Visits {
		queue, load := at.Queues[channel], at.Flows[channel]+s.Channels[channel].Background
		own, useful := visits*at.Rates[k]/load, at.Capacity[s.Channels[channel].Link]*s.Channels[channel].Goodput
		// They were there before its own packets held them up.
		found := queue * (1 - own) / (1 + queue*own)
		services, latency = append(services, visits*(1+found)*s.PacketSize/useful), latency+visits*s.Channels[channel].Latency
		others = append(others, found)
	}
	share := s.Rates[k] / floats.Sum(s.Rates)
	for c := onechain.New(&s.Demands[k], s.PacketSize, services, latency); c.Window <= 2*s.best[limit]; {
		c.Widen()
		packets := c.Throughput*c.Delay + floats.Dot(others, c.Queues[:len(others)])
		prospects = append(prospects, prospect{share*math.Log(c.Throughput) - s.toll(limit)*float64(c.Window), packets, c.Throughput})
	}
	s.Judge.Work += 3e-7 * float64(len(prospects))
	now := prospects[s.best[limit]-1]
	for i, p := range prospects {
		prospects[i] = prospect{p.gain - now.gain, p.packets - now.packets, p.rate - now.rate}
	}
	return prospects
}
