package optimize

import (
	"context"
	"errors"
	"math"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/chains"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/price"
	"gonum.org/v1/gonum/floats"
)

// loopWork is the seconds of one core that a loop's closed solutions may take, as
// predicted from operation counts.
const loopWork = 30

// A loop is the checkpoint loop of Lam and Lien, which every optimiser uses for a
// network with windows:
//
//  1. Solve the closed network. Its throughputs make the equivalent open chains.
//  2. Take many cheap steps on those.
//  3. Solve again. Keep the steps if power rose; else go back and take shorter ones.
type loop struct {
	*job
	solver   closed.Solver
	settings closed.Settings
	best     *checked
	work     float64 // seconds, as predicted
	maxWork  float64
	// err is the first failure of a solution that is not just a verdict on its design.
	err error
}

// A checked design is one whose closed network has been solved.
type checked struct {
	indexed.Design
	closed.Result
	rates, flows []float64 // of the equivalent open chains
	power, cost  float64
	work         float64 // the seconds that solving it took, as predicted
}

// A step proposes a design from a checked one. length, up to 1, says how far to go.
// It reports false if it has nothing new.
type step func(from *checked, length float64) (indexed.Design, bool)

func (j *job) newLoop() *loop {
	l := &loop{job: j, settings: j.Eval.Closed(), maxWork: loopWork * j.Effort}
	// Power is a mean over all demands, so it is far more precise than the worst one.
	l.settings.Precision = max(l.settings.Precision, 3*closed.DefaultPrecision)
	l.settings.Progress = func(string, float64) { j.Eval.Progress("checkpoints", min(l.work/l.maxWork, 1)) }
	return l
}

// power returns the geometric mean of the throughputs, with these weights, over the delay.
func power(weights []float64, throughput func(demand int) float64, delay float64) float64 {
	sum := 0.0
	for k, weight := range weights {
		sum += weight * math.Log(throughput(k))
	}
	return math.Exp(sum/floats.Sum(weights)) / delay
}

// done reports whether the loop must stop.
func (l *loop) done() bool { return l.err != nil || l.ctx.Err() != nil || l.work > l.maxWork }

// carries reports whether every channel in use is built, and has room for its open traffic.
func (l *loop) carries(d indexed.Design) bool {
	flows := open.Flows(l.Network, d.Routes, chains.OpenRates(l.Network))
	for c, channel := range l.Channels {
		if load := flows[c] + channel.Background; load > 0 && load >= d.Capacity[channel.Link]*channel.Goodput {
			return false
		}
	}
	for _, r := range d.Routes {
		for c := range r.Visits {
			if !d.Built(int(l.Channels[c].Link)) {
				return false
			}
		}
	}
	return true
}

// solving returns the context of a solution. The first is not interrupted, so that there is a
// design to return.
func (l *loop) solving() context.Context {
	if l.best == nil {
		return context.WithoutCancel(l.ctx)
	}
	return l.ctx
}

// fail takes the error of a solution, and keeps it if the search cannot go on.
func (l *loop) fail(err error) {
	if l.best == nil || !errors.Is(err, eval.ErrNoAnswer) && l.ctx.Err() == nil {
		l.err = err
	}
}

// solveModel solves a closed model, and counts the work.
func (l *loop) solveModel(m *closed.Model, s closed.Settings) (closed.Result, float64, error) {
	r, err := l.solver.Solve(l.solving(), m, s)
	if err != nil {
		return r, 0, err
	}
	visits, states := 0.0, 1.0
	for _, c := range m.Chains {
		visits, states = visits+float64(len(c.Visits)), states*float64(c.Population+1)
	}
	work := 1e-6 * visits
	switch r.Method {
	case closed.Tree:
		work += 1.5 * r.Plan.Time // with its planning
	case closed.Sample:
		work += 0.3 + 1.2e-8*visits*float64(r.Sweeps)
	case closed.Linearizer:
		work += 4e-7 * visits * float64(len(m.Chains))
	case closed.MVA:
		work += 2e-9 * visits * states
	}
	l.work += work
	return r, work, nil
}

// solve checks a design. It returns nil if the design cannot be solved, and sets l.err
// if the search cannot go on without it.
func (l *loop) solve(d indexed.Design) *checked {
	if !l.carries(d) {
		return nil
	}
	r, work, err := l.solveModel(l.model(d), l.settings)
	if err != nil {
		l.fail(err)
		return nil
	}
	c := &checked{Design: d, Result: r, rates: chains.Throughputs(l.Network, func(k int) float64 { return r.Chains[k].Throughput }), cost: price.Total(l.tariffs, d.Capacity), work: work}
	c.flows = open.Flows(l.Network, d.Routes, c.rates)
	c.power = power(l.rates, func(k int) float64 { return c.rates[k] }, r.Delay)
	return c
}

// beats reports whether c has more power than other, by more than sampling can explain.
func (c *checked) beats(other *checked) bool {
	if c == nil || other == nil {
		return c != nil
	}
	return c.power > other.power*(1+noise(c, other))
}

// noise returns the relative difference in power that sampling or rounding can explain.
func noise(a, b *checked) float64 {
	of := func(c *checked) float64 { return math.Hypot(c.DelayError/c.Delay, c.ThroughputError/c.Throughput) }
	return 1e-9 + math.Hypot(of(a), of(b))
}

// figures turns packets into bits.
func (l *loop) figures(f closed.Figures) eval.Figures {
	return eval.Figures{Delay: f.Delay, Throughput: f.Throughput * l.PacketSize, DelayError: f.DelayError, ThroughputError: f.ThroughputError * l.PacketSize}
}

// record lists a checkpoint, and goes on from it if it is accepted.
func (l *loop) record(c *checked, accepted bool) {
	estimate := open.MeanDelay(l.Network, c.Capacity, c.flows, floats.Sum(c.rates))
	if math.IsInf(estimate, 1) {
		estimate = 0
	}
	l.result.Checkpoints = append(l.result.Checkpoints, Checkpoint{
		Step: len(l.result.Checkpoints), Method: eval.Method(c.Method), Estimate: estimate,
		Figures: l.figures(c.Figures),
		Power:   c.power, Cost: c.cost, Accepted: accepted,
	})
	if accepted {
		l.best = c
	}
}

// offer checks a design, and keeps it if it has more power than the best.
func (l *loop) offer(d indexed.Design) bool {
	c := l.solve(d)
	if c != nil {
		l.record(c, c.beats(l.best))
	}
	return c != nil && c == l.best
}

// run takes one kind of step until it gains less than this share, or its length has
// been halved so many times in a row.
func (l *loop) run(take step, enough float64, halvings int) {
	for length, failures, steps := 1.0, 0, 0; failures <= halvings && steps < 100 && !l.done(); steps++ {
		from := l.best
		d, ok := take(from, length)
		switch {
		case !ok:
			return
		case !l.offer(d):
			length, failures = length/2, failures+1
		case l.best.power < from.power*(1+enough):
			return
		default:
			length, failures = min(1.5*length, 1), 0
		}
	}
}

// checkGiven solves the network as it came, as a baseline. It returns nil if that is not
// built, or is overloaded.
func (l *loop) checkGiven() *checked {
	if !l.whole {
		return nil
	}
	c := l.solve(l.given)
	if c != nil {
		l.result.Baselines = append(l.result.Baselines, l.baseline(c))
	}
	return c
}

func (l *loop) baseline(c *checked) Baseline {
	b := Baseline{Given, true, c.Delay, c.Throughput * l.PacketSize, c.power, c.cost, 0, c.Capacity, make([]float64, len(c.Capacity))}
	for i, channel := range l.Channels {
		utilization := c.Stations[i].Utilization
		b.MaxUtilization, b.Utilization[channel.Link] = max(b.MaxUtilization, utilization), max(b.Utilization[channel.Link], utilization)
	}
	return b
}

// startAsGiven makes the network as it came the best design so far, for a job that cannot
// mend an overload or a missing link.
func (l *loop) startAsGiven() error {
	if err := l.routeShortest(l.given.Routes, l.given.Built); err != nil {
		return err
	}
	if !l.carries(l.given) {
		_, err := eval.Evaluate(l.ctx, l.Model(l.given), eval.Settings{})
		return err
	}
	if len(l.Demands) == 0 { // it has queues, but neither a delay nor a power
		l.best = l.solve(l.given)
	} else if c := l.checkGiven(); c != nil {
		l.record(c, true)
	}
	return l.err
}

// outcome returns the best design, or why there is none.
func (l *loop) outcome() (indexed.Design, error) {
	if l.err != nil {
		return indexed.Design{}, l.err
	}
	if l.best == nil {
		return indexed.Design{}, errors.Join(l.ctx.Err(), errors.New("no design could be checked"))
	}
	sampled := 0
	for _, c := range l.result.Checkpoints {
		if c.Method == eval.Sample {
			sampled++
		}
	}
	if sampled > 0 && l.settings.Method != closed.Sample {
		l.note("%d of %d checkpoints were too large for the tree, and were sampled", sampled, len(l.result.Checkpoints))
	}
	return l.best.Design, nil
}

func (l *loop) model(d indexed.Design) *closed.Model {
	m := new(closed.Model)
	chains.Build(l.Network, d, &m.Stations, &m.Chains)
	return m
}
