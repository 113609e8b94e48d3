package optimize

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/defaults"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"gonum.org/v1/gonum/floats"
)

// A job is one call of an optimiser.
type job struct {
	*indexed.Network
	Settings
	ctx     context.Context
	rng     *rand.Rand
	tariffs []price.Tariff
	// given is the network's own design, with shortest routes for the demands that had
	// none. It is whole if all of them found one on the links that are built.
	given indexed.Design
	whole bool
	// rates are the offered ones. A source that always has data counts as average.
	rates []float64
	// windowed says that the checkpoint loop is needed.
	windowed bool

	notes  []string
	result Result
}

// newJob prepares a job for open and windowed demands, and for any further features that it takes.
func newJob(ctx context.Context, given *model.Network, s Settings, takes indexed.Features) (*job, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	s.Gap, s.Effort = cmp.Or(s.Gap, DefaultGap), cmp.Or(s.Effort, 1)
	defaults.Fill(&s.Eval.Precision, &s.Eval.AutoTime, &s.Eval.ExactTime, &s.Eval.MaxMemory, &s.Eval.Threads, &s.Eval.Progress)
	n, design, err := indexed.New(given)
	if err != nil {
		return nil, err
	}
	j := &job{
		Network: n, Settings: s, ctx: ctx, rng: rand.New(rand.NewPCG(s.Eval.Seed, 0)), tariffs: price.Tariffs(n.Links),
		rates: n.Rates(), windowed: n.Windowed() && s.Eval.Method != eval.Open,
	}
	j.result.Status, j.result.Checkpoints = Best, []Checkpoint{}
	if err := j.check(takes); err != nil {
		return nil, err
	}
	j.given = design.Clone()
	if j.whole = j.routeShortest(j.given.Routes, design.Built) == nil; !j.whole {
		j.given = design
	}
	offered, count := floats.Sum(j.rates), floats.Count(func(rate float64) bool { return rate > 0 }, j.rates)
	for k, rate := range j.rates {
		if rate == 0 {
			j.rates[k] = cmp.Or(offered/float64(max(count, 1)), n.PacketSize)
		}
	}
	return j, ctx.Err()
}

func newJobWithDemands(ctx context.Context, given *model.Network, s Settings, takes indexed.Features) (*job, error) {
	j, err := newJob(ctx, given, s, takes)
	if err == nil && len(j.Demands) == 0 {
		return nil, fault.Invalid("the network has no demands")
	}
	return j, err
}

// newDesignJob prepares a job that changes capacities or routes. By the conservation theorem
// priorities leave the mean delay of open demands as it is, so there they may stay.
func newDesignJob(ctx context.Context, given *model.Network, s Settings) (*job, error) {
	j, err := newJobWithDemands(ctx, given, s, indexed.Priorities)
	if err != nil || j.Features()&indexed.Priorities == 0 {
		return j, err
	} else if j.Windowed() || j.HasBackground() {
		return nil, j.check(0)
	}
	j.note("the priorities stay as they are: they do not change the mean delay, but may need tuning again")
	return j, nil
}

// check refuses what the optimisers' formulas do not cover.
func (j *job) check(takes indexed.Features) error {
	if clash := j.Features() &^ (takes | indexed.Windows); clash != 0 {
		return fault.Invalid("this job cannot take %s; leave that out to optimise the rest, and put it back for eval or simulate", j.Describe(clash))
	}
	if k := slices.Index(j.rates, 0); k >= 0 && !j.windowed {
		return fault.Invalid("demand %q has a window but no rate, so method open cannot take it", j.Demands[k].ID)
	}
	for _, id := range j.Eval.Distributions {
		if _, err := j.FindLink(id); err != nil {
			return err
		}
	}
	return nil
}

func (j *job) note(format string, args ...any) {
	j.notes = append(j.notes, fmt.Sprintf(format, args...))
}

func (j *job) routeShortest(routes []indexed.Routing, usable func(link int) bool) error {
	return j.RouteShortest(routes, j.Weights(usable), j.Eval.Routing == eval.ECMP, j.Eval.Threads)
}

// obtainable reports whether a link has capacity, or can be given some.
func (j *job) obtainable(link int) bool { return j.tariffs[link].Most() > 0 }

// noteTables says that forwarding tables give way to routes.
func (j *job) noteTables() {
	tables := 0
	for k := range j.Demands {
		tables += min(len(j.Demands[k].Forward), 1)
	}
	if tables > 0 {
		j.note("routes replace the forwarding tables of %s", words.Count(tables, "demand"))
	}
}

// delayOf turns packets in the network into their mean delay, for open chains.
func (j *job) delayOf(packets float64) float64 { return packets * j.PacketSize / floats.Sum(j.rates) }

// openBaseline describes open chains with these flows.
func (j *job) openBaseline(name string, capacity, flows []float64) Baseline {
	b := Baseline{Name: name, Feasible: true, Cost: price.Total(j.tariffs, capacity), Capacity: capacity, Utilization: make([]float64, len(capacity))}
	for c, channel := range j.Channels {
		if load, useful := flows[c]+channel.Background, capacity[channel.Link]*channel.Goodput; load > 0 {
			if b.Feasible = b.Feasible && load < useful; useful > 0 {
				b.MaxUtilization, b.Utilization[channel.Link] = max(b.MaxUtilization, load/useful), max(b.Utilization[channel.Link], load/useful)
			}
		}
	}
	if b.Feasible {
		b.Throughput = floats.Sum(j.rates)
		b.Delay = open.MeanDelay(j.Network, capacity, flows, b.Throughput)
	}
	return b
}

// addGivenBaseline describes a network without windows as it came, if it is built.
func (j *job) addGivenBaseline() {
	if j.whole && slices.Max(j.given.Capacity) > 0 {
		j.result.Baselines = append(j.result.Baselines, j.openBaseline(Given, j.given.Capacity, open.Flows(j.Network, j.given.Routes, j.rates)))
	}
}

// finish evaluates the design as a user would, also after an interruption.
func (j *job) finish(d indexed.Design) (Result, error) {
	r := j.result
	r.Network = j.Model(d)
	if j.ctx.Err() != nil {
		r.Status = Interrupted
	}
	var err error
	if r.Result, err = eval.Evaluate(context.WithoutCancel(j.ctx), r.Network, j.Eval); err != nil {
		return Result{}, err
	}
	if r.Notes = append(j.notes, r.Notes...); j.windowed {
		r.Power = power(j.rates, func(k int) float64 { return r.Demands[k].Throughput }, r.Delay)
	}
	return r, nil
}
