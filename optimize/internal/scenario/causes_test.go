package scenario_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

func TestACauseIsTheScenarioThatASmallerLinkFailsWorst(t *testing.T) {
	const ceiling = 0.5
	seeds := brute.Seeds(300)
	causes, others := 0, 0
	for seed := range seeds {
		s, d := randomCase(seed, ceiling, problem.RerouteShortest)
		smaller := floats.ScaleTo(make([]float64, len(d.Capacity)), 0.3, d.Capacity)
		for i, cause := range s.Causes(meter(t), s.Loads(meter(t), d), d, smaller, true) {
			worst := 0.0
			for _, f := range append(failuresThatHit(s, d), scenario.Intact()) {
				for period := range s.Periods {
					loads, _ := plainLoads(s, d, f, period)
					worst = max(worst, loads[i])
				}
			}
			if (cause != nil) != (worst > ceiling*smaller[i]) {
				t.Fatalf("seed %d: link %d sends %g of %g, and its cause is %v", seed, i, worst, smaller[i], cause)
			}
			if cause == nil {
				others++
				continue
			}
			f := scenario.Intact()
			if cause.Failure >= 0 {
				f = s.Failures[cause.Failure]
			}
			loads, _ := plainLoads(s, d, f, cause.Period)
			fixture.Check(t, "the load in that scenario", loads[i], worst, 1e-12)
			causes++
		}
	}
	brute.Enough(t, "links with a cause", causes, seeds, 1)
	brute.Enough(t, "links without", others, seeds, 1)
}

func TestUnderOptimalReroutingACauseIsAScenarioThatNoRoutesFit(t *testing.T) {
	const ceiling = 0.7
	seeds := brute.Seeds(200)
	causes, others := 0, 0
	for seed := range seeds {
		s, d := randomCase(2*seed, ceiling, problem.RerouteOptimal)
		loads := s.Loads(meter(t), d)
		if s.Overload(loads, d.Capacity) > 0 {
			continue
		}
		smaller := floats.ScaleTo(make([]float64, len(d.Capacity)), 0.1, d.Capacity)
		for _, channel := range s.Channels { // background load has a test of its own
			smaller[channel.Link] = max(smaller[channel.Link], channel.Sent(0)/ceiling)
		}
		for i, cause := range s.Causes(meter(t), loads, d, smaller, false) {
			capacity := d.WithLink(i, smaller[i]).Capacity
			peakAt := func(at scenario.Place) float64 {
				if at.Failure < 0 {
					return brute.LeastPeak(s.Network, capacity, s.Offered...)
				}
				return brute.LeastPeak(s.Network, s.Failures[at.Failure].Remaining(capacity), s.RatesAt(at))
			}
			if cause != nil {
				causes++
				if peak := peakAt(*cause); peak < 0.99*ceiling {
					t.Errorf("seed %d, link %d: some routes reach only %g in %+v", seed, i, peak, *cause)
				}
				continue
			}
			others++
			for failure := -1; failure < len(s.Failures); failure++ {
				for period := range s.Periods {
					at := scenario.Place{Failure: failure, Period: period}
					if peak := peakAt(at); peak > ceiling*(1+1e-9) {
						t.Errorf("seed %d, link %d: no cause, but all routes reach %g in %+v", seed, i, peak, at)
					}
				}
			}
		}
	}
	brute.Enough(t, "links with a cause", causes, seeds, 0.3)
	brute.Enough(t, "links without", others, seeds, 1)
}

func TestALinkWhoseTrafficCanMoveHasNoCause(t *testing.T) {
	n := fixture.Parse(`
links: [{from: A, to: B, capacity: 10}, {from: A, to: B, capacity: 10, weight: 2}]
demands: [{from: A, to: B, rate: 4}]`)
	for _, c := range []struct {
		routes       problem.RouteChoice
		smaller      float64
		onlyCeilings bool
		want         bool
	}{
		{routes: problem.SplitRoutes, smaller: 2, want: false},
		{routes: problem.LinkWeights, smaller: 0, want: false},
		{routes: problem.SplitRoutes, smaller: 2, onlyCeilings: true, want: true},
		{routes: problem.GivenRoutes, smaller: 0, want: true},
	} {
		s := newSet(n, problem.Choices{Capacities: true, Routes: c.routes}, problem.Requirements{Ceiling: 0.5})
		causes := s.Causes(meter(t), s.Loads(meter(t), s.Given), s.Given, []float64{c.smaller, 0}, c.onlyCeilings)
		if (causes[0] != nil) != c.want || causes[1] != nil {
			t.Errorf("%+v: got %v", c, causes)
		}
	}
}

func TestBackgroundLoadCannotMove(t *testing.T) {
	n := fixture.Parse(`
links: [{from: A, to: B, capacity: 10, background: [3, 0]}, {from: A, to: B, capacity: 10, weight: 2}]
demands: [{from: A, to: B, rate: 1}]`)
	s := newSet(n, problem.Choices{Capacities: true, Routes: problem.SplitRoutes}, problem.Requirements{Ceiling: 0.5})
	for _, smaller := range []float64{4, 0} {
		if s.Causes(meter(t), s.Loads(meter(t), s.Given), s.Given, []float64{smaller, 10}, false)[0] == nil {
			t.Errorf("a background load of 3 is no cause to have more than %g, under a ceiling of a half", smaller)
		}
	}
}
