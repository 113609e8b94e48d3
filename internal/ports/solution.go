package ports

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
)

// Solution is what the demands get, and the state of every queue.
type Solution struct {
	Demands  []Demand
	Channels []Channel
	// Settled says that the ports agree.
	Settled bool

	network
	differentiated bool
}

// Demand is what one gets.
type Demand struct {
	// Delay is that of its packets that are delivered, and Loss the share of those that are not.
	Delay, Throughput, Loss float64
}

// starvation is the loss from which the delay of the few packets that get through cannot be told. It is
// then given as 0.
const starvation = 0.999

// Starved reports whether next to none of its packets are delivered.
func (d Demand) Starved() bool { return d.Loss >= starvation }

// Channel is the state of one.
type Channel struct {
	// Flow is the demands' traffic that it sends, and Background the rest.
	Flow, Background float64
	// Queues is in the order of the scheduler's.
	Queues []Queue
	// Weak holds the weak spots of the formulas that the channel has.
	Weak WeakSpot
}

// Overloaded reports whether any of its queues is.
func (c Channel) Overloaded() bool {
	return slices.ContainsFunc(c.Queues, func(q Queue) bool { return q.Overloaded })
}

// Packets returns the mean number that a channel holds.
func (c Channel) Packets() (packets float64) {
	for _, q := range c.Queues {
		packets += q.Packets
	}
	return packets
}

// Queue is the state of one.
type Queue struct {
	Offered, Throughput float64
	// Loss is the share of its packets that are dropped. Delay is the time that the others wait and are sent for, and
	// Packets their mean number.
	Loss, Delay, Packets float64
	// Overloaded says that it has no limit, and gets less than it is offered. No figure after it then holds.
	Overloaded bool
}

// stay returns the time that a packet of a flow spends in a port.
func (p *port) stay(f *flow) float64 { return f.wait + f.sizes.Mean/(p.capacity*p.goodput) }

func (s *Solution) summarize() {
	s.Channels = make([]Channel, len(s.ports))
	for c := range s.ports {
		s.Channels[c] = s.ports[c].summarize()
	}
	stays := make([]float64, len(s.hops))
	for i := range s.hops {
		h := &s.hops[i]
		stays[i] = s.ports[h.channel].stay(s.flowOf(h)) + s.network.Channels[h.channel].Latency
	}
	if s.Features()&indexed.Priorities != 0 {
		s.prioritize(stays)
	}
	s.Demands = make([]Demand, len(s.design.Routes))
	for k := range s.Demands {
		s.Demands[k] = s.follow(k, stays)
		if s.Demands[k].Starved() {
			s.Demands[k].Delay = 0
		}
	}
}

func (p *port) summarize() (c Channel) {
	c.Weak = p.weakSpots()
	c.Queues = make([]Queue, len(p.scheduler))
	arrivals := make([]float64, len(p.scheduler))
	for i := range p.flows {
		f := &p.flows[i]
		c.Flow += (f.rate - f.background) * (1 - f.loss)
		c.Background += f.background * (1 - f.loss)
		q := &c.Queues[f.queue]
		packets := f.rate / f.sizes.Mean
		arrivals[f.queue] += packets
		q.Offered += f.rate
		q.Throughput += f.rate * (1 - f.loss)
		q.Loss += packets * f.packetLoss
		q.Packets += packets * (1 - f.packetLoss) * p.stay(f)
	}
	for k := range c.Queues {
		if q := &c.Queues[k]; q.Offered > 0 {
			q.Overloaded = p.queues[k].overloaded()
			sent := arrivals[k] - q.Loss
			if q.Loss < starvation*arrivals[k] {
				q.Delay = q.Packets / sent
			}
			q.Loss /= arrivals[k]
		}
	}
	return c
}

// follow returns what a demand gets, given the time that each hop takes.
func (s *Solution) follow(k int, stays []float64) Demand {
	const precision, mostSweeps = 1e-12, 10_000 // more than one is needed only where routes loop
	first, end := s.firstHop[k], s.firstHop[k+1]
	rate := s.network.Demands[k].Rate
	if !slices.ContainsFunc(s.hops[first:end], func(h hop) bool { return s.flowOf(&h).loss > 0 }) {
		d := Demand{Throughput: rate}
		for i := first; i < end; i++ {
			d.Delay += s.hops[i].visits * stays[i]
		}
		return d
	}
	// passing holds the shares of the bits and the packets that get through each hop, and those packets' age.
	type passage struct{ bits, packets, age float64 }
	passing := make([]passage, end-first)
	var out passage
	for sweep, change := 0, 1.0; sweep < mostSweeps && change > precision; sweep++ {
		before := out
		for moves := s.moves[s.firstMove[k]:s.firstMove[k+1]]; len(moves) > 0; {
			to := moves[0].to
			var in passage
			for ; len(moves) > 0 && moves[0].to == to; moves = moves[1:] {
				from := passage{bits: 1, packets: 1}
				if moves[0].from != outside {
					from = passing[moves[0].from-first]
				}
				in.bits += moves[0].visits * from.bits
				in.packets += moves[0].visits * from.packets
				in.age += moves[0].visits * from.packets * from.age
			}
			in.age /= max(in.packets, math.SmallestNonzeroFloat64)
			if to == outside {
				out = in
				continue
			}
			h := &s.hops[to]
			passing[to-first] = passage{
				bits:    in.bits / h.visits * (1 - s.flowOf(h).loss),
				packets: in.packets / h.visits * (1 - s.flowOf(h).packetLoss),
				age:     in.age + stays[to],
			}
		}
		change = math.Abs(out.age-before.age)/out.age + math.Abs(out.packets-before.packets)
	}
	return Demand{Delay: out.age, Throughput: rate * max(out.bits, leastArriving), Loss: max(1-out.packets, 0)}
}

// Exact reports whether the formulas are exact for the network: Poisson sources that each cross one port, with strict
// queues that have no limits, or with one queue that holds so many packets of exponential lengths.
func (s *Solution) Exact() bool {
	if slices.ContainsFunc(s.moves, func(m move) bool { return m.from != outside && m.to != outside }) {
		return false
	}
	for c := range s.ports {
		if !s.ports[c].exact() {
			return false
		}
	}
	return true
}

func (p *port) exact() bool {
	exponential := true
	for i := range p.flows {
		if p.flows[i].evenness > 0 {
			return false
		}
		exponential = exponential && p.flows[i].sizes.Mix == nil
	}
	var used, weighted, limited int
	for k, q := range p.queues {
		if !q.used() {
			continue
		}
		used++
		if q.weight > 0 {
			weighted++
		}
		if p.scheduler.Limited(k) {
			limited++
			exponential = exponential && p.scheduler[k].Limit.Packets > 0
		}
	}
	return weighted <= 1 && limited == 0 || used == 1 && exponential
}

// nanosecond is what an operation takes.
const nanosecond = 1e-9

// Work returns the seconds that the solution took, as predicted from its operations.
func (s *Solution) Work() float64 {
	operations := float64(len(s.hops)*(150+15*s.rounds) + 300*len(s.ports))
	for c := range s.ports {
		operations += s.ports[c].operations
	}
	return operations * nanosecond
}
