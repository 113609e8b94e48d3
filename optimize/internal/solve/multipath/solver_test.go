package multipath

import (
	"context"
	"math"
	"reflect"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
)

func problem(m *model.Network) (Problem, []float64) {
	n, d, err := indexed.New(m)
	fixture.Must(n, err)
	return Open(n, n.Rates()), Room(n, d.Capacity)
}

// loaded returns a network's problem at a share of the most traffic that fits.
func loaded(m *model.Network, share float64) (Problem, []float64) {
	p, room := problem(m)
	return problem(fixture.Scaled(m, share*Fit(context.Background(), p, room, make([]float64, len(room)), 1).Fits))
}

func solved(t testing.TB, p Problem, room []float64, threads int, goal Goal) *Solver {
	t.Helper()
	s := New(p, threads)
	s.SetRoom(room)
	if status := s.Solve(t.Context(), goal); status != Solved {
		t.Fatalf("status %d at a gap of %g", status, s.Gap)
	}
	return s
}

// trueGap works out the gap from the routes alone, by Bellman and Ford's method.
func trueGap(t *testing.T, s *Solver) float64 {
	flows, lengths, g := make([]float64, len(s.room)), make([]float64, len(s.room)), s.Graph
	for k, rate := range s.Rate {
		for _, p := range s.Paths(k) {
			node := s.Source[k]
			for _, c := range p.Arcs {
				if flows[c] += rate * p.Share; g.Tail[c] != node {
					t.Fatalf("demand %d: the path %v is broken", k, p.Arcs)
				}
				node = g.Head[c]
			}
		}
	}
	packets, excess := 0.0, 0.0
	for c, f := range flows {
		left := max(s.room[c]-f, 0)
		lengths[c], packets = s.room[c]/(left*left)+s.Latency[c], packets+f/left+f*s.Latency[c]
	}
	for k, rate := range s.Rate {
		distance := map[int32]float64{s.Source[k]: 0}
		for changed := true; changed; {
			changed = false
			for c, length := range lengths {
				here, reached := distance[g.Tail[c]]
				if there, known := distance[g.Head[c]]; reached && (!known || here+length < there) {
					distance[g.Head[c]], changed = here+length, true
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
			m.Links[i].Propagation, m.Links[i].OneWay = float64(seed%3*uint64(i%4))/100, i > 19
		}
		p, room := loaded(m, []float64{0.3, 0.9, 0.99}[seed/3%3])
		goal := Goal{Gap: 1e-10}
		s := solved(t, p, room, 1, goal)
		if s.Tidy(t.Context(), goal); !(math.Abs(trueGap(t, s)) <= 1.1e-10) {
			t.Errorf("seed %d: the gap is %g, not %g", seed, trueGap(t, s), s.Gap)
		}
	}
}

func TestFitBracketsTheMostThatFits(t *testing.T) {
	for seed := range uint64(10) {
		m := fixture.Mesh(seed, 15, 26, 80)
		p, room := problem(m)
		limit := Fit(t.Context(), p, room, make([]float64, len(room)), 1)
		if limit.Exceeds > 1.002*limit.Fits || len(limit.Bottlenecks) == 0 {
			t.Errorf("seed %d: got %+v", seed, limit)
		}
		for scale, want := range map[float64]Status{0.999 * limit.Fits: Solved, 1.001 * limit.Exceeds: Overloaded} {
			p, _ := problem(fixture.Scaled(m.Clone(), scale))
			s := New(p, 1)
			if s.SetRoom(room); s.Solve(t.Context(), Goal{Gap: 1e-4}) != want {
				t.Errorf("seed %d: scale %g does not give status %d", seed, scale, want)
			}
		}
	}
}

func TestWarmStartsAndThreads(t *testing.T) {
	p, room := loaded(fixture.Mesh(1, 60, 110, 3000), 0.6)
	goal := Goal{Gap: 1e-6}
	warm := solved(t, p, room, 1, goal)
	if !reflect.DeepEqual(solved(t, p, room, 4, goal).Routes(), warm.Routes()) {
		t.Error("the threads changed the routes")
	}
	room[200], room[201], warm.Work = 0.9*room[200], 0.9*room[201], 0
	cold := solved(t, p, room, 1, goal)
	if warm.SetRoom(room); warm.Solve(t.Context(), goal) != Solved || warm.Work > 0.7*cold.Work {
		t.Errorf("a warm start takes %g operations, and a cold one %g", warm.Work, cold.Work)
	}
	fixture.Check(t, "packets", warm.Packets, cold.Packets, 1e-6)
}

func TestProvenOptimaOfThePublicInstances(t *testing.T) {
	for name, want := range map[string]float64{"planar30": 40.566798, "planar100": 226.298532, "planar300": 329.119672, "grid10": 2212.8869} {
		p, room := problem(fixture.Benchmark(t, name))
		fixture.Check(t, name, solved(t, p, room, 2, Goal{Gap: 1e-6}).Packets, want, 2e-6)
	}
}
