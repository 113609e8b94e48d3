package optimize

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/chains"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
)

// A placement is the search for a path for a network's last demand.
type placement struct {
	*loop
	Insertion
	before *checked // the network without it

	request *model.Demand
	bound   float64
	// By channel: Lam and Lien's metric; the seconds that a lone packet of the request spends in
	// the queue; those with the latency; and those in the queue of the equivalent open chains.
	metric, stays, delays, openStays []float64
	tried                            map[string]bool
	checks                           []*checked // by candidate
}

// extraChecks is how many more paths than asked for may be solved, to find one that will do.
const extraChecks = 30

// place finds the best path, and makes that the loop's best design.
func (p *placement) place() error {
	k := len(p.Demands) - 1
	p.request, p.bound, p.tried = &p.Demands[k], cmp.Or(p.Demands[k].MaxDelay, math.Inf(1)), map[string]bool{}
	p.measure()
	var fastest graph.Tree
	if fastest.Grow(p.Graph, p.Source[k], p.delays); !fastest.Reaches(p.Sink[k]) {
		if err := p.routeShortest(append(slices.Clone(p.before.Routes), indexed.Routing{}), p.before.Built); err != nil {
			return err
		}
		return fault.NoAnswer("no path has room for the rate of %q; with a window it would take what there is", p.ID)
	}
	p.search(p.metric, cmp.Or(p.Settings.Candidates, DefaultCandidates))
	if p.winner() < 0 {
		p.check(fastest.AppendPath(nil, p.Graph, p.Sink[k]))
	}
	if p.winner() < 0 && len(p.harmed()) > 0 {
		p.search(p.avoiding(p.harmed()), 1)
	}
	chosen := p.winner()
	for i, c := range p.checks {
		p.record(c, i == chosen)
	}
	if chosen < 0 {
		return cmp.Or(p.err, p.ctx.Err(), p.refusal())
	}
	p.Placed, p.Insertion.Candidates[chosen].Chosen = true, true
	p.addAffected()
	return p.err
}

// measure gives the channels their lengths. By the arrival theorem, the packet of a window of
// 1 finds the queues of the network without it, so its stays are exact.
func (p *placement) measure() {
	rates, rate := chains.OpenRates(p.Network), 0.0
	if p.request.Window == 0 {
		rate = p.request.Rate
	}
	openFlows := open.Flows(p.Network, p.before.Routes, rates)
	for c, channel := range p.Channels {
		useful := p.before.Capacity[channel.Link] * channel.Goodput
		room, spare := useful-channel.Background-openFlows[c], max(useful-channel.Background-p.before.flows[c], 1e-9*useful)
		metric, stay := p.PacketSize*useful/(spare*spare)+channel.Latency, (1+p.before.Stations[c].Queue)*p.PacketSize/useful*room/(room-rate)
		if room <= rate {
			metric, stay = math.Inf(1), math.Inf(1)
		}
		p.metric, p.stays, p.delays = append(p.metric, metric), append(p.stays, stay), append(p.delays, stay+channel.Latency)
		p.openStays = append(p.openStays, p.PacketSize/max(spare-rate, 1e-9*useful))
	}
}

// alone returns the request's packets per second and delay on a path, if nothing else changed.
func (p *placement) alone(path []int32, stays []float64) (throughput, delay float64) {
	var c lone
	for _, channel := range path {
		c.services, c.latency = append(c.services, stays[channel]), c.latency+p.Channels[channel].Latency
	}
	if p.request.Window == 0 {
		return p.request.Rate / p.PacketSize, graph.Length(path, stays) + c.latency
	}
	for c.start(p.request, p.PacketSize); c.window < p.request.Window; {
		c.widen()
	}
	return c.throughput, c.delay
}

// search checks paths in order of a metric until enough meet the bound, and one will do.
//
// A window above 1 queues behind itself, which no sum over the channels tells. So the paths that
// pass as a window of 1 are sifted further, and if very many fail, the limit is tightened.
func (p *placement) search(metric []float64, enough int) {
	const sifted = 2000
	k, limit, most := len(p.Demands)-1, p.bound*(1+1e-12), len(p.checks)+enough+extraChecks
	// Other windows yield to the request, which the sieve does not know.
	leeway := 1 + 1e-12
	if slices.ContainsFunc(p.Demands[:k], func(d model.Demand) bool { return d.Window > 0 }) && p.request.Window != 1 {
		leeway = 1.25
	}
	if p.request.Window == 0 {
		limit *= leeway
	}
	for round := range 40 {
		ranking, quickest := graph.NewRanking(p.Graph, p.Source[k], p.Sink[k], metric, p.delays, limit), limit
		for range sifted + most {
			path := ranking.Next()
			if ranking.GaveUp {
				p.note("the search for %q grew too large, so paths may have been missed", p.ID)
			}
			if path == nil || p.err != nil || p.ctx.Err() != nil || len(p.checks) >= most {
				return
			}
			if _, delay := p.alone(path, p.stays); delay > p.bound*leeway {
				quickest = min(quickest, graph.Length(path, p.delays))
			} else if p.check(path) {
				if enough--; enough <= 0 && p.winner() >= 0 {
					return
				}
			}
		}
		if limit = 0.99 * quickest; round == 0 {
			p.note("over %d paths miss the bound of %q only by its window, so the search skipped ahead to faster ones", sifted, p.ID)
		}
	}
}

// check solves the network with the request on a path that is new. It reports whether that
// meets the request's bound.
func (p *placement) check(path []int32) bool {
	key, k := fmt.Sprint(path), len(p.Demands)-1
	if p.tried[key] {
		return false
	}
	p.tried[key] = true
	after := p.solve(indexed.Design{Capacity: p.before.Capacity, Routes: append(slices.Clip(p.before.Routes), onPath(path))})
	if after == nil {
		return false
	}
	c := Candidate{Nodes: []string{p.request.From}, Figures: p.figures(after.Chains[k].Figures), DelayChange: after.Delay - p.before.Delay, Power: after.power}
	throughput, estimate := p.alone(path, p.openStays)
	added := estimate
	for _, channel := range path {
		_, to := p.Ends(channel)
		c.Links, c.Nodes = append(c.Links, p.Link(channel).ID), append(c.Nodes, to)
		// Each of its packets in a queue keeps this many others there.
		spare := p.PacketSize / p.openStays[channel]
		if p.request.Window == 0 {
			spare += p.request.Rate
		}
		added += p.openStays[channel] * p.before.flows[channel] / spare
	}
	c.Estimate, c.EstimatedChange = estimate, (added-p.before.Delay)/(p.before.Throughput/throughput+1)
	c.Missed = c.Delay+c.DelayError > p.bound
	for other, d := range p.Demands[:k] {
		if d.MaxDelay > 0 && after.Chains[other].Delay > d.MaxDelay && p.before.Chains[other].Delay <= d.MaxDelay {
			c.Pushes = append(c.Pushes, d.ID)
		}
	}
	p.Insertion.Candidates, p.checks = append(p.Insertion.Candidates, c), append(p.checks, after)
	return !c.Missed
}

// winner returns the candidate with the most power that keeps all bounds, or -1.
func (p *placement) winner() int {
	best := -1
	for i, c := range p.Insertion.Candidates {
		if !c.Missed && c.Pushes == nil && (best < 0 || p.checks[i].beats(p.checks[best])) {
			best = i
		}
	}
	return best
}

// harmed lists the demands that stand in the way of a candidate that meets its own bound.
func (p *placement) harmed() (ids []string) {
	for _, c := range p.Insertion.Candidates {
		if !c.Missed {
			ids = append(ids, c.Pushes...)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// avoiding returns a metric that counts, above all, the delay added to some demands.
func (p *placement) avoiding(ids []string) []float64 {
	metric := slices.Clone(p.metric)
	for k, r := range p.before.Routes {
		if slices.Contains(ids, p.Demands[k].ID) {
			for c, visits := range r.Visits {
				metric[c] += 1e6 * visits * p.metric[c]
			}
		}
	}
	return metric
}

func (p *placement) refusal() error {
	if harmed := p.harmed(); len(harmed) > 0 {
		return fault.NoAnswer("none of the %s checked for %q keeps the max_delay of %s", words.Count(len(p.checks), "path"), p.ID, words.Names(harmed))
	} else if len(p.checks) == 0 {
		return fault.NoAnswer("the network could not be solved with %q on any path", p.ID)
	}
	least := slices.MinFunc(p.Insertion.Candidates, func(a, b Candidate) int { return cmp.Compare(a.Delay, b.Delay) })
	return &DelayError{p.bound, least.Delay, fmt.Sprintf("no path for %q", p.ID), "on the fastest"}
}

func (p *placement) addAffected() {
	const listed = 5
	for k, was := range p.before.Chains[:len(p.before.Routes)] {
		if now := p.best.Chains[k]; now.Delay > was.Delay*(1+1e-9) {
			p.Affected = append(p.Affected, Effect{p.Demands[k].ID, p.figures(was.Figures), p.figures(now.Figures)})
		}
	}
	slices.SortStableFunc(p.Affected, func(a, b Effect) int { return cmp.Compare(b.After.Delay/b.Before.Delay, a.After.Delay/a.Before.Delay) })
	p.Affected = slices.Clone(p.Affected[:min(listed, len(p.Affected))])
}
