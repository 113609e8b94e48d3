package loads

import (
	"github.com/netopt/netopt/optimize/internal/anneal"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/solve/sizing"
	"github.com/netopt/netopt/optimize/internal/work"
)

// State is what some moves change. It keeps a table up to date.
type State interface {
	// Design returns the state as it is. Its capacities only tell which links are open.
	Design() design.Design
	// Refill fills the table anew.
	Refill()
}

// Cooling says how one kind of move cools.
type Cooling struct {
	// Heat holds the temperatures, in typical moves. PeakHeat holds those for the least peak, as shares of it, and
	// Sharpness how much the busiest channels then stand out.
	Heat, PeakHeat, Sharpness anneal.Range
	// Smoothing holds the share of an empty module's price that is taken off.
	Smoothing anneal.Range
}

// Walker is the part of an anneal.Walker that all moves on a table share: it cools, remembers the best state of each
// epoch, and steers the prices.
type Walker struct {
	*Table
	Cooling
	// Temperature is that of the present epoch.
	Temperature float64

	state State
	// lowest is the best state of this epoch that was recorded.
	lowest record
	// nextRecord is the meter's reading before which none is made, since a large state takes long to copy.
	nextRecord float64
	// recent is the estimate of the last epoch.
	recent *evaluate.Estimate
}

type record struct {
	score design.Score
	design.Design
	needs evaluate.Needs
}

// Start fills the table for a state, and sets the first prices.
func (w *Walker) Start(state State) {
	w.state = state
	state.Refill()
	w.Record()
	w.recent = w.estimate(w.Meter.Allow(work.Millisecond))
	w.startPrices(w.recent)
}

// Begin is an anneal.Walker's.
func (w *Walker) Begin(_ *work.Meter, stage float64) float64 {
	w.smoothing = w.Smoothing.At(stage)
	w.Temperature = w.Scale * w.Heat.At(stage)
	if w.leastPeak {
		w.sharpness = w.Sharpness.At(stage)
		w.Temperature = w.PeakHeat.At(stage)
	}
	if w.IsUrgent() {
		w.state.Refill()
	} else {
		w.RevalueAll()
	}
	w.Record()
	return w.Temperature
}

// Accept makes a move final, and records the state if it is the best of the epoch.
func (w *Walker) Accept() {
	const faded = 1e-4 // the stress at which the peak has fallen far below the reference
	w.Settle()
	if w.leastPeak && w.stress < faded {
		w.RevalueAll()
	}
	if w.Meter.Spent() >= w.nextRecord && w.mayBeLower() {
		w.recordIfLower()
	}
}

// mayBeLower reports whether the present score is worth working out.
func (w *Walker) mayBeLower() bool {
	lowest := &w.lowest.score
	switch {
	case lowest.Overload > 0:
		return true
	case w.leastPeak:
		return w.queuesCount || w.stress < float64(len(w.Channels))*w.stressAt(lowest.Objective.Value/w.reference)
	}
	return w.exact < lowest.Objective.Value
}

func (w *Walker) recordIfLower() {
	if score := w.Score(); design.Compare(&score, &w.lowest.score) < 0 {
		w.Record()
	}
}

// Record makes the present state the best of the epoch.
func (w *Walker) Record() {
	const patience = 8 // the work between two records, in records
	before := w.Meter.Spent()
	w.lowest = record{score: w.Score(), Design: w.state.Design(), needs: w.Needs()}
	w.nextRecord = w.Meter.Spent() + patience*(w.Meter.Spent()-before)
}

// Score returns that of the present loads, at the present prices.
func (t *Table) Score() (s design.Score) {
	s.Objective.Value = t.exact
	if t.overflows == 0 && !t.leastPeak {
		return s
	}
	peak := 0.0
	for i := range t.links {
		l := &t.links[i]
		peak = higher(peak, l.peak)
		if l.overflows > 0 {
			s.Overload = higher(s.Overload, t.floor(int32(i), l.need)*sizing.JustBelow/t.most[i])
		}
	}
	t.Meter.Add(float64(2 * len(t.links)))
	if t.leastPeak {
		s.Objective.Value = peak + t.exact*t.reference
	}
	return s
}

// End is an anneal.Walker's.
func (w *Walker) End(epoch *work.Meter) *evaluate.Estimate {
	const sizingShare = 0.1 // of the epoch's work
	w.recordIfLower()
	w.recent = w.estimate(epoch.Allow(sizingShare * epoch.Spent()))
	w.adjustPrices(w.recent)
	return w.recent
}

// estimate sizes the links for the recorded state.
func (w *Walker) estimate(m *work.Meter) *evaluate.Estimate {
	const routingWork = 3 * work.Microsecond // for each demand
	d := w.lowest.Design
	if d.Routes == nil && w.KeepsBounds() {
		d, _ = w.FollowRouters(d, 1) // the table has shown that all have a path
		m.Add(routingWork * float64(len(d.Routes)))
	}
	return w.SizeNeeds(m, d, w.lowest.needs, w.recent.PriceGuess())
}

// Follow takes over another walker's prices. The caller sees to the state.
func (w *Walker) Follow(leader *Walker) {
	w.takePrices(leader.Table)
	w.recent = leader.recent
}

// Lowest returns the best design of the last epoch, with the links that were open.
func (w *Walker) Lowest() design.Design { return w.lowest.Design }
