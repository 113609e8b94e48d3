package evaluate

// This file holds a checkpoint to the demands' own bounds.

import (
	"math"
	"slices"

	"github.com/netopt/netopt/internal/tolerance"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Lateness holds, for each kind of a demand's bounds, 0 if it keeps that, and else the most that its figure is of it.
type Lateness [problem.BoundKinds]float64

// Worst returns the largest, and its kind.
func (l Lateness) Worst() (float64, problem.BoundKind) {
	worst := slices.Max(l[:])
	return worst, problem.BoundKind(slices.Index(l[:], worst))
}

// Held marks which of a demand's bounds it keeps.
type Held [problem.BoundKinds]bool

// AllHeld is that of a demand which must keep all its bounds.
var AllHeld = Held{true, true, true}

// Held returns the Criteria's marks for an evaluation of the network as it came, which may be nil.
func (e *Evaluation) Held() []Held {
	if e == nil || e.Lateness == nil {
		return nil
	}
	held := make([]Held, len(e.Lateness))
	for k := range held {
		for kind, lateness := range e.Lateness[k] {
			held[k][kind] = lateness == 0
		}
	}
	return held
}

// A solved scenario has the performance of a design there.
type solved struct {
	scenario.Place
	// Performance is nil if the traffic does not fit. overloaded then marks the demands that cross an
	// overloaded channel.
	*Performance
	overloaded []bool
}

// intact returns the place of the intact network in a period.
func intact(period int) scenario.Place { return scenario.Place{Failure: -1, Period: period} }

// At returns the performance in a scenario, or nil if that was not solved or its traffic does not fit.
func (e *Evaluation) At(place scenario.Place) *Performance {
	i, found := slices.BinarySearchFunc(e.scenarios, place, func(s solved, place scenario.Place) int {
		return s.Place.Compare(place)
	})
	if !found {
		return nil
	}
	return e.scenarios[i].Performance
}

// Worst returns the figure that one of a demand's bounds is held against, and the scenario that has it. A delay is at
// the top of its interval, and infinite where the demand crosses an overloaded channel.
func (e *Evaluation) Worst(demand int, kind problem.BoundKind) (worst float64, at scenario.Place) {
	at = intact(0)
	for _, s := range e.scenarios {
		figure := 0.0
		switch {
		case s.Failure >= 0 != (kind == problem.FailureMaxDelay):
		case s.Performance != nil && kind == problem.MaxLoss:
			figure = s.LossOf(demand)
		case s.Performance != nil:
			figure = s.SureDelayOf(demand)
		case s.overloaded[demand] && kind != problem.MaxLoss:
			figure = math.Inf(1)
		}
		if figure > worst {
			worst = figure
			at = s.Place
		}
	}
	return worst, at
}

func (e *Evaluator) addLateness(r *Evaluation) {
	if !e.Bounded {
		return
	}
	r.Lateness = make([]Lateness, len(e.Demands))
	for k := range e.Demands {
		for kind := range problem.BoundKinds {
			limit := e.Limit(k, kind)
			if limit == 0 {
				continue
			}
			if worst, _ := r.Worst(k, kind); !tolerance.Meets(worst, limit) {
				r.Lateness[k][kind] = worst / limit
			}
		}
	}
}

// Tightest returns the demand that takes the largest share of its bound of some kind, or -1 if none has such a bound.
func (e *Evaluator) Tightest(r *Evaluation, kind problem.BoundKind) (demand int) {
	demand = -1
	largest := -1.0
	for k := range e.Demands {
		if limit := e.Limit(k, kind); limit > 0 {
			if worst, _ := r.Worst(k, kind); worst/limit > largest {
				demand = k
				largest = worst / limit
			}
		}
	}
	return demand
}

// Latest returns the bound that some figures miss by most. They must miss one.
func (f *Figures) Latest() (demand int, kind problem.BoundKind) {
	latest := 0.0
	for k, lateness := range f.Lateness {
		if worst, which := lateness.Worst(); worst > latest {
			latest = worst
			demand = k
			kind = which
		}
	}
	return demand, kind
}
