// Package closed solves product-form queueing networks of stations and chains:
// closed, open or mixed. It knows nothing of links and routes; package eval turns
// a network into a Model.
//
// The exact methods are tree convolution, whose cost depends on how the chains
// overlap rather than on their number, and mean value analysis. Past their reach
// there are a sampler, which gives confidence intervals, and Linearizer.
package closed

import (
	"fmt"
	"math"
	"strconv"

	"github.com/netopt/netopt/internal/fault"
)

var (
	// ErrInvalid matches the errors that a bad model or bad settings cause.
	ErrInvalid = fault.ErrInvalid
	// ErrNoAnswer matches the errors of a model that is overloaded, or too large
	// for the method asked for.
	ErrNoAnswer = fault.ErrNoAnswer
)

// Model is a queueing network.
type Model struct {
	Stations []Station
	Chains   []Chain
}

// Station is a queue. By default it has one server. At most one of Delay, Servers
// and Rates may be set.
type Station struct {
	Name string
	// Delay gives the station a server for every job, so that none waits.
	Delay bool
	// Servers is the number of equal servers.
	Servers int
	// Rates are the speeds of the station when it holds 1, 2, ... jobs, as
	// multiples of the speed that the chains' demands assume. The last holds for
	// any longer queue.
	Rates []float64
	// External leaves the time spent here out of every delay, as suits a source
	// or a terminal.
	External bool
}

// Chain is a class of jobs. It is open if it has a Rate, and otherwise closed.
type Chain struct {
	Name string
	// Population is the number of jobs of a closed chain. It may be zero.
	Population int
	// Rate is the arrivals per second of an open chain.
	Rate float64
	// Visits lists the stations that the chain uses, each once.
	Visits []Visit
	// Background leaves the chain out of the whole model's throughput and delay.
	Background bool
}

// Visit is a chain's use of a station.
type Visit struct {
	// Station is an index into Model.Stations.
	Station int
	// Demand is the seconds of service that a job needs there, in one cycle or
	// one passage: service time × number of visits.
	Demand float64
}

// maxPopulation and maxServers keep a chain's and a station's tables small.
const (
	maxPopulation = 1_000_000
	maxServers    = 10_000
)

func label(kind, name string, index int) string {
	if name == "" {
		return fmt.Sprintf("%s %d", kind, index)
	}
	return kind + " " + strconv.Quote(name)
}

func finite(x float64) bool { return x >= 0 && !math.IsInf(x, 0) }

// Validate reports the first thing that is wrong with m. Solve calls it itself.
func (m *Model) Validate() error {
	if m == nil {
		return fault.Invalid("no model")
	}
	for c, s := range m.Stations {
		if cause := s.mistake(); cause != "" {
			return fault.Invalid("%s: %s", label("station", s.Name, c), cause)
		}
	}
	visitor := make([]int, len(m.Stations))
	for k, c := range m.Chains {
		if cause := c.mistake(visitor, k+1); cause != "" {
			return fault.Invalid("%s: %s", label("chain", c.Name, k), cause)
		}
	}
	return nil
}

func (s *Station) mistake() string {
	switch {
	case s.Servers < 0 || s.Servers > maxServers:
		return fmt.Sprintf("servers must lie between 1 and %d, got %d", maxServers, s.Servers)
	case s.Delay && (s.Servers > 0 || len(s.Rates) > 0), s.Servers > 1 && len(s.Rates) > 0:
		return "it may have only one of delay, servers and rates"
	}
	for _, r := range s.Rates {
		if !finite(r) || r == 0 {
			return fmt.Sprintf("a rate must be above 0 and finite, got %g", r)
		}
	}
	return ""
}

// mistake marks the chain's stations in visitor, to find one that is listed twice.
func (c *Chain) mistake(visitor []int, mark int) string {
	total := 0.0
	for _, v := range c.Visits {
		switch {
		case v.Station < 0 || v.Station >= len(visitor):
			return fmt.Sprintf("there is no station %d", v.Station)
		case visitor[v.Station] == mark:
			return fmt.Sprintf("station %d is listed twice; add its demands up", v.Station)
		case !finite(v.Demand):
			return fmt.Sprintf("a service demand cannot be negative or infinite, got %g", v.Demand)
		}
		visitor[v.Station] = mark
		total += v.Demand
	}
	switch {
	case c.Population < 0 || c.Population > maxPopulation:
		return fmt.Sprintf("population must lie between 0 and %d, got %d", maxPopulation, c.Population)
	case !finite(c.Rate):
		return fmt.Sprintf("rate cannot be negative or infinite, got %g", c.Rate)
	case c.Population > 0 && c.Rate > 0:
		return "it may have a population or a rate, not both"
	case c.Population > 0 && total == 0:
		return "its jobs need no service anywhere"
	}
	return ""
}

// rates returns the speeds of a station that is not a delay, by queue length from 1.
func (s *Station) rates() []float64 {
	if len(s.Rates) > 0 {
		return s.Rates
	}
	rates := make([]float64, max(s.Servers, 1))
	for i := range rates {
		rates[i] = float64(i + 1)
	}
	return rates
}
