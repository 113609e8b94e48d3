package anneal_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/anneal/annealtest"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A glass is a walker with a few spins, each pair of which is coupled at random. It has many local optima.
type glass struct {
	meter    *work.Meter
	coupling [][]float64
	// spins has a bit for each. before holds them as they were before the move, and lowest at their best in the epoch.
	spins, before, lowest uint

	stages   []float64
	moves    int
	followed int
	// onEnd, unless it is nil, is called at the end of each epoch.
	onEnd func(*glass, *evaluate.Estimate)
}

const spins, moveWork = 12, work.Microsecond

func newGlass(seed uint64, m *work.Meter, start *rand.Rand) *glass {
	rng := rand.New(rand.NewPCG(seed, 1))
	g := &glass{meter: m, spins: start.UintN(1 << spins), coupling: make([][]float64, spins)}
	for i := range g.coupling {
		for range i {
			g.coupling[i] = append(g.coupling[i], rng.NormFloat64())
		}
	}
	return g
}

// energy is positive, as any objective is.
func (g *glass) energy(spins uint) (sum float64) {
	for i, row := range g.coupling {
		for j, coupling := range row {
			if differ := spins>>i&1 != spins>>j&1; differ == (coupling > 0) {
				sum += math.Abs(coupling)
			}
		}
	}
	return sum
}

func (g *glass) leastEnergy() float64 {
	least := math.Inf(1)
	for all := range uint(1 << spins) {
		least = min(least, g.energy(all))
	}
	return least
}

func (g *glass) Try(rng *rand.Rand, _ float64) float64 {
	g.meter.Add(moveWork)
	g.moves++
	g.before = g.spins
	g.spins ^= 1 << rng.IntN(spins)
	return g.energy(g.spins) - g.energy(g.before)
}

func (g *glass) Keep() {
	if g.energy(g.spins) < g.energy(g.lowest) {
		g.lowest = g.spins
	}
}

func (g *glass) Undo() { g.spins = g.before }

var heat = anneal.Range{First: 3, Last: 0.2}

func (g *glass) Begin(_ *work.Meter, stage float64) float64 {
	g.stages = append(g.stages, stage)
	g.lowest = g.spins
	return heat.At(stage)
}

func (g *glass) End(*work.Meter) *evaluate.Estimate {
	e := new(evaluate.Estimate)
	e.Score.Objective.Value = g.energy(g.lowest)
	if g.onEnd != nil {
		g.onEnd(g, e)
	}
	return e
}

func (g *glass) Follow(leader *glass) {
	g.spins = leader.spins
	g.followed++
}

// amount is the work of a run, which the schedule cuts into 20 epochs.
const amount = 4000 * moveWork

func schedule(seed uint64) anneal.Schedule {
	return anneal.Schedule{Walkers: 4, ShortestEpoch: 50 * moveWork, Meetings: 3, Options: anneal.Options{Seed: seed}}
}

func run(m *work.Meter, s anneal.Schedule, onEnd func(*glass, *evaluate.Estimate)) ([]*glass, []*evaluate.Estimate) {
	return anneal.Run(m, s, func(_ int, m *work.Meter, rng *rand.Rand) *glass {
		g := newGlass(s.Seed, m, rng)
		g.onEnd = onEnd
		return g
	})
}

func TestRunFindsTheLeastEnergyOfAllStates(t *testing.T) {
	for seed := range brute.Seeds(30) {
		walkers, best := run(annealtest.Meter(t, amount), schedule(seed), nil)
		got := evaluate.Best(best...).Score.Objective.Value
		fixture.Check(t, fmt.Sprint("seed ", seed), got, walkers[0].leastEnergy(), 0)
	}
}

func TestCoolFindsTheLeastEnergyOfAllStates(t *testing.T) {
	for seed := range brute.Seeds(30) {
		m := annealtest.Meter(t, amount)
		rng := rand.New(rand.NewPCG(seed, 2))
		g := newGlass(seed, m, rng)
		anneal.Cool(m, g, rng, heat)
		fixture.Check(t, fmt.Sprint("seed ", seed), g.energy(g.lowest), g.leastEnergy(), 0)
		fixture.Check(t, "the work", m.Spent(), amount, 0)
	}
}

func TestStepsVisitStatesByBoltzmannsLaw(t *testing.T) {
	const temperature, steps = 2.5, 60_000
	rng := rand.New(rand.NewPCG(1, 2))
	g := newGlass(1, annealtest.Meter(t, amount), rng)
	var weighted, weights, visited float64
	for all := range uint(1 << spins) {
		weight := math.Exp(-g.energy(all) / temperature)
		weighted += weight * g.energy(all)
		weights += weight
	}
	for range steps {
		before := g.spins
		if kept := anneal.Step(g, rng, temperature); kept != (g.spins != before) {
			t.Fatalf("it reports %v for the step from %b to %b", kept, before, g.spins)
		}
		visited += g.energy(g.spins)
	}
	fixture.Check(t, "the mean energy", visited/steps, weighted/weights, 0.01)
}

func TestRunKeepsToItsSchedule(t *testing.T) {
	s := schedule(1)
	s.Skip = 0.4
	m := annealtest.Meter(t, amount)
	walkers, _ := run(m, s, nil)
	fixture.Check(t, "the work", m.Spent(), amount, 0.002)
	meetings := 0
	for _, g := range walkers {
		if len(g.stages) != 20 || g.stages[0] != s.Skip || g.stages[19] != 1 || !slices.IsSorted(g.stages) {
			t.Errorf("the stages are %v", g.stages)
		}
		fixture.Check(t, "a walker's work", float64(g.moves)*moveWork, amount/4, 0.002)
		meetings += g.followed
	}
	if meetings == 0 || meetings > s.Meetings {
		t.Errorf("the walkers have met %d times", meetings)
	}
}

func TestOnlyTheWalkerThatIsFurthestBehindFollows(t *testing.T) {
	var met []*glass
	walkers, _ := run(annealtest.Meter(t, amount), schedule(1), func(g *glass, e *evaluate.Estimate) {
		if !slices.Contains(met, g) {
			met = append(met, g)
		}
		e.Score.Objective.Value = []float64{2, 1, 4, 3}[slices.Index(met, g)]
	})
	for i, want := range []int{0, 0, 3, 0} {
		if walkers[i].followed != want {
			t.Errorf("walker %d has followed %d times, want %d", i, walkers[i].followed, want)
		}
	}
}

func TestRunEndsAtADesignThatIsEnough(t *testing.T) {
	s := schedule(1)
	asked := 0
	s.Enough = func(*evaluate.Estimate) bool {
		asked++
		return asked == 2
	}
	if walkers, _ := run(annealtest.Meter(t, amount), s, nil); len(walkers[0].stages) != 2 {
		t.Errorf("the stages are %v", walkers[0].stages)
	}
}

func TestACancelledRunReturnsTheBestSoFar(t *testing.T) {
	for _, epochs := range []int{0, 1, 7} {
		ctx, cancel := context.WithCancel(t.Context())
		if epochs == 0 {
			cancel()
		}
		seen := map[*glass]*evaluate.Estimate{}
		walkers, best := run(work.Unlimited(ctx, 1).Allow(amount), schedule(1), func(g *glass, e *evaluate.Estimate) {
			seen[g] = evaluate.Best(seen[g], e)
			if len(g.stages) == epochs {
				cancel()
			}
		})
		cancel()
		for i, g := range walkers {
			if best[i] == nil || best[i] != seen[g] || len(g.stages) != max(epochs, 1) {
				t.Errorf("cancelled in epoch %d: walker %d has %v after the stages %v", epochs, i, best[i], g.stages)
			}
		}
	}
}

func TestASeedGivesTheSameWalkOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	trace := func(seed uint64, threads int) (values []float64) {
		runtime.GOMAXPROCS(threads)
		walkers, best := run(work.Unlimited(t.Context(), threads).Allow(amount/4), schedule(seed), nil)
		for i, g := range walkers {
			values = append(values, float64(g.spins), float64(g.moves), best[i].Score.Objective.Value)
		}
		return values
	}
	for seed := range uint64(5) {
		want := trace(seed, 1)
		for _, threads := range []int{2, 5} {
			if got := trace(seed, threads); !slices.Equal(got, want) {
				t.Errorf("seed %d on %d threads: got %v, want %v", seed, threads, got, want)
			}
		}
	}
}

func TestARangeChangesByEqualFactors(t *testing.T) {
	for stage, want := range map[float64]float64{0: 16, 0.25: 8, 0.5: 4, 1: 1} {
		fixture.Check(t, "the figure", anneal.Range{First: 16, Last: 1}.At(stage), want, 1e-15)
		fixture.Check(t, "the zero range", anneal.Range{}.At(stage), 0, 0)
	}
}
