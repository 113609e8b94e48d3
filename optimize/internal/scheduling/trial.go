package scheduling

// This file ranks queues at their checkpoint.

import (
	"math"
	"slices"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/fairness"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A trial is a plan at its checkpoint.
type trial struct {
	plan
	*evaluate.Evaluation
	// misses says that the formulas put some figure over its bound.
	misses bool
	// rank orders trials: by the bounds that they break, by the worst ratio of a figure to its bound down to 1, and by
	// fairness. A figure that keeps its bound counts with what the formulas may be off by.
	rank design.Score
	// guide is rank with a sum over all bounds in place of the worst, which a local search follows more easily.
	guide design.Score
}

// isSure reports whether the trial keeps every bound, even if the formulas are off.
func (t *trial) isSure() bool { return !t.misses && t.rank.Objective.Value <= 1 }

// keepsBoundsLike reports whether the trial ranks at least with another, fairness aside.
func (t *trial) keepsBoundsLike(other *trial) bool {
	rank := t.rank
	rank.Delay = other.rank.Delay
	return design.Compare(&rank, &other.rank) <= 0
}

func (t *trial) leads(other *trial) bool {
	return t != nil && (other == nil || design.Compare(&t.guide, &other.guide) < 0)
}

// try checks a plan, and keeps it if it is the best so far. It returns nil if that overloads a queue without a limit.
func (s *search) try(m *work.Meter, p plan) *trial {
	m.Add(float64(300*len(s.Demands) + 200*len(s.Links)))
	e := s.Check(m, s.design(p))
	if e == nil {
		return nil
	}
	t := &trial{plan: p, Evaluation: e}
	s.rank(t)
	if s.best == nil || design.Compare(&t.rank, &s.best.rank) < 0 {
		s.best = t
	}
	return t
}

// hopeless is the ratio to its bound that a figure counts for at most, so that one without end still leaves an order.
const hopeless = 1e6

func (s *search) rank(t *trial) {
	// Queues that are harder to run must be fairer by so much.
	const (
		forEachQueue = 1.002
		forWeights   = 1.02
		forEachOwn   = 1.05
	)
	worst := 0.0
	feared := 1.0
	pressure := 0.0
	for k := range s.Demands {
		for _, kind := range [...]problem.BoundKind{problem.MaxDelay, problem.MaxLoss} {
			if limit := s.Limit(k, kind); limit > 0 {
				figure, most := s.figures(t.Evaluation, k, kind)
				worst = max(worst, min(figure/limit, hopeless))
				feared = max(feared, min(most/limit, hopeless))
				over := math.Log(min(max(most/limit, 1), hopeless))
				pressure += over * over * over
			}
		}
	}
	t.misses = t.Score.Missed > 0
	unfairness := (Unfairness(t.Evaluation, s.settings.Alphas) + 1e-9) *
		math.Pow(forEachQueue, float64(len(t.common.used()))) * math.Pow(forEachOwn, float64(len(t.own)))
	if slices.Max(t.common.weights) > 0 {
		unfairness *= forWeights
	}
	t.rank = design.Score{Broken: t.Score.Broken, Delay: design.Figure{Value: unfairness}}
	t.guide = design.Score{Objective: design.Figure{Value: pressure}, Delay: t.rank.Delay}
	t.rank.Objective.Value = feared
	if t.misses {
		t.rank.Missed = 1
		t.rank.Objective.Value = worst
	}
}

// Unfairness returns Wong and Lam's F at a checkpoint. A demand counts with all that it offers, and one that is starved
// as very slow, so that dropping traffic is never the fair thing to do.
func Unfairness(e *evaluate.Evaluation, alphas []float64) float64 {
	const starved = 1000 // times the mean delay
	delays := make([]float64, len(e.Demands))
	for k, d := range e.Demands {
		delays[k] = d.Delay
		if math.IsInf(e.SureDelayOf(k), 1) {
			delays[k] = starved * e.Delay
		}
	}
	f, _ := fairness.Spread(e.Rates, delays, alphas)
	return f
}

// A correction is what a simulation has shown of a demand, beside the formulas.
type correction struct {
	// delay is a factor on its time in queues, and loss an amount to add.
	delay, loss float64
}

// figures returns what a demand's bound is held against, and the most that this may really be.
func (s *search) figures(e *evaluate.Evaluation, k int, kind problem.BoundKind) (figure, most float64) {
	const lossDoubt = 8 // how many times further off a loss is than a delay
	figure, at := e.Worst(k, kind)
	if math.IsInf(figure, 1) || figure == 0 && s.corrections == nil {
		return figure, figure
	}
	switch doubt := e.At(at).Doubt(k); {
	case s.corrections != nil && kind == problem.MaxLoss:
		return figure, figure + s.corrections[k].loss
	case s.corrections != nil:
		return figure, figure + (s.corrections[k].delay-1)*(figure-s.onWires(k))
	case kind == problem.MaxLoss:
		return figure, figure * (1 + lossDoubt*doubt)
	default:
		return figure, figure + doubt*(figure-s.onWires(k))
	}
}

// onWires returns the part of a demand's delay that no queue changes.
func (s *search) onWires(k int) (delay float64) {
	for c, visits := range s.Given.Routes[k].Visits {
		delay += visits * s.Channels[c].Latency
	}
	return delay
}

// inDoubt reports whether the best queues keep their bounds by the formulas, but only a simulation can be sure of it.
// Once one has corrected the formulas, queues that it has not seen need another.
func (s *search) inDoubt() bool {
	return !s.best.misses && s.best.HasSlopes() && (!s.best.isSure() || s.corrections != nil)
}

// correct takes in the simulation of the best queues. Within its noise, a demand keeps the doubt that it had. Half
// of that stays in any case, since other queues will have other errors.
func (s *search) correct(simulated *eval.Result) {
	s.corrections = make([]correction, len(s.Demands))
	for k, d := range simulated.Demands {
		c := correction{delay: 1}
		delay, at := s.best.Worst(k, problem.MaxDelay)
		if d.MaxDelay > 0 && d.Delay > 0 {
			wires := s.onWires(k)
			seen := max(d.Delay, d.WorstDelay)
			noise := seen * d.DelayError / d.Delay
			least := (seen - noise - wires) / (delay - wires)
			most := (seen + noise - wires) / (delay - wires)
			doubt := s.best.At(at).Doubt(k)
			c.delay = max(1+doubt/2, least, min(most, 1+doubt))
		}
		if loss, _ := s.best.Worst(k, problem.MaxLoss); max(d.Loss, d.WorstLoss) > loss {
			c.loss = max(d.Loss, d.WorstLoss) - loss
		}
		s.corrections[k] = c
	}
	s.rank(s.best)
}
