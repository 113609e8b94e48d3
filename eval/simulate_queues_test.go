package eval_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

// simulateLink simulates demands from A to B, on a link with these fields. Exponential lengths have a mean of one bit.
func simulateLink(t *testing.T, link string, demands ...string) eval.Result {
	t.Helper()
	text := "links: [{from: A, to: B, " + link + "}]\ndemands:\n"
	for k, fields := range demands {
		text += fmt.Sprintf("- {id: d%d, from: A, to: B, %s}\n", k, fields)
	}
	r := fixture.Must(eval.Simulate(t.Context(), bits(text), eval.Settings{Precision: 0.02}))
	if !r.Run.Converged {
		t.Errorf("%s has not converged: %v", text, r.Notes)
	}
	return r
}

// checkInterval allows for twice the interval of the simulation.
func checkInterval(t *testing.T, what string, got eval.Figures, delay float64) {
	t.Helper()
	check(t, what, got.Delay, delay, 1e-9+2*got.DelayError/got.Delay)
}

func TestSimulatedSizesFollowPollaczekAndKhinchine(t *testing.T) {
	const (
		imixMean   = 8 * (7*64 + 4*594 + 1518) / 12.0
		imixSquare = 64 * (7*64*64 + 4*594*594 + 1518*1518) / 12.0
	)
	for _, c := range []struct {
		link, packets string
		// mean and square are of the service time, at a capacity of 1.
		mean, square float64
	}{
		{packets: "5", mean: 5, square: 25},
		{packets: "imix", mean: imixMean, square: imixSquare},
		{link: "scv: 0", packets: "imix", mean: imixMean, square: imixMean * imixMean},
		{link: "error_rate: 0.2", packets: "4", mean: 5, square: 30},
	} {
		r := simulateLink(t, "capacity: 1, "+c.link, "rate: 0.5, packets: "+c.packets)
		load := r.Channels[0].Utilization
		want := 0.5
		if strings.Contains(c.link, "error_rate") {
			want /= 0.8
		}
		check(t, "load", load, want, 0.01)
		check(t, "throughput", r.Throughput, 0.5, 0.01)
		checkInterval(t, fmt.Sprint(c), r.Figures, c.mean+want*c.square/c.mean/2/(1-want))
	}
}

func TestSimulatedTailDropIsMM1K(t *testing.T) {
	const places = 6
	for _, load := range []float64{0.8, 2} {
		var total, packets float64
		for n := range places + 1 {
			total += math.Pow(load, float64(n))
			packets += float64(n) * math.Pow(load, float64(n))
		}
		loss := math.Pow(load, places) / total
		// Background load has no class, and is behind the same limit.
		r := simulateLink(t, fmt.Sprintf("capacity: 1, queues: [{limit: 5}], background: %g", 0.75*load),
			fmt.Sprint("rate: ", 0.25*load))
		checkInterval(t, "delay", r.Figures, packets/total/load/(1-loss))
		check(t, "loss", r.Demands[0].Loss, loss, 0.04)
		check(t, "the queue's loss", r.Channels[0].Queues[0].Loss, loss, 0.03)
		check(t, "offered", r.Channels[0].Queues[0].Offered, load, 0.01)
	}
}

func TestSimulatedLimitsInEveryUnitAgree(t *testing.T) {
	var results []eval.Result
	for _, limit := range []string{"3", "0.9 bit", "0.45 s"} {
		results = append(results, simulateLink(t, "capacity: 2, queues: [{limit: "+limit+"}]", "rate: 3, packets: 0.3"))
	}
	for _, r := range results[1:] {
		if !reflect.DeepEqual(r.Demands, results[0].Demands) {
			t.Errorf("got %+v, want %+v", r.Demands, results[0].Demands)
		}
	}
	// Only an idle server takes a packet that is larger than the limit, which is Erlang's loss system.
	r := simulateLink(t, "capacity: 1, queues: [{limit: 1 bit}]", "rate: 3, packets: 2")
	check(t, "loss", r.Loss, 0.75, 0.01)
}

func TestSimulatedStrictQueuesAreCobhams(t *testing.T) {
	r := simulateLink(t, "capacity: 1, propagation: 3, queues: [{classes: [a]}, {classes: [b]}, {}]",
		"rate: 0.2, class: a, packets: 0.5", "rate: 0.3, class: b", "rate: 0.2, packets: 4")
	const residual = (0.2*0.5 + 0.3*2 + 0.2*4) / 2
	delays := []float64{3.5 + residual/0.8, 4 + residual/0.8/0.5, 7 + residual/0.5/0.3}
	for k, want := range delays {
		checkInterval(t, r.Demands[k].ID, r.Demands[k].Figures, want)
	}
	checkInterval(t, "the mean over bits", r.Figures, (0.2*delays[0]+0.3*delays[1]+0.2*delays[2])/0.7)
}

func TestSimulatedConstantSources(t *testing.T) {
	root := 0.5 // of D/M/1
	for range 200 {
		root = math.Exp((root - 1) / 0.7)
	}
	r := simulateLink(t, "capacity: 1", "rate: 0.7, arrivals: constant")
	checkInterval(t, "D/M/1", r.Figures, 1/(1-root))
	check(t, "throughput", r.Throughput, 0.7, 0.001)

	r = simulateLink(t, "capacity: 1", "rate: 0.999, arrivals: constant, packets: 1")
	check(t, "D/D/1", r.Delay, 1, 1e-6)

	// A packet meets that of the other source with a chance of its load, and then waits for half of it.
	const voice = "rate: 0.4, arrivals: constant, packets: 1"
	checkInterval(t, "the mean over phases", simulateLink(t, "capacity: 1", voice, voice).Figures, 1+0.4/2)
}

// The backlog of a fluid source is that of Anick, Mitra and Sondhi.
func TestSimulatedBurstsAreAFluid(t *testing.T) {
	const (
		rate     = 0.4
		peak     = 2.0
		duration = 1.0
		size     = 0.04
	)
	r := simulateLink(t, "capacity: 1",
		fmt.Sprintf("rate: %g, packets: %g, burst: {peak: %g, duration: %g}", rate, size, peak, duration))
	decay := 1/duration/(peak-1) - 1/(duration*(peak/rate-1))
	check(t, "delay", r.Delay, 1/decay+size/2, 0.03)
	check(t, "throughput", r.Throughput, rate, 0.02)
}

func TestSimulatedBurstsKeepTheirRate(t *testing.T) {
	for _, fields := range []string{
		"burst: {peak: 3, duration: 1e-9}",
		"burst: {peak: 3, duration: 0.5}",
		"burst: {peak: 1, duration: 5}",
		"burst: {peak: 3, duration: 2}, window: 50",
		"window: 50",
	} {
		r := simulateLink(t, "capacity: 100", "rate: 1, packets: [{size: 1}, {size: 4}], "+fields)
		check(t, fields, r.Throughput, 1, 0.01)
	}
	r := simulateLink(t, "capacity: 1", "rate: 0.9, packets: 3, arrivals: constant, window: 9")
	check(t, "a window's even source", r.Delay, 3, 1e-6)
	r = simulateLink(t, "capacity: 100", "sink_rate: 2, packets: 3, window: 9")
	check(t, "a sink's rate", r.Throughput, 2, 0.001)
}

func TestSimulationsShorterThanABurstDoNotConverge(t *testing.T) {
	n := bits(`
links: [{from: A, to: B, capacity: 10}]
demands: [{from: A, to: B, rate: 1}, {id: rare, from: A, to: B, rate: 0.001, burst: {peak: 8, duration: 1000}}]`)
	if r := fixture.Must(eval.Simulate(t.Context(), n, eval.Settings{ExactTime: 1})); r.Run.Converged {
		t.Errorf("converged after %g s", r.Run.Time)
	}
}

func TestSimulatedWeightsShareBitsInOverload(t *testing.T) {
	const queues = `[{classes: [s]}, {classes: [a], weight: 3, limit: 30}, {classes: [b], weight: 1, limit: 40 bit},
		{weight: 4}]`
	r := simulateLink(t, "capacity: 10, queues: "+queues,
		"rate: 1, class: s", "rate: 12, class: a, packets: [{size: 0.5}, {size: 3}]", "rate: 5, class: b", "rate: 1")
	for k, want := range []float64{1, 6, 2, 1} {
		check(t, "throughput", r.Demands[k].Throughput, want, 0.02)
		check(t, "the queue's throughput", r.Channels[0].Queues[k].Throughput, want, 0.02)
	}
}

func TestSimulatedDropsFreeTheWindow(t *testing.T) {
	// A window of 10 has 4 packets in the channel, and the other 6 are dropped whenever one leaves.
	r := simulateLink(t, "capacity: 1, queues: [{limit: 3}]", "window: 10, packets: 1")
	check(t, "throughput", r.Throughput, 1, 0.001)
	check(t, "delay", r.Delay, 4, 0.001)
	check(t, "loss", r.Loss, 6.0/7, 0.001)
	r = simulateLink(t, "capacity: 1, queues: [{limit: 3}]", "window: 10", "window: 10")
	check(t, "a fair share", r.Demands[1].Throughput, 0.5, 0.02)
	// By Little's law the window is in the channel, or waits for an acknowledgement after a delivery or a drop.
	r = simulateLink(t, "capacity: 1, queues: [{limit: 3}]", "window: 10, ack_delay: 2")
	check(t, "window", r.Throughput*(r.Delay+2/(1-r.Loss)), 10, 0.01)
}

func TestSimulatedStarvationMissesTheBound(t *testing.T) {
	r := simulateLink(t, "capacity: 1, queues: [{classes: [a], limit: 50}, {limit: 5}]",
		"rate: 3, class: a", "rate: 0.1, max_delay: 9")
	if d := r.Demands[1]; !d.Missed || d.Loss != 1 || r.Requirements[0].Met {
		t.Errorf("got %+v and %+v", d, r.Requirements)
	}
}

func TestSimulatedOverloadWithoutALimit(t *testing.T) {
	const link = "links: [{from: A, to: B, capacity: 1, queues: [{classes: [a], limit: 5}, {}]}]\n"
	for want, demands := range map[string]string{
		`overloaded: "A-B"`: "[{from: A, to: B, rate: 1}]",
		`"A-B" from "A" to "B" is overloaded: its queue 2`: `[
  {from: A, to: B, rate: 0.9, class: a}, {id: bulk, from: A, to: B, rate: 0.9}]`,
	} {
		_, err := eval.Simulate(t.Context(), bits(link+"demands: "+demands), eval.Settings{ExactTime: 1})
		if !errors.Is(err, eval.ErrNoAnswer) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// randomRouters returns a model that mixes all fields. Every demand ends at C.
func randomRouters(seed uint64) string {
	rng := rand.New(rand.NewPCG(seed, 0))
	pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	limit := func() string { return "limit: " + pick("2", "12", "8 bit", "1 s") }
	text := "links:\n"
	for _, ends := range []string{"id: x, from: A, to: B", "id: y, from: B, to: C", "id: z, from: A, to: C"} {
		text += fmt.Sprintf("- {%s, capacity: %d, %s%s, queues: [{classes: [a], %s}, {classes: [b], %s%s}, "+
			"{weight: 1, %s}]}\n",
			ends, 5+rng.IntN(6), pick("", "propagation: 0.2, "),
			pick("servers: 1", "servers: 2", "error_rate: 0.1", "scv: 0.3"),
			limit(), pick("", "weight: 3, "), limit(), limit())
	}
	text += "demands:\n"
	for k := range 6 {
		text += fmt.Sprintf("- {id: d%d, to: C, class: %c, %s%s%s%s}\n", k, 'a'+k%3,
			pick("", "packets: 0.5, ", "packets: [{size: 0.3}, {size: 2}], "),
			pick("", "", "group: g, "),
			pick("rate: 2, ", "rate: 1, arrivals: constant, ", "rate: 2, burst: {peak: 9, duration: 1}, ",
				"rate: 1, burst: {peak: 5, duration: 2}, ", "window: 5, ack_delay: 1, ", "window: 4, ",
				"window: 6, rate: 3, sink_rate: 5, burst: {peak: 7, duration: 1}, "),
			pick("from: B", "from: A, routes: [{links: [x, y], share: 0.7}, {links: [z], share: 0.3}]",
				"from: A, forward: {A: {x: 0.5, z: 0.5}, B: {y: 1}}"))
	}
	return text + "- {id: last, from: A, to: C, rate: 0.5, group: g}\nadmission: {groups: {g: 9}}"
}

func TestSimulatedRandomRoutersKeepTheIdentities(t *testing.T) {
	checked := 0
	for seed := range uint64(8) {
		text := randomRouters(seed)
		n := bits(text)
		s := eval.Settings{Seed: seed, ExactTime: 0.1, Lengths: eval.Kept, Threads: 2}
		if seed%2 == 0 {
			s.Lengths = eval.Independent
		}
		r := fixture.Must(eval.Simulate(t.Context(), n, s))
		var delay float64
		for k, d := range r.Demands {
			delay += d.Delay * d.Throughput / r.Throughput
			// Only packets that are all alike lose the same share of their bits.
			if given := n.Demands[k]; given.Window == 0 && len(given.Packets) == 1 {
				check(t, "bits of "+d.ID, d.Throughput+d.Loss*given.Rate, given.Rate, 0.04)
				checked++
			}
		}
		check(t, "mean delay", r.Delay, delay, 1e-9)
		for _, c := range r.Channels {
			var packets float64
			for _, q := range c.Queues {
				packets += q.Packets
			}
			check(t, "packets on "+c.Link, 1+packets, 1+c.Queue, 1e-9)
		}
		if s.Lengths == eval.Kept {
			into := r.Channels[2].Queues
			sent := 0.0
			for i, q := range r.Channels[4].Queues {
				sent += q.Throughput + into[i].Throughput
			}
			check(t, "bits into C", sent, r.Throughput, 0.002)
		}
		if seed == 0 {
			s.Threads = 1
			if !reflect.DeepEqual(fixture.Must(eval.Simulate(t.Context(), n, s)), r) {
				t.Error("the threads changed the result")
			}
		}
		if t.Failed() {
			t.Fatalf("seed %d:\n%s", seed, text)
		}
	}
	if checked == 0 {
		t.Error("no demand's bits were checked")
	}
}

// With one size throughout, a queue's throughput tells its packets a second.
func TestSimulatedQueuesKeepLittlesLaw(t *testing.T) {
	const size = 0.7
	checked := 0
	for seed := range uint64(4) {
		n := bits(randomRouters(seed))
		n.Packets = []model.Packet{{Size: size}}
		n.Links[0].Background[0] = 1
		for k := range n.Demands {
			n.Demands[k].Packets = nil
		}
		for _, c := range fixture.Must(eval.Simulate(t.Context(), n, eval.Settings{ExactTime: 0.1})).Channels {
			for i, q := range c.Queues {
				if q.Throughput > 0.1 {
					what := fmt.Sprintf("seed %d, queue %d of %s", seed, i, c.Link)
					check(t, what, q.Throughput/size*q.Delay, q.Packets, 0.01)
					check(t, what, q.Offered*(1-q.Loss), q.Throughput, 1e-6)
					checked++
				}
			}
		}
	}
	if checked < 12 {
		t.Errorf("only %d queues were checked", checked)
	}
}

func TestSimulationAgreesWithOtherSimulators(t *testing.T) {
	for _, name := range []string{"ns3-constant-line4", "ns3-sp-overload-funnel", "ns3-bursts-sp-ring5"} {
		var truth map[string]struct{ Delay, Loss float64 }
		recorded := fixture.Must(os.ReadFile(fixture.Data(t, "queues/"+name+".truth.json")[0]))
		fixture.Must(0, json.Unmarshal(recorded, &truth))
		n := fixture.Parse(string(fixture.Must(os.ReadFile(fixture.Data(t, "queues/"+name+".json")[0]))))
		var delay, loss float64
		for _, d := range fixture.Must(eval.Simulate(t.Context(), n, eval.Settings{ExactTime: 3})).Demands {
			delay += math.Abs(d.Delay/truth[d.ID].Delay-1) / float64(len(truth))
			loss += math.Abs(d.Loss-truth[d.ID].Loss) / float64(len(truth))
		}
		if !(delay < 0.04 && loss < 0.003) {
			t.Errorf("%s: the mean error is %g in delay and %g in loss", name, delay, loss)
		}
	}
}
