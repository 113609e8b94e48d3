package eval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/tolerance"
)

// Period is the network in one of the periods that its demands name.
type Period struct {
	Name string `json:"name"`
	// Overloaded says that the traffic does not fit. There are then no Figures, and MaxUtilization is what is offered.
	Overloaded bool `json:"overloaded,omitempty"`
	Figures
	Loss float64 `json:"loss,omitempty"`
	// MaxUtilization is that of the Busiest link.
	MaxUtilization float64 `json:"max_utilization"`
	Busiest        string  `json:"busiest,omitempty"`
	// Missed counts the demands that miss a bound.
	Missed int `json:"missed,omitempty"`
}

// A periodJob is the evaluation of one period.
type periodJob struct {
	name string
	*job
	// kept holds its demands as the whole network numbers them.
	kept []int
	// overload is nil if its traffic fits.
	overload *OverloadError
}

// addPeriods solves the periods other than the demands' own rates, and holds each demand to its bounds in them.
func (j *job) addPeriods(ctx context.Context, solve func(*job, context.Context) error) error {
	for i := 1; i < len(j.Periods); i++ {
		n, kept := j.InPeriod(i)
		if len(kept) == 0 {
			continue
		}
		p := periodJob{name: j.Periods[i], kept: kept}
		p.job = &job{Network: n, Settings: j.Settings, design: j.design.Subset(kept), meansOnly: true}
		switch err := solve(p.job, ctx); {
		case err == nil || errors.As(err, &p.overload):
			j.result.Periods = append(j.result.Periods, p.summarize(j.addWorstFigures(p)))
		case errors.Is(err, ErrNoAnswer) && !j.HasBounds() && !j.windowsHoldBack(): // no requirement rests on it
			j.note("period %q is left out: %v", p.name, err)
		default:
			return fmt.Errorf("in period %q: %w", p.name, err)
		}
	}
	return nil
}

func (p periodJob) summarize(missed int) Period {
	out := Period{Name: p.name, Overloaded: p.overload != nil, Missed: missed}
	channels := p.result.Channels
	if out.Overloaded {
		channels = p.overload.Channels
		out.Busiest = channels[0].Link
	} else {
		out.Figures = p.result.Figures
		out.Loss = p.result.Loss
	}
	for _, c := range channels {
		if c.Utilization > out.MaxUtilization {
			out.MaxUtilization = c.Utilization
			out.Busiest = c.Link
		}
	}
	return out
}

// windowsHoldBack reports whether the virtual channels count only with what they carry. A ceiling counts what they
// offer.
func (j *job) windowsHoldBack() bool {
	return j.MaxUtilization == 0 && j.Method != Open && j.Windowed()
}

// addWorstFigures holds each demand to its bounds in one more period, and returns how many miss one there.
func (j *job) addWorstFigures(p periodJob) (missed int) {
	unchecked := false
	for i, k := range p.kept {
		d := &j.result.Demands[k]
		var there Demand
		switch {
		case d.MaxDelay == 0 && d.MaxLoss == 0:
			continue
		case p.overload == nil:
			there = p.result.Demands[i]
		case p.crossesOverload(p.design.Routes[i]):
			there.Missed = d.MaxDelay > 0
		default:
			unchecked = true
		}
		if there.Missed || there.MissedLoss {
			missed++
		}
		d.takeWorst(&there, p.name)
	}
	if unchecked {
		j.note("the traffic of period %q does not fit, so the bounds of demands that avoid its overload are "+
			"not checked "+
			"there", p.name)
	}
	return missed
}

// takeWorst takes in what the demand gets in a period.
func (d *Demand) takeWorst(there *Demand, period string) {
	longer := there.starved() || there.Delay > tolerance.Widen(cmp.Or(d.WorstDelay, d.Delay))
	if d.MaxDelay > 0 && longer && !d.unbounded() {
		d.WorstPeriod = period
		d.WorstDelay = there.Delay
		d.Missed = d.Missed || there.Missed
	}
	if d.MaxLoss > 0 && there.Loss > tolerance.Widen(cmp.Or(d.WorstLoss, d.Loss)) {
		d.WorstLossPeriod = period
		d.WorstLoss = there.Loss
		d.MissedLoss = d.MissedLoss || there.MissedLoss
	}
}

func (p periodJob) crossesOverload(r indexed.Routing) bool {
	for c := range r.Visits {
		from, _ := p.Ends(c)
		if slices.ContainsFunc(p.overload.Channels, func(over Channel) bool {
			return over.Link == p.Link(c).ID && over.From == from
		}) {
			return true
		}
	}
	return false
}

// starved reports whether the demand misses its bound because none of its packets get through.
func (d *Demand) starved() bool { return d.Missed && d.Delay == 0 }

// unbounded reports whether the demand is starved, or crosses an overloaded channel in its worst period.
func (d *Demand) unbounded() bool { return d.starved() || d.WorstPeriod != "" && d.WorstDelay == 0 }
