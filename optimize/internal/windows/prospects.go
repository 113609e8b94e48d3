package windows

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/optimize/internal/solve/onechain"
)

// A prospect is what a window would change, if the other traffic were open chains.
type prospect struct {
	gain    float64 // in the logarithm of the mean throughput, less the least gain asked for
	packets float64 // in the network
	rate    float64 // in packets per second
}

// followOpenChains moves all windows at once towards those that would be best if each were the only closed chain. Where
// that loses, fewer of them move.
func (s *search) followOpenChains() {
	const mostFailures = 5 // by then only one window in thirty moves, which climbing does better
	length := 1.0
	for failures := 0; s.demands != nil && failures < mostFailures && !s.meter.Done(); {
		limits := s.proposal()
		for i := range limits {
			if s.rng.Float64() >= length {
				limits[i] = s.best[i]
			}
		}
		if s.try(limits) {
			length = min(1.5*length, 1)
			failures = 0
		} else {
			length /= 2
			failures++
		}
	}
}

// proposal returns each window's best prospect. Under a delay bound, packets get the least price at which the prospects
// meet it.
func (s *search) proposal() []int {
	all := make([][]prospect, len(s.best))
	for i := range all {
		all[i] = s.prospects(i)
	}
	limits := make([]int, len(s.best))
	delay := cmp.Or(s.Goal.MaxDelay, s.Best.Delay)
	packetRate := s.Best.Throughput / s.PacketSize
	// choose returns the packets beyond those that the delay allows.
	choose := func(price float64) (excess float64) {
		excess = (s.Best.SureDelay() - delay) * packetRate
		value := func(p prospect) float64 { return p.gain - price*(p.packets-delay*p.rate) }
		for i, prospects := range all {
			best := 0
			for j, p := range prospects {
				if value(p) > value(prospects[best]) {
					best = j
				}
			}
			limits[i] = 1 + best
			excess += prospects[best].packets - delay*prospects[best].rate
		}
		return excess
	}
	price := 1 / (delay * packetRate) // that of power
	for step := 8.0; s.Goal.MaxDelay > 0 && step > 1e-4; step /= 2 {
		price *= math.Exp(math.Copysign(step, choose(price)))
	}
	choose(price * 1.001)
	return limits
}

// prospects returns those of a virtual channel, for windows from 1 to about twice its own.
func (s *search) prospects(limit int) (prospects []prospect) {
	k := s.demands[limit]
	at := s.Best
	var services, others []float64 // by visit: its time there, and the packets of the other demands
	latency := 0.0
	for c, visits := range at.Routes[k].Visits {
		channel := &s.Channels[c]
		own := visits * at.Rates[k] / (at.Flows[c] + channel.Background)
		// They were there before its own packets held them up.
		found := at.Queues[c] * (1 - own) / (1 + at.Queues[c]*own)
		services = append(services, visits*(1+found)*s.PacketSize/(at.Capacity[channel.Link]*channel.Goodput))
		others = append(others, found)
		latency += visits * channel.Latency
	}
	share := s.Rates[k] / floats.Sum(s.Rates)
	ackDelay := s.AckDelay(k, at.Routes[k])
	for c := onechain.New(&s.Demands[k], s.PacketSize, services, latency, ackDelay); c.Window <= 2*s.best[limit]; {
		c.Widen()
		prospects = append(prospects, prospect{
			gain:    share*math.Log(c.Throughput) - s.tolls[limit]*float64(c.Window),
			packets: c.Throughput*c.Delay + floats.Dot(others, c.Queues[:len(others)]),
			rate:    c.Throughput,
		})
	}
	s.meter.Add(float64(300 * len(prospects)))
	now := prospects[s.best[limit]-1]
	for i, p := range prospects {
		prospects[i] = prospect{gain: p.gain - now.gain, packets: p.packets - now.packets, rate: p.rate - now.rate}
	}
	return prospects
}
