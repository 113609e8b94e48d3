package eval

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
)

// OverloadError says that the open traffic does not fit. It matches ErrNoAnswer.
type OverloadError struct {
	// Channels are those that cannot carry what they are offered, the worst first.
	// One that is not built has no Utilization.
	Channels []Channel
	// Scale is the factor on all rates and background load below which they fit.
	Scale float64
}

func (e *OverloadError) Error() string {
	list := make([]string, len(e.Channels))
	for i, c := range e.Channels {
		list[i] = fmt.Sprintf("%q (%s to %s: %s on %s)",
			c.Link, c.From, c.To, units.Format(c.Flow, units.Rate), units.Format(c.Capacity, units.Rate))
	}
	remedy := "a link without capacity is in use"
	if e.Scale > 0 {
		remedy = fmt.Sprintf("on these routes the traffic fits up to scale %g", units.Below(e.Scale))
	}
	return fmt.Sprintf("%s overloaded: %s; %s", words.Count(len(list), "channel"), words.Some(list), remedy)
}

// Unwrap returns ErrNoAnswer.
func (e *OverloadError) Unwrap() error { return ErrNoAnswer }

// checkLoad makes sure that every channel in use is built, and carries the traffic
// at these rates. One with a buffer turns away what it cannot, and so does a limit that its background load is behind.
func (j *job) checkLoad(rates []float64) error {
	flows := open.Flows(j.Network, j.design.Routes, rates)
	used := make([]bool, len(j.Channels))
	for k, r := range j.design.Routes {
		if rates[k] == 0 {
			for c := range r.Visits {
				used[c] = true
			}
		}
	}
	e := &OverloadError{Scale: math.Inf(1)}
	for c, channel := range j.Channels {
		load := flows[c]
		capacity := j.design.Capacity[channel.Link]
		if capacity == 0 || !j.Drops(indexed.Background, int32(c)) {
			load += channel.Background
		}
		if load < capacity*channel.Goodput || load == 0 && !used[c] ||
			capacity > 0 && j.Links[channel.Link].Buffer > 0 {
			continue
		}
		out := Channel{Link: j.Links[channel.Link].ID, Capacity: capacity, Flow: load / channel.Goodput}
		out.From, out.To = j.Ends(int32(c))
		if capacity > 0 {
			out.Utilization = out.Flow / capacity
			e.Scale = min(e.Scale, capacity/out.Flow)
		} else {
			e.Scale = 0
		}
		e.Channels = append(e.Channels, out)
	}
	if e.Channels == nil {
		return nil
	}
	slices.SortStableFunc(e.Channels, func(a, b Channel) int {
		return cmp.Compare(b.Flow*a.Capacity, a.Flow*b.Capacity)
	})
	return e
}
