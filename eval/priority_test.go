package eval_test

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/busy"
)

var priorityModels = flag.Int("priority-models", 4, "random models on which priorities under windows are simulated")

func TestErrorOfPrioritiesUnderWindows(t *testing.T) {
	fixture.Need(t)
	var means, worsts [2][]float64 // of the delays, and of the throughputs
	for seed := range uint64(*priorityModels) {
		rng := rand.New(rand.NewPCG(seed, 15))
		n := busy.Mesh(seed, 8, 12, 20+rng.IntN(20), 1<<rng.IntN(6), 0.6+1.6*rng.Float64())
		span := []float64{9, 100}[seed%2]
		for k := range n.Demands {
			n.Demands[k].Priority = new(math.Pow(span, rng.Float64()))
		}
		r := fixture.Must(eval.Simulate(t.Context(), n, eval.Settings{Precision: 0.004, AutoTime: 0.5, ExactTime: 50}))
		var misses [2][]float64
		for k, d := range r.Analytic.Demands {
			misses[0], misses[1] = append(misses[0], math.Abs(d.Delay/r.Demands[k].Delay-1)),
				append(misses[1], math.Abs(d.Throughput/r.Demands[k].Throughput-1))
		}
		for i := range misses {
			means[i] = append(means[i], stat.Mean(misses[i], nil))
			worsts[i] = append(worsts[i], slices.Max(misses[i]))
		}
	}
	for i, figure := range []string{"delay", "throughput"} {
		slices.Sort(worsts[i])
		mean := stat.Mean(means[i], nil)
		median := worsts[i][len(worsts[i])/2]
		t.Logf("%s: mean %.3f, at most %.3f; worst demand %.3f in the median, at most %.3f",
			figure, mean, slices.Max(means[i]), median, slices.Max(worsts[i]))
		if mean > 0.04 || median > 0.2 {
			t.Errorf("the %s is too far off", figure)
		}
	}
}

func TestPrioritiesOnAFullChannel(t *testing.T) {
	n := fixture.Parse(`{packet_size: 1, links: [{from: A, to: B, capacity: 10}], demands: [{from: A, to: B, window: ` +
		`200}, {from: A, to: B, rate: 2}]}`)
	exact := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{}))
	equal := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{Method: eval.Priority}))
	if !equal.Exact || equal.Figures != exact.Figures {
		t.Errorf("equal priorities give %+v, want %+v", equal.Figures, exact.Figures)
	}
	// The channel is never idle, so the window waits as long as before, and the other a tenth of that.
	n.Demands[1].Priority = new(10.0)
	r := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{}))
	fixture.Check(t, "the window's delay", r.Demands[0].Delay, 25, 0.01)
	fixture.Check(t, "the open demand's", r.Demands[1].Delay, 2.6, 0.05)
	n.Demands[1].Priority = new(0.0)
	if _, err := eval.Evaluate(t.Context(), n, eval.Settings{}); !errors.Is(err, eval.ErrNoAnswer) {
		t.Errorf("a demand that is never served gets %v", err)
	}
}
