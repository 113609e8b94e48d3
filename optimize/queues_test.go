package optimize_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

// twoLines has a link with bursts, and a dearer one with even voice beside random data.
const twoLines = `
packets: 1000
queues: [{classes: [voice]}, {}]
links:
  - {from: A, to: B, cost: {unit: 1, per: 1000}}
  - {from: B, to: C, cost: {unit: 3, per: 1000}}
demands:
  - {id: video, from: A, to: B, rate: 20k, burst: {peak: 80k, duration: 0.2}}
  - {id: data, from: A, to: C, rate: 30k}
  - {id: voice, from: B, to: C, rate: 10k, class: voice, packets: 200, arrivals: constant}
`

// leastDelayFor returns that of twoLines for some money, by trying ways to share it between the links.
func leastDelayFor(t *testing.T, money float64) float64 {
	n := fixture.Parse(twoLines)
	least := math.Inf(1)
	for first := 51.0; first < money-3*40; first += 0.25 {
		n.Links[0].Capacity = 1000 * first
		n.Links[1].Capacity = 1000 * (money - first) / 3
		least = min(least, fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{})).Delay)
	}
	return least
}

func TestCapacitiesForRealQueuesMatchAGrid(t *testing.T) {
	for _, money := range []float64{200, 260, 400} {
		least := leastDelayFor(t, money)
		r := run(t, optimize.Capacity, fixture.Parse(twoLines), optimize.Settings{Budget: money})
		check(t, "the delay for a budget", r.Delay, least, 0.003)
		if r.Status == optimize.Optimal || r.DelayBound != 0 || len(r.Checkpoints) == 0 {
			t.Errorf("an approximation proves nothing, and has checkpoints: %s, bound %g", r.Status, r.DelayBound)
		}
		r = run(t, optimize.Capacity, fixture.Parse(twoLines), optimize.Settings{MaxDelay: least})
		check(t, "the cost of a delay", r.Cost, money, 0.003)
	}
}

func TestRoutesForRealQueuesMatchAGrid(t *testing.T) {
	n := fixture.Parse(`
packets: 1000
links:
  - {id: slow, from: A, to: B, capacity: 60k}
  - {id: far, from: A, to: B, capacity: 100k, propagation: 20 ms}
demands:
  - {from: A, to: B, rate: 40k, burst: {peak: 150k, duration: 0.2}}
`)
	least := math.Inf(1)
	for share := 0.01; share < 1; share += 0.01 {
		split := n.Clone()
		split.Demands[0].Routes = []model.Route{
			{Links: []string{"slow"}, Share: share},
			{Links: []string{"far"}, Share: 1 - share},
		}
		least = min(least, fixture.Must(eval.Evaluate(t.Context(), split, eval.Settings{})).Delay)
	}
	check(t, "delay", run(t, optimize.Route, n, optimize.Settings{}).Delay, least, 0.002)
}

func TestAPlanForBurstsKeepsItsDelayInSimulation(t *testing.T) {
	const bound = 0.06
	r := run(t, optimize.Design, fixture.Parse(twoLines), optimize.Settings{MaxDelay: bound})
	simulated := fixture.Must(eval.Simulate(t.Context(), r.Network, eval.Settings{Precision: 0.02}))
	check(t, "the simulated delay", simulated.Delay, bound, 0.12)
}

func TestWindowsBehindLimitsAreCheckedBySimulation(t *testing.T) {
	fixture.Need(t)
	n := fixture.Parse(`
packets: 1000
queues: [{limit: 5}]
links:
  - {from: A, to: B, capacity: 50k, options: [{capacity: 50k, cost: 5}, {capacity: 100k, cost: 8}]}
demands:
  - {id: files, from: A, to: B, window: 2, ack_delay: 50 ms}
  - {id: voice, from: A, to: B, rate: 20k, arrivals: constant}
`)
	s := optimize.Settings{Effort: 0.01, Budget: 10, Eval: eval.Settings{Precision: 0.05}}
	for name, job := range map[string]optimizer{"design": optimize.Design, "windows": optimize.Windows} {
		r := run(t, job, n, s)
		if r.Method != eval.Simulation || r.Checkpoints[0].Method != eval.Simulation ||
			!strings.Contains(strings.Join(r.Notes, "\n"), "the checkpoints are simulations") {
			t.Errorf("%s: method %s, notes %q", name, r.Method, r.Notes)
		}
		if name == "design" && r.Cost != 8 {
			t.Errorf("it spends %g", r.Cost)
		}
	}
}

func TestASweepCallsADroppedOverloadAnOverload(t *testing.T) {
	n := fixture.Parse(`
queues: [{limit: 1000}]
links: [{id: big, from: A, to: B, capacity: 10M}, {id: small, from: A, to: B, capacity: 2M, weight: 2}]
demands: [{from: A, to: B, rate: 4M}]
`)
	s := sweep(t, n, optimize.Settings{Sweep: optimize.SweepSettings{Fail: optimize.FailLinks}}).Scenarios[1]
	if s.Status != optimize.Overloaded || !fixture.Near(s.Loss, 0.5, 1e-9) || s.MaxUtilization != 2 || s.Delay == 0 {
		t.Errorf("got %+v", s)
	}
}

func TestJobsRefuseWhatWouldIgnoreRealQueues(t *testing.T) {
	n := fixture.Parse(twoLines)
	_, err := optimize.Capacity(t.Context(), n, optimize.Settings{Budget: 300, Eval: eval.Settings{Method: eval.Open}})
	if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), "packets and queues") {
		t.Errorf("method open: %v", err)
	}
	n.Demands[0].Priority = new(2.0)
	_, err = optimize.Design(t.Context(), n, optimize.Settings{Budget: 300})
	if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), "has a priority") {
		t.Errorf("a priority: %v", err)
	}
}

// BenchmarkDesignWithQueues designs for voice, video and bulk traffic, beside the same rates without those fields.
func BenchmarkDesignWithQueues(b *testing.B) {
	plain := fixture.Mesh(1, 14, 26, 150)
	realistic := plain.Clone()
	realistic.Packets = []model.Packet{{Size: 200, Share: 0.5}, {Size: 1800, Share: 0.5}}
	limit := model.Limit{Packets: 200}
	realistic.Queues = []model.Queue{
		{Classes: []string{"voice"}, Limit: limit},
		{Classes: []string{"video"}, Weight: 3, Limit: limit},
		{Weight: 1, Limit: limit},
	}
	for k := range realistic.Demands {
		switch d := &realistic.Demands[k]; k % 3 {
		case 0:
			d.Class = "voice"
			d.Arrivals = model.Constant
		case 1:
			d.Class = "video"
			d.Burst = model.Burst{Peak: 5 * d.Rate, Duration: 2}
		}
	}
	cheapest := run(b, optimize.Design, plain, optimize.Settings{MaxUtilization: 0.7, Effort: 0.1})
	for name, s := range map[string]optimize.Settings{
		"budget":    {Budget: 1.3 * cheapest.Cost},
		"max-delay": {MaxDelay: cheapest.Delay},
		"survive":   survivable,
	} {
		b.Run(name, func(b *testing.B) {
			for s.Eval.Threads = 1; b.Loop(); {
				without := fixture.Seconds(1, func() { run(b, optimize.Design, plain, s) })
				with := fixture.Seconds(1, func() { run(b, optimize.Design, realistic, s) })
				b.ReportMetric(with, "s")
				b.ReportMetric(with/without, "x-without")
			}
		})
	}
}
