// Package work tells a search how much it may still do.
//
// Work is counted in nanoseconds of one core, as predicted from operation counts. Without a time limit nothing reads
// the clock, so a search takes the same steps on every run and with any number of threads. With one, each part of the
// search also gets its share of the time, and ends with whichever runs out first.
package work

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"
)

// Amounts of work.
const (
	Microsecond = 1e3
	Millisecond = 1e6
	Second      = 1e9
)

// ErrTimeLimit is why a job stops at the end of its time limit.
var ErrTimeLimit = errors.New("the time limit has ended")

// Settings says how a job runs. The zero value is one thread, without a time limit.
type Settings struct {
	// TimeLimit is in seconds.
	TimeLimit float64
	Threads   int
	Progress  func(stage string, fraction float64)
}

// A Meter counts the work of one part of a job. What a part spends, the meter that it came from spends too. A meter is
// for one goroutine at a time; a Team gives each of several its own.
type Meter struct {
	job     *job
	context context.Context
	counter *counter
	// The meter's work lies between these two readings of the counter.
	first, last float64
	// begun and due are zero without a time limit.
	begun, due time.Time
	threads    int
	// stage is the part of the job whose progress is shown, or nil.
	stage *stage
}

// A job is what all meters of one call share.
type job struct {
	progress func(stage string, fraction float64)
	stop     context.CancelCauseFunc
	hurried  atomic.Bool
}

type counter struct {
	spent float64
	_     [120]byte // keeps the counters of two threads out of one cache line
}

type stage struct {
	name  string
	meter *Meter
}

// New returns the meter of a job, with no limit on the work. release must be called once the job has ended.
func New(ctx context.Context, s Settings) (m *Meter, release func()) {
	m = &Meter{
		job:     &job{progress: s.Progress},
		counter: new(counter),
		last:    math.Inf(1),
		threads: max(s.Threads, 1),
	}
	m.context, m.job.stop = context.WithCancelCause(ctx)
	if s.TimeLimit == 0 {
		return m, func() { m.job.stop(nil) }
	}
	const longest = 1e9 // seconds that a time.Duration is sure to hold
	m.begun = time.Now()
	m.due = m.begun.Add(time.Duration(min(s.TimeLimit, longest) * float64(time.Second)))
	timer := time.AfterFunc(time.Until(m.due), func() { m.job.stop(ErrTimeLimit) })
	return m, func() {
		timer.Stop()
		m.job.stop(nil)
	}
}

// Unlimited returns a meter for a calculation that only ends early with ctx.
func Unlimited(ctx context.Context, threads int) *Meter {
	return &Meter{
		job:     &job{stop: func(error) {}},
		context: ctx,
		counter: new(counter),
		last:    math.Inf(1),
		threads: max(threads, 1),
	}
}

// Threads returns the number of threads that the meter's part of the job may use.
func (m *Meter) Threads() int { return m.threads }

// Add counts some work.
func (m *Meter) Add(work float64) { m.counter.spent += work }

// Spent returns the work that has been counted since the meter was made.
func (m *Meter) Spent() float64 { return m.counter.spent - m.first }

// Allow returns a meter for so much work, whatever is left of this one's. It is due at the same time.
func (m *Meter) Allow(work float64) *Meter {
	part := *m
	part.first = m.counter.spent
	part.last = part.first + work
	if m.timed() {
		part.begun = time.Now()
	}
	return &part
}

// Share returns a meter for a share of the work and of the time that are left.
func (m *Meter) Share(share float64) *Meter {
	part := m.Allow(share * max(m.last-m.counter.spent, 0))
	if m.timed() {
		part.due = part.begun.Add(time.Duration(share * float64(m.due.Sub(part.begun))))
	}
	return part
}

// Left returns the work that is left. Under a time limit that is no more than fits in the time, at the pace so far.
func (m *Meter) Left() float64 {
	left := max(m.last-m.counter.spent, 0)
	if !m.timed() {
		return left
	}
	now := time.Now()
	pace := float64(m.threads)
	if elapsed := now.Sub(m.begun); elapsed > time.Millisecond && m.Spent() > Millisecond {
		pace = m.Spent() / float64(elapsed)
	}
	if inTime := pace * float64(m.due.Sub(now)); inTime < left {
		if !math.IsInf(left, 1) {
			m.job.hurried.Store(true)
		}
		return max(inTime, 0)
	}
	return left
}

// Fraction returns the share of its work or of its time that the meter has used, whichever is more, up to 1.
func (m *Meter) Fraction() float64 {
	if m.counter.spent >= m.last {
		return 1
	}
	fraction := m.Spent() / (m.last - m.first)
	if m.timed() {
		fraction = max(fraction, float64(time.Since(m.begun))/float64(max(m.due.Sub(m.begun), 1)))
	}
	return min(fraction, 1)
}

// Done reports whether the meter's work or time is used up, or the job has stopped.
func (m *Meter) Done() bool { return m.counter.spent >= m.last || m.Late() }

// Late reports whether the meter's time is used up, or the job has stopped. It is for steps that may overrun their
// work.
func (m *Meter) Late() bool {
	if m.timed() && !time.Now().Before(m.due) {
		m.job.hurried.Store(true)
		return true
	}
	return m.Stopped()
}

func (m *Meter) timed() bool { return !m.due.IsZero() }

// Stopped reports whether the job has been interrupted, has failed, or is at the end of its time limit.
func (m *Meter) Stopped() bool { return m.context.Err() != nil }

// Err returns why the job has stopped, or nil.
func (m *Meter) Err() error { return context.Cause(m.context) }

// Fail stops the job, for a fault that it cannot go on after.
func (m *Meter) Fail(err error) { m.job.stop(err) }

// Hurried reports whether the time limit has cut any part of the job short.
func (m *Meter) Hurried() bool { return m.job.hurried.Load() || errors.Is(m.Err(), ErrTimeLimit) }

// Context ends when the job stops.
func (m *Meter) Context() context.Context { return m.context }

// Unstoppable returns a meter for so much work, which goes on even if the job has stopped. It is for the few steps
// without which there would be no result.
func (m *Meter) Unstoppable(work float64) *Meter {
	part := m.Allow(work)
	part.context = context.WithoutCancel(m.context)
	part.due = time.Time{}
	return part
}

// Stage returns a meter for all that is left of this one, whose progress the user sees under a name.
func (m *Meter) Stage(name string) *Meter {
	part := m.Share(1)
	part.stage = &stage{name: name, meter: part}
	return part
}

// Report shows how much of its work the present stage has used.
func (m *Meter) Report() {
	if m.stage != nil {
		m.ReportOn(m.stage.name, m.stage.meter.Fraction())
	}
}

// ReportOn shows the progress of something that is not measured in work.
func (m *Meter) ReportOn(name string, fraction float64) {
	if m.job.progress != nil {
		m.job.progress(name, fraction)
	}
}
