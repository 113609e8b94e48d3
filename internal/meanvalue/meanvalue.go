// Package meanvalue approximates a network of open demands and virtual channels, with or without priorities. It takes
// a millisecond or so, whatever the windows, and its figures change smoothly with the design. It has no error bound.
//
// It is approximate mean value analysis, after Schweitzer and Bard. A packet that arrives at a channel finds the mean
// queue, but for a share of its own chain's packets. It waits as Kleinrock's time-dependent priorities say: for the
// packet in service, for the share min(1, β(j)/β(k)) of each chain's waiting packets, and for the later arrivals that
// overtake it. A source sends what Erlang's loss formula says of its window and its round trip. The residence times are
// iterated until they agree with that.
package meanvalue

import (
	"cmp"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
)

// Network is a design, ready to be solved. Its Chains may be changed between solutions.
type Network struct {
	// Chains holds the demands, and then the background load.
	Chains []Chain
	// Work counts the seconds spent so far, as predicted from operation counts.
	Work float64

	n *indexed.Network
	// The queues are the channels, and then the sinks that have a rate.
	channels int
	service  []float64 // by queue
	visits   []visit
	users    [][]int32 // by queue: its visits, by rising priority
	// logResidence holds, by visit, the logarithm of its residence time in service times. Solve iterates it.
	logResidence []float64
	anderson     anderson
}

// Chain is a demand. Rates are in packets per second.
type Chain struct {
	// Window is 0 for an open chain. Rate is 0 for a source that always has data.
	Window int
	Rate   float64
	// Latency is the pure delay that counts in its Delay, and Think that which does not.
	Latency, Think float64
	// Stretch multiplies its service times at each channel, if it is not nil.
	Stretch []float64

	// Throughput and Delay are those of the last solution.
	Throughput, Delay float64

	priority float64
	from, to int32 // its visits
	// ownShare is one packet's share of the chain, 1/Window: an arrival does not find itself in a queue.
	ownShare float64
}

type visit struct {
	chain, queue int32
	count        float64
	// load is its share of the queue's time, and wait the service times that a packet waits.
	load, wait float64
}

// New returns a design, in which every channel in use has capacity, with all priorities equal.
func New(n *indexed.Network, d indexed.Design) *Network {
	a := &Network{n: n, channels: len(n.Channels), Chains: make([]Chain, len(n.Demands)+1)}
	for _, channel := range n.Channels {
		a.service = append(a.service, n.PacketSize/(d.Capacity[channel.Link]*channel.Goodput))
	}
	for k := range n.Demands {
		demand := &n.Demands[k]
		c := &a.Chains[k]
		*c = Chain{
			Window: demand.Window,
			Rate:   demand.Rate / n.PacketSize,
			Think:  n.AckDelay(k, d.Routes[k]),
			from:   int32(len(a.visits)),
		}
		for channel, count := range d.Routes[k].Visits {
			c.Latency += count * n.Channels[channel].Latency
			if i := slices.IndexFunc(a.visits[c.from:], func(v visit) bool { return v.queue == channel }); i >= 0 {
				a.visits[int(c.from)+i].count += count
			} else {
				a.visits = append(a.visits, visit{chain: int32(k), queue: channel, count: count})
			}
		}
		if demand.SinkRate > 0 {
			a.visits = append(a.visits, visit{chain: int32(k), queue: int32(len(a.service)), count: 1})
			a.service = append(a.service, n.PacketSize/demand.SinkRate)
		}
		c.to = int32(len(a.visits))
	}
	background := &a.Chains[len(n.Demands)]
	background.Rate = 1
	background.from = int32(len(a.visits))
	for c, channel := range n.Channels {
		if channel.Background > 0 {
			a.visits = append(a.visits, visit{
				chain: int32(len(n.Demands)),
				queue: int32(c),
				count: channel.Background / n.PacketSize,
			})
		}
	}
	background.to = int32(len(a.visits))
	a.logResidence = make([]float64, len(a.visits))
	a.users = make([][]int32, len(a.service))
	for i, v := range a.visits {
		a.users[v.queue] = append(a.users[v.queue], int32(i))
	}
	a.SetPriorities(nil)
	a.Work = 1e-7*float64(len(a.visits)) + 3e-8*float64(len(a.service))
	return a
}

// SetPriorities gives each demand its β, or with nil the 1 that background load has.
func (a *Network) SetPriorities(priorities []float64) {
	for k := range a.Chains {
		const least = 1e-150 // stands in for 0, so that ratios of priorities are defined
		a.Chains[k].priority = 1
		if k < len(priorities) {
			a.Chains[k].priority = max(priorities[k], least)
		}
	}
	for _, users := range a.users {
		slices.SortStableFunc(users, func(v, w int32) int {
			return cmp.Compare(a.Chains[a.visits[v].chain].priority, a.Chains[a.visits[w].chain].priority)
		})
	}
}

// StartFrom makes the next solution start from the channels' queues of a similar design.
func (a *Network) StartFrom(queues []float64) {
	for i, v := range a.visits {
		if int(v.queue) < len(queues) {
			a.logResidence[i] = math.Log1p(queues[v.queue])
		}
	}
}

// Solve fills in the chains' throughputs and delays, from the last solution on. It reports false if there is no
// steady state, as when an open chain of priority 0 is left too little of a channel.
func (a *Network) Solve(precision float64) bool {
	const mostRounds = 20_000
	next := make([]float64, len(a.logResidence))
	a.anderson.reset()
	for range mostRounds {
		a.setThroughputs()
		for _, users := range a.users {
			a.nextResidence(users, next)
		}
		a.Work += 9e-8*float64(len(a.visits)) + 5e-8*float64(len(a.Chains))
		if change := a.anderson.advance(a.logResidence, next); change < precision {
			a.setThroughputs()
			return true
		}
		if slices.Max(next) > math.Log(unbounded) {
			break
		}
	}
	clear(a.logResidence)
	return false
}

// unbounded is the residence time, in service times, from which a queue counts as unstable.
const unbounded = 1e40

// setThroughputs works out the chains' delays, throughputs and loads from their residence times.
func (a *Network) setThroughputs() {
	for k := range a.Chains {
		c := &a.Chains[k]
		visits := a.visits[c.from:c.to]
		atSink := 0.0
		c.Delay = c.Latency
		for i := range visits {
			v := &visits[i]
			v.load = v.count * a.service[v.queue]
			v.wait = math.Exp(max(a.logResidence[int(c.from)+i], 0)) - 1
			if int(v.queue) >= a.channels {
				atSink = v.load * (1 + v.wait)
				continue
			}
			if c.Stretch != nil {
				v.load *= c.Stretch[v.queue]
			}
			c.Delay += v.load * (1 + v.wait)
		}
		c.setThroughput(c.Delay + atSink + c.Think)
		for i := range visits {
			visits[i].load *= c.Throughput
		}
	}
}

func (c *Chain) setThroughput(roundTrip float64) {
	const deviations = 9 // so far below its window, a source loses nothing, and Erlang's sum is skipped
	window := float64(c.Window)
	offered := c.Rate * roundTrip
	switch {
	case c.Window == 0 || c.Rate > 0 && offered < window-deviations*math.Sqrt(window):
		c.Throughput = c.Rate
	case c.Rate == 0:
		c.Throughput = window / roundTrip
	default:
		odds := 0.0 // that the window is open, by Erlang's formula
		for term, left := 1.0, window; left > 0 && term > 1e-15*odds; left-- {
			term *= left / offered
			odds += term
		}
		c.Throughput = c.Rate * odds / (1 + odds)
	}
	c.ownShare = 0
	if c.Window > 0 {
		c.ownShare = 1 / window
	}
}

// selfThrottling corrects the rate at which a virtual channel overtakes a waiting packet: the channel is busy
// meanwhile, so the window turns more slowly. It is fitted to simulations of windows from 1 to 64.
const selfThrottling = 0.7

// nextResidence works out the next residence times of a queue's users from their present loads and waits.
func (a *Network) nextResidence(users []int32, next []float64) {
	// Each sum is over the chains of higher or of lower priority. Between equal ones it makes no difference.
	busy, above := 0.0, 0.0
	var overtaking [2]float64 // Σ load, and Σ load ÷ β
	for _, i := range users {
		v := &a.visits[i]
		busy += v.load
		above += v.load * v.wait
	}
	for n := len(users) - 1; n >= 0; n-- {
		v := &a.visits[users[n]]
		c := &a.Chains[v.chain]
		next[users[n]] = max(overtaking[0]-c.priority*overtaking[1], 0)
		load := v.load * (1 - selfThrottling*c.ownShare*v.load)
		overtaking[0] += load
		overtaking[1] += load / c.priority
	}
	below := 0.0 // Σ waiting × β
	for _, i := range users {
		v := &a.visits[i]
		c := &a.Chains[v.chain]
		waiting := v.load * v.wait
		found := max(busy-c.ownShare*v.load, 0) + max(above, 0) + below/c.priority
		// Its own wait is on both sides. Solving for it speeds things up, but is unsafe where nearly all overtake.
		const mostSolved = 0.9
		overtaken := next[i]
		solved := min(overtaken, mostSolved)
		next[i] = math.Log(1 + (found+(overtaken-solved)*v.wait)/(1+c.ownShare*v.load-solved))
		above -= waiting
		below += waiting * c.priority
	}
}

// Queues returns each channel's mean packets, and those of the virtual channels alone.
func (a *Network) Queues() (all, closed []float64) {
	all = make([]float64, a.channels)
	closed = make([]float64, a.channels)
	for _, v := range a.visits {
		queue := v.load * (1 + v.wait)
		if int(v.queue) < a.channels {
			all[v.queue] += queue
			if a.Chains[v.chain].Window > 0 {
				closed[v.queue] += queue
			}
		}
	}
	return all, closed
}

// Slopes returns how Σ weight × delay changes with each demand's log β, if the throughputs and each channel's whole
// queue stayed as they are. It is rough: it takes one pair of chains at a time.
func (a *Network) Slopes(slopes, weights []float64) {
	clear(slopes)
	for q, users := range a.users[:a.channels] {
		// Each pair trades waiting in proportion to the lower one's wait and the ratio of their priorities.
		for _, rising := range []bool{true, false} {
			var load, weighted float64
			for n := range users {
				if !rising {
					n = len(users) - 1 - n
				}
				v := &a.visits[users[n]]
				own := 1 / a.Chains[v.chain].priority
				others := v.wait * a.Chains[v.chain].priority
				value := 0.0
				if !rising {
					own, others = others, own
				}
				if int(v.chain) < len(slopes) {
					value = weights[v.chain] * v.count * a.service[q]
					slopes[v.chain] += own * (v.load*weighted - value*load)
				}
				load += others * v.load
				weighted += others * value
			}
		}
	}
}
