// Package insertion is the search for the path of a new demand, after Lam and Lien. It takes paths in the order of what
// one more packet adds to the queues, and has the first few checked. A route may have to come with a backup, and
// capacity may be bought where there is no room.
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
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Settings says what a request asks for.
type Settings struct {
	// Compare is the number of paths that meet its bound to choose from.
	Compare int
	// Protect is what its route and its backup may not share. It is empty if it needs none.
	Protect problem.FailureKind
	// Avoided marks the channels that it may not use.
	Avoided []bool
	// Buy allows the purchase of capacity.
	Buy bool
}

// Candidate is a path that was checked. An optimize.Candidate describes its fields.
type Candidate struct {
	*evaluate.Evaluation
	Path                      []int32
	Estimate, EstimatedChange float64
	Missed                    bool
	Pushes                    []string
	// Backup is nil unless the request is protected.
	Backup *Backup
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
	settings Settings
	meter    *work.Meter
	// before is the network without the request, as that evaluator has found it.
	without *evaluate.Evaluator
	before  *evaluate.Evaluation

	// last is the request's place among the demands.
	last    int
	request *model.Demand
	bound   float64
	tried   map[string]bool
	// hazards is nil unless the request is protected. intact checks its backups, and backups holds those by their keys.
	hazards hazards
	intact  *evaluate.Evaluator
	backups map[string]*Backup
	// unprotected counts the routes whose partners have all failed their checks.
	unprotected int
	// unsolved is why a candidate could not be solved.
	unsolved error
	// nearest is the design that passes the ceilings by least, of breaches that were found to pass them.
	nearest       design.Design
	leastOverload float64
	breaches      int
}

// Search finds a path for the last demand of some scenarios. The incumbent has the network without it. The demand is
// refused only for what it breaks or makes worse.
func Search(m *work.Meter, in *evaluate.Incumbent, set *scenario.Set, settings Settings) (Result, error) {
	s := newSearch(m, in.Evaluator, in.Best, set.ForNewcomer(), settings)
	err := s.place()
	if err == nil || !settings.Buy || m.Err() != nil {
		return s.Result, err
	}
	bought, onSale := s.buy()
	if bought == nil {
		return s.Result, cmp.Or(m.Err(), s.noPurchase(onSale, err))
	}
	bought.Notes = s.Notes
	return bought.Result, nil
}

func newSearch(
	m *work.Meter, without *evaluate.Evaluator, before *evaluate.Evaluation, set *scenario.Set, settings Settings,
) *search {
	k := len(set.Demands) - 1
	s := &search{
		Evaluator: without.In(set),
		settings:  settings,
		meter:     m,
		without:   without,
		before:    before,
		last:      k,
		request:   &set.Demands[k],
		bound:     tolerance.Widen(cmp.Or(set.Demands[k].MaxDelay, math.Inf(1))),
		tried:     map[string]bool{},
		backups:   map[string]*Backup{},
	}
	s.Held = slices.Repeat([]evaluate.Held{evaluate.AllHeld}, k+1)
	copy(s.Held, before.Held())
	if settings.Protect != "" {
		s.hazards = newHazards(s.Network, k, settings.Protect)
	}
	s.measure()
	s.closeFullChannels()
	return s
}

// place seeks a path on the capacities that there are.
func (s *search) place() error {
	var fastest graph.Tree
	fastest.Grow(s.Graph, s.Source[s.last], s.delays)
	if !fastest.Reaches(s.Sink[s.last]) {
		return s.noPath()
	}
	s.rank(s.metric, s.settings.Compare)
	if s.Chosen == nil {
		s.check(fastest.AppendPath(nil, s.Graph, s.Sink[s.last]))
	}
	if s.Chosen == nil && len(s.harmed()) > 0 {
		s.rank(s.avoiding(s.harmed()), 1)
	}
	if s.Chosen != nil {
		return nil
	}
	if err := s.meter.Err(); err != nil { // a refusal takes further searches
		return err
	}
	return cmp.Or(s.refusal(), s.meter.Err())
}

// limitFor returns what the delays of a path may add up to, if it is to have a chance to meet a bound.
func (s *search) limitFor(bound float64) float64 {
	if s.othersYield() && s.request.Window == 0 {
		return leeway * bound
	}
	return bound
}

// terms returns those for routes in order of a metric, and within a limit.
func (s *search) terms(metric []float64, limit float64) terms {
	return terms{costs: metric, delays: s.delays, routeLimit: limit, partnerLimit: s.limitFor(s.backupLimit())}
}

// paths returns a function that lists the routes on some terms, and ends with nil. If the request is to be protected,
// they are those that have a partner.
func (s *search) paths(t terms) func() (route, partner []int32) {
	noteIf := func(gaveUp bool) {
		if gaveUp {
			s.note("the search for %q grew too large, so paths may have been missed", s.request.ID)
		}
	}
	if s.hazards != nil {
		pairs := s.newPairing(t)
		return func() (route, partner []int32) {
			route, partner = pairs.next()
			noteIf(pairs.gaveUp)
			return route, partner
		}
	}
	ranking := graph.NewRanking(s.Graph, s.Source[s.last], s.Sink[s.last], t.costs, t.delays, t.routeLimit)
	return func() (route, _ []int32) {
		route = ranking.Next()
		noteIf(ranking.GaveUp)
		return route, nil
	}
}

// rank checks paths in order of a metric until enough meet the bound, and one will do.
//
// A window above 1 queues behind itself, which no sum over the channels tells. So the paths that pass as a window of 1
// are sifted further, and if very many fail, the limit is tightened.
func (s *search) rank(metric []float64, enough int) {
	limit := s.limitFor(s.bound)
	sieve := s.bound
	most := len(s.Candidates) + s.unprotected + enough + extraChecks
	if s.othersYield() && s.request.Window != 1 {
		sieve *= leeway
	}
	for round := range mostSkips {
		next := s.paths(s.terms(metric, limit))
		quickest := limit
		for range sifted + most {
			path, _ := next()
			hurried := s.meter.Stopped() || s.Chosen != nil && s.meter.Late()
			if path == nil || hurried || len(s.Candidates)+s.unprotected >= most || s.breaches >= s.mostBreaches() {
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
	if note := fmt.Sprintf(format, args...); !slices.Contains(s.Notes, note) {
		s.Notes = append(s.Notes, note)
	}
}

func keyOf(path []int32) string { return fmt.Sprint(path) }

// with returns the design that has the request on a path.
func (s *search) with(path []int32) design.Design {
	return s.before.WithRoutes(append(slices.Clip(s.before.Routes), indexed.OnPath(path)))
}

// evaluate returns a design's checkpoint, or nil if it has none.
func (s *search) evaluate(e *evaluate.Evaluator, d design.Design) *evaluate.Evaluation {
	after, err := e.Evaluate(s.meter, d)
	if err != nil && !errors.Is(err, fault.ErrNoAnswer) {
		s.meter.Fail(err)
	}
	s.unsolved = cmp.Or(s.unsolved, err)
	return after
}

// check solves the network with the request on a path that is new. It reports whether that meets the request's bound.
func (s *search) check(path []int32) bool {
	key := keyOf(path)
	if s.tried[key] {
		return false
	}
	s.tried[key] = true
	d := s.with(path)
	var backup *Backup
	if s.hazards != nil {
		backup = s.findBackup(path)
		if backup == nil {
			s.unprotected++
			return false
		}
		d = d.WithBackup(s.last, backup.Path)
	}
	if !s.keepsCeilings(d) {
		return false
	}
	after := s.evaluate(s.Evaluator, d)
	if after == nil {
		return false
	}
	c := Candidate{Evaluation: after, Path: path, Backup: backup}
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
