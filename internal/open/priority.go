package open

import (
	"cmp"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
)

// Priorities finds the delays of open chains under Kleinrock's time-dependent priorities, if
// each chain's arrivals at each channel are taken to be Poisson. With the chains of a channel
// in rising order of β, chain k waits W(k), where
//
//	W(k) × (1 − Σ[j>k] ρ(j) (1 − β(k)/β(j))) + Σ[j<k] ρ(j) W(j) (1 − β(j)/β(k))
//
// is the wait without priorities. All chains are taken in that order at once, and each
// channel keeps running sums, so a pass takes constant time for each hop of a route.
type Priorities struct {
	// Fixed is each demand's delay without any waiting.
	Fixed []float64

	hops  []hop
	first []int32   // by chain, of which the last is the background: where its hops start
	plain []float64 // by channel: the wait without priorities
	beta  []float64 // by chain
	order []int32
	sums  [][2]float64 // by channel
}

type hop struct {
	channel             int32
	visits, utilization float64
	// These are set by Delays: the wait, the bracket that it is multiplied by, and the
	// derivative of the left side of its equation by log β.
	wait, bracket, slope float64
	adjoint              float64
}

// NewPriorities prepares for demands with these routes and rates, which must fit.
func NewPriorities(n *indexed.Network, d indexed.Design, rates []float64) *Priorities {
	p := &Priorities{
		Fixed: make([]float64, len(rates)), plain: make([]float64, len(n.Channels)),
		beta: make([]float64, len(rates)+1), sums: make([][2]float64, len(n.Channels)),
	}
	useful := func(c int32) float64 { return d.Capacity[n.Channels[c].Link] * n.Channels[c].Goodput }
	for k, r := range d.Routes {
		p.first, p.order = append(p.first, int32(len(p.hops))), append(p.order, int32(k))
		for c, visits := range r.Visits {
			p.hops = append(p.hops, hop{channel: c, visits: visits, utilization: rates[k] * visits / useful(c)})
			p.Fixed[k] += visits * (n.PacketSize/useful(c) + n.Channels[c].Latency)
		}
	}
	p.first, p.order = append(p.first, int32(len(p.hops))), append(p.order, int32(len(rates)))
	for c, channel := range n.Channels {
		if channel.Background > 0 {
			p.hops = append(p.hops, hop{channel: int32(c), utilization: channel.Background / useful(int32(c))})
		}
	}
	p.first = append(p.first, int32(len(p.hops)))
	for _, h := range p.hops {
		p.plain[h.channel] += h.utilization
	}
	for c, utilization := range p.plain {
		if utilization > 0 {
			p.plain[c] = utilization / (1 - utilization) * n.PacketSize / useful(int32(c))
		}
	}
	return p
}

// Hops returns the number of channels on all routes.
func (p *Priorities) Hops() int { return len(p.hops) }

func (p *Priorities) hopsOf(chain int32) []hop { return p.hops[p.first[chain]:p.first[chain+1]] }

// Delays fills in each demand's mean delay under these priorities.
func (p *Priorities) Delays(delays, priorities []float64) {
	for k, beta := range priorities {
		p.beta[k] = max(beta, 1e-150) // as good as 0 beside any other, and equal to another 0
	}
	p.beta[len(priorities)] = 1
	slices.SortFunc(p.order, func(a, b int32) int {
		if p.beta[a] != p.beta[b] {
			return cmp.Compare(p.beta[a], p.beta[b])
		}
		return int(a - b)
	})
	clear(p.sums)
	for _, k := range slices.Backward(p.order) {
		beta, inverse, hops := p.beta[k], 1/p.beta[k], p.hopsOf(k)
		for i := len(hops) - 1; i >= 0; i-- {
			h, above := &hops[i], &p.sums[hops[i].channel]
			h.bracket, h.slope = 1-above[0]+beta*above[1], beta*above[1]
			above[0], above[1] = above[0]+h.utilization, above[1]+h.utilization*inverse
		}
	}
	clear(p.sums)
	for _, k := range p.order {
		beta, inverse, hops, waited := p.beta[k], 1/p.beta[k], p.hopsOf(k), 0.0
		for i := range hops {
			h, below := &hops[i], &p.sums[hops[i].channel]
			h.wait = max(p.plain[h.channel]-below[0]+below[1]*inverse, 0) / h.bracket
			h.slope, waited = h.slope*h.wait+below[1]*inverse, waited+h.visits*h.wait
			below[0], below[1] = below[0]+h.utilization*h.wait, below[1]+h.utilization*h.wait*beta
		}
		if int(k) < len(delays) {
			delays[k] = p.Fixed[k] + waited
		}
	}
}

// Gradient fills in the derivative of Σ weight × delay by each demand's log β, at the
// priorities of the last call of Delays. It solves the transposed equations.
func (p *Priorities) Gradient(gradient, weights []float64) {
	clear(p.sums)
	for _, k := range slices.Backward(p.order) {
		beta, inverse, hops, weight, sum := p.beta[k], 1/p.beta[k], p.hopsOf(k), 0.0, 0.0
		if int(k) < len(weights) {
			weight = weights[k]
		}
		for i := len(hops) - 1; i >= 0; i-- {
			h, above := &hops[i], &p.sums[hops[i].channel]
			h.adjoint = (weight*h.visits - h.utilization*(above[0]-beta*above[1])) / h.bracket
			sum += h.utilization*h.wait*beta*above[1] - h.adjoint*h.slope
			above[0], above[1] = above[0]+h.adjoint, above[1]+h.adjoint*inverse
		}
		if int(k) < len(gradient) {
			gradient[k] = sum
		}
	}
	clear(p.sums)
	for _, k := range p.order {
		beta, hops, sum := p.beta[k], p.hopsOf(k), 0.0
		for i := range hops {
			h, below := &hops[i], &p.sums[hops[i].channel]
			sum += h.utilization * below[0]
			below[0] += h.adjoint * h.wait * beta
		}
		if int(k) < len(gradient) {
			gradient[k] += sum / beta
		}
	}
}

// Range returns the least and the most delay that any priority can give a demand: when it
// goes before all other traffic, and when it goes after.
func (p *Priorities) Range() (least, most []float64) {
	least, most = slices.Clone(p.Fixed), slices.Clone(p.Fixed)
	all, own := make([]float64, len(p.plain)), make([]float64, len(p.plain))
	for _, h := range p.hops {
		all[h.channel] += h.utilization
	}
	for k := range least {
		for _, h := range p.hopsOf(int32(k)) {
			own[h.channel] += h.utilization
		}
		for _, h := range p.hopsOf(int32(k)) {
			c := h.channel
			least[k] += h.visits * p.plain[c] * (1 - all[c]) / (1 - own[c])
			most[k] += h.visits * p.plain[c] / (1 - all[c] + own[c])
		}
		for _, h := range p.hopsOf(int32(k)) {
			own[h.channel] = 0
		}
	}
	return least, most
}
