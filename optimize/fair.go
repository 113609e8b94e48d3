package optimize

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/fairness"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Target says what a demand's delay should be in proportion to.
type Target string

// The targets.
const (
	Equal   Target = "equal"   // the same for all
	Hops    Target = "hops"    // the channels that a packet crosses
	Weights Target = "weights" // Demand.Target
)

// Fairness is a demand's delay beside its target.
type Fairness struct {
	ID string `json:"id"`
	// Priority is 1 where queues were chosen. Class is then the one that picks them, and there is no Least or Most.
	Priority float64 `json:"priority"`
	Class    string  `json:"class,omitempty"`
	Target   float64 `json:"target"`
	Before   float64 `json:"before"`
	Delay    float64 `json:"delay"`
	// ThroughputBefore and Throughput differ where a window holds the demand back.
	ThroughputBefore float64 `json:"throughput_before"`
	Throughput       float64 `json:"throughput"`
	// Least and Most are its delays if it went before all other traffic, and after.
	// OutOfReach says that its target is not between them, so that no priority can meet it.
	Least      float64 `json:"least"`
	Most       float64 `json:"most"`
	OutOfReach bool    `json:"out_of_reach,omitempty"`
}

// Fair tunes the demands' time-dependent priorities so that their delays are in proportion to
// Settings.Target, as nearly as it can. It minimises the F of Wong and Lam, "Queuing network
// models of packet switching networks, part 1" (1982), by local search. Routes and capacities
// stay as they are. The priorities span no more than they need to. The demands' own delay bounds come before fairness.
//
// The delays are those of method eval.Priority, an approximation that Settings.Verify checks. Without
// windows or background load the mean delay stays as it is. With windows the throughputs change too, and
// only priorities that a simulation shows to be fairer are kept.
//
// No router runs such priorities. With Settings.Queues it chooses what they do run: which classes wait in which queue,
// whether that is strict or weighted, and the weights. It seeks the least worst ratio of a delay or a loss to its
// bound, down to 1, and then the least F. Bounds that it cannot keep are no error, and come with Result.Conflicts.
func Fair(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	return run(ctx, "Fair", s, func(j *job) error {
		if s.Queues > 0 {
			return j.chooseQueues(n)
		}
		return j.fair(n)
	})
}

// A fairJob is one call of Fair.
type fairJob struct {
	*job
	*evaluate.Incumbent
	// given is the network as it came, with its priorities spelled out.
	given  *evaluate.Evaluation
	alphas []float64
	search fairness.Settings
	// measure returns the F of an evaluation.
	measure func(*eval.Result) float64
}

func (j *job) fair(n *model.Network) error {
	s := &j.settings
	s.Eval.Method = eval.Auto
	p, err := newProblem(n, s, problem.Choices{}, indexed.Priorities)
	if err != nil {
		return err
	}
	if p.Features()&indexed.Queues != 0 {
		return fault.Invalid("time-dependent priorities cannot be tuned beside %s; --queues N chooses the queues anew",
			p.Describe(indexed.Queues))
	}
	j.note("no router runs these priorities; --queues N chooses queues that routers do run")
	if !p.RealQueues {
		s.Eval.Method = eval.Priority // no other takes its result
	}
	set, err := scenario.NewSet(p)
	if err != nil {
		return err
	}
	// Its figures must be as precise as the result's.
	criteria := evaluate.Criteria{Goal: problem.Unlimited(problem.MostPower)}
	in, err := j.startAsGiven(evaluate.NewEvaluator(set, criteria, s.Eval))
	if err != nil {
		return err
	}
	in.Best.Priorities = meanvalue.Priorities(p.Network)
	f := &fairJob{job: j, Incumbent: in, given: in.Best}
	f.noteLittleWaiting()
	f.alphas = j.alphas(p, s.Target)
	f.search = fairness.Settings{Classes: s.Classes, Anchored: p.HasBackground()}
	f.search.Shares = floats.ScaleTo(make([]float64, len(p.Demands)), 1/in.Best.Throughput, in.Best.Rates)

	share := searchShare
	if s.Verify {
		share /= 2
	}
	tune := f.tuneOpen
	if p.Windowed() {
		tune = f.tuneWindowed
	}
	if err := tune(j.meter.Share(share)); err != nil || !s.Verify || j.meter.Stopped() {
		return err
	}
	return f.verify()
}

// noteLittleWaiting says so if priorities have next to nothing to share out.
func (f *fairJob) noteLittleWaiting() {
	const little = 0.05
	instant := slices.Repeat([]float64{math.Inf(1)}, len(f.Links))
	pure := open.MeanDelay(f.Set.Network, instant, f.given.Flows, f.given.Throughput)
	if share := 1 - pure/f.given.Delay; share < little {
		f.note("queues make only %s of the mean delay; the rest is distance and processing, which no priority changes",
			units.Percent(max(share, 0)))
	}
}

// tuneOpen fills in the result for open traffic.
func (f *fairJob) tuneOpen(m *work.Meter) error {
	chains := open.NewPriorities(f.Set.Network, f.given.Design.Design, f.Rates)
	if f.given.HasSlopes() {
		f.given.ScaleWaits(f.Problem, f.given.Capacity, chains)
	}
	measure := fairness.NewOpen(chains, f.Rates, f.alphas)
	f.search.Span = fairness.Absolute
	m = m.Allow(f.settings.Effort * measure.UsualWork()).Stage("tuning priorities")
	tuned := fairness.Tune(m, f.Incumbent, measure, f.search)
	before := fairness.Ranking(f.Evaluator, measure).Rescore(f.given)
	if tuned == nil || !tuned.Beats(before) && f.search.Allows(before.Priorities) {
		tuned = before
	}
	f.Unfairness = &tuned.Score.Objective.Value
	f.UnfairnessBefore = &before.Score.Objective.Value
	if err := f.finishWith(tuned); err != nil {
		return err
	}
	least, most := chains.Range()
	f.addRanges(measure.Targets, least, most)
	f.measure = func(simulated *eval.Result) float64 {
		delays := fairness.FiguresOf(simulated).Delays
		for k := range delays {
			delays[k] = cmp.Or(delays[k], f.Result.Demands[k].Delay)
		}
		return measure.Of(delays)
	}
	return nil
}

// finishWith evaluates the network under the priorities that were chosen, and lists each demand before and after.
func (f *fairJob) finishWith(chosen *evaluate.Evaluation) error {
	f.Best = chosen
	if chosen.Score.Broken > 0 && f.settings.Queues == 0 {
		f.note("no priorities in %s were found that keep every delay bound which the network's own keep",
			words.Count(f.search.Classes, "class"))
	}
	if err := f.finish(f.Incumbent); err != nil {
		return err
	}
	for k, d := range f.Result.Demands {
		was := f.given.Demands[k]
		f.Fairness = append(f.Fairness, Fairness{
			ID:               d.ID,
			Priority:         1,
			Before:           was.Delay,
			Delay:            d.Delay,
			ThroughputBefore: was.Throughput,
			Throughput:       d.Throughput,
		})
		if chosen.Scheduling != nil {
			f.Fairness[k].Class = chosen.Scheduling.Classes[k]
		} else {
			f.Fairness[k].Priority = chosen.Priorities[k]
		}
	}
	return nil
}

func (f *fairJob) addRanges(targets, least, most []float64) {
	for k := range f.Fairness {
		d := &f.Fairness[k]
		d.Target = targets[k]
		d.Least, d.Most = least[k], most[k]
		d.OutOfReach = !tolerance.Meets(least[k], targets[k]) || !tolerance.Meets(targets[k], most[k])
	}
}

// alphas settles the target, and returns what each demand's delay should be in proportion to.
func (j *job) alphas(p *problem.Problem, target Target) []float64 {
	weighted := slices.ContainsFunc(p.Demands, func(d model.Demand) bool { return d.Target > 0 })
	if target == "" && weighted {
		target = Weights
	} else if weighted && target != Weights {
		j.note("target %s does not use the demands' own targets", target)
	} else if !weighted && target == Weights {
		j.note("no demand has a target, so all weights are 1")
	}
	j.Target = cmp.Or(target, Equal)
	alphas := slices.Repeat([]float64{1}, len(p.Demands))
	for k := range alphas {
		switch target {
		case Weights:
			alphas[k] = cmp.Or(p.Demands[k].Target, 1)
		case Hops:
			alphas[k] = 0
			for _, visits := range p.Given.Routes[k].Visits {
				alphas[k] += visits
			}
		}
	}
	return alphas
}

// verify simulates the result. Whatever becomes of that, the priorities are kept.
func (f *fairJob) verify() error {
	simulated, err := eval.Simulate(f.meter.Context(), f.Result.Network, f.settings.Eval)
	switch {
	case err == nil:
		f.addSimulated(&simulated)
	case f.meter.Stopped():
		f.note("not verified: the job stopped before the simulation had ended")
		return f.stop()
	case errors.Is(err, eval.ErrNoAnswer):
		f.note("not verified: %v", err)
	default:
		return err
	}
	return nil
}

func (f *fairJob) addSimulated(simulated *eval.Result) {
	f.Notes = append(f.Notes, simulated.Notes...)
	simulated.Analytic = nil
	simulated.Notes = nil
	f.Result.Simulated = simulated
	f.UnfairnessSimulated = new(f.measure(simulated))
}
