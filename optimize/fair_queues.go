package optimize

import (
	"cmp"
	"errors"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/fairness"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
	"github.com/netopt/netopt/optimize/internal/scheduling"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Policy is the queues of some links, which Fair has chosen.
type Policy struct {
	// Link is empty for the policy of all links that have none of their own.
	Link string `json:"link,omitempty"`
	// Needed says that a link has its own for the sake of a bound. Else only its limits differ, as they did before.
	Needed bool          `json:"needed,omitempty"`
	Queues []PolicyQueue `json:"queues"`
}

// PolicyQueue is a model.Queue, with its limit in words.
type PolicyQueue struct {
	Classes []string `json:"classes,omitempty"`
	// Weight is 0 for a strict queue.
	Weight float64 `json:"weight,omitempty"`
	Limit  string  `json:"limit,omitempty"`
}

// Conflict is a link on which no queues were found that keep the bounds of some demands.
type Conflict struct {
	Link string `json:"link"`
	// Demands holds those that miss a bound, and then those that are too near their own to give way.
	Demands []string `json:"demands"`
	// Capacity is the link's. Enough is one that would do under the same queues, if the links of the other conflicts
	// get theirs too. It is 0 if none was found.
	Capacity float64 `json:"capacity"`
	Enough   float64 `json:"enough,omitempty"`
}

// chooseQueues is Fair with Settings.Queues.
func (j *job) chooseQueues(n *model.Network) error {
	const searchWork, conflictWork = 2700 * work.Millisecond, work.Second
	s := &j.settings
	p, err := newProblem(n, s, problem.Choices{Scheduling: true}, indexed.Priorities)
	if err != nil {
		return err
	}
	set, err := scenario.NewSet(p)
	if err != nil {
		return err
	}
	in, err := j.startAsGiven(j.newEvaluator(set, problem.Unlimited(problem.MostPower)))
	if err != nil {
		return err
	}
	if p.Prioritized {
		j.note("the queues take the place of the priorities, which are dropped")
	}
	f := &fairJob{job: j, Incumbent: in, given: in.Best, alphas: j.alphas(p, s.Target)}
	f.noteLittleWaiting()
	m := j.meter.Share(0.8 * searchShare).Allow(s.Effort * searchWork).Stage("choosing queues")
	found := scheduling.Search(m, in, scheduling.Settings{
		Queues:   s.Queues,
		Alphas:   f.alphas,
		Seed:     s.Eval.Seed,
		Simulate: func(e *evaluate.Evaluation) *eval.Result { return f.simulateQueues(m, e) },
	})
	if found.Evaluation == nil {
		return cmp.Or(m.Err(), fault.NoAnswer("no %s were found under which all traffic without a limit fits",
			words.Count(s.Queues, "queue")))
	}
	if found.Score.Missed > 0 {
		f.addConflicts(j.meter.Share(0.6).Allow(s.Effort*conflictWork), found.Evaluation)
	}
	f.UnfairnessBefore = new(scheduling.Unfairness(f.given, f.alphas))
	f.Unfairness = new(scheduling.Unfairness(found.Evaluation, f.alphas))
	if err := f.finishWith(found.Evaluation); err != nil {
		return err
	}
	f.addPolicies(found.Own)
	_, targets := fairness.Spread(found.Rates, fairness.FiguresOf(&f.Result.Result).Delays, f.alphas)
	for k := range f.Fairness {
		f.Fairness[k].Target = targets[k]
	}
	f.measure = func(simulated *eval.Result) float64 {
		unfairness, _ := fairness.Spread(found.Rates, fairness.FiguresOf(simulated).Delays, f.alphas)
		return unfairness
	}
	if s.Verify && !j.meter.Stopped() {
		err = f.verify()
	} else if found.Simulated != nil {
		f.addSimulated(found.Simulated)
	}
	f.noteSimulatedMisses()
	return err
}

// simulateQueues is a scheduling.Settings' Simulate.
func (f *fairJob) simulateQueues(m *work.Meter, e *evaluate.Evaluation) *eval.Result {
	const precision, mostSeconds = 0.003, 1
	s := f.settings.Eval
	s.Precision = min(s.Precision, precision)
	s.Distributions = nil
	seconds := mostSeconds * f.settings.Effort
	if f.settings.TimeLimit > 0 {
		seconds = min(seconds, f.settings.TimeLimit/10)
	}
	s.ExactTime = min(s.ExactTime, 10*seconds/float64(len(f.Set.Periods))) // of which a simulation takes a tenth
	simulated, err := eval.Simulate(m.Context(), f.Model(e.Design), s)
	if err != nil {
		if errors.Is(err, eval.ErrNoAnswer) {
			f.note("a bound is within what the formulas may be off by, and a simulation could not tell: %v", err)
		}
		return nil
	}
	simulated.Notes = nil // its intervals say how precise it is
	return &simulated
}

// noteSimulatedMisses names the demands that keep their bounds by the formulas, and clearly not in the simulation.
func (f *fairJob) noteSimulatedMisses() {
	if f.Result.Simulated == nil {
		return
	}
	const clearly = 1.2 // for a loss, which has no interval
	var ids []string
	for k, d := range f.Result.Simulated.Demands {
		late := d.Missed && (d.Delay == 0 || max(d.Delay, d.WorstDelay)*(1-d.DelayError/d.Delay) > d.MaxDelay)
		lossy := d.MissedLoss && max(d.Loss, d.WorstLoss) > clearly*d.MaxLoss
		if formula := &f.Result.Demands[k]; late && !formula.Missed || lossy && !formula.MissedLoss {
			ids = append(ids, d.ID)
		}
	}
	if ids != nil {
		f.note("do not rely on the bounds of %s: the formulas keep them, but the simulation does not", words.Names(ids))
	}
}

func (f *fairJob) addPolicies(own []int) {
	add := func(link string, queues []model.Queue, needed bool) {
		p := Policy{Link: link, Needed: needed}
		for _, q := range queues {
			out := PolicyQueue{Classes: q.Classes, Weight: q.Weight}
			if q.Limit != (model.Limit{}) {
				out.Limit = units.Limit(q.Limit.Packets, q.Limit.Size, q.Limit.Time)
			}
			p.Queues = append(p.Queues, out)
		}
		f.Policies = append(f.Policies, p)
	}
	n := f.Result.Network
	add("", n.Queues, false)
	for i, l := range n.Links {
		if len(l.Queues) > 0 {
			add(l.ID, l.Queues, slices.Contains(own, i))
		}
	}
}

func (f *fairJob) addConflicts(m *work.Meter, e *evaluate.Evaluation) {
	ids := func(demands []int) (ids []string) {
		for _, k := range demands {
			ids = append(ids, f.Set.Demands[k].ID)
		}
		return ids
	}
	if hopeless := scheduling.Hopeless(f.Problem, e); hopeless != nil {
		f.note("neither queues nor capacity can keep the max_delay of %s, which propagation and processing use up",
			words.Names(ids(hopeless)))
	}
	for _, c := range scheduling.Conflicts(m, f.Evaluator, e) {
		f.Conflicts = append(f.Conflicts, Conflict{
			Link:     f.Links[c.Link].ID,
			Demands:  ids(c.Demands),
			Capacity: e.Capacity[c.Link],
			Enough:   c.Capacity,
		})
	}
}
