package multipath

import (
	"context"
	"math"
	"reflect"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/work"
)

func problem(m *model.Network) (Problem, []float64) {
	n, d, err := indexed.New(m)
	fixture.Must(n, err)
	return Open(n, n.Rates()), Room(n, d.Capacity)
}

// loaded returns a network's problem at a share of the most traffic that fits.
func loaded(m *model.Network, share float64) (Problem, []float64) {
	p, room := problem(m)
	limit := Fit(work.Unlimited(context.Background(), 1), p, room, make([]float64, len(room)))
	return problem(fixture.Scaled(m, share*limit.Fits))
}

func solved(t testing.TB, p Problem, room []float64, threads int, goal Goal) *Solver {
	t.Helper()
	s := New(work.Unlimited(t.Context(), threads), p)
	s.SetRoom(room)
	if status := s.Solve(goal); status != Solved {
		t.Fatalf("status %d at a gap of %g", status, s.Gap)
	}
	return s
}

// trueGap works out the gap from the routes alone, by Bellman and Ford's method.
func trueGap(t *testing.T, s *Solver) float64 {
	g := s.Graph
	flows := make([]float64, len(s.room))
	lengths := make([]float64, len(s.room))
	for k, rate := range s.Rate {
		for _, p := range s.Paths(k) {
			node := s.Source[k]
			for _, c := range p.Arcs {
				flows[c] += rate * p.Share
				if g.Tail[c] != node {
					t.Fatalf("demand %d: the path %v is broken", k, p.Arcs)
				}
				node = g.Head[c]
			}
		}
	}
	packets, excess := 0.0, 0.0
	for c, f := range flows {
		left := max(s.room[c]-f, 0)
		lengths[c] = s.room[c]/(left*left) + s.Latency[c]
		packets += f/left + f*s.Latency[c]
	}
	for k, rate := range s.Rate {
		distance := map[int32]float64{s.Source[k]: 0}
		for changed := true; changed; {
			changed = false
			for c, length := range lengths {
				here, reached := distance[g.Tail[c]]
				if there, known := distance[g.Head[c]]; reached && (!known || here+length < there) {
					distance[g.Head[c]] = here + length
					changed = true
				}
			}
		}
		for _, p := range s.Paths(k) {
			excess += rate * p.Share * (graph.Length(p.Arcs, lengths) - distance[s.Sink[k]])
		}
	}
	return excess / packets
}

func TestParallelLinksFollowTheSquareRootRule(t *testing.T) {
	p, room := problem(fixture.Parse(`
links: [{from: A, to: B, capacity: 9}, {from: A, to: B, capacity: 4}, {from: A, to: B, capacity: 0.5}]
demands: [{from: A, to: B, rate: 8}]`))
	for _, goal := range []Goal{{Gap: 1e-12}, {Gap: 1e-9, Deviation: true}} {
		s := solved(t, p, room, 1, goal)
		for c, want := range []float64{6, 0, 2, 0, 0, 0} { // spare capacity goes as its root
			fixture.Check(t, "flow", 1+s.Flow[c], 1+want, 1e-6)
		}
	}
}

func TestGapsAreTrue(t *testing.T) {
	for seed := range uint64(30) {
		m := fixture.Mesh(seed, 12, 24, 50)
		for i := range m.Links {
			m.Links[i].Propagation = float64(seed%3*uint64(i%4)) / 100
			m.Links[i].OneWay = i > 19
		}
		p, room := loaded(m, []float64{0.3, 0.9, 0.99}[seed/3%3])
		goal := Goal{Gap: 1e-10}
		s := solved(t, p, room, 1, goal)
		s.Tidy(goal)
		if !(math.Abs(trueGap(t, s)) <= 1.1e-10) {
			t.Errorf("seed %d: the gap is %g, not %g", seed, trueGap(t, s), s.Gap)
		}
	}
}

func TestFitBracketsTheMostThatFits(t *testing.T) {
	for seed := range uint64(10) {
		m := fixture.Mesh(seed, 15, 26, 80)
		p, room := problem(m)
		limit := Fit(work.Unlimited(t.Context(), 1), p, room, make([]float64, len(room)))
		if limit.Exceeds > 1.002*limit.Fits || len(limit.Bottlenecks) == 0 {
			t.Errorf("seed %d: got %+v", seed, limit)
		}
		for scale, want := range map[float64]Status{0.999 * limit.Fits: Solved, 1.001 * limit.Exceeds: Overloaded} {
			p, _ := problem(fixture.Scaled(m.Clone(), scale))
			s := New(work.Unlimited(t.Context(), 1), p)
			s.SetRoom(room)
			if s.Solve(Goal{Gap: 1e-4}) != want {
				t.Errorf("seed %d: scale %g does not give status %d", seed, scale, want)
			}
		}
	}
}

func TestFitBracketsTheLinearProgram(t *testing.T) {
	for seed := range brute.Seeds(200) {
		n, d, err := indexed.New(fixture.Exposed(seed, false))
		fixture.Must(n, err)
		useful, background := Useful(n, d.Capacity)
		limit := Fit(work.Unlimited(t.Context(), 1), Open(n, n.Rates()), useful, background)
		most := 1 / brute.LeastPeak(n, d.Capacity, n.Rates())
		if limit.Fits > most*(1+1e-9) || limit.Exceeds < most*(1-1e-9) || limit.Exceeds > 1.002*limit.Fits {
			t.Errorf("seed %d: %g fits and %g exceeds, where the most is %g", seed, limit.Fits, limit.Exceeds, most)
		}
	}
}

func TestBoundsHoldEarlyAndForOtherRoom(t *testing.T) {
	seeds := brute.Seeds(30)
	near := 0
	for seed := range seeds {
		p, room := loaded(fixture.Mesh(seed, 10, 18, 40), 0.7)
		s := solved(t, p, room, 1, Goal{Gap: 1e-9})
		early := New(s.meter, p)
		early.SetRoom(room)
		early.Solve(Goal{Gap: 1e-9, Rounds: 1 + int(seed%3)})
		if early.Bound > s.Packets*(1+1e-12) {
			t.Errorf("seed %d: an early bound of %g, and the least is %g", seed, early.Bound, s.Packets)
		}
		for c := range room {
			room[c] *= []float64{0.9, 1, 1.2}[(c+int(seed))%3]
		}
		bound := s.BoundFor(room)
		least := solved(t, p, room, 1, Goal{Gap: 1e-9}).Packets
		if bound > least*(1+1e-12) {
			t.Errorf("seed %d: a bound of %g for other room, and the least is %g", seed, bound, least)
		}
		if bound > 0.9*least {
			near++
		}
	}
	brute.Enough(t, "bounds within a tenth", near, seeds, 0.5)
}

func TestWarmStartsAndThreads(t *testing.T) {
	p, room := loaded(fixture.Mesh(1, 60, 110, 3000), 0.6)
	goal := Goal{Gap: 1e-6}
	warm := solved(t, p, room, 1, goal)
	if !reflect.DeepEqual(solved(t, p, room, 4, goal).Routes(), warm.Routes()) {
		t.Error("the threads changed the routes")
	}
	room[200] *= 0.9
	room[201] *= 0.9
	cold := solved(t, p, room, 1, goal)
	again := warm.meter.Share(1)
	warm.SetRoom(room)
	if warm.Solve(goal) != Solved || again.Spent() > 0.7*cold.meter.Spent() {
		t.Errorf("a warm start takes the work %g, and a cold one %g", again.Spent(), cold.meter.Spent())
	}
	fixture.Check(t, "packets", warm.Packets, cold.Packets, 1e-6)
}

func TestProvenOptimaOfThePublicInstances(t *testing.T) {
	for name, want := range map[string]float64{
		"planar30":  40.566798,
		"planar100": 226.298532,
		"planar300": 329.119672,
		"grid10":    2212.8869,
	} {
		p, room := problem(fixture.Benchmark(t, name))
		fixture.Check(t, name, solved(t, p, room, 2, Goal{Gap: 1e-6}).Packets, want, 2e-6)
	}
}
