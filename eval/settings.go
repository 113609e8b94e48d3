package eval

import (
	"cmp"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/defaults"
	"github.com/netopt/netopt/internal/fault"
)

// Method names a way to evaluate a network.
type Method string

// The methods.
const (
	// Auto takes the method that suits the network's fields: an exact one if that takes at
	// most Settings.AutoTime, and else Sample or Pairwise.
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
	// Priority takes time-dependent priorities. It assumes Poisson arrivals at every channel. With
	// windows it scales the closed network's figures by what the priorities change in an approximation.
	Priority Method = "priority"
	// Admission takes admission limits on open demands. It is exact.
	Admission Method = "admission"
	// Markov and Pairwise take one open demand through buffers. The first is exact, and the
	// second an approximation for long tandems.
	Markov   Method = "markov"
	Pairwise Method = "pairwise"
	// Queues takes open demands with packet sizes, even spacing and bursts, in strict and weighted queues with limits.
	// It is exact only in a few simple cases.
	Queues Method = "queues"
	// Simulation is the method of Simulate's results. It cannot be asked of Evaluate.
	Simulation Method = "simulation"
)

// Lengths says how Simulate draws a packet's length.
type Lengths string

// The ways. A link's own SCV holds under all of them.
const (
	// Independent draws an exponential length anew at each hop, as all other methods assume.
	Independent Lengths = "independent"
	// Kept draws it once.
	Kept Lengths = "kept"
	// Constant gives every packet the mean length.
	Constant Lengths = "constant"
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
	// Routing defaults to the network's own, or else to Shortest.
	Routing Routing
	// MaxUtilization is a ceiling on every channel, up to 1, in all periods. It counts offered rates.
	// Result.Requirements says whether it is kept.
	MaxUtilization float64
	// Distributions lists the links whose channels' queue-length distributions are wanted.
	Distributions []string
	// Lengths is Simulate's. It defaults to Independent.
	Lengths Lengths
	// Precision is the largest relative half-width that Sample leaves on any demand's
	// throughput and delay, and Simulate on the network's delay. The default is closed.DefaultPrecision.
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
	// closed.DefaultExactTime. Simulate stops at a tenth of ExactTime.
	AutoTime, ExactTime float64
	// Progress, if set, is told now and then what is going on and how much of it is done.
	Progress func(stage string, fraction float64)
}

// Validate reports the first setting that is out of range. Every job calls it itself.
func (s Settings) Validate() error {
	if _, known := takes[s.Method]; !known && s.Method != "" && s.Method != Auto && s.Method != Exact {
		return fault.Invalid("unknown method %q: take auto, exact, open, tree, mva, linearizer, sample, priority, "+
			"admission, markov, pairwise or queues", s.Method)
	}
	if s.Lengths != "" && s.Lengths != Independent && s.Lengths != Kept && s.Lengths != Constant {
		return fault.Invalid("unknown lengths %q: take independent, kept or constant", s.Lengths)
	}
	if s.Routing != "" && s.Routing != Shortest && s.Routing != ECMP {
		return fault.Invalid("unknown routing %q: take shortest or ecmp", s.Routing)
	}
	return cmp.Or(fault.Ceiling("max utilization", s.MaxUtilization), s.Closed().Validate())
}

// Closed returns the same settings for package closed, without Distributions. A method
// that it does not have becomes Auto.
func (s Settings) Closed() closed.Settings {
	if s.Method != Exact && !s.Method.closed() {
		s.Method = Auto
	}
	return closed.Settings{
		Method: closed.Method(s.Method), Precision: s.Precision, Seed: s.Seed, Threads: s.Threads,
		MaxMemory: s.MaxMemory, AutoTime: s.AutoTime, ExactTime: s.ExactTime, Progress: s.Progress,
	}
}

func (m Method) closed() bool { return m == Tree || m == MVA || m == Linearizer || m == Sample }

// withDefaults fills in what the methods of this package need.
func (s Settings) withDefaults() Settings {
	s.Method = cmp.Or(s.Method, Auto)
	defaults.Fill(&s.Precision, &s.AutoTime, &s.ExactTime, &s.MaxMemory, &s.Threads, &s.Progress)
	return s
}

// maxTime returns the seconds that the method asked for may take.
func (s Settings) maxTime() float64 {
	if s.Method == Auto {
		return s.AutoTime
	}
	return s.ExactTime
}
