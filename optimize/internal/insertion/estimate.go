package insertion

// This file has what the search expects of a path before it is checked.

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/queue"
	"github.com/netopt/netopt/optimize/internal/solve/onechain"
)

// lengths holds figures by channel, in seconds.
type lengths struct {
	// metric is Lam and Lien's: what one more packet adds to the delays of all.
	metric []float64
	// stays is what a lone packet of the request spends in the queue, and delays that with the latency.
	// Where it may overtake others they are only the least that it needs, and expected is the likelier delay.
	stays, delays, expected []float64
	// openStays is what it spends in the queue of the equivalent open chains, which have this variability.
	openStays, variability []float64
}

// measure gives the channels their lengths. By the arrival theorem, the packet of a window of 1 finds the queues of the
// network without it, so its stays are exact.
func (s *search) measure() {
	const sliver = 1e-9 // of a channel, that is taken to be left where windows fill it
	rates := s.Throttled(s.Rates, 0)
	rate := rates[s.last]
	// A request that may go before others is only known to need the time to send its packets.
	overtakes := s.Priority(s.last) > min(slices.Min(meanvalue.Priorities(s.Network)), 1) || s.RealQueues
	size := s.PacketSize
	channels := s.Channels
	if s.RealQueues {
		size = s.SourceOf(s.last).Size
		channels = s.before.FittedChannels(s.Network)
	}
	openFlows := open.Flows(s.Network, s.before.Routes, rates)
	for c := range channels {
		channel := &channels[c]
		capacity := s.before.Capacity[channel.Link]
		useful := capacity * channel.Goodput
		room := channel.Queue(capacity).Room - openFlows[c]
		spare := max(channel.Queue(capacity).Room-s.before.Flows[c], sliver*useful)
		metric, stay := math.Inf(1), math.Inf(1)
		usable := room > rate && !s.settings.Avoided[c]
		if usable {
			all := queue.Queue{Room: useful, Variability: channel.Variability}
			metric = s.PacketSize*all.Slope(useful-spare) + channel.Latency
			stay = (1 + s.before.Queues[c]) * s.PacketSize / useful * room / (room - rate)
		}
		s.metric = append(s.metric, metric)
		s.variability = append(s.variability, channel.Variability)
		s.stays = append(s.stays, stay)
		s.delays = append(s.delays, stay+channel.Latency)
		s.expected = append(s.expected, stay+channel.Latency)
		s.openStays = append(s.openStays, channel.Variability*s.PacketSize/max(spare-rate, sliver*useful))
		if overtakes && usable {
			s.stays[c] = size / useful
			s.delays[c] = s.stays[c] + channel.Latency
		}
	}
}

// alone returns the request's packets per second and delay on a path, if nothing else changed.
func (s *search) alone(path []int32, stays []float64) (throughput, delay float64) {
	var services []float64
	latency := 0.0
	for _, channel := range path {
		services = append(services, stays[channel])
		latency += s.Channels[channel].Latency
	}
	if s.request.Window == 0 {
		return s.request.Rate / s.PacketSize, graph.Length(path, stays) + latency
	}
	c := onechain.New(s.request, s.PacketSize, services, latency, s.AckDelay(s.last, indexed.OnPath(path)))
	for c.Window < s.request.Window {
		c.Widen()
	}
	return c.Throughput, c.Delay
}

// estimate returns the request's delay on a path among the equivalent open chains, and what it adds to the mean delay
// by Lam and Lien's equation 13.
func (s *search) estimate(path []int32) (delay, change float64) {
	throughput, delay := s.alone(path, s.openStays)
	added := delay
	for _, channel := range path {
		// Each of its packets in a queue keeps flow ÷ spare others there.
		spare := s.variability[channel] * s.PacketSize / s.openStays[channel]
		if s.request.Window == 0 {
			spare += s.request.Rate
		}
		added += s.openStays[channel] * s.before.Flows[channel] / spare
	}
	return delay, (added - s.before.Delay) / (s.before.Throughput/s.PacketSize/throughput + 1)
}
