package closed

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/netopt/netopt/internal/defaults"
	"github.com/netopt/netopt/internal/fault"
)

// Method names a way to solve a model.
type Method string

// The methods.
const (
	// Auto is Tree if that takes at most Settings.AutoTime, and else Sample.
	Auto Method = "auto"
	// Exact is Tree.
	Exact Method = "exact"
	// Tree is tree convolution. It is exact.
	Tree Method = "tree"
	// MVA is mean value analysis. It is exact, takes time exponential in the number
	// of chains, and needs stations of fixed rate.
	MVA Method = "mva"
	// Linearizer is Chandy and Neuse's approximation to MVA. It has no error bound.
	Linearizer Method = "linearizer"
	// Sample is Hamiltonian Monte Carlo, whose cost does not depend on the populations. It gives 95%
	// confidence intervals.
	Sample Method = "sample"
)

// The defaults of Settings.
const (
	DefaultPrecision = defaults.Precision // 1%
	DefaultMaxMemory = defaults.MaxMemory // 4 GiB
	DefaultAutoTime  = defaults.AutoTime  // 15 s
	DefaultExactTime = defaults.ExactTime // 1200 s
)

// Settings says how to solve a model. The zero value works.
type Settings struct {
	// Method defaults to Auto.
	Method Method
	// Precision is the largest relative half-width that Sample leaves on any
	// chain's throughput and delay. The default is DefaultPrecision.
	Precision float64
	// Distributions lists the stations whose queue-length distribution is wanted.
	// It needs Tree or Sample.
	Distributions []int
	// Seed seeds Sample.
	Seed uint64
	// Threads defaults to all cores. The result does not depend on it.
	Threads int
	// MaxMemory bounds the bytes of an exact method's arrays. The default is
	// DefaultMaxMemory.
	MaxMemory int64
	// AutoTime and ExactTime bound the seconds of one core that Auto, and any other
	// method, may spend. They are compared with a prediction from operation counts,
	// never with the clock. The defaults are DefaultAutoTime and DefaultExactTime.
	AutoTime, ExactTime float64
	// Progress, if set, is told now and then what is going on and how much of it is done.
	Progress func(stage string, fraction float64)
}

// Validate reports the first setting that is out of range. Solve calls it itself.
func (s Settings) Validate() error {
	switch s.Method {
	case "", Auto, Exact, Tree, MVA, Linearizer, Sample:
	default:
		return fault.Invalid("unknown method %q: take auto, exact, tree, mva, linearizer or sample", s.Method)
	}
	if !(s.Precision >= 0 && s.Precision < 1) {
		return fault.Invalid("precision must lie between 0 and 1, got %g", s.Precision)
	}
	if s.Threads < 0 || s.MaxMemory < 0 || !finite(s.AutoTime) || !finite(s.ExactTime) {
		return fault.Invalid("a limit on threads, time or memory cannot be negative or infinite")
	}
	return nil
}

// withDefaults checks s and fills it in.
func (s Settings) withDefaults(m *Model) (Settings, error) {
	if err := s.Validate(); err != nil {
		return s, err
	}
	for _, c := range s.Distributions {
		if c < 0 || c >= len(m.Stations) || m.Stations[c].Delay {
			return s, fault.Invalid("no distribution for station %d: it is a delay, or does not exist", c)
		}
	}
	s.Method = cmp.Or(s.Method, Auto)
	defaults.Fill(&s.Precision, &s.AutoTime, &s.ExactTime, &s.MaxMemory, &s.Threads, &s.Progress)
	return s, nil
}

// Solve finds the throughputs, delays and queues of a model. It does not change m.
func Solve(ctx context.Context, m *Model, s Settings) (Result, error) {
	return new(Solver).Solve(ctx, m, s)
}

// Solver solves one model after another. It keeps the tree's plan for as long as
// the populations, and the stations that each chain visits, stay the same. The
// zero value is ready to use, by one goroutine at a time.
type Solver struct {
	planned *planned
}

// Solve is like the function Solve.
func (v *Solver) Solve(ctx context.Context, m *Model, s Settings) (Result, error) {
	p, err := newProblem(m, s)
	if err != nil {
		return Result{}, err
	}
	switch p.Method {
	case MVA:
		return p.meanValues(ctx)
	case Linearizer:
		return p.linearize(ctx)
	case Sample:
		return p.sample(ctx)
	}
	plan, err := v.plan(ctx, p)
	if err != nil {
		return Result{}, err
	}
	result, err := p.convolve(ctx, plan)
	if p.Method != Auto || !errors.Is(err, ErrNoAnswer) {
		return result, err
	}
	reason := "its numbers span more than the tree's arrays can hold"
	if large, ok := errors.AsType[*TooLargeError](err); ok {
		reason = "the tree would take " + large.Plan.summary()
	}
	result, err = p.sample(ctx)
	if err == nil {
		result.Notes = append([]string{fmt.Sprintf("sampled, not solved exactly: %s", reason)}, result.Notes...)
	}
	return result, err
}

// Plan predicts what Tree would take under these settings, and solves nothing.
func (v *Solver) Plan(ctx context.Context, m *Model, s Settings) (Plan, error) {
	p, err := newProblem(m, s)
	if err != nil {
		return Plan{}, err
	}
	plan, err := v.plan(ctx, p)
	if err != nil {
		return Plan{}, err
	}
	return p.describe(plan), nil
}
