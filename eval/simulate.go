package eval

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/netopt/netopt/eval/internal/simulator"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
)

// Run describes a simulation.
type Run struct {
	Lengths Lengths `json:"lengths"`
	// Replications is the number of independent runs. Each was counted for Time seconds, in
	// the mean, after a WarmUp.
	Replications int     `json:"replications"`
	Time         float64 `json:"time"`
	WarmUp       float64 `json:"warm_up"`
	// Packets is the demands' packets that were counted in all.
	Packets int64 `json:"packets"`
	// Converged says that the run was steady, and as precise as was asked, within the limit on time.
	Converged bool `json:"converged"`
}

// Simulate finds the performance of a network packet by packet, whatever fields it has.
// It does not change n. It runs until the network's delay is known to Settings.Precision. An
// overload or a deadlock is an error that matches ErrNoAnswer.
//
// Settings.Method is that of Result.Analytic.
func Simulate(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	j, err := newJob(n, s)
	if err != nil {
		return Result{}, err
	}
	if err := j.checkUnchecked(); err != nil {
		return Result{}, err
	}
	analytic, err := Evaluate(ctx, n, s)
	if err != nil && !errors.Is(err, ErrNoAnswer) && (j.Method != Auto || !errors.Is(err, model.ErrInvalid)) {
		return Result{}, err
	}
	if err == nil {
		j.result.Analytic = &analytic
	}
	if err := j.simulate(ctx); err != nil {
		return Result{}, err
	}
	j.noteInstantAcknowledgements()
	j.addCost()
	if err := j.addRequirements(ctx, (*job).simulate); err != nil {
		return Result{}, err
	}
	return j.result, nil
}

// simulate fills in the figures of a run.
func (j *job) simulate(ctx context.Context) error {
	if err := j.checkUnchecked(); err != nil {
		return err
	}
	lengths := cmp.Or(j.Lengths, Independent)
	x, err := simulator.Run(ctx, j.Network, j.design, simulator.Settings{
		Lengths:       map[Lengths]simulator.Lengths{Kept: simulator.Kept, Constant: simulator.Constant}[lengths],
		Precision:     j.Precision,
		Distributions: j.wanted,
		MaxTime:       j.ExactTime / 10,
		MaxMemory:     j.MaxMemory,
		Seed:          j.Seed,
		Threads:       j.Threads,
		Progress:      func(fraction float64) { j.Progress("simulating", fraction) },
	})
	if err != nil {
		return err
	}
	j.result.Run = &Run{
		Lengths:      lengths,
		Replications: x.Replications,
		Time:         x.Time,
		WarmUp:       x.WarmUp,
		Packets:      int64(x.Packets),
		Converged:    x.Steady && x.Width <= j.Precision,
	}
	j.addSimulated(&x)
	j.noteSimulated(&x)
	return nil
}

// checkUnchecked makes sure that the channels can carry the traffic that nothing holds back:
// no window, no admission limit, no buffer and no queue's limit. The run itself finds any other overload.
func (j *job) checkUnchecked() error {
	rates := j.Rates()
	buffered := func(c int32) bool { return j.Link(c).Buffer > 0 }
	for k, r := range j.design.Routes {
		if j.Demands[k].Window > 0 || j.limit(k) > 0 {
			rates[k] = 0
		}
		for c := range r.Visits {
			if buffered(c) || j.Drops(k, c) {
				rates[k] = 0
			}
		}
	}
	return j.checkLoad(rates)
}

func (j *job) addSimulated(x *simulator.Result) {
	r := &j.result
	bits := j.PacketSize
	convert := func(f simulator.Figures) Figures {
		return Figures{
			Delay:           f.Delay.Value,
			Throughput:      f.Throughput.Value * bits,
			DelayError:      f.Delay.Error,
			ThroughputError: f.Throughput.Error * bits,
		}
	}
	r.Method = Simulation
	r.Figures = convert(x.Figures)
	r.Loss = x.Loss
	for i, name := range slices.Sorted(maps.Keys(j.Admission.Groups)) {
		r.Groups = append(r.Groups, Group{
			ID:      name,
			Limit:   j.Admission.Groups[name],
			Figures: convert(x.Groups[i]),
			Loss:    x.Groups[i].Loss,
		})
	}
	j.addDemands(func(k int) Figures { return convert(x.Demands[k].Figures) })
	scheduled := make([]bool, len(x.Channels))
	for c, from := range x.Channels {
		scheduled[c] = from.Queues != nil
	}
	for k, from := range x.Demands {
		d := &r.Demands[k]
		d.Loss = from.Loss
		d.StdDev = from.StdDev
		d.P50 = from.P50
		d.P90 = from.P90
		d.P99 = from.P99
		if d.Loss > 0 || j.Demands[k].Window > 0 {
			d.Offered = j.Demands[k].Rate
		}
		if d.MaxDelay > 0 && d.Throughput == 0 && j.design.Routes[k].Crosses(scheduled) {
			d.Missed = true
		}
	}
	j.addChannels(make([]float64, len(j.Channels)), func(int) float64 { return 0 })
	for c, from := range x.Channels {
		out := &r.Channels[c]
		out.Flow = from.Utilization * out.Capacity
		out.Utilization = from.Utilization
		out.Queue = from.Queue
		out.Distribution = from.Distribution
		for i, q := range from.Queues {
			out.Queues = append(out.Queues, Queue{
				Classes:    slices.Clone(j.SchedulerOf(int(j.Channels[c].Link))[i].Classes),
				Offered:    q.Offered * bits,
				Throughput: q.Throughput * bits,
				Loss:       q.Loss,
				Delay:      q.Delay,
				Packets:    q.Packets,
			})
		}
	}
}

func (j *job) noteSimulated(x *simulator.Result) {
	if !x.Steady {
		j.note("the run had not settled at its limit on time, so its figures are biased by its start")
	} else if x.Width > j.Precision {
		j.note("the run stopped at its limit on time, with a precision of %s", units.Percent(x.Width))
	}
	hasSizes := func(d model.Demand) bool { return len(d.Packets) > 0 }
	sized := len(j.Packets) > 0 || slices.ContainsFunc(j.Demands, hasSizes)
	if (sized || j.result.Run.Lengths != Independent) && j.Features()&indexed.SCV != 0 {
		j.note("%s holds whatever the packets' lengths", j.Describe(indexed.SCV))
	}
	var unseen []string
	for _, d := range j.result.Demands {
		if d.Throughput == 0 {
			unseen = append(unseen, d.ID)
		}
	}
	if unseen != nil {
		j.note("no packet of %s was delivered, so the delay is given as 0: %s",
			words.Count(len(unseen), "demand"), words.Names(unseen))
	}
	if len(x.Demands) > 0 && !slices.ContainsFunc(x.Demands, func(d simulator.Demand) bool { return d.P50 > 0 }) {
		j.note("percentiles are left out for this many demands")
	}
}
