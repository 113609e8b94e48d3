package eval_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

func bits(text string) *model.Network { return fixture.Parse("packet_size: 1\n" + text) }

// agreesWithSimulation checks an exact method against the simulator, and the simulator against it.
func agreesWithSimulation(t *testing.T, n *model.Network) eval.Result {
	t.Helper()
	r := fixture.Must(eval.Simulate(t.Context(), n, eval.Settings{}))
	if r.Analytic == nil || !r.Analytic.Exact || r.Exact || !r.Run.Converged || r.DelayError > 0.01*r.Delay {
		t.Fatalf("got %+v", r)
	}
	for k, d := range r.Demands {
		want := r.Analytic.Demands[k]
		check(t, "delay of "+d.ID, d.Delay, want.Delay, 2.5*d.DelayError/d.Delay)
		check(t, "throughput of "+d.ID, d.Throughput, want.Throughput, 2.5*d.ThroughputError/d.Throughput)
		if math.Abs(d.Loss-want.Loss) > 0.03 {
			t.Errorf("loss of %s: got %g, want %g", d.ID, d.Loss, want.Loss)
		}
		if want.P99 > 0 && !want.SpreadApproximate {
			check(t, "deviation of "+d.ID, d.StdDev, want.StdDev, 0.04)
			check(t, "median of "+d.ID, d.P50, want.P50, 0.03)
			check(t, "p99 of "+d.ID, d.P99, want.P99, 0.06)
		}
	}
	for c, channel := range r.Channels {
		check(t, "queue on "+channel.Link, 0.1+channel.Queue, 0.1+r.Analytic.Channels[c].Queue, 0.06)
		check(t, "utilization of "+channel.Link, 1+channel.Utilization, 1+r.Analytic.Channels[c].Utilization, 0.015)
	}
	return r
}

func TestExactMethodsAgreeWithSimulation(t *testing.T) {
	for name, n := range map[string]*model.Network{
		"windows": fixture.Stored("mixed"),
		"every open field": bits(`
nodes: [{id: A, processing: 0.1}, {id: B}, {id: C}]
links: [{from: A, to: B, capacity: 9, error_rate: 0.3, background: 2, propagation: 1}, {from: B, to: C, capacity: 5, servers: 3}]
demands: [{from: A, to: C, rate: 2}, {from: B, to: C, rate: 1}]`),
		"a loop": bits(`
links: [{id: x, from: A, to: B, capacity: 5}, {id: y, from: B, to: C, capacity: 5}]
demands: [{from: A, to: C, rate: 1, forward: {A: {x: 1}, B: {x: 0.5, y: 0.5}}}]`),
		"priorities on one hop": bits(`
links: [{from: A, to: B, capacity: 10, background: 1}]
demands: [{from: A, to: B, rate: 2, priority: 5}, {from: A, to: B, rate: 2, priority: 0.5}, {from: A, to: B, rate: 1, priority: 0}, {from: A, to: B, rate: 1, priority: 0}]`),
		"limited and unlimited demands": bits(`
links: [{from: A, to: B, capacity: 10, background: 1, propagation: 0.2}, {from: B, to: C, capacity: 6}]
demands: [{from: A, to: C, rate: 9, group: a}, {from: A, to: B, rate: 2, group: a}, {from: B, to: C, rate: 2}]
admission: {groups: {a: 4}}`),
		"blocking": bits(`
links:
  - {from: A, to: B, capacity: 4, buffer: 3, servers: 2, scv: 3}
  - {from: B, to: C, capacity: 4, buffer: 2, error_rate: 0.2}
  - {from: C, to: D, capacity: 3, buffer: 2, servers: 2, scv: 0.5}
demands: [{from: A, to: D, rate: 3}]
admission: {total: 6}`),
	} {
		t.Run(name, func(t *testing.T) { agreesWithSimulation(t, n) })
	}
}

// The mean wait of M/G/1 is Pollaczek and Khinchine's.
func TestServiceTimes(t *testing.T) {
	for _, c := range []struct {
		fields    string
		lengths   eval.Lengths
		mean, scv float64
	}{
		{"", eval.Constant, 1, 0},
		{"", eval.Kept, 1, 1},
		{"scv: 0", "", 1, 0},
		{"scv: 0.3", eval.Kept, 1, 0.3},
		{"scv: 4", "", 1, 4},
		{"error_rate: 0.5", eval.Constant, 2, 0.5},
		{"error_rate: 0.5", eval.Kept, 2, 2},
		{"error_rate: 0.5, scv: 3", "", 2, 2},
	} {
		n := bits("links: [{from: A, to: B, capacity: 1, " + c.fields + "}]\ndemands: [{from: A, to: B, rate: 0.3}]")
		r := fixture.Must(eval.Simulate(t.Context(), n, eval.Settings{Lengths: c.lengths}))
		load := 0.3 * c.mean
		check(t, fmt.Sprint(c), r.Delay, c.mean*(1+load*(1+c.scv)/2/(1-load)), 2*r.DelayError/r.Delay)
	}
}

func TestSimulatedIntervalsCoverTheTruth(t *testing.T) {
	const trials = 60
	n := bits("links: [{from: A, to: B, capacity: 10}]\ndemands: [{from: A, to: B, rate: 8}]")
	covered := 0
	for seed := range uint64(trials) {
		r := fixture.Must(eval.Simulate(t.Context(), n, eval.Settings{Seed: seed, Precision: 0.05}))
		if math.Abs(r.Delay-0.5) <= r.DelayError {
			covered++
		}
	}
	if covered < 53 {
		t.Errorf("%d of %d intervals hold the truth", covered, trials)
	}
}

const everyMix = `
links:
  - {from: A, to: B, capacity: 9, buffer: 3, servers: 2, propagation: 0.1, background: 1}
  - {from: B, to: C, capacity: 5, buffer: 2, scv: 0.2, error_rate: 0.1}
demands:
  - {from: A, to: C, window: 9, priority: 3, group: a}
  - {from: A, to: C, window: 2, rate: 5, sink_rate: 9, ack_delay: 0.3}
  - {from: B, to: C, rate: 2, group: a}
  - {from: A, to: B, window: 3}
admission: {total: 4, groups: {a: 2}}`

func TestEveryMixRunsTheSameOnAnyThreads(t *testing.T) {
	s := eval.Settings{Threads: 1, Distributions: []string{"B-C"}}
	r := fixture.Must(eval.Simulate(t.Context(), bits(everyMix), s))
	s.Threads = 2
	if !reflect.DeepEqual(fixture.Must(eval.Simulate(t.Context(), bits(everyMix), s)), r) {
		t.Error("the threads changed the result")
	}
	a := r.Groups[0]
	if r.Analytic != nil || r.Delay*r.Throughput > 4.001 || a.Delay*a.Throughput > 2.001 ||
		len(r.Channels[2].Distribution) != 3 {
		t.Errorf("a limit is passed: %+v", r)
	}
}

func TestSimulationsWithoutAnAnswer(t *testing.T) {
	for want, text := range map[string]string{
		`overloaded: "A-B"`: "links: [{from: A, to: B, capacity: 1}]\ndemands: [{from: A, to: B, rate: 1}]",
		`"A-B" from "A" to "B" is overloaded`: `
links: [{from: A, to: B, capacity: 10}, {from: B, to: C, capacity: 2, buffer: 2}]
demands: [{from: A, to: C, rate: 2.2}]`,
		"deadlock": `
links: [{from: A, to: B, capacity: 1, buffer: 2, one_way: true}, {from: B, to: C, capacity: 1, buffer: 2, one_way: true},
        {from: C, to: A, capacity: 1, buffer: 2, one_way: true}, {from: X, to: Y, capacity: 9}]
demands: [{from: A, to: C, rate: 0.2}, {from: B, to: A, rate: 0.2}, {from: C, to: B, rate: 0.2}, {from: X, to: Y, rate: 1}]`,
	} {
		_, err := eval.Simulate(t.Context(), bits(text), eval.Settings{ExactTime: 10})
		if !errors.Is(err, eval.ErrNoAnswer) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMixesAreRefusedByName(t *testing.T) {
	const (
		link   = "links: [{id: x, from: A, to: B, capacity: 9, %s}]\n"
		demand = "demands: [{from: A, to: B, rate: 1, %s}]\n%s"
	)
	for _, c := range []struct {
		link, demand, rest string
		method             eval.Method
		want               string
	}{
		{"buffer: 2", "window: 2", "", "", `window (demand "A-B") and buffer (link "x")`},
		{"", "window: 2", "admission: {total: 3}", "", "and admission"},
		{"servers: 2, background: 1", "priority: 2", "", "", `servers (link "x") and unequal priority`},
		{"buffer: 2, background: 1", "", "", "", "with background"},
		{"buffer: 2, propagation: 1", "", "", "", "propagation"},
		{"buffer: 2, scv: 0.1", "", "", "", "below 0.5"},
		{"scv: 2", "", "", "", "neither a buffer"},
		{"buffer: 2", "", "", eval.Open, "method open cannot take buffer"},
		{"", "", "admission: {total: 3}", eval.Tree, "method tree cannot take admission"},
	} {
		_, err := eval.Evaluate(t.Context(), bits(fmt.Sprintf(link+demand, c.link, c.demand, c.rest)),
			eval.Settings{Method: c.method})
		if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), c.want) ||
			!strings.Contains(err.Error(), "simulate") {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestFiftyStationsFallBackToPairwise(t *testing.T) {
	text := "demands: [{from: 0, to: 50, rate: 0.8}]\nadmission: {total: 120}\nlinks:\n"
	for i := range 50 {
		text += fmt.Sprintf("- {from: %d, to: %d, capacity: %.2f, buffer: 5, servers: %d, scv: %g}\n",
			i, i+1, 1+0.3*math.Sin(float64(i)), 1+i%2, []float64{1, 2, 0.7}[i%3])
	}
	r := fixture.Must(eval.Simulate(t.Context(), bits(text), eval.Settings{}))
	check(t, "throughput", r.Analytic.Throughput, r.Throughput, 0.1)
	check(t, "delay", r.Analytic.Delay, r.Delay, 0.15)
	t.Logf("throughput %+.1f%%, delay %+.1f%%",
		100*(r.Analytic.Throughput/r.Throughput-1), 100*(r.Analytic.Delay/r.Delay-1))
	_, err := eval.Evaluate(t.Context(), bits(text), eval.Settings{Method: eval.Exact})
	if r.Analytic.Method != eval.Pairwise || r.Analytic.Exact || !errors.Is(err, eval.ErrNoAnswer) {
		t.Errorf("auto takes %s, and exact gives %v", r.Analytic.Method, err)
	}
}
