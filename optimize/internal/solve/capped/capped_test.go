package capped_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/solve/capped"
	"github.com/netopt/netopt/optimize/internal/solve/multipath"
	"github.com/netopt/netopt/optimize/internal/work"
)

func everyLink(int) bool { return true }

func meter(t *testing.T) *work.Meter { return work.Unlimited(t.Context(), 1) }

func index(m *model.Network) (n *indexed.Network, capacity []float64) {
	n, d, err := indexed.New(m)
	return fixture.Must(n, err), d.Capacity
}

// halfFull returns a mesh, and rates under which its busiest channel is half full at best.
func halfFull(t *testing.T, seed uint64) (n *indexed.Network, capacity, rates []float64) {
	n, capacity = index(fixture.Mesh(seed, 12, 22, 60))
	useful, background := multipath.Useful(n, capacity)
	rates = n.Rates()
	floats.Scale(multipath.Fit(meter(t), multipath.Open(n, rates), useful, background).Fits/2, rates)
	return n, capacity, rates
}

// tiny returns an exposed network, and its rates by period.
func tiny(seed uint64) (n *indexed.Network, capacity []float64, rates [][]float64) {
	n, capacity = index(fixture.Exposed(seed, false))
	for period := range n.Periods {
		rates = append(rates, n.RatesIn(period))
	}
	return n, capacity, rates
}

func peakOf(n *indexed.Network, capacity []float64, routes []indexed.Routing, rates ...[]float64) (peak float64) {
	for _, in := range rates {
		_, busiest := open.Utilization(n, capacity, open.Flows(n, routes, in))
		peak = max(peak, busiest)
	}
	return peak
}

// packetsOf returns those of the demands, by Little's law.
func packetsOf(n *indexed.Network, capacity []float64, routes []indexed.Routing, rates []float64) float64 {
	throughput := floats.Sum(rates)
	return throughput / n.PacketSize * open.MeanDelay(n, capacity, open.Flows(n, routes, rates), throughput)
}

func TestItFitsWhatTheOtherSolverDoesAndNoMore(t *testing.T) {
	for seed := range brute.Seeds(10) {
		n, capacity, rates := halfFull(t, seed)
		s := capped.New(meter(t), n, capacity, 0.5005, rates)
		if !s.Fit() {
			t.Fatalf("seed %d: nothing fits", seed)
		}
		r := s.LeastDelay(nil, 1e-5, work.Second)
		if r.Bound < r.Packets*(1-1e-4) || r.Bound > r.Packets*(1+1e-12) {
			t.Errorf("seed %d: %g packets, and a bound of %g", seed, r.Packets, r.Bound)
		}
		if peak := peakOf(n, capacity, r.Routes, rates); peak > 0.5005*(1+1e-10) {
			t.Errorf("seed %d: a channel is %g full", seed, peak)
		}

		s = capped.New(meter(t), n, capacity, 0.498, rates)
		if s.Fit() {
			t.Fatalf("seed %d: too much fits", seed)
		}
		q := s.ViolatedInequality(everyLink)
		useful, _ := multipath.Useful(n, capacity)
		if ceiling := q.Needed / floats.Dot(q.Lengths, useful); !(0.498 < ceiling && ceiling <= 0.5*(1+1e-9)) {
			t.Errorf("seed %d: the inequality asks for a ceiling of %g", seed, ceiling)
		}
	}
}

// Two demands share two parallel links. All their shares are tried, in steps of a thousandth.
func TestPeriodsShareTheirRoutes(t *testing.T) {
	n, capacity := index(fixture.Parse(`
packet_size: 1
links: [{from: A, to: B, capacity: 10}, {from: A, to: B, capacity: 6, propagation: 2}]
demands: [{from: A, to: B, rate: 3}, {from: A, to: B, rate: 1}]`))
	rates := [][]float64{{3, 1}, {8, 1}, {1, 7}}
	least := math.Inf(1)
	for i := range 1001 * 1001 {
		a, b := float64(i/1001)/1000, float64(i%1001)/1000
		overfills := func(in []float64) bool { return a*in[0]+b*in[1] > 6 || (1-a)*in[0]+(1-b)*in[1] > 3.6 }
		if !slices.ContainsFunc(rates, overfills) {
			f := 3*a + b
			least = min(least, f/(10-f)+(4-f)/(2+f)+2*(4-f))
		}
	}
	s := capped.New(meter(t), n, capacity, 0.6, rates...)
	if !s.Fit() {
		t.Fatal("nothing fits")
	}
	r := s.LeastDelay(nil, 1e-6, work.Second)
	if r.Packets > least || r.Packets < 0.998*least || r.Bound < 0.99999*r.Packets || r.Bound > least {
		t.Errorf("got %g with a bound of %g, want %g", r.Packets, r.Bound, least)
	}
}

// Cutsets are sought on a network that is too full, and must hold for the limits at which the traffic just fits.
func TestCutsetsAreBrokenByWhatIsTooFullAndByNothingElse(t *testing.T) {
	for seed := range brute.Seeds(10) {
		n, capacity, rates := halfFull(t, seed)
		useful, _ := multipath.Useful(n, capacity)
		found := capped.New(meter(t), n, capacity, 0.3, rates).Cutsets(everyLink)
		for _, q := range found {
			if ceiling := q.Needed / floats.Dot(q.Lengths, useful); ceiling <= 0.3 || ceiling > 0.5*(1+1e-9) {
				t.Errorf("seed %d: a cutset asks for a ceiling of %g", seed, ceiling)
			}
		}
		if found == nil {
			t.Errorf("seed %d: no cutset was found", seed)
		}
	}
}

func TestLeastPeakBracketsTheLinearProgram(t *testing.T) {
	const gap = 1e-3
	seeds := brute.Seeds(1000)
	closed := 0
	for seed := range seeds {
		n, capacity, rates := tiny(seed)
		least := brute.LeastPeak(n, capacity, rates...)
		for _, allowed := range []float64{10 * work.Microsecond, work.Second} {
			got := capped.LeastPeak(meter(t).Allow(allowed), n, capacity, gap, rates...)
			fixture.Check(t, "the peak of its routes", peakOf(n, capacity, got.Routes, rates...), got.Utilization, 1e-9)
			if got.Bound > least*(1+1e-9) || got.Utilization < least*(1-1e-9) {
				t.Errorf("seed %d: got %g with a bound of %g, want %g", seed, got.Utilization, got.Bound, least)
			}
			if allowed == work.Second && got.Utilization <= got.Bound*(1+gap) {
				closed++
			}
		}
	}
	brute.Enough(t, "gaps that are closed", closed, seeds, 0.97)
}

// backgroundPeak returns the utilization of the channel that background load alone fills most.
func backgroundPeak(n *indexed.Network, capacity []float64) float64 {
	_, peak := open.Utilization(n, capacity, make([]float64, len(n.Channels)))
	return peak
}

func TestFitAgreesWithTheLinearProgram(t *testing.T) {
	seeds := brute.Seeds(1000)
	proofs := 0
	for seed := range seeds {
		n, capacity, rates := tiny(seed)
		least := brute.LeastPeak(n, capacity, rates...)
		if least > 0.98 {
			continue
		}
		s := capped.New(meter(t), n, capacity, 1.01*least, rates...)
		if !s.Fit() || peakOf(n, capacity, s.Routes(), rates...) > 1.01*least*(1+1e-10) {
			t.Errorf("seed %d: no routes are found within a percent of the least peak, %g", seed, least)
		}
		if backgroundPeak(n, capacity) > 0.99*least { // the solver only limits the demands' flows
			continue
		}
		s = capped.New(meter(t), n, capacity, 0.99*least, rates...)
		if s.Fit() {
			t.Fatalf("seed %d: routes fit below the least peak, %g", seed, least)
		}
		q := s.ViolatedInequality(everyLink)
		useful, background := multipath.Useful(n, capacity)
		ceiling := (q.Needed + floats.Dot(q.Lengths, background)) / floats.Dot(q.Lengths, useful)
		if !(0.99*least < ceiling && ceiling <= least*(1+1e-9)) {
			t.Errorf("seed %d: the inequality asks for a ceiling of %g, and the least is %g", seed, ceiling, least)
		}
		proofs++
	}
	brute.Enough(t, "proofs that nothing fits", proofs, seeds, 0.3)
}

// towards returns routes in which one demand has moved a share of its traffic to a path.
func towards(routes []indexed.Routing, demand int, path []int32, share float64) []indexed.Routing {
	paths := []graph.Path{{Arcs: path, Share: share}}
	for _, p := range routes[demand].Paths {
		paths = append(paths, graph.Path{Arcs: p.Arcs, Share: (1 - share) * p.Share})
	}
	routes = slices.Clone(routes)
	routes[demand] = indexed.Routing{Paths: paths}
	return routes
}

// The problem is convex, so if any routes beat a bound, then some near the best do. A random descent looks for them.
func TestNoRoutesUnderTheCeilingBeatLeastDelaysBound(t *testing.T) {
	seeds := brute.Seeds(500)
	binding, closed := 0, 0
	for seed := range seeds {
		n, capacity, rates := tiny(seed)
		ceiling := min(1.05*brute.LeastPeak(n, capacity, rates...), 0.99)
		solve := func(allowed float64) capped.Routing {
			s := capped.New(meter(t), n, capacity, ceiling, rates...)
			if !s.Fit() {
				t.Fatalf("seed %d: nothing fits", seed)
			}
			return s.LeastDelay(nil, 1e-6, allowed)
		}
		hasty := solve(20 * work.Microsecond)
		best := solve(work.Second)
		fixture.Check(t, "the packets of its routes", packetsOf(n, capacity, best.Routes, rates[0]), best.Packets, 1e-9)
		peak := peakOf(n, capacity, best.Routes, rates...)
		if peak > ceiling*(1+1e-10) {
			t.Errorf("seed %d: a channel is %g full, under a ceiling of %g", seed, peak, ceiling)
		}

		rng := rand.New(rand.NewPCG(seed, 1))
		routes := best.Routes
		least := best.Packets
		for range 200 {
			k := rng.IntN(len(routes))
			paths := brute.Paths(n, k, everyLink)
			moved := towards(routes, k, paths[rng.IntN(len(paths))], math.Pow(1e-4, rng.Float64()))
			packets := packetsOf(n, capacity, moved, rates[0])
			if packets < least && peakOf(n, capacity, moved, rates...) <= ceiling {
				routes = moved
				least = packets
			}
		}
		if max(hasty.Bound, best.Bound) > least*(1+1e-9) {
			t.Errorf("seed %d: the bounds are %g and %g, and some routes hold %g", seed, hasty.Bound, best.Bound, least)
		}
		if peak > 0.999*ceiling {
			binding++
		}
		if best.Bound > (1-1e-4)*best.Packets {
			closed++
		}
	}
	brute.Enough(t, "ceilings that bind", binding, seeds, 0.3)
	brute.Enough(t, "gaps that are closed", closed, seeds, 0.95)
}
