package insertion_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/insertion"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

func newEvaluator(n *model.Network, q problem.Requirements) *evaluate.Evaluator {
	p := fixture.Must(problem.New(n, problem.Settings{Threads: 1, Requirements: q}))
	criteria := evaluate.Criteria{Goal: problem.Unlimited(problem.MostPower)}
	return evaluate.NewEvaluator(fixture.Must(scenario.NewSet(p)), criteria, eval.Settings{Threads: 1})
}

func withoutLast(n *model.Network) *model.Network {
	n = n.Clone()
	n.Demands = n.Demands[:len(n.Demands)-1]
	return n
}

// insert finds a path for a network's last demand.
func insert(t *testing.T, n *model.Network, q problem.Requirements, compare int) (insertion.Result, error) {
	m := work.Unlimited(t.Context(), 1)
	old := newEvaluator(withoutLast(n), q)
	in := &evaluate.Incumbent{Evaluator: old, Best: fixture.Must(old.Evaluate(m, old.Given))}
	set := newEvaluator(n, q).Set
	return insertion.Search(m, in, set, insertion.Settings{Compare: compare, Avoided: make([]bool, len(set.Channels))})
}

func evaluated(t *testing.T, n *model.Network) (eval.Result, error) {
	return eval.Evaluate(t.Context(), n, eval.Settings{Threads: 1})
}

// randomRequest returns a busy mesh, whose last demand is the request. Some demands have windows, some a bound a little
// above their delay, and some another rate by day.
func randomRequest(t *testing.T, seed uint64) *model.Network {
	rng := rand.New(rand.NewPCG(seed, 1))
	n := fixture.Mesh(seed, 5, 8, 5)
	for i := range n.Links {
		n.Links[i].Propagation = 0.02 * rng.Float64()
	}
	fixture.Scaled(n, 0.5/fixture.Must(evaluated(t, n)).MaxUtilization)
	for k := range n.Demands {
		d := &n.Demands[k]
		if seed%2 == 1 {
			d.Window = rng.IntN(4)
		}
		if seed%3 == 0 {
			d.Periods = map[string]float64{"day": 1.5 * rng.Float64() * d.Rate}
		}
	}
	for k, d := range fixture.Must(evaluated(t, withoutLast(n))).Demands {
		if rng.IntN(2) == 0 {
			n.Demands[k].MaxDelay = d.Delay * (0.95 + 0.2*rng.Float64())
		}
	}
	if rng.IntN(2) == 0 {
		n.Demands[len(n.Demands)-1].MaxDelay = 0.02 + 0.08*rng.Float64()
	}
	return n
}

// passesCeiling reports whether a channel of the last demand's path is fuller than a ceiling in some period.
func passesCeiling(p *problem.Problem, d design.Design, path []int32) bool {
	for period := range p.Periods {
		flows := open.Flows(p.Network, d.Routes, p.RatesIn(period))
		for _, c := range path {
			if p.Ceiling > 0 && flows[c] > p.Ceiling*d.Capacity[p.Channels[c].Link] {
				return true
			}
		}
	}
	return false
}

// mostPower returns that of the best path for the last demand, by package eval, or 0 if no path will do. Of those that
// keep the bounds that held, one that mends another bound comes first.
func mostPower(t *testing.T, n *model.Network, q problem.Requirements) (most float64, refused int) {
	p := newEvaluator(n, q).Problem
	before := fixture.Must(evaluated(t, withoutLast(n)))
	last := len(n.Demands) - 1
	fewestMissed := math.MaxInt
	for _, path := range brute.Paths(p.Network, last, p.Given.Built) {
		d := p.Given.WithRoute(last, indexed.OnPath(path))
		r, err := evaluated(t, p.Model(d))
		fails := err != nil || passesCeiling(p, d, path)
		power := 1 / r.Delay
		missed := 0
		for k, demand := range r.Demands {
			power *= math.Pow(demand.Throughput, p.Rates[k]/floats.Sum(p.Rates))
			if demand.Missed {
				missed++
				fails = fails || k == last || !before.Demands[k].Missed
			}
		}
		switch {
		case fails:
			refused++
		case missed < fewestMissed || missed == fewestMissed && power > most:
			most = power
			fewestMissed = missed
		}
	}
	return most, refused
}

func TestItFindsTheBestOfAllPaths(t *testing.T) {
	seeds := brute.Seeds(400)
	placed := 0
	refusals := 0
	detours := 0
	first := 0
	for seed := range seeds {
		n := randomRequest(t, seed)
		q := problem.Requirements{Ceiling: []float64{0, 0, 0.45}[seed/6%3]}
		if seed%3 == 0 && q.Ceiling == 0 { // in other periods the offered rates must fit, even under windows
			q.Ceiling = 1
		}
		want, refused := mostPower(t, n, q)
		all, err := insert(t, n, q, 1000)
		few, errOfFew := insert(t, n, q, 1)
		if want == 0 {
			if !errors.Is(err, eval.ErrNoAnswer) && !isRefusal(err) || errOfFew == nil {
				t.Errorf("seed %d: no path will do, and the errors are %v and %v", seed, err, errOfFew)
			}
			refusals++
			continue
		}
		if err != nil || errOfFew != nil {
			t.Errorf("seed %d: a path will do, and the errors are %v and %v", seed, err, errOfFew)
			continue
		}
		if !fixture.Near(all.Chosen.Power, want, 1e-9) {
			t.Errorf("seed %d: the power is %g, want %g", seed, all.Chosen.Power, want)
		}
		placed++
		if refused > 0 {
			detours++
		}
		if few.Chosen.Power > 0.999*want {
			first++
		}
	}
	brute.Enough(t, "requests that are refused", refusals, seeds, 0.05)
	brute.Enough(t, "that are placed", placed, seeds, 0.5)
	brute.Enough(t, "for which some path will not do", detours, seeds, 0.3)
	brute.Enough(t, "whose first path is about the best", first, uint64(placed), 0.8)
}

func isRefusal(err error) bool {
	_, slow := errors.AsType[*problem.TooSlow](err)
	_, unmet := errors.AsType[*problem.Unmet](err)
	return slow || unmet
}

// By the arrival theorem, Lam and Lien's estimates are exact for a window of 1 among open demands.
func TestTheEstimatesOfAWindowOfOneAreExact(t *testing.T) {
	seeds := brute.Seeds(20)
	checks := 0
	for seed := range seeds {
		n := fixture.Scaled(fixture.Mesh(seed, 5, 8, 8), 5)
		last := len(n.Demands) - 1
		n.Demands[last].Window = 1
		before := fixture.Must(evaluated(t, withoutLast(n)))
		for _, c := range fixture.Must(insert(t, n, problem.Requirements{}, 5)).Candidates {
			fixture.Check(t, "the delay", c.Estimate, c.Demands[last].Delay, 1e-9)
			fixture.Check(t, "the mean delay", before.Delay+c.EstimatedChange, c.Delay, 1e-9)
			checks++
		}
	}
	brute.Enough(t, "candidates", checks, seeds, 3)
}

// An old demand passes the ceiling between A and B, whichever link has failed.
const breached = `
packet_size: 1
links:
  - {id: full, from: A, to: B, capacity: 10}
  - {id: spare, from: A, to: B, capacity: 10, weight: 2}
  - {id: large, from: B, to: C, capacity: 10}
  - {id: small, from: B, to: C, capacity: 4, weight: 2}
demands:
  - {from: A, to: B, rate: 8}
  - `

func TestABreachElsewhereIsNoReasonToRefuse(t *testing.T) {
	for _, rule := range []problem.Reroute{problem.RerouteShortest, problem.RerouteIGP, problem.RerouteOptimal} {
		q := problem.Requirements{
			Ceiling:        0.5,
			FailureCeiling: 0.5,
			Survive:        []problem.FailureKind{problem.Links},
			Reroute:        rule,
		}
		for request, want := range map[string]float64{ // the utilization that it is refused for
			"{from: B, to: C, rate: 1}":   0,
			"{from: B, to: A, rate: 1}":   0,
			"{from: A, to: C, rate: 1}":   0.9,
			"{from: B, to: C, rate: 3.6}": 0.9,
		} {
			_, err := insert(t, fixture.Parse(breached+request), q, 5)
			unmet, refused := errors.AsType[*problem.Unmet](err)
			if want == 0 && err != nil || want > 0 && !(refused && fixture.Near(unmet.Worst, want, 0.01)) {
				t.Errorf("rule %q, %s: got %#v, want a utilization of %g", rule, request, err, want)
			}
		}
	}
}

func TestARefusalNamesTheDelayThatWouldDo(t *testing.T) {
	_, err := insert(t, fixture.Parse(breached+"{from: A, to: C, rate: 1, max_delay: 0.1}"), problem.Requirements{}, 5)
	slow, ok := errors.AsType[*problem.TooSlow](err)
	if !ok {
		t.Fatalf("got the error %v", err)
	}
	fixture.Check(t, "the least delay", slow.Least, 2.0/9, 1e-12)
}
