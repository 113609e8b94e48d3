package eval_test

import (
	"os"
	"reflect"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies"
)

func TestIndependentAnswers(t *testing.T) {
	for _, c := range []struct {
		name   string
		n      *model.Network
		method eval.Method
	}{
		{"mixed", fixture.Stored("mixed"), eval.Tree},
		{"mixed", fixture.Stored("mixed"), eval.MVA},
		{"ring48", fixture.Ring(48), eval.Auto},
	} {
		before := c.n.Clone()
		r := fixture.Must(eval.Evaluate(t.Context(), c.n, eval.Settings{Method: c.method}))
		answer := fixture.Answer(c.name)
		for _, d := range r.Demands {
			check(t, c.name+" throughput of "+d.ID, d.Throughput, answer[d.ID][0], 1e-9)
			check(t, c.name+" delay of "+d.ID, d.Delay, answer[d.ID][1], 1e-9)
		}
		if !r.Exact || !reflect.DeepEqual(c.n, before) {
			t.Errorf("%s: not exact, or the input has changed", c.name)
		}
	}
}

func TestOpenByNameIsNotExactWithWindows(t *testing.T) {
	r := fixture.Must(eval.Evaluate(t.Context(), fixture.Ring(5), eval.Settings{Method: eval.Open}))
	if r.Exact || len(r.Notes) != 1 {
		t.Errorf("exact %v, notes %q", r.Exact, r.Notes)
	}
}

// Lam and Lien's Tables 3 and 4: open chains overestimate every delay, and the more so
// the faster the sources and the smaller the windows. They do not give their topology.
func TestTrendsOfLamAndLien(t *testing.T) {
	overestimate := func(rate float64, window int) (mean float64) {
		n := fixture.Scaled(fixture.Windowed(fixture.Ring(32), window), rate)
		for _, d := range fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{})).Demands {
			mean += 100 * (d.OpenDelay/d.Delay - 1) / 32
			if d.OpenDelay < d.Delay {
				t.Errorf("rate %g, window %d: %+v is underestimated", rate, window, d)
			}
		}
		t.Logf("rate %g, window %d: %.2f%%", rate, window, mean)
		return mean
	}
	for window, theirs := range map[int]float64{2: 4.02, 3: 2.02, 4: 0.88} {
		check(t, "overestimate in percent", overestimate(1, window), theirs, 0.35)
	}
	last := 0.0
	for _, rate := range []float64{0.5, 1, 2, 10} {
		now := overestimate(rate, 3)
		if now < 2*last {
			t.Errorf("rate %g: %g%% after %g%%", rate, now, last)
		}
		last = now
	}
}

func TestAllOfNobelUSIsExact(t *testing.T) {
	file := fixture.Must(os.Open(fixture.Data(t, "sndlib/nobel-us.txt")[0]))
	defer file.Close()
	n := fixture.Must(topologies.Read(file, "nobel-us", topologies.Settings{
		DefaultWindow:   3,
		DefaultCapacity: 1e9,
	})).Network
	got := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{}))
	want := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{Method: eval.Sample}))
	check(t, "delay", got.Delay, want.Delay, 3*want.DelayError/want.Delay)
	if !got.Exact || len(got.Demands) != 91 {
		t.Errorf("%d demands by %s", len(got.Demands), got.Method)
	}
}
