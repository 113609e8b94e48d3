package evaluate

import (
	"errors"
	"math"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/work"
)

// CheckpointWork is what a search may spend on checkpoints at an effort of 1. More lets large networks come nearer
// their best; small ones end long before.
const CheckpointWork = 30 * work.Second

// Incumbent is the best design that a search has had checked, with the checkpoints that led to it.
type Incumbent struct {
	*Evaluator
	// Best is nil until a design has been kept.
	Best *Evaluation
	Log  []Checkpoint
	// Unsolved is why the first design could not be solved, if that is so.
	Unsolved error
	// Parent, unless it is nil, keeps each design that is checked here if it is the best by its own criteria.
	Parent *Incumbent
}

// Checkpoint is an optimize.Checkpoint.
type Checkpoint struct {
	Step     int
	Method   eval.Method
	Estimate float64
	eval.Figures
	Power, Cost float64
	Accepted    bool
}

// Check evaluates a design. It returns nil if the design does not work, cannot be solved, or is over a ceiling that the
// best keeps. The first check goes on even if the job has stopped, so that there is a design to return.
func (in *Incumbent) Check(m *work.Meter, d design.Design) *Evaluation {
	m.Add(work.Microsecond)
	first := in.Best == nil && (in.Parent == nil || in.Parent.Best == nil)
	if first {
		m = m.Unstoppable(math.Inf(1))
	}
	if !in.BuildsReserved(d.Capacity) {
		return nil
	}
	keepsCeilings := in.Best != nil && in.Best.Overload == 0 && in.HasCeilings()
	if keepsCeilings && in.Overload(in.Loads(m, d), d.Capacity) > 0 { // it is not worth solving
		return nil
	}
	e, err := in.Evaluate(m, d)
	switch {
	case err == nil || m.Stopped():
	case !errors.Is(err, eval.ErrNoAnswer):
		m.Fail(err)
	case first:
		in.Unsolved = err
	}
	for above := in.Parent; above != nil; above = above.Parent {
		above.Keep(above.Rescore(e))
	}
	return e
}

// Record lists a checkpoint, and makes it the best if it is accepted.
func (in *Incumbent) Record(e *Evaluation, accepted bool) {
	estimate := open.MeanDelay(in.Network, e.Capacity, e.Flows, e.Throughput)
	if math.IsInf(estimate, 1) || in.RealQueues {
		estimate = 0
	}
	in.Log = append(in.Log, Checkpoint{
		Step:     len(in.Log),
		Method:   e.Method,
		Estimate: estimate,
		Figures:  e.Whole,
		Power:    e.Power,
		Cost:     e.Cost,
		Accepted: accepted,
	})
	if !accepted {
		return
	}
	in.Best = e
	if in.approximation != nil {
		in.approximation.remember(e)
	}
}

// Keep records an evaluation, or nil, if it is the best so far, and reports whether it is. It is for steps that check
// too many designs to list them all.
func (in *Incumbent) Keep(e *Evaluation) bool {
	if !e.Beats(in.Best) {
		return false
	}
	in.Record(e, true)
	return true
}

// Offer checks and records a design, and reports whether it is the best so far.
func (in *Incumbent) Offer(m *work.Meter, d design.Design) bool {
	e := in.Check(m, d)
	if e != nil {
		in.Record(e, e.Beats(in.Best))
	}
	return e != nil && e == in.Best
}

// Gained reports whether the best design is better than an earlier one by more than a share of the objective, or in
// what it keeps.
func (in *Incumbent) Gained(before *Evaluation, share float64) bool {
	lowered := before.Score
	lowered.Objective = design.Figure{Value: lowered.Objective.Value / (1 + share)}
	now := in.Best.Score
	now.Objective = design.Figure{Value: now.Objective.Value}
	return in.Best != before && design.Compare(&now, &lowered) < 0
}
