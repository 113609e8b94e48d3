package annealtest

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/anneal/loads"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Walker is one that keeps a table of loads.
type Walker[W any] interface {
	anneal.Walker[W]
	loads.State
	Lowest() design.Design
}

// Tally counts what some walks have checked.
type Tally struct {
	// Kept and Undone count moves. The rest count comparisons with the plain rules.
	Kept, Undone                   int
	Floors, AfterFailures, Figures int
}

// Enough fails a test unless it has made checks of every kind.
func (c *Tally) Enough(t testing.TB, seeds uint64) {
	t.Helper()
	brute.Enough(t, "moves that are kept", c.Kept, seeds, 5)
	brute.Enough(t, "moves that are undone", c.Undone, seeds, 5)
	brute.Enough(t, "floors", c.Floors, seeds, 30)
	brute.Enough(t, "floors that a failure sets", c.AfterFailures, seeds, 10)
	brute.Enough(t, "costs and peaks", c.Figures, seeds, 2)
}

// Wander takes a walker through some epochs, in which it keeps or undoes moves by chance, however dear they are. A move
// that is undone must leave no trace. After one that is kept, the table must agree with the plain rules, and
// invariants is called.
func Wander[W Walker[W]](t testing.TB, seed uint64, w W, table *loads.Table, c *Tally, invariants func()) {
	t.Helper()
	const epochs, moves = 3, 20
	rng := rand.New(rand.NewPCG(seed, 24))
	for epoch := range epochs {
		m := table.Meter.Allow(work.Millisecond)
		temperature := w.Begin(m, float64(epoch)/epochs)
		for move := range moves {
			before := observe(w, table)
			change := w.Try(rng, temperature*oneOf(rng, 0, 1, 1e3))
			if math.IsNaN(change) {
				t.Errorf("the change of energy is not a number")
			}
			if math.IsInf(change, 1) || rng.IntN(3) == 0 {
				w.Undo()
				if after := observe(w, table); !reflect.DeepEqual(after, before) {
					t.Errorf("undoing leaves\n%+v\nin place of\n%+v", after, before)
				}
				c.Undone++
			} else {
				w.Keep()
				Compare(t, table, w.Design(), c)
				invariants()
				c.Kept++
			}
			if t.Failed() {
				t.Fatalf("seed %d, epoch %d, move %d: %+v under %+v", seed, epoch, move, w.Design(), table.Requirements)
			}
		}
		if table.Goal.Objective == problem.LeastPeak && table.KeepsBounds() {
			table.RevalueAll() // the price of delay goes by the peak at the last valuation
		}
		running := table.Score()
		w.Refill()
		if fresh := table.Score(); !nearScore(running, fresh, table.Scale) {
			t.Fatalf("seed %d, epoch %d: the score is %+v, and from scratch %+v", seed, epoch, running, fresh)
		}
		found := w.End(m)
		if table.Goal.Objective == problem.LeastPeak || failureCeilingIsLower(table) {
			continue
		}
		if want := Plain(t, table.Estimator, w.Lowest()); found.Meets != want.Meets {
			t.Fatalf("seed %d, epoch %d: it ends with %+v, want %+v", seed, epoch, found.Score, want.Score)
		}
	}
}

// nearScore reports whether two scores differ only by the rounding of a running sum, whose terms have some scale.
func nearScore(a, b design.Score, scale float64) bool {
	difference := math.Abs(a.Objective.Value - b.Objective.Value)
	return fixture.Near(a.Overload, b.Overload, 1e-9) && difference <= precision*(scale+b.Objective.Value)
}

// An observation is all that a walker shows of its state.
type observation struct {
	design design.Design
	needs  evaluate.Needs
	score  design.Score
}

func observe(state loads.State, table *loads.Table) observation {
	return observation{design: state.Design(), needs: table.Needs(), score: table.Score()}
}

// precision allows for the shares of equal-cost paths, which may have 24 bits.
const precision = 1e-6

// Compare fails a test unless a table holds what the plain rules give for a design.
func Compare(t testing.TB, table *loads.Table, d design.Design, c *Tally) {
	t.Helper()
	if d.FollowsRouters() {
		d = fixture.Must(table.FollowRouters(d, 1))
	}
	for k, r := range d.Routes {
		if !table.Keeps(r, d.Built) {
			t.Errorf("demand %d takes a link that is closed", k)
		}
	}
	for layer, rates := range table.Layers {
		for channel, flow := range open.Flows(table.Network, d.Routes, rates) {
			got := table.Load(int32(channel), layer)
			if (got > 0) != (flow > 0) || math.Abs(got-flow) > precision*floats.Sum(rates) {
				t.Errorf("layer %d, channel %d: the load is %g, want %g", layer, channel, got, flow)
			}
		}
	}
	plain := table.LoadsByWeight(Meter(t, work.Second), d)
	if plain.Stranded {
		t.Errorf("a failure cuts off a demand that other links would keep connected")
	}
	if table.HasCeilings() {
		compareFloors(t, table, plain, c)
	}
	if !table.KeepsBounds() && !failureCeilingIsLower(table) {
		compareScore(t, table, d, plain, c)
	}
}

// failureCeilingIsLower reports whether the intact load may count for more under the ceiling of a failure than it does
// under its own.
func failureCeilingIsLower(table *loads.Table) bool {
	return len(table.Down) > 0 && (table.FailureCeiling < table.Ceiling || table.Goal.Objective == problem.LeastPeak)
}

func compareFloors(t testing.TB, table *loads.Table, plain *scenario.Loads, c *Tally) {
	t.Helper()
	floors := table.Set.Floors(plain)
	if table.Goal.Objective == problem.LeastPeak {
		floors = table.FailureFloors(plain)
	}
	for i, got := range table.Needs().Floors {
		least, most := floors[i], floors[i]
		if failureCeilingIsLower(table) { // a table may take some failure to leave a link's load as it is
			most = max(most, plain.Intact[i].Rate/problem.Usable(table.FailureCeiling))
		}
		if plain.Intact[i].Rate+plain.Failed[i].Rate == 0 { // virtual channels need a trace here, and a token there
			least = 0
			most = 1e-12 * floats.Sum(table.Rates)
		}
		if got < least*(1-precision) || got > most*(1+precision) {
			t.Errorf("link %d: the floor is %g, want from %g to %g", i, got, least, most)
		}
		c.Floors++
		failed := plain.Failed[i].Rate / problem.Usable(table.FailureCeiling)
		if failed > plain.Intact[i].Rate/problem.Usable(table.Ceiling) {
			c.AfterFailures++
		}
	}
}

// compareScore is for the objectives that need no prices.
func compareScore(t testing.TB, table *loads.Table, d design.Design, plain *scenario.Loads, c *Tally) {
	t.Helper()
	got := table.Score()
	switch {
	case table.Goal.Objective == problem.LeastPeak:
		want := scenario.PeakOf(plain.Intact, d.Capacity)
		fixture.Check(t, "the peak", got.Objective.Value, want.Utilization, precision)
		c.Figures++
	case table.Goal.IsCheapest():
		want := Plain(t, table.Estimator, d)
		fixture.Check(t, "the overload", got.Overload, want.Overload, precision)
		if want.Overload == 0 {
			fixture.Check(t, "1 + the cost", 1+got.Objective.Value, 1+want.Cost, precision) // the cost may be 0
			c.Figures++
		}
	}
}
