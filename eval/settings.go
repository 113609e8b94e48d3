package eval

import (
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/fault"
)

// Method names a way to evaluate a network.
type Method string

// The methods.
const (
	// Auto is Open for a network without windows. With windows it is Tree if that
	// takes no longer than Settings.AutoTime, and else Sample.
	Auto Method = "auto"
	// Exact is Auto without the fallback, and with Settings.ExactTime as its limit.
	Exact Method = "exact"
	// Open treats every demand as an open chain. It is exact without windows.
	Open Method = "open"
	// Tree, MVA, Linearizer and Sample are the methods of package closed.
	Tree       = Method(closed.Tree)
	MVA        = Method(closed.MVA)
	Linearizer = Method(closed.Linearizer)
	Sample     = Method(closed.Sample)
)

// Routing is the rule for demands that have no routes. It goes by Link.Weight.
type Routing string

// The rules.
const (
	// Shortest takes one shortest path.
	Shortest Routing = "shortest"
	// ECMP splits equally, at every node, over the next hops of all shortest paths.
	ECMP Routing = "ecmp"
)

// Settings says how to evaluate a network. The zero value works.
type Settings struct {
	// Method defaults to Auto.
	Method Method
	// Routing defaults to Shortest.
	Routing Routing
	// Distributions lists the links whose channels' queue-length distributions are wanted.
	Distributions []string
	// Precision is the largest relative half-width that Sample leaves on any
	// demand's throughput and delay. The default is closed.DefaultPrecision.
	Precision float64
	// Seed seeds every random choice.
	Seed uint64
	// Threads defaults to all cores. The result does not depend on it.
	Threads int
	// MaxMemory bounds the bytes of an exact method's arrays. The default is
	// closed.DefaultMaxMemory.
	MaxMemory int64
	// AutoTime and ExactTime bound the predicted seconds of one core that Auto, and
	// any other method, may spend. The defaults are closed.DefaultAutoTime and
	// closed.DefaultExactTime.
	AutoTime, ExactTime float64
	// Progress, if set, is told now and then what is going on and how much of it is done.
	Progress func(stage string, fraction float64)
}

// Validate reports the first setting that is out of range. Every job calls it itself.
func (s Settings) Validate() error {
	switch s.Method {
	case "", Auto, Exact, Open, Tree, MVA, Linearizer, Sample:
	default:
		return fault.Invalid("unknown method %q: take auto, exact, open, tree, mva, linearizer or sample", s.Method)
	}
	if s.Routing != "" && s.Routing != Shortest && s.Routing != ECMP {
		return fault.Invalid("unknown routing %q: take shortest or ecmp", s.Routing)
	}
	return s.Closed().Validate()
}

// Closed returns the same settings for package closed, without Distributions. Open
// becomes Auto.
func (s Settings) Closed() closed.Settings {
	if s.Method == Open {
		s.Method = Auto
	}
	return closed.Settings{
		Method: closed.Method(s.Method), Precision: s.Precision, Seed: s.Seed, Threads: s.Threads,
		MaxMemory: s.MaxMemory, AutoTime: s.AutoTime, ExactTime: s.ExactTime, Progress: s.Progress,
	}
}
