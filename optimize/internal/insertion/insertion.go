// Package insertion is the search for the path of a new demand, after Lam and Lien. It takes paths
// in the order of what one more packet adds to the queues, and has the first few judged.
package insertion

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/checkpoint"
	"github.com/netopt/netopt/optimize/internal/engine/onechain"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// Candidate is a path that was judged. An optimize.Candidate describes its fields.
type Candidate struct {
	*checkpoint.Verdict
	Path                      []int32
	Estimate, EstimatedChange float64
	Missed                    bool
	Pushes                    []string
}

// Result lists the candidates in order. Notes says where paths may have been missed.
type Result struct {
	Candidates []Candidate
	Notes      []string
}

const (
	// extraChecks is how many more paths than asked for may be judged, to find one that will do.
	extraChecks = 30
	// After sifted paths in a row have failed the estimate, the search skips to those that are
	// faster by the factor skip, up to mostSkips times.
	sifted, skip, mostSkips = 2000, 0.99, 40
	// leeway is the factor by which the estimate may pass the bound where other windows yield to the
	// request, which the estimate does not know.
	leeway = 1.25
)

type search struct {
	*checkpoint.Loop
	Result
	before *checkpoint.Verdict

	last    int // the request, among the demands
	request *model.Demand
	bound   float64
	// By channel: Lam and Lien's metric; the seconds that a lone packet of the request spends in
	// the queue; those with the latency; and those in the queue of the equivalent open chains.
	metric, stays, delays, openStays []float64
	tried                            map[string]bool
	// nearest is the design that passes the ceilings by least, of breaches that were found to pass them.
	nearest  indexed.Design
	excess   float64
	breaches int
}

// Search finds a path for the last demand of the loop's problem, and makes that its best design. It
// compares so many paths that meet the demand's bound. before is the network without the demand.
func Search(l *checkpoint.Loop, before *checkpoint.Verdict, compare int) (Result, error) {
	k := len(l.Demands) - 1
	s := &search{Loop: l, before: before, last: k, request: &l.Demands[k], bound: tolerance.Widen(cmp.Or(l.Demands[k].MaxDelay, math.Inf(1))), tried: map[string]bool{}}
	s.measure()
	s.closeFullChannels()
	var fastest graph.Tree
	if fastest.Grow(l.Graph, l.Source[k], s.delays); !fastest.Reaches(l.Sink[k]) {
		return Result{}, cmp.Or(l.Stranded, fault.NoAnswer("no path has room for the rate of %q; with a window it would take what there is", s.request.ID))
	}
	if s.rank(s.metric, compare); s.winner() == nil {
		s.check(fastest.AppendPath(nil, l.Graph, l.Sink[k]))
	}
	if s.winner() == nil && len(s.harmed()) > 0 {
		s.rank(s.avoiding(s.harmed()), 1)
	}
	winner := s.winner()
	for _, c := range s.Candidates {
		l.Record(c.Verdict, c.Verdict == winner)
	}
	if winner == nil {
		return s.Result, cmp.Or(l.Err, l.Context.Err(), s.refusal())
	}
	return s.Result, l.Err
}

// measure gives the channels their lengths. By the arrival theorem, the packet of a window of
// 1 finds the queues of the network without it, so its stays are exact.
func (s *search) measure() {
	rates := s.Throttled(s.Rates, 0)
	rate, openFlows := rates[s.last], open.Flows(s.Network, s.before.Routes, rates)
	for c, channel := range s.Channels {
		useful := s.before.Capacity[channel.Link] * channel.Goodput
		room, spare := useful-channel.Background-openFlows[c], max(useful-channel.Background-s.before.Flows[c], 1e-9*useful)
		metric, stay := s.PacketSize*useful/(spare*spare)+channel.Latency, (1+s.before.Queues[c])*s.PacketSize/useful*room/(room-rate)
		if room <= rate {
			metric, stay = math.Inf(1), math.Inf(1)
		}
		s.metric, s.stays, s.delays = append(s.metric, metric), append(s.stays, stay), append(s.delays, stay+channel.Latency)
		s.openStays = append(s.openStays, s.PacketSize/max(spare-rate, 1e-9*useful))
	}
}

// alone returns the request's packets per second and delay on a path, if nothing else changed.
func (s *search) alone(path []int32, stays []float64) (throughput, delay float64) {
	var services []float64
	latency := 0.0
	for _, channel := range path {
		services, latency = append(services, stays[channel]), latency+s.Channels[channel].Latency
	}
	if s.request.Window == 0 {
		return s.request.Rate / s.PacketSize, graph.Length(path, stays) + latency
	}
	c := onechain.New(s.request, s.PacketSize, services, latency)
	for c.Window < s.request.Window {
		c.Widen()
	}
	return c.Throughput, c.Delay
}

// rank checks paths in order of a metric until enough meet the bound, and one will do.
//
// A window above 1 queues behind itself, which no sum over the channels tells. So the paths that
// pass as a window of 1 are sifted further, and if very many fail, the limit is tightened.
func (s *search) rank(metric []float64, enough int) {
	limit, sieve, most := s.bound, s.bound, len(s.Candidates)+enough+extraChecks
	if s.before.Problem.Closed && s.request.Window != 1 {
		sieve *= leeway
	}
	if s.request.Window == 0 {
		limit = sieve
	}
	for round := range mostSkips {
		ranking, quickest := graph.NewRanking(s.Graph, s.Source[s.last], s.Sink[s.last], metric, s.delays, limit), limit
		for range sifted + most {
			path := ranking.Next()
			if ranking.GaveUp {
				s.Notes = append(s.Notes, fmt.Sprintf("the search for %q grew too large, so paths may have been missed", s.request.ID))
			}
			if path == nil || s.Stopped() || len(s.Candidates) >= most || s.breaches >= s.mostBreaches() {
				return
			}
			if _, delay := s.alone(path, s.stays); delay > sieve {
				quickest = min(quickest, graph.Length(path, s.delays))
			} else if s.check(path) {
				if enough--; enough <= 0 && s.winner() != nil {
					return
				}
			}
		}
		if limit = skip * quickest; round == 0 {
			s.Notes = append(s.Notes, fmt.Sprintf("over %d paths miss the bound of %q only by its window, so the search skipped ahead to faster ones", sifted, s.request.ID))
		}
	}
}

// check judges the network with the request on a path that is new. It reports whether that
// meets the request's bound.
func (s *search) check(path []int32) bool {
	key := fmt.Sprint(path)
	if s.tried[key] {
		return false
	}
	s.tried[key] = true
	d := indexed.Design{Capacity: s.before.Capacity, Routes: append(slices.Clip(s.before.Routes), indexed.OnPath(path))}
	if !s.keepsCeilings(d) {
		return false
	}
	after := s.Check(d)
	if after == nil {
		return false
	}
	throughput, estimate := s.alone(path, s.openStays)
	added := estimate
	for _, channel := range path {
		// Each of its packets in a queue keeps this many others there.
		spare := s.PacketSize / s.openStays[channel]
		if s.request.Window == 0 {
			spare += s.request.Rate
		}
		added += s.openStays[channel] * s.before.Flows[channel] / spare
	}
	own := after.Demands[s.last]
	c := Candidate{after, path, estimate, (added - s.before.Delay) / (s.before.Throughput/s.PacketSize/throughput + 1), own.Delay+own.DelayError > s.bound, nil}
	for k, d := range s.Demands[:s.last] {
		if !tolerance.Meets(after.Demands[k].Delay, d.MaxDelay) && tolerance.Meets(s.before.Demands[k].Delay, d.MaxDelay) {
			c.Pushes = append(c.Pushes, d.ID)
		}
	}
	s.Candidates = append(s.Candidates, c)
	return !c.Missed
}

// winner returns the best candidate that keeps all bounds, or nil.
func (s *search) winner() (best *checkpoint.Verdict) {
	for _, c := range s.Candidates {
		if !c.Missed && c.Pushes == nil && c.Beats(best, s.Goal) {
			best = c.Verdict
		}
	}
	return best
}

// harmed lists the demands that stand in the way of a candidate that meets its own bound.
func (s *search) harmed() (ids []string) {
	for _, c := range s.Candidates {
		if !c.Missed {
			ids = append(ids, c.Pushes...)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// avoiding returns a metric that counts, above all, the delay added to some demands.
func (s *search) avoiding(ids []string) []float64 {
	const aboveAll = 1e6
	metric := slices.Clone(s.metric)
	for k, r := range s.before.Routes {
		if slices.Contains(ids, s.Demands[k].ID) {
			for c, visits := range r.Visits {
				metric[c] += aboveAll * visits * s.metric[c]
			}
		}
	}
	return metric
}

func (s *search) refusal() error {
	if harmed := s.harmed(); len(harmed) > 0 {
		return fault.NoAnswer("none of the %s checked for %q keeps the max_delay of %s", words.Count(len(s.Candidates), "path"), s.request.ID, words.Names(harmed))
	} else if len(s.Candidates) == 0 && s.breaches > 0 {
		return s.breach()
	} else if len(s.Candidates) == 0 {
		return fault.NoAnswer("the network could not be solved with %q on any path", s.request.ID)
	}
	e := &problem.TooSlow{MaxDelay: s.request.MaxDelay, Least: math.Inf(1)}
	for _, c := range s.Candidates {
		e.Least = min(e.Least, c.Demands[s.last].Delay+c.Demands[s.last].DelayError)
	}
	return e
}
