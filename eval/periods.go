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

// A period is the network in one of its periods, other than the demands' own rates.
type period struct {
	name string
	*job
	// kept holds its demands as the whole network numbers them.
	kept []int
	// overload is nil if its traffic fits.
	overload *OverloadError
}

// solvePeriods returns the other periods, solved, if a requirement rests on more than their offered rates.
func (j *job) solvePeriods(ctx context.Context, solve func(*job, context.Context) error) (periods []period, err error) {
	if !j.HasDelayBounds() && !j.windowsHoldBack() {
		return nil, nil
	}
	for i := 1; i < len(j.Periods); i++ {
		n, kept := j.InPeriod(i)
		if len(kept) == 0 {
			continue
		}
		p := period{name: j.Periods[i], kept: kept}
		p.job = &job{Network: n, Settings: j.Settings, design: j.design.Subset(kept)}
		if err := solve(p.job, ctx); err != nil && !errors.As(err, &p.overload) {
			return nil, fmt.Errorf("in period %q: %w", p.name, err)
		}
		periods = append(periods, p)
	}
	return periods, nil
}

// windowsHoldBack reports whether the virtual channels count only with what they carry. A ceiling counts
// what they offer.
func (j *job) windowsHoldBack() bool {
	return j.MaxUtilization == 0 && j.Method != Open && j.Windowed()
}

// addWorstDelays holds each demand to its bound in one more period.
func (j *job) addWorstDelays(p period) {
	unchecked := false
	for i, k := range p.kept {
		d := &j.result.Demands[k]
		switch {
		case d.MaxDelay == 0 || d.unbounded():
		case p.overload != nil && !p.crossesOverload(p.design.Routes[i]):
			unchecked = true
		case p.overload != nil || p.result.Demands[i].starved():
			d.WorstPeriod = p.name
			d.WorstDelay = 0
			d.Missed = true
		case p.result.Demands[i].Delay > tolerance.Widen(cmp.Or(d.WorstDelay, d.Delay)):
			d.WorstPeriod = p.name
			d.WorstDelay = p.result.Demands[i].Delay
			d.Missed = d.Missed || p.result.Demands[i].Missed
		}
	}
	if unchecked {
		j.note("the traffic of period %q does not fit, so the bounds of demands that avoid its overload are not "+
			"checked there",
			p.name)
	}
}

func (p period) crossesOverload(r indexed.Routing) bool {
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
