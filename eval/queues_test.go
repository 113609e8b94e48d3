package eval_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/access"
	"github.com/netopt/netopt/model"
)

var queueModels = flag.Int("queue-models", 1, "random models of each family on which real queues are simulated")

func evaluateText(t *testing.T, format string, args ...any) eval.Result {
	t.Helper()
	r, err := eval.Evaluate(t.Context(), fixture.Parse(fmt.Sprintf(format, args...)), eval.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestTailDropIsMM1K(t *testing.T) {
	for _, load := range []float64{0.2, 0.9, 1, 1 + 1e-7, 1.5, 30} {
		for _, limit := range []int{1, 10, 200} {
			r := evaluateText(t, "{packet_size: 1, queues: [{limit: %d}], links: [{from: A, to: B, capacity: 1}], "+
				"demands: [{from: A, to: B, rate: %v}]}", limit, load)
			var total, packets, full float64
			for n := range limit + 2 {
				full = math.Pow(load, float64(n))
				total += full
				packets += float64(n) * full
			}
			fixture.Check(t, "loss", 1+r.Loss, 1+full/total, 1e-8)
			fixture.Check(t, "delay", r.Delay, packets/(load*(total-full)), 1e-6)
			fixture.Check(t, "packets", r.Channels[0].Queues[0].Packets, packets/total, 1e-6)
			if r.Method != eval.Queues || !r.Exact {
				t.Errorf("method %s, exact %v", r.Method, r.Exact)
			}
		}
	}
}

func TestStrictQueuesAreCobhams(t *testing.T) {
	r := evaluateText(t, `
packet_size: 2
queues: [{classes: [high]}, {}, {classes: [low]}]
links: [{from: A, to: B, capacity: 10, background: [1, 0], error_rate: 0.2, propagation: 1}]
demands:
  - {from: A, to: B, rate: 2, class: high, packets: 1}
  - {from: A, to: B, rate: 3, class: low, packets: [{size: 1, share: 0.5}, {size: 5, share: 0.5}]}
`)
	// A packet is sent 1/0.8 times in the mean, and the square of that number has the mean 1.2/0.8².
	const useful = 8.0
	residual := (2*1*1.2 + 0.5*8 + 1*13*1.2) / (2 * useful * useful)
	fixture.Check(t, "high", r.Demands[0].Delay, 1+1/useful+residual/(1-2/useful), 1e-12)
	fixture.Check(t, "low", r.Demands[1].Delay, 1+3/useful+residual/(1-3/useful)/(1-6/useful), 1e-12)
	if !r.Exact {
		t.Error("one hop is exact")
	}
}

// Whatever the weights, the work in a port is that of one queue.
func TestWeightsConserveWork(t *testing.T) {
	const text = "{packets: 1, queues: [%s], links: [{from: A, to: B, capacity: 10}], " +
		"demands: [{from: A, to: B, rate: 3, class: a}, {from: A, to: B, rate: 5}]}"
	inOrder := evaluateText(t, text, "{}")
	last := math.Inf(1)
	for _, weight := range []float64{0.1, 0.5, 1, 2, 10} {
		r := evaluateText(t, text, fmt.Sprintf("{classes: [a], weight: %v}, {weight: 1}", weight))
		fixture.Check(t, "the mean delay", r.Delay, inOrder.Delay, 1e-4)
		if r.Exact || r.Demands[0].Delay >= last {
			t.Errorf("weight %v: delay %g after %g, exact %v", weight, r.Demands[0].Delay, last, r.Exact)
		}
		last = r.Demands[0].Delay
	}
}

// The bits of one source that is on for a mean time T wait T (peak − C) / C ÷ (1 − rate/C) × (1 − rate/peak).
func TestOneSourceOfBurstsIsAFluid(t *testing.T) {
	for _, peak := range []float64{1.2, 2, 10} {
		r := evaluateText(t, "{packets: 1e-9, links: [{from: A, to: B, capacity: 1}], "+
			"demands: [{from: A, to: B, rate: 0.6, burst: {peak: %v, duration: 3}}]}", peak)
		fixture.Check(t, "delay", r.Delay, 3*(peak-1)/(1-0.6)*(1-0.6/peak), 0.01)
	}
}

func TestRoutesAsPathsAndAsATableAgree(t *testing.T) {
	const text = `
packets: imix
queues: [{limit: 6}]
links: [{from: A, to: B, capacity: 5M}, {id: up, from: B, to: C, capacity: 2M}, {id: down, from: B, to: C, capacity: 3M},
  {from: C, to: D, capacity: 4M}]
demands: [{from: A, to: D, rate: 3M, burst: {peak: 6M, duration: 10 ms}, %s}]`
	paths := evaluateText(t, text,
		"routes: [{links: [A-B, up, C-D], share: 0.4}, {links: [A-B, down, C-D], share: 0.6}]")
	// The loop, which hardly any packet takes, keeps the table from being turned into paths.
	table := evaluateText(t, text,
		"forward: {A: {A-B: 1}, B: {up: 0.4, down: 0.6}, C: {C-D: 0.999999999, up: 0.000000001}}")
	fixture.Check(t, "delay", table.Delay, paths.Delay, 1e-3)
	fixture.Check(t, "loss", table.Loss, paths.Loss, 1e-3)
	fixture.Check(t, "what arrives", paths.Channels[6].Flow, paths.Throughput, 1e-3)
}

func TestOverloadsInRealQueues(t *testing.T) {
	const text = "{queues: [{classes: [a], %s}, {%s}], links: [{from: A, to: B, capacity: 1M}], " +
		"demands: [{from: A, to: B, rate: %s, class: a}, {from: A, to: B, rate: 500k, max_delay: 10, periods: {n: 1}}]}"
	_, err := eval.Evaluate(t.Context(), fixture.Parse(fmt.Sprintf(text, "limit: 9", "", "800k")), eval.Settings{})
	if _, ok := errors.AsType[*eval.OverloadError](err); !ok || !strings.Contains(err.Error(), "a queue with a limit") {
		t.Errorf("without a limit: %v", err)
	}
	// A weighted queue without a limit is safe within its share.
	r := evaluateText(t, text, "weight: 1, limit: 50", "weight: 2", "800k")
	fixture.Check(t, "the loss beyond the share", r.Demands[0].Loss, 3.0/8, 1e-3)

	r = evaluateText(t, text, "limit: 50", "limit: 50", "2M")
	bound := r.Requirements[len(r.Requirements)-1]
	if d := r.Demands[1]; !d.Missed || d.Delay != 0 || d.Loss < 0.999 || bound.Met || !bound.Unbounded {
		t.Errorf("starved: %+v, %+v", d, bound)
	}
}

func TestQueuesDoNotDependOnThreads(t *testing.T) {
	n := routerRing(20, 1000)
	one := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{Threads: 1}))
	if !reflect.DeepEqual(one, fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{Threads: 2}))) {
		t.Error("two threads give other figures")
	}
}

// meanErrors returns those of the demands' delays, as shares, and of their losses. Starved demands do not count.
func meanErrors(r eval.Result, truth func(demand int) (delay, loss float64)) (delayError, lossError float64) {
	var delays, losses []float64
	for k, d := range r.Demands {
		if delay, loss := truth(k); loss < 0.9 && delay > 0 {
			delays = append(delays, math.Abs(d.Delay/delay-1))
			losses = append(losses, math.Abs(d.Loss-loss))
		}
	}
	return stat.Mean(delays, nil), stat.Mean(losses, nil)
}

// The models are not those that the constants were fitted to.
func TestErrorOfQueuesAgainstSimulation(t *testing.T) {
	fixture.Need(t)
	for sources, sourceName := range []string{"random", "even", "bursty"} {
		for scheduling, queueName := range []string{"one", "strict", "weighted"} {
			t.Run(sourceName+"-"+queueName, func(t *testing.T) {
				t.Parallel()
				var delay, worst, loss float64
				for seed := range uint64(*queueModels) {
					n := access.Network(seed, access.Sources(sources), access.Scheduling(scheduling))
					s := eval.Settings{Precision: 0.015, ExactTime: min(4*float64(*queueModels), 12), Threads: 1}
					simulated := fixture.Must(eval.Simulate(t.Context(), n, s))
					d, l := meanErrors(*simulated.Analytic, func(k int) (float64, float64) {
						return simulated.Demands[k].Delay, simulated.Demands[k].Loss
					})
					delay += d / float64(*queueModels)
					loss += l / float64(*queueModels)
					worst = max(worst, d)
				}
				t.Logf("delay %.1f%%, worst network %.0f%%, loss %.4f", 100*delay, 100*worst, loss)
				if !(delay < []float64{0.06, 0.1, 0.25}[sources] && loss < 0.02) {
					t.Error("the error is too large")
				}
			})
		}
	}
}

func TestErrorOfQueuesAgainstOtherSimulators(t *testing.T) {
	var delays, losses []float64
	for _, path := range fixture.Data(t, "queues/*.truth.json") {
		var truth map[string]struct{ Delay, Loss float64 }
		fixture.Must(0, json.Unmarshal(fixture.Must(os.ReadFile(path)), &truth))
		r := evaluateText(t, "%s", fixture.Must(os.ReadFile(strings.Replace(path, ".truth", "", 1))))
		delay, loss := meanErrors(r, func(k int) (float64, float64) {
			return truth[r.Demands[k].ID].Delay, truth[r.Demands[k].ID].Loss
		})
		t.Logf("%s: delay %.1f%%, loss %.4f", filepath.Base(path), 100*delay, loss)
		delays = append(delays, delay)
		losses = append(losses, loss)
	}
	delay := stat.Mean(delays, nil)
	loss := stat.Mean(losses, nil)
	if !(delay < 0.05 && loss < 0.003) {
		t.Errorf("the mean error is %g in delay, and %g in loss", delay, loss)
	}
}

// BenchmarkQueues solves voice, video and bulk traffic on one thread: beside a simulation to 0.3%, and for ten
// times the demands.
func BenchmarkQueues(b *testing.B) {
	solve := func(n *model.Network) float64 {
		return fixture.Seconds(3, func() { fixture.Must(eval.Evaluate(b.Context(), n, eval.Settings{Threads: 1})) })
	}
	for b.Loop() {
		n := routerRing(8, 400)
		simulation := fixture.Seconds(1, func() {
			fixture.Must(eval.Simulate(b.Context(), n, eval.Settings{Threads: 1, Precision: 0.003}))
		})
		b.ReportMetric(1e3*solve(n), "ms")
		b.ReportMetric(simulation/solve(n), "x-simulation")
		many := solve(routerRing(8, 100_000))
		b.ReportMetric(many, "s-for-100000")
		b.ReportMetric(many/solve(routerRing(8, 10_000)), "x-10000")
	}
}

func TestEachPeriodIsSolvedAndHeldToTheBounds(t *testing.T) {
	r := evaluateText(t, `
packet_size: 1
queues: [{limit: 1}]
classes: {gold: {max_loss: 20%%, max_delay: 9}}
links: [{from: A, to: B, capacity: 1}]
demands: [{from: A, to: B, class: gold, rate: 0.5, periods: {busy: 1, night: 0.25}}]
`)
	// M/M/1/2 loses ρ² ÷ (1 + ρ + ρ²).
	d := r.Demands[0]
	fixture.Check(t, "the loss at its own rate", d.Loss, 1.0/7, 1e-9)
	fixture.Check(t, "the worst loss", d.WorstLoss, 1.0/3, 1e-6)
	fixture.Check(t, "the night's loss", r.Periods[1].Loss, 1.0/21, 1e-9)
	q := r.Requirements[len(r.Requirements)-1]
	if !d.MissedLoss || d.Missed || q.Name != eval.MaxLoss || q.Met || q.Period != "busy" || r.Periods[0].Missed != 1 {
		t.Errorf("got %+v, %+v and %+v", d, q, r.Periods)
	}
}
