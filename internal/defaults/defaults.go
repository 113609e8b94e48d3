// Package defaults fills in the solver settings that packages closed, eval and optimize share.
package defaults

import (
	"cmp"

	"github.com/netopt/netopt/internal/parallel"
)

// The defaults. Package closed publishes them, and says what they mean.
const (
	Precision = 0.01
	MaxMemory = 4 << 30
	AutoTime  = 15
	ExactTime = 1200
)

// Fill gives each of these settings that is zero its default.
func Fill(
	precision, autoTime, exactTime *float64,
	maxMemory *int64,
	threads *int,
	progress *func(stage string, fraction float64),
) {
	*precision = cmp.Or(*precision, Precision)
	*maxMemory = cmp.Or(*maxMemory, MaxMemory)
	*autoTime = cmp.Or(*autoTime, AutoTime)
	*exactTime = cmp.Or(*exactTime, ExactTime)
	*threads = parallel.Threads(*threads)
	if *progress == nil {
		*progress = func(string, float64) {}
	}
}
