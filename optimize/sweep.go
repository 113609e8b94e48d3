package optimize

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/sweepdir"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

// SweepSettings says which scenarios to try. The zero value is the network as it stands.
type SweepSettings struct {
	// Fail defaults to FailNone. It may list several kinds, with commas between.
	Fail Failure
	// Reroute defaults to Settings.Reroute.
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
	kinds    []problem.FailureKind
	failures scenario.Failures
	notes    []string
	// plain says that the open formulas are exact.
	plain bool
	// starts gives, for each growth and period, the best routes of the intact network.
	starts []func() scenario.Start
}

// Sweep evaluates a network after each failure, in each period and at each growth. It judges them by
// Settings.MaxUtilization and FailureUtilization, where those are given. A scenario that is overloaded
// or cut apart is a result, not an error. If ctx ends, that is the error, and the work that was
// finished stays in SweepSettings.Dir.
func Sweep(ctx context.Context, n *model.Network, s Settings) (SweepResult, error) {
	w, err := newSweeper(ctx, n, s)
	if err != nil {
		return SweepResult{}, err
	}
	total := w.failures.Len() * len(w.starts)
	size := (total + maxParts - 1) / maxParts
	var folder *sweepdir.Folder
	if w.Sweep.Dir != "" {
		folder, err = sweepdir.Open(w.Sweep.Dir, w.problem.Network.Network, w.identity(), total, size)
		if err != nil {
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
	}
	if w.Sweep.Shards > 0 {
		return SweepResult{Scenarios: all.Scenarios}, nil
	}
	return w.summarize(ctx, all)
}

func (s SweepSettings) withDefaults(reroute Reroute) (SweepSettings, error) {
	s.Reroute = cmp.Or(s.Reroute, reroute, RerouteShortest)
	if len(s.Growth) == 0 {
		s.Growth = []float64{1}
	}
	switch {
	case s.Reroute.validate() != nil:
		return s, s.Reroute.validate()
	case !(slices.Min(s.Growth) >= 1e-9 && slices.Max(s.Growth) <= 1e9):
		return s, fault.Invalid("growth factors must lie between 1e-9 and 1e9, got %g", s.Growth)
	case s.Shard > s.Shards || s.Shard < min(s.Shards, 1) || s.Shards < 0:
		return s, fault.Invalid("there is no shard %d of %d", s.Shard, s.Shards)
	case s.Shards > 0 && s.Dir == "":
		return s, fault.Invalid("a shard needs a folder to leave its work in")
	}
	return s, nil
}

// identity returns the settings that a folder's results depend on. One that is not given is left out,
// so that the folders of older releases match.
func (w *sweeper) identity() map[string]any {
	e := w.Eval
	kinds := make([]string, len(w.kinds))
	for i, kind := range w.kinds {
		kinds[i] = string(kind)
	}
	identity := map[string]any{
		"fail":    cmp.Or(strings.Join(kinds, ","), string(FailNone)),
		"growth":  w.Sweep.Growth,
		"reroute": w.Sweep.Reroute,
		"gap":     w.Gap,
		"effort":  w.Effort,
		"method":  cmp.Or(e.Method, eval.Auto), "routing": cmp.Or(e.Routing, eval.Shortest), "seed": e.Seed,
		"precision": e.Precision, "max-memory": e.MaxMemory, "auto-time": e.AutoTime, "exact-time": e.ExactTime,
		"max-utilization": w.MaxUtilization, "failure-utilization": w.FailureUtilization,
	}
	maps.DeleteFunc(identity, func(name string, value any) bool {
		return strings.HasSuffix(name, "utilization") && value == 0.0
	})
	return identity
}

func newSweeper(ctx context.Context, n *model.Network, s Settings) (w *sweeper, err error) {
	notes := s.keepOnlyFor("Sweep")
	s.Sweep, err = s.Sweep.withDefaults(s.Reroute)
	if err != nil {
		return nil, err
	}
	kinds, err := problem.ParseFailures(s.Sweep.Fail)
	if err != nil {
		return nil, err
	}
	s.Reroute = s.Sweep.Reroute
	if s.Reroute == RerouteIGP {
		s.Eval.Routing = eval.ECMP
	}
	if err := s.prepare(); err != nil {
		return nil, err
	}
	takes := anyFeature
	if s.Reroute == RerouteOptimal {
		takes = indexed.Priorities
	}
	p, err := newProblem(n, &s, problem.Choices{}, takes)
	err = cmp.Or(err, ctx.Err())
	if err != nil {
		return nil, err
	}
	if errors.Is(p.Stranded, fault.ErrInvalid) {
		return nil, p.Stranded
	}
	if !slices.ContainsFunc(p.Given.Capacity, func(c float64) bool { return c > 0 }) {
		return nil, fault.Invalid("no link has a capacity; design the network first, or give a default capacity")
	}
	if p.Prioritized && s.Reroute == RerouteOptimal {
		notes = append(notes, prioritiesStay)
	}
	w = &sweeper{
		Settings: s, problem: p, kinds: kinds, notes: notes,
		plain: p.Features()&^indexed.Servers == 0 &&
			slices.Contains([]eval.Method{"", eval.Auto, eval.Exact, eval.Open}, s.Eval.Method),
	}
	w.Eval.MaxUtilization = 0 // the sweep judges by the ceilings itself
	w.failures, err = scenario.NewFailures(p.Network, p.Given.Built, kinds)
	if err != nil {
		return nil, err
	}
	runs := len(s.Sweep.Growth) * len(p.Periods)
	if total := w.failures.Len() * runs; total > maxScenarios {
		return nil, fault.Invalid("%d scenarios are too many: the limit is %d", total, maxScenarios)
	}
	for run := range runs {
		w.starts = append(w.starts, sync.OnceValue(func() scenario.Start {
			return w.state(run*w.failures.Len()).RouteBest(work.Unlimited(ctx, s.Eval.Threads), scenario.Start{}, s.Gap)
		}))
	}
	return w, nil
}
