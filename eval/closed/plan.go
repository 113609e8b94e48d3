package closed

import (
	"fmt"
	"math"

	"github.com/netopt/netopt/internal/units"
)

// Plan is what an exact solution is predicted to take. A figure of 1e90 or more
// says only that it is out of all reach.
type Plan struct {
	// Fits reports whether it is within the limits on time and memory.
	Fits bool `json:"fits"`
	// Operations counts the multiply-adds.
	Operations float64 `json:"operations"`
	// Memory is the bytes that the arrays take at the peak.
	Memory float64 `json:"memory"`
	// Time is the seconds that it takes on one core of a current server.
	Time float64 `json:"time"`
	// WidestEntries and WidestAxes describe the largest array.
	WidestEntries float64 `json:"widest_entries"`
	WidestAxes    int     `json:"widest_axes"`
	// Slices is the number of parts into which the memory limit cuts the work.
	Slices float64 `json:"slices"`
	// SplitStations counts the stations that have an axis of their own in place of
	// one for each of their chains.
	SplitStations int `json:"split_stations"`
	// PlainOperations and PlainMemory are what sequential convolution with feedback
	// filtering would take for the normalising constant alone.
	PlainOperations float64 `json:"plain_operations"`
	PlainMemory     float64 `json:"plain_memory"`
}

// size returns the number of population vectors, up to 1e290, and of visits.
func (p *problem) size() (states, visits float64) {
	states = 1
	for _, c := range p.chains {
		states = min(states*float64(c.population+1), 1e290)
		visits += float64(len(c.visits))
	}
	return states, visits
}

func (p *problem) describe(plan *planned) Plan {
	states, visits := p.size()
	return Plan{
		Fits: plan.Fits, Operations: plan.Operations, Memory: math.Round(plan.Memory), Time: plan.Seconds,
		WidestEntries: plan.Largest, WidestAxes: plan.Axes, Slices: plan.Slices, SplitStations: plan.Split,
		PlainOperations: states * visits, PlainMemory: 8 * states,
	}
}

func (p Plan) summary() string {
	if p.Operations >= 1e90 {
		return "more than 1e90 operations"
	}
	return fmt.Sprintf("%.2g operations, %s and about %.2g s of one core",
		p.Operations, units.Format(p.Memory, units.Memory), p.Time)
}

// TooLargeError says that an exact method would pass a limit. It matches ErrNoAnswer.
type TooLargeError struct {
	Method Method
	Plan   Plan
	// MaxTime and MaxMemory are the limits, in seconds and bytes.
	MaxTime   float64
	MaxMemory int64
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("too large to solve exactly: %s would take %s, and the limits are %g s and %s; "+
		"method sample estimates it, with confidence intervals",
		e.Method, e.Plan.summary(), e.MaxTime, units.Format(float64(e.MaxMemory), units.Memory))
}

// Unwrap returns ErrNoAnswer.
func (e *TooLargeError) Unwrap() error { return ErrNoAnswer }
