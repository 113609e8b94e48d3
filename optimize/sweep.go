package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/parallel"
	"github.com/netopt/netopt/internal/sweepdir"
	"github.com/netopt/netopt/model"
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

// A part is a run of scenarios. It is what a folder's files hold, so its JSON must not change.
type part struct {
	Scenarios []Scenario `json:"scenarios"`
	// Worst holds each link's most utilization, and Causes the index of its scenario.
	Worst  []float64 `json:"worst"`
	Causes []int     `json:"causes"`
}

// note takes in a link's utilization. The order in which parts come does not matter.
func (p *part) note(link int, utilization float64, scenario int) {
	if utilization > p.Worst[link] || utilization == p.Worst[link] && scenario < p.Causes[link] {
		p.Worst[link], p.Causes[link] = utilization, scenario
	}
}

// Sweep evaluates a network after each failure and at each growth. A scenario that is overloaded
// or cut apart is a result, not an error. If ctx ends, that is the error, and the work that was
// finished stays in SweepSettings.Dir.
func Sweep(ctx context.Context, n *model.Network, s Settings) (SweepResult, error) {
	w, err := newSweeper(ctx, n, s)
	if err != nil {
		return SweepResult{}, err
	}
	total := w.failures * len(w.Sweep.Growth)
	size := (total + maxParts - 1) / maxParts
	var folder *sweepdir.Folder
	if w.Sweep.Dir != "" {
		if folder, err = sweepdir.Open(w.Sweep.Dir, w.Network.Network, w.identity(), total, size); err != nil {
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
	all, err := w.runParts(folder, mine, size, total)
	if err != nil {
		return SweepResult{}, err
	} else if w.Sweep.Shards > 0 {
		return SweepResult{Scenarios: all.Scenarios}, nil
	}
	return w.summarize(all)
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

// runParts loads or computes some parts, and joins them.
func (w *sweeper) runParts(folder *sweepdir.Folder, indices []int, size, total int) (*part, error) {
	var (
		lock     sync.Mutex
		failure  error
		finished int
	)
	all, scenarios := w.newPart(), make([][]Scenario, len(indices))
	ctx, cancel := context.WithCancel(w.ctx)
	defer cancel()
	parallel.For(w.Eval.Threads, len(indices), func(_, i int) {
		p, err := w.obtain(ctx, folder, indices[i], indices[i]*size, min((indices[i]+1)*size, total))
		lock.Lock()
		defer lock.Unlock()
		if err != nil {
			failure = cmp.Or(failure, err)
			cancel()
			return
		}
		for link, utilization := range p.Worst {
			all.note(link, utilization, p.Causes[link])
		}
		scenarios[i], finished = p.Scenarios, finished+1
		w.Eval.Progress("scenarios", float64(finished)/float64(len(indices)))
	})
	all.Scenarios = append([]Scenario{}, slices.Concat(scenarios...)...)
	return all, failure
}

func (w *sweeper) newPart() *part {
	return &part{Worst: make([]float64, len(w.Links)), Causes: slices.Repeat([]int{math.MaxInt32}, len(w.Links))}
}

// obtain returns the part with the scenarios from lo to hi.
func (w *sweeper) obtain(ctx context.Context, folder *sweepdir.Folder, index, lo, hi int) (*part, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if kept := new(part); folder != nil && folder.Load(index, kept) && len(kept.Scenarios) == hi-lo && len(kept.Worst) == len(w.Links) && len(kept.Causes) == len(w.Links) {
		return kept, nil
	}
	p := w.newPart()
	for i := lo; i < hi; i++ {
		t, err := w.try(ctx, i)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		p.Scenarios = append(p.Scenarios, t.Scenario)
		for link, utilization := range t.utilization {
			p.note(link, utilization, i)
		}
	}
	if folder == nil {
		return p, nil
	}
	return p, folder.Save(index, p)
}
