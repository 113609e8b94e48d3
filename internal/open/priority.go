package open

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/queue"
)

// Priorities finds the delays of open chains under Kleinrock's time-dependent priorities, if
// each chain's arrivals at each channel are taken to be Poisson. With the chains of a channel
// in rising order of β, chain k waits W(k), where
//
//	W(k) × (1 − Σ[j>k] ρ(j) (1 − β(k)/β(j))) + Σ[j<k] ρ(j) W(j) (1 − β(j)/β(k))
//
// is the wait without priorities. Running sums make that linear in a channel's chains.
type Priorities struct {
	// Fixed is each demand's delay without any waiting.
	Fixed []float64

	rates    []float64 // by chain, of which the last is the background
	hops     []hop     // by chain
	first    []int32   // where each chain's hops start
	channels []sharedChannel
	// order holds the chains by rising β.
	order       []ranked
	keys, spare []key
	terms       []term
}

type hop struct {
	index  int32 // of a channel or, among a channel's users, of a place in order
	visits float64
	// waits is how many of the channel's waits its demand has for each packet: the visits, unless Scale has changed it.
	waits float64
}

type sharedChannel struct {
	users               []hop   // by rising β
	inverse, load, wait float64 // of its useful capacity; its utilization; the wait without priorities
}

type ranked struct {
	beta, inverse, rate float64
	weight, sum         float64
	chain               int32
	hops                []hop
}

// A term is a user's part in a channel's equations.
type term struct {
	beta, inverse, utilization float64
	// factor is 1 over its bracket, and slope the derivative of its equation's left side by log β.
	factor, wait, slope, adjoint float64
}

// NewPriorities prepares for demands with these routes and rates, which must fit.
func NewPriorities(n *indexed.Network, d indexed.Design, rates []float64) *Priorities {
	p := &Priorities{
		Fixed:    make([]float64, len(rates)),
		rates:    append(slices.Clone(rates), 1),
		channels: make([]sharedChannel, len(n.Channels)),
	}
	for c, channel := range n.Channels {
		p.channels[c].inverse = 1 / (d.Capacity[channel.Link] * channel.Goodput)
	}
	add := func(k int, c int32, visits float64) {
		channel := &p.channels[c]
		p.hops = append(p.hops, hop{index: c, visits: visits, waits: visits})
		channel.load += p.rates[k] * visits * channel.inverse
		channel.wait = channel.load / (1 - channel.load) * n.PacketSize * channel.inverse
	}
	for k, r := range d.Routes {
		p.first = append(p.first, int32(len(p.hops)))
		for c, visits := range r.Visits {
			add(k, c, visits)
			p.Fixed[k] += visits * (n.PacketSize*p.channels[c].inverse + n.Channels[c].Latency)
		}
	}
	p.first = append(p.first, int32(len(p.hops)))
	for c, channel := range n.Channels {
		if channel.Background > 0 {
			add(len(rates), int32(c), channel.Background)
		}
	}
	p.first = append(p.first, int32(len(p.hops)))
	return p
}

// Scale gives a demand another fixed delay, and other waits under equal priorities. Priorities change those by the same
// factors as before.
func (p *Priorities) Scale(demand int, fixed float64, wait func(channel int32) float64) {
	p.Fixed[demand] = fixed
	hops := p.hopsOf(int32(demand))
	for i, h := range hops {
		hops[i].waits = h.visits * wait(h.index) / p.channels[h.index].wait
	}
}

// Hops returns the number of channels on all routes.
func (p *Priorities) Hops() int { return len(p.hops) }

func (p *Priorities) hopsOf(chain int32) []hop { return p.hops[p.first[chain]:p.first[chain+1]] }

// rank sorts the chains once, and deals them out to their channels in that order.
func (p *Priorities) rank(priorities []float64) {
	p.keys = p.keys[:0]
	for k, beta := range append(slices.Clip(priorities), 1) {
		// The least is as good as 0 beside any other, and equal to another 0.
		p.keys = append(p.keys, key{math.Float64bits(max(beta, 1e-150)), int32(k)})
	}
	p.keys, p.spare = sortKeys(p.keys, p.spare)
	// This loop does all the scattered reading, so that the processor can overlap it.
	p.order = p.order[:0]
	for _, k := range p.keys {
		beta := math.Float64frombits(k.bits)
		p.order = append(p.order, ranked{
			beta:    beta,
			inverse: 1 / beta,
			rate:    p.rates[k.chain],
			chain:   k.chain,
			hops:    p.hopsOf(k.chain),
		})
	}
	for c := range p.channels {
		p.channels[c].users = p.channels[c].users[:0]
	}
	for place := range p.order {
		for _, h := range p.order[place].hops {
			p.channels[h.index].users = append(p.channels[h.index].users, hop{
				index:  int32(place),
				visits: h.visits,
				waits:  h.waits,
			})
		}
	}
}

// solve returns the terms of a channel's users.
func (p *Priorities) solve(c *sharedChannel) []term {
	p.terms = slices.Grow(p.terms[:0], len(c.users))
	terms := p.terms[:len(c.users)]
	above, aboveOverBeta := 0.0, 0.0
	for i := len(terms) - 1; i >= 0; i-- {
		r := &p.order[c.users[i].index]
		t := &terms[i]
		t.beta = r.beta
		t.inverse = r.inverse
		t.utilization = r.rate * c.users[i].visits * c.inverse
		t.slope = r.beta * aboveOverBeta
		t.factor = 1 / (1 - above + t.slope)
		above += t.utilization
		aboveOverBeta += t.utilization * r.inverse
	}
	left, belowTimesBeta := c.wait, 0.0
	for i := range terms {
		t := &terms[i]
		t.wait = (left + belowTimesBeta*t.inverse) * t.factor
		t.slope = t.slope*t.wait + belowTimesBeta*t.inverse
		left -= t.utilization * t.wait
		belowTimesBeta += t.utilization * t.beta * t.wait
	}
	return terms
}

// collect moves the demands' sums out.
func (p *Priorities) collect(into []float64) {
	for i := range p.order {
		r := &p.order[i]
		if int(r.chain) < len(into) {
			into[r.chain] = r.sum
		}
		r.sum = 0
	}
}

// Delays fills in each demand's mean delay under these priorities.
func (p *Priorities) Delays(delays, priorities []float64) {
	p.rank(priorities)
	for c := range p.channels {
		terms := p.solve(&p.channels[c])
		for i, user := range p.channels[c].users {
			p.order[user.index].sum += user.waits * terms[i].wait
		}
	}
	p.collect(delays)
	floats.Add(delays, p.Fixed)
}

// Gradient fills in the derivative of Σ weight × delay by each demand's log β, at the
// priorities of the last call of Delays. It solves the transposed equations.
func (p *Priorities) Gradient(gradient, weights []float64) {
	for i, r := range p.order {
		if int(r.chain) < len(weights) {
			p.order[i].weight = weights[r.chain]
		}
	}
	for c := range p.channels {
		terms := p.solve(&p.channels[c])
		users := p.channels[c].users
		above := 0.0
		aboveOverBeta := 0.0
		below := 0.0
		for i := len(terms) - 1; i >= 0; i-- {
			t := &terms[i]
			t.adjoint = (p.order[users[i].index].weight*users[i].waits - t.utilization*(above-t.beta*aboveOverBeta)) *
				t.factor
			t.slope = t.utilization*t.wait*t.beta*aboveOverBeta - t.adjoint*t.slope
			above += t.adjoint
			aboveOverBeta += t.adjoint * t.inverse
		}
		for i := range terms {
			t := &terms[i]
			p.order[users[i].index].sum += t.slope + t.utilization*t.inverse*below
			below += t.adjoint * t.wait * t.beta
		}
	}
	p.collect(gradient)
}

// Range returns the least and the most delay that any priority can give a demand: when it
// goes before all other traffic, and when it goes after.
func (p *Priorities) Range() (least, most []float64) {
	least, most = slices.Clone(p.Fixed), slices.Clone(p.Fixed)
	own := make([]float64, len(p.channels))
	for k := range least {
		hops := p.hopsOf(int32(k))
		for _, h := range hops {
			own[h.index] += p.rates[k] * h.visits * p.channels[h.index].inverse
		}
		for _, h := range hops {
			c := &p.channels[h.index]
			least[k] += h.waits * c.wait * (1 - c.load) / (1 - own[h.index])
			most[k] += h.waits * c.wait / (1 - c.load + own[h.index])
		}
		for _, h := range hops {
			own[h.index] = 0
		}
	}
	return least, most
}

// Sharing returns a function that gives, at any useful capacity of one channel, the time that each bit of a demand's
// packets spends there. The time is infinite if the channel's traffic does not fit. It holds for the priorities of the
// last call of Delays.
func (p *Priorities) Sharing(channel int32) func(demand int, useful float64) float64 {
	shared := p.channels[channel]
	places := make(map[int]int, len(shared.users))
	flow := 0.0
	for i, user := range shared.users {
		places[int(p.order[user.index].chain)] = i
		flow += p.order[user.index].rate * user.visits
	}
	var solved float64 // the capacity that waits holds for
	waits := make([]float64, len(shared.users))
	return func(demand int, useful float64) float64 {
		if useful <= flow {
			return math.Inf(1)
		}
		if useful != solved {
			solved = useful
			shared.inverse = 1 / useful
			shared.wait = queue.Queue{Room: useful, Variability: 1}.Packets(flow) / useful
			for i, t := range p.solve(&shared) {
				waits[i] = t.wait
			}
		}
		return 1/useful + waits[places[demand]]
	}
}
