package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/sweepdir"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Failure says what fails in the scenarios of a sweep.
type Failure string

// The failures.
const (
	FailNone  Failure = "none"
	FailLinks Failure = "links" // each link that is built
	FailNodes Failure = "nodes"
	FailPairs Failure = "pairs" // each two links that are built
)

// Reroute says what becomes of the routes in a scenario.
type Reroute string

// The ways.
const (
	// RerouteShortest moves only the routes that a failure broke, by Settings.Eval.Routing.
	RerouteShortest Reroute = "shortest"
	// RerouteOptimal chooses all routes as Route does, in the intact network too.
	RerouteOptimal Reroute = "optimal"
)

// SweepSettings says which scenarios to try. The zero value is the network as it stands.
type SweepSettings struct {
	// Fail defaults to FailNone, and Reroute to RerouteShortest.
	Fail    Failure
	Reroute Reroute
	// Growth lists the factors on all rates and background load. The default is 1 alone.
	Growth []float64
	// Dir is a folder that keeps finished work, so that a sweep goes on where it stopped. One
	// that holds another sweep is refused.
	Dir string
	// Shard, from 1 to Shards, makes the call do only its part of the work, into Dir. A call
	// without them then does what is left, and puts the result together.
	Shard, Shards int
}

const (
	maxScenarios = 2_000_000
	// maxParts bounds the files of a folder. A part is also what one thread takes at a time.
	maxParts = 2000
)

// A sweeper is one call of Sweep.
type sweeper struct {
	Settings
	problem  *problem.Problem
	failures scenario.Failures
	notes    []string
	// plain says that the open formulas are exact.
	plain bool
	// starts gives, for each growth, the best routes of the intact network.
	starts []func() scenario.Start
}

// Sweep evaluates a network after each failure and at each growth. A scenario that is overloaded
// or cut apart is a result, not an error. If ctx ends, that is the error, and the work that was
// finished stays in SweepSettings.Dir.
func Sweep(ctx context.Context, n *model.Network, s Settings) (SweepResult, error) {
	w, err := newSweeper(ctx, n, s)
	if err != nil {
		return SweepResult{}, err
	}
	total := w.failures.Len() * len(w.Sweep.Growth)
	size := (total + maxParts - 1) / maxParts
	var folder *sweepdir.Folder
	if w.Sweep.Dir != "" {
		if folder, err = sweepdir.Open(w.Sweep.Dir, w.problem.Network.Network, w.identity(), total, size); err != nil {
			return SweepResult{}, err
		}
		size = folder.PartSize
	}
	var mine []int
	for i := 0; i*size < total; i++ {
		if w.Sweep.Shards == 0 || i%w.Sweep.Shards == w.Sweep.Shard-1 {
			mine = append(mine, i)
		}
	}
	all, err := w.runParts(ctx, folder, mine, size, total)
	if err != nil {
		return SweepResult{}, err
	} else if w.Sweep.Shards > 0 {
		return SweepResult{Scenarios: all.Scenarios}, nil
	}
	return w.summarize(ctx, all)
}

func (s SweepSettings) withDefaults() (SweepSettings, error) {
	if s.Fail, s.Reroute = cmp.Or(s.Fail, FailNone), cmp.Or(s.Reroute, RerouteShortest); len(s.Growth) == 0 {
		s.Growth = []float64{1}
	}
	switch {
	case !slices.Contains([]Failure{FailNone, FailLinks, FailNodes, FailPairs}, s.Fail):
		return s, fault.Invalid("unknown failure %q: take none, links, nodes or pairs", s.Fail)
	case s.Reroute != RerouteShortest && s.Reroute != RerouteOptimal:
		return s, fault.Invalid("unknown way to reroute %q: take shortest or optimal", s.Reroute)
	case !(slices.Min(s.Growth) >= 1e-9 && slices.Max(s.Growth) <= 1e9):
		return s, fault.Invalid("growth factors must lie between 1e-9 and 1e9, got %g", s.Growth)
	case s.Shard > s.Shards || s.Shard < min(s.Shards, 1) || s.Shards < 0:
		return s, fault.Invalid("there is no shard %d of %d", s.Shard, s.Shards)
	case s.Shards > 0 && s.Dir == "":
		return s, fault.Invalid("a shard needs a folder to leave its work in")
	}
	return s, nil
}

// identity returns the settings that a folder's results depend on.
func (w *sweeper) identity() map[string]any {
	e := w.Eval
	return map[string]any{
		"fail": w.Sweep.Fail, "growth": w.Sweep.Growth, "reroute": w.Sweep.Reroute, "gap": w.Gap, "effort": w.Effort,
		"method": cmp.Or(e.Method, eval.Auto), "routing": cmp.Or(e.Routing, eval.Shortest), "seed": e.Seed,
		"precision": e.Precision, "max-memory": e.MaxMemory, "auto-time": e.AutoTime, "exact-time": e.ExactTime,
	}
}

func newSweeper(ctx context.Context, n *model.Network, s Settings) (w *sweeper, err error) {
	if s.Sweep, err = s.Sweep.withDefaults(); err != nil {
		return nil, err
	}
	var p *problem.Problem
	var notes Result
	if s.Sweep.Reroute == RerouteOptimal {
		p, err = newDesignProblem(ctx, n, &s, &notes)
	} else {
		p, err = newProblem(ctx, n, &s, math.MaxUint8)
	}
	if err != nil {
		return nil, err
	} else if !slices.ContainsFunc(p.Given.Capacity, func(c float64) bool { return c > 0 }) {
		return nil, fault.Invalid("no link has a capacity; design the network first, or give a default capacity")
	}
	w = &sweeper{
		Settings: s, problem: p, failures: scenario.NewFailures(p.Network, p.Given.Built, scenario.Kind(s.Sweep.Fail)), notes: notes.Notes,
		plain: p.Features()&^indexed.Servers == 0 && slices.Contains([]eval.Method{"", eval.Auto, eval.Exact, eval.Open}, s.Eval.Method),
	}
	if total := w.failures.Len() * len(s.Sweep.Growth); total > maxScenarios {
		return nil, fault.Invalid("%d scenarios are too many: the limit is %d", total, maxScenarios)
	}
	for g := range s.Sweep.Growth {
		w.starts = append(w.starts, sync.OnceValue(func() scenario.Start {
			return w.state(g*w.failures.Len()).RouteBest(ctx, scenario.Start{}, s.Gap, s.Eval.Threads)
		}))
	}
	return w, nil
}
