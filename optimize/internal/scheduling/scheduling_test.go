package scheduling

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

func meter(t *testing.T) *work.Meter { return work.Unlimited(t.Context(), 1).Allow(work.Second / 10) }

func asGiven(t *testing.T, n *model.Network) *evaluate.Incumbent {
	settings := problem.Settings{Choices: problem.Choices{Scheduling: true}, Threads: 1}
	set := fixture.Must(scenario.NewSet(fixture.Must(problem.New(n, settings))))
	criteria := evaluate.Criteria{Goal: problem.Unlimited(problem.MostPower)}
	e := evaluate.NewEvaluator(set, criteria, eval.Settings{Threads: 1})
	given := fixture.Must(e.Evaluate(meter(t), e.Given))
	e.Held = given.Held()
	return &evaluate.Incumbent{Evaluator: e, Best: e.Rescore(given)}
}

func queuesFor(n *model.Network, queues int) Settings {
	return Settings{
		Queues:   queues,
		Alphas:   slices.Repeat([]float64{1}, len(n.Demands)),
		Simulate: func(*evaluate.Evaluation) *eval.Result { return nil },
	}
}

// oneLink returns demands that fill 80% of a link of 10 packets a second.
func oneLink(rng *rand.Rand, demands int) *model.Network {
	n := &model.Network{PacketSize: 1, Links: []model.Link{{From: "A", To: "B", Capacity: 10}}}
	total := 0.0
	for k := range demands {
		n.Demands = append(n.Demands, model.Demand{
			ID:   fmt.Sprint("d", k),
			From: "A",
			To:   "B",
			Rate: 0.2 + rng.Float64(),
		})
		total += n.Demands[k].Rate
	}
	return fixture.Scaled(n, 8/total)
}

// cobham returns the delay of a strict queue of that link.
func cobham(n *model.Network, queues []int, queue int) float64 {
	above, through := 0.0, 0.0
	for k, d := range n.Demands {
		if queues[k] < queue {
			above += d.Rate / 10
		}
		if queues[k] <= queue {
			through += d.Rate / 10
		}
	}
	return 0.1 + 0.08/((1-above)*(1-through))
}

func randomQueues(rng *rand.Rand, groups, count int) (queues []int) {
	for range groups {
		queues = append(queues, rng.IntN(count))
	}
	return queues
}

func TestTheWalkerFollowsCobhamThroughItsMoves(t *testing.T) {
	for seed := range brute.Seeds(10) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n := oneLink(rng, 7)
		s := &search{Incumbent: asGiven(t, n), settings: queuesFor(n, 3), rng: rng}
		s.findGroups()
		w := newWalker(s)
		w.meter = meter(t)
		w.start(randomQueues(rng, 7, 3), nil)
		for range 50 {
			w.Try(rng, 0)
			if rng.IntN(2) == 0 {
				w.Undo()
			}
			for k, m := range w.members {
				fixture.Check(t, "delay", m.fixed+m.waits, cobham(n, w.queues, w.queues[k]), 1e-9)
			}
		}
	}
}

// The bounds are a little above the delays of a random grouping, so there are queues that keep them.
func TestBoundsThatSomeQueuesKeepAreKept(t *testing.T) {
	for seed := range brute.Seeds(10) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n := oneLink(rng, 9)
		hidden := randomQueues(rng, 9, 3)
		for k := range n.Demands {
			n.Demands[k].MaxDelay = 1.02 * cobham(n, hidden, hidden[k])
		}
		in := asGiven(t, n)
		if in.Best.Score.Missed == 0 {
			t.Fatalf("seed %d: one queue does already", seed)
		}
		if found := Search(meter(t), in, queuesFor(n, 3)); found.Score.Missed > 0 || len(found.Own) > 0 {
			t.Errorf("seed %d: got %+v", seed, found.Score)
		}
	}
}

// By the conservation law, two equal demands have a mean delay of 1 ÷ (capacity − 8) under any queues.
func TestAConflictNamesACapacityThatWouldDo(t *testing.T) {
	n := fixture.Parse(`
packet_size: 1
links: [{from: A, to: B, capacity: 10}, {from: B, to: C, capacity: 10}]
demands:
  - {from: B, to: C, rate: 4, max_delay: 0.25}
  - {from: B, to: C, rate: 4, max_delay: 0.25}
  - {from: A, to: B, rate: 4, max_delay: 1}`)
	in := asGiven(t, n)
	found := Search(meter(t), in, queuesFor(n, 2))
	conflicts := Conflicts(meter(t), in.Evaluator, found.Evaluation)
	if len(conflicts) != 1 || conflicts[0].Link != 1 || !slices.Equal(conflicts[0].Demands, []int{0, 1}) {
		t.Fatalf("got %+v", conflicts)
	}
	if capacity := conflicts[0].Capacity; capacity < 12 || math.Abs(capacity/12-1) > 0.02 {
		t.Errorf("got a capacity of %g, want 12", capacity)
	}
}
