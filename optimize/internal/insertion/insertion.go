// Package insertion is the search for the path of a new demand, after Lam and Lien. It takes paths in the order of what
// one more packet adds to the queues, and has the first few checked.
package insertion

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Candidate is a path that was checked. An optimize.Candidate describes its fields.
type Candidate struct {
	*evaluate.Evaluation
	Path                      []int32
	Estimate, EstimatedChange float64
	Missed                    bool
	Pushes                    []string
}

// Result lists the candidates in order.
type Result struct {
	Candidates []Candidate
	// Chosen is nil if none will do.
	Chosen *evaluate.Evaluation
	// Notes says where paths may have been missed.
	Notes []string
}

const (
	// extraChecks is how many more paths than asked for may be checked, to find one that will do.
	extraChecks = 30
	// After sifted paths in a row have failed the estimate, the search skips to those that are faster by the factor
	// skip, up to mostSkips times.
	sifted    = 2000
	skip      = 0.99
	mostSkips = 40
	// leeway is the factor by which the estimate may pass the bound where other windows yield to the request, which the
	// estimate does not know.
	leeway = 1.25
)

type search struct {
	*evaluate.Evaluator
	Result
	lengths
	meter  *work.Meter
	before *evaluate.Evaluation

	// last is the request's place among the demands.
	last    int
	request *model.Demand
	bound   float64
	tried   map[string]bool
	// unsolved is why a candidate could not be solved.
	unsolved error
	// nearest is the design that passes the ceilings by least, of breaches that were found to pass them.
	nearest       design.Design
	leastOverload float64
	breaches      int
}

// Search finds a path for the last demand of an evaluator's problem. It compares so many paths that meet the demand's
// bound. before is the network without the demand. The demand is refused only for what it breaks or makes worse.
func Search(m *work.Meter, e *evaluate.Evaluator, before *evaluate.Evaluation, compare int) (Result, error) {
	k := len(e.Demands) - 1
	s := &search{
		Evaluator: e.In(e.ForNewcomer()),
		meter:     m,
		before:    before,
		last:      k,
		request:   &e.Demands[k],
		bound:     tolerance.Widen(cmp.Or(e.Demands[k].MaxDelay, math.Inf(1))),
		tried:     map[string]bool{},
	}
	s.Held = slices.Repeat([]evaluate.Held{evaluate.AllHeld}, k+1)
	copy(s.Held, before.Held())
	s.measure()
	s.closeFullChannels()
	var fastest graph.Tree
	fastest.Grow(s.Graph, s.Source[k], s.delays)
	if !fastest.Reaches(s.Sink[k]) {
		full := fault.NoAnswer("no path has room for the rate of %q; with a window it would take what there is",
			s.request.ID)
		return Result{}, cmp.Or(s.Stranded, full)
	}
	s.rank(s.metric, compare)
	if s.Chosen == nil {
		s.check(fastest.AppendPath(nil, s.Graph, s.Sink[k]))
	}
	if s.Chosen == nil && len(s.harmed()) > 0 {
		s.rank(s.avoiding(s.harmed()), 1)
	}
	if s.Chosen == nil {
		return s.Result, cmp.Or(m.Err(), s.refusal())
	}
	return s.Result, nil
}

// rank checks paths in order of a metric until enough meet the bound, and one will do.
//
// A window above 1 queues behind itself, which no sum over the channels tells. So the paths that pass as a window of 1
// are sifted further, and if very many fail, the limit is tightened.
func (s *search) rank(metric []float64, enough int) {
	limit, sieve := s.bound, s.bound
	most := len(s.Candidates) + enough + extraChecks
	if s.othersYield() && s.request.Window != 1 {
		sieve *= leeway
	}
	if s.request.Window == 0 {
		limit = sieve
	}
	for round := range mostSkips {
		ranking := graph.NewRanking(s.Graph, s.Source[s.last], s.Sink[s.last], metric, s.delays, limit)
		quickest := limit
		for range sifted + most {
			path := ranking.Next()
			if ranking.GaveUp {
				s.note("the search for %q grew too large, so paths may have been missed", s.request.ID)
			}
			hurried := s.meter.Stopped() || s.Chosen != nil && s.meter.Late()
			if path == nil || hurried || len(s.Candidates) >= most || s.breaches >= s.mostBreaches() {
				return
			}
			if _, delay := s.alone(path, s.stays); delay > sieve {
				quickest = min(quickest, graph.Length(path, s.delays))
				continue
			}
			if s.check(path) {
				enough--
			}
			if enough <= 0 && s.Chosen != nil {
				return
			}
		}
		limit = skip * quickest
		if round == 0 {
			s.note("over %d paths miss the bound of %q only by its window, so the search skipped ahead to faster ones",
				sifted, s.request.ID)
		}
	}
}

// othersYield reports whether the other demands may get less, or wait otherwise, than open chains would.
func (s *search) othersYield() bool {
	return s.Prioritized || slices.ContainsFunc(s.Demands[:s.last], func(d model.Demand) bool { return d.Window > 0 })
}

func (s *search) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// check solves the network with the request on a path that is new. It reports whether that meets the request's bound.
func (s *search) check(path []int32) bool {
	key := fmt.Sprint(path)
	if s.tried[key] {
		return false
	}
	s.tried[key] = true
	d := design.Of(s.before.Capacity, append(slices.Clip(s.before.Routes), indexed.OnPath(path)))
	if !s.keepsCeilings(d) {
		return false
	}
	after, err := s.Evaluate(s.meter, d)
	if err != nil && !errors.Is(err, fault.ErrNoAnswer) {
		s.meter.Fail(err)
	}
	if after == nil {
		s.unsolved = cmp.Or(s.unsolved, err)
		return false
	}
	c := Candidate{Evaluation: after, Path: path}
	c.Estimate, c.EstimatedChange = s.estimate(path)
	for k, lateness := range after.Lateness {
		broken := false
		for kind, held := range s.Held[k] {
			broken = broken || held && lateness[kind] > 0
		}
		switch {
		case !broken:
		case k == s.last:
			c.Missed = true
		default:
			c.Pushes = append(c.Pushes, s.Demands[k].ID)
		}
	}
	s.Candidates = append(s.Candidates, c)
	if after.Score.Broken == 0 && after.Beats(s.Chosen) {
		s.Chosen = after
	}
	return !c.Missed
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
	switch harmed := s.harmed(); {
	case len(harmed) > 0:
		return fault.NoAnswer("none of the %s checked for %q keeps the bounds of %s",
			words.Count(len(s.Candidates), "path"), s.request.ID, words.Names(harmed))
	case len(s.Candidates) == 0 && s.breaches > 0:
		return s.breach()
	case len(s.Candidates) == 0:
		return cmp.Or(s.unsolved, fault.NoAnswer("the network could not be solved with %q on any path", s.request.ID))
	}
	var nearest *evaluate.Evaluation
	least := math.Inf(1)
	for _, c := range s.Candidates {
		if lateness, _ := c.Lateness[s.last].Worst(); nearest == nil || lateness < least {
			nearest = c.Evaluation
			least = lateness
		}
	}
	_, kind := nearest.Lateness[s.last].Worst()
	worst, at := nearest.Worst(s.last, kind)
	if kind != problem.MaxDelay {
		return s.MissedBound(s.last, kind, worst, at)
	}
	e := &problem.TooSlow{MaxDelay: s.request.MaxDelay, Least: worst}
	if math.IsInf(e.Least, 1) {
		return fault.NoAnswer("every path checked for %q crosses a channel that is overloaded in some period",
			s.request.ID)
	}
	return e
}
