package work_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/optimize/internal/work"
)

func newMeter(t *testing.T, s work.Settings) *work.Meter {
	m, release := work.New(t.Context(), s)
	t.Cleanup(release)
	return m
}

// secondsUntil sleeps until a condition holds, to the next millisecond. It is for the clock of package synctest.
func secondsUntil(holds func() bool) float64 {
	start := time.Now()
	for !holds() && time.Since(start) < time.Minute {
		time.Sleep(time.Millisecond)
		synctest.Wait()
	}
	return time.Since(start).Seconds()
}

func TestSharesAddUp(t *testing.T) {
	whole := newMeter(t, work.Settings{}).Allow(1000)
	for i, share := range []float64{1.0 / 4, 1.0 / 3, 1.0 / 2, 1} {
		part := whole.Share(share)
		fixture.Check(t, "the part's work", part.Left(), 250, 1e-12)
		part.Add(100)
		fixture.Check(t, "the part's fraction", part.Fraction(), 0.4, 1e-12)
		if part.Done() {
			t.Errorf("part %d is done with work left", i)
		}
		part.Add(150)
		if !part.Done() || whole.Done() != (i == 3) {
			t.Errorf("after part %d: it is done: %v; the whole is: %v", i, part.Done(), whole.Done())
		}
		fixture.Check(t, "the part's spending", part.Spent(), 250, 0)
		fixture.Check(t, "the whole's spending", whole.Spent(), 250*float64(i+1), 0)
	}
}

func TestWhatAPartLeavesGoesToTheNext(t *testing.T) {
	whole := newMeter(t, work.Settings{}).Allow(1000)
	whole.Share(0.5).Add(100)
	fixture.Check(t, "the rest", whole.Share(1).Left(), 900, 0)
}

func TestAllowMayOverrunItsMeter(t *testing.T) {
	whole := newMeter(t, work.Settings{}).Allow(100)
	part := whole.Allow(500)
	part.Add(300)
	fixture.Check(t, "the part's rest", part.Left(), 200, 0)
	fixture.Check(t, "the whole's rest", whole.Left(), 0, 0)
	fixture.Check(t, "the whole's fraction", whole.Fraction(), 1, 0)
	if part.Done() || !whole.Done() || !whole.Share(0.5).Done() {
		t.Error("only the whole and its shares should be done")
	}
	if whole.Late() || whole.Hurried() {
		t.Error("work that is used up counts as time")
	}
}

func TestWithoutATimeLimitTheClockChangesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		job := newMeter(t, work.Settings{})
		m := job.Allow(1000)
		m.Add(250)
		time.Sleep(1000 * time.Hour)
		if m.Done() || m.Hurried() || m.Left() != 750 || m.Fraction() != 0.25 || !math.IsInf(job.Left(), 1) {
			t.Errorf("%g is left, at a fraction of %g", m.Left(), m.Fraction())
		}
	})
}

func TestATimeLimitEndsTheJob(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMeter(t, work.Settings{TimeLimit: 2})
		fixture.Check(t, "seconds", secondsUntil(m.Stopped), 2, 0)
		if !m.Done() || !m.Hurried() || !errors.Is(m.Err(), work.ErrTimeLimit) || m.Context().Err() == nil {
			t.Errorf("at the limit: done %v, hurried %v, error %v", m.Done(), m.Hurried(), m.Err())
		}
	})
}

func TestAHugeTimeLimitDoesNotOverflow(t *testing.T) {
	if m := newMeter(t, work.Settings{TimeLimit: 1e300}); m.Done() {
		t.Error("the job is done at once")
	}
}

func TestAShareGetsItsShareOfTheTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMeter(t, work.Settings{TimeLimit: 10})
		time.Sleep(2 * time.Second)
		part := m.Share(0.25)
		time.Sleep(500 * time.Millisecond)
		fixture.Check(t, "the fraction", part.Fraction(), 0.25, 1e-12)
		if m.Hurried() {
			t.Error("the job is hurried before anything is cut short")
		}
		fixture.Check(t, "seconds", secondsUntil(part.Allow(1).Done), 1.5, 0)
		if !part.Late() || m.Late() || part.Stopped() || !m.Hurried() {
			t.Error("the part should be late, and the job hurried but going on")
		}
	})
}

func TestLeftIsNoMoreThanFitsInTheTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		job := newMeter(t, work.Settings{TimeLimit: 10, Threads: 2})
		fixture.Check(t, "what fits", job.Allow(work.Second).Left(), work.Second, 0)
		fixture.Check(t, "all the time", job.Left(), 20*work.Second, 1e-12)
		if job.Hurried() {
			t.Error("the job is hurried before anything is cut short")
		}
		m := job.Allow(100 * work.Second)
		m.Add(work.Second)
		time.Sleep(4 * time.Second)
		fixture.Check(t, "at the pace so far", m.Left(), 1.5*work.Second, 1e-12)
		if !job.Hurried() {
			t.Error("work was cut, and the job is not hurried")
		}
	})
}

func TestUnstoppableEndsOnlyWithItsWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		job := newMeter(t, work.Settings{TimeLimit: 1})
		secondsUntil(job.Stopped)
		m := job.Unstoppable(100)
		if m.Done() || m.Share(0.5).Done() || m.Err() != nil || m.Context().Err() != nil {
			t.Errorf("it has stopped with the job: %v", m.Err())
		}
		m.Add(100)
		if !m.Done() || job.Spent() != 100 {
			t.Errorf("its work is spent: done %v, and the job has counted %g", m.Done(), job.Spent())
		}
	})
}

func TestAFailureOrAnInterruptionStopsEveryPart(t *testing.T) {
	fault := errors.New("a fault")
	job := newMeter(t, work.Settings{})
	other := job.Allow(1000)
	job.Team(2).Members[1].Fail(fault)
	if !other.Done() || other.Err() != fault || other.Hurried() {
		t.Errorf("after a failure: done %v, hurried %v, error %v", other.Done(), other.Hurried(), other.Err())
	}

	ctx, cancel := context.WithCancel(t.Context())
	job, release := work.New(ctx, work.Settings{})
	defer release()
	cancel()
	for _, m := range []*work.Meter{job.Allow(1000), work.Unlimited(ctx, 1)} {
		if !m.Done() || !errors.Is(m.Err(), context.Canceled) {
			t.Errorf("after an interruption: done %v, error %v", m.Done(), m.Err())
		}
	}
}

func TestAPartReportsTheProgressOfItsStage(t *testing.T) {
	var shown []float64
	job := newMeter(t, work.Settings{Progress: func(stage string, fraction float64) {
		if stage != "annealing" {
			t.Errorf("the stage is %q", stage)
		}
		shown = append(shown, fraction)
	}})
	job.Report()
	part := job.Allow(1000).Stage("annealing").Share(0.5)
	for range 2 {
		part.Add(250)
		part.Report()
	}
	part.Team(1).Members[0].Report()
	if want := []float64{0.25, 0.5}; !slices.Equal(shown, want) {
		t.Errorf("got %v, want %v", shown, want)
	}
}
