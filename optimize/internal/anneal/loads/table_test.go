package loads

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A ledger holds a table's loads in a map, and works all else out from scratch.
type ledger struct {
	*Table
	loads map[place]int64
}

type place struct {
	channel        int32
	failure, layer int
}

// randomLedger returns an empty table of a random problem, in which queues may have a price.
func randomLedger(seed uint64) *ledger {
	s := problem.Settings{Choices: problem.Choices{Capacities: seed%3 > 0}}
	s.Ceiling = 0.6
	s.FailureCeiling = 0.9
	s.Survive = []problem.FailureKind{problem.Risks}
	goal := []problem.Goal{
		problem.Unlimited(problem.LeastPeak),
		problem.Unlimited(problem.LeastCost),
		problem.Within(99),
	}
	set := fixture.Must(scenario.NewSet(fixture.Must(problem.New(fixture.Exposed(seed, false), s))))
	e := evaluate.NewEstimator(set, evaluate.Criteria{Goal: goal[seed%3]}, 1)
	e.IgnoresBounds = true
	t := NewTable(work.Unlimited(context.Background(), 1), e, Settings{WithFailures: seed%5 > 0, Relative: seed%2 == 0})
	t.Scale = 1
	t.overflow = 10
	t.smoothing = 0.5
	t.queuesCount = seed%3 == 2
	if t.queuesCount {
		t.packet = 2
	}
	l := &ledger{Table: t, loads: map[place]int64{}}
	for c := range int32(len(t.Channels)) { // so that there is a peak to refer to
		l.loads[place{channel: c, failure: -1}] = t.Quanta(0, 0.1)
	}
	l.fill()
	return l
}

func (l *ledger) fill() {
	l.Clear()
	for at, load := range l.loads {
		l.Put([]int32{at.channel}, l.Column(at.failure, at.layer), load)
	}
	l.Filled()
}

// change gives a random cell another load. Loads come in few sizes, so that failures often tie for the most.
func (l *ledger) change(rng *rand.Rand) {
	at := place{channel: rng.Int32N(int32(len(l.Channels))), failure: rng.IntN(1+len(l.Down)) - 1}
	at.layer = rng.IntN(len(l.LayersAfter(at.failure)))
	load := l.Quanta(at.layer, []float64{0, 0.2, 0.5, 1, 3}[rng.IntN(5)]*floats.Sum(l.Layers[at.layer]))
	l.Add(at.channel, at.failure, at.layer, load-l.loads[at])
	l.loads[at] = load
}

// need returns the capacity that a channel needs in its busiest period, after a failure or for -1 without one.
func (l *ledger) need(c int32, failure int) (need float64) {
	for period := range l.Carried {
		load := l.loads[place{channel: c, failure: failure, layer: period}]
		ceiling := l.Ceiling
		if failure >= 0 {
			ceiling = l.FailureCeiling
		}
		if failure >= 0 && l.Relative {
			load += l.loads[place{channel: c, failure: -1, layer: period}]
		}
		need = max(need, l.Channels[c].Sent(float64(load)*l.quantum[period])/ceiling)
	}
	return need
}

// energyFromScratch values every link anew, at the present prices and reference.
func (l *ledger) energyFromScratch() float64 {
	var all sums
	for i := range int32(len(l.Links)) {
		link := l.value(i, l.needs(i), extra{channel: -1})
		all.replace(new(Link), &link)
	}
	return l.energy(all)
}

func (l *ledger) checkFloors(t *testing.T) {
	t.Helper()
	want := make([]float64, len(l.Links))
	for c, channel := range l.Channels {
		for failure := -1; failure < len(l.Down); failure++ {
			if failure >= 0 || !l.leastPeak {
				want[channel.Link] = max(want[channel.Link], l.need(int32(c), failure))
			}
		}
	}
	if got := l.Needs().Floors; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("the floors are %v, want %v", got, want)
	}
}

func TestATableFollowsAnyChanges(t *testing.T) {
	seeds := brute.Seeds(150)
	settled, reverted := 0, 0
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 1))
		l := randomLedger(seed)
		scale := 1.0 // the largest term that the running sums have held
		for move := range 60 {
			loads := maps.Clone(l.loads)
			cells := slices.Clone(l.cells)
			links := slices.Clone(l.links)
			sums := l.sums
			before := l.energyFromScratch()
			for range 1 + rng.IntN(3) {
				for range 1 + rng.IntN(6) {
					l.change(rng)
				}
				got := l.Revalue()
				want := l.energyFromScratch() - before
				scale = max(scale, math.Abs(want))
				if math.Abs(got-want) > 1e-6*scale {
					t.Errorf("the energy changes by %g, want %g", got, want)
				}
				l.checkFloors(t)
			}
			if rng.IntN(2) == 0 {
				l.Settle()
				settled++
			} else {
				l.change(rng) // a move may be given up before it is valued
				l.Revert()
				l.loads = loads
				if !slices.Equal(l.cells, cells) || !slices.Equal(l.links, links) || l.sums != sums {
					t.Error("reverting leaves a trace")
				}
				reverted++
			}
			if t.Failed() {
				t.Fatalf("seed %d, move %d", seed, move)
			}
		}
		cells := slices.Clone(l.cells)
		l.fill()
		if !slices.Equal(l.cells, cells) {
			t.Errorf("seed %d: the cells are %v, and from scratch %v", seed, cells, l.cells)
		}
	}
	brute.Enough(t, "moves that are settled", settled, seeds, 20)
	brute.Enough(t, "moves that are reverted", reverted, seeds, 20)
}

// loadedLedger returns a random one with random loads.
func loadedLedger(seed uint64, rng *rand.Rand) *ledger {
	l := randomLedger(seed)
	for range 8 * len(l.Channels) {
		l.change(rng)
	}
	l.fill()
	return l
}

func TestRestoreBringsBackWhatWasSaved(t *testing.T) {
	for seed := range brute.Seeds(60) {
		rng := rand.New(rand.NewPCG(seed, 2))
		l := loadedLedger(seed, rng)
		if l.leastPeak { // only a search that buys links fills its table within a move
			continue
		}
		cells := slices.Clone(l.cells)
		links := slices.Clone(l.links)
		before := l.energyFromScratch()
		l.Save()
		l.fill()
		for range 10 {
			l.change(rng)
		}
		l.Revalue()
		l.Settle()
		fixture.Check(t, "the energy", before+l.SinceSave(), l.energyFromScratch(), 1e-6)
		l.Restore()
		if !slices.Equal(l.cells, cells) || !slices.Equal(l.links, links) || l.Revalue() != 0 || l.SinceSave() != 0 {
			t.Errorf("seed %d: restoring leaves a trace", seed)
		}
	}
}

func TestTheWorstFailureAsksMost(t *testing.T) {
	seeds := brute.Seeds(100)
	failures, intact := 0, 0
	for seed := range seeds {
		l := loadedLedger(seed, rand.New(rand.NewPCG(seed, 3)))
		for c := range int32(len(l.Channels)) {
			worst := l.WorstFailure(c)
			for failure := -1; failure < len(l.Down); failure++ {
				if l.need(c, failure) > l.need(c, worst)*(1+1e-12) {
					t.Errorf("seed %d, channel %d: failure %d asks more than %d", seed, c, failure, worst)
				}
			}
			if worst >= 0 {
				failures++
			} else {
				intact++
			}
		}
	}
	brute.Enough(t, "channels that a failure asks most of", failures, seeds, 1)
	brute.Enough(t, "channels that the intact network asks most of", intact, seeds, 1)
}

func TestTheMarginalIsTheChangeWhereOneScenarioCounts(t *testing.T) {
	seeds := brute.Seeds(400)
	checks := 0
	for seed := range seeds {
		l := randomLedger(seed)
		if len(l.Down) > 0 || len(l.Layers) > 1 || l.leastPeak {
			continue
		}
		rng := rand.New(rand.NewPCG(seed, 4))
		for range 20 {
			c := rng.Int32N(int32(len(l.Channels)))
			rate := 2 * rng.Float64()
			got := l.Marginal(c, Traffic{Offered: rate, Flow: rate})
			l.AddIntact([]int32{c}, 0, l.Quanta(0, rate))
			if want := l.Revalue(); math.Abs(got-want) > 1e-9*l.smooth {
				t.Errorf("seed %d: got %g, want %g", seed, got, want)
			}
			l.Settle()
			checks++
		}
	}
	brute.Enough(t, "marginals", checks, seeds, 1)
}

// A table remembers a few steps of each ladder, so the floors come in random order. Some lie just on a tier.
func TestAFloorCostsWhatTheTariffAsks(t *testing.T) {
	seeds := brute.Seeds(100)
	checks, smoothed := 0, 0
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 5))
		l := randomLedger(3*seed + 1)
		for range 200 {
			i := rng.Int32N(int32(len(l.Links)))
			tariff := &l.Tariffs[i]
			floor := min(tariff.Most(), 60) * rng.Float64() * rng.Float64()
			if rng.IntN(3) == 0 {
				floor = tariff.AtLeast(floor)
			}
			want, _ := tariff.Cost(tariff.AtLeast(floor))
			exact, smooth := l.costOf(i, floor)
			if !fixture.Near(exact, want, 1e-9) || !(smooth <= exact && smooth >= (1-l.smoothing)*exact) {
				t.Fatalf("seed %d: %g costs %g and smoothly %g, want %g", seed, floor, exact, smooth, want)
			}
			checks++
			if smooth < exact {
				smoothed++
			}
		}
	}
	brute.Enough(t, "prices that are smoothed", smoothed, uint64(checks), 0.2)
}

func TestHotSpotsAreDrawnByWhatLessTrafficWouldGain(t *testing.T) {
	const draws = 20_000
	rng := rand.New(rand.NewPCG(1, 6))
	l := loadedLedger(5, rng)
	var hot HotSpots
	hot.Refresh(l.Table, 1)
	got := make([]float64, len(l.Channels))
	want := make([]float64, len(l.Channels))
	for range draws {
		got[hot.Channel(rng)] += 1.0 / draws
	}
	for c := range want {
		want[c] = hot.Lengths[c] * l.Load(int32(c), 0)
	}
	floats.Scale(1/floats.Sum(want), want)
	if !floats.EqualApprox(got, want, 0.01) || slices.Max(want) > 0.9 {
		t.Errorf("got %.3f, want %.3f", got, want)
	}
}
