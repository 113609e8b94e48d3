package eval_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

var check = fixture.Check

// evaluate takes a model file without its first line, which makes a packet one bit.
func evaluate(t *testing.T, text string, s eval.Settings) eval.Result {
	t.Helper()
	r, err := eval.Evaluate(t.Context(), fixture.Parse("packet_size: 1\n"+text), s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestOneChannelWithEveryField(t *testing.T) {
	r := evaluate(t, `
nodes: [{id: A, processing: 0.25}, {id: B, processing: 9}]
links: [{from: A, to: B, capacity: 10, propagation: 0.5, background: [2, 4], error_rate: 0.2}]
demands: [{from: A, to: B, rate: 4, max_delay: 1}]`, eval.Settings{Distributions: []string{"A-B"}})
	d := r.Demands[0]
	c := r.Channels[0]
	check(t, "delay", r.Delay, 0.75+1/(8.0-6), 1e-14)
	check(t, "throughput", r.Throughput, 4, 0)
	check(t, "deviation", d.StdDev, 0.5, 1e-14)
	check(t, "p99", d.P99, 0.75+0.5*math.Log(100), 1e-6)
	check(t, "flow", c.Flow, 7.5, 1e-14)
	check(t, "queue", c.Queue, 3, 1e-14)
	check(t, "queue back", r.Channels[1].Queue, 1, 1e-14)
	check(t, "chance of 2", c.Distribution[2], 0.25*0.75*0.75, 1e-12)
	if !r.Exact || !d.Missed || d.SpreadApproximate {
		t.Errorf("got %+v", r)
	}
}

func TestEqualHopsGiveErlangPercentiles(t *testing.T) {
	for _, hops := range []int{2, 7, 150} {
		text := fmt.Sprintf("demands: [{from: 0, to: %d, rate: 1}]\nlinks:\n", hops)
		for i := range hops {
			text += fmt.Sprintf("- {from: %d, to: %d, capacity: 4}\n", i, i+1)
		}
		d := evaluate(t, text, eval.Settings{}).Demands[0]
		erlang := distuv.Gamma{Alpha: float64(hops), Beta: 3}
		check(t, "deviation", d.StdDev, erlang.StdDev(), 1e-12)
		for p, got := range map[float64]float64{0.5: d.P50, 0.9: d.P90, 0.99: d.P99} {
			check(t, fmt.Sprint(hops, " hops at ", p), got, erlang.Quantile(p), 1e-6)
		}
	}
}

func TestSplitRoutesGiveAMixture(t *testing.T) {
	d := evaluate(t, `
links: [{id: fast, from: A, to: B, capacity: 1003}, {id: slow, from: A, to: B, capacity: 2, propagation: 3}]
demands: [{from: A, to: B, rate: 4, routes: [{links: [fast], share: 0.75}, {links: [slow], share: 0.25}]}]`,
		eval.Settings{}).Demands[0]
	check(t, "delay", d.Delay, 0.75/1000+0.25*4, 1e-14)
	check(t, "p50", d.P50, math.Log(3)/1000, 1e-6)
	check(t, "p90", d.P90, 3+math.Log(2.5), 1e-6)
}

func TestForwardingLoop(t *testing.T) {
	r := evaluate(t, `
links: [{id: x, from: A, to: B, capacity: 5}, {id: y, from: B, to: C, capacity: 5}]
demands: [{from: A, to: C, rate: 1, forward: {A: {x: 1}, B: {x: 0.5, y: 0.5}}}]`, eval.Settings{})
	for c, want := range []float64{2, 1, 1, 0} {
		check(t, "flow", r.Channels[c].Flow, want, 1e-14)
	}
	// The rounds of the loop are geometric, with mean 1 and variance 2.
	round := 1/3.0 + 1/4.0
	check(t, "delay", r.Delay, 2*round, 1e-14)
	check(t, "deviation", r.Demands[0].StdDev, math.Sqrt(2*(1/9.0+1/16.0)+2*round*round), 1e-12)
	if !r.Demands[0].SpreadApproximate {
		t.Error("the spread of a loop is called exact")
	}
}

func TestOvertakingIsFlagged(t *testing.T) {
	const text = `
links: [{from: A, to: B, capacity: 9}, {from: B, to: C, capacity: 9}, {from: C, to: D, capacity: 9}, {from: B, to: E, capacity: 9}, {from: E, to: C, capacity: 9}]
demands: [{from: A, to: D, rate: 1}, {from: A, to: %s, rate: 1, routes: [{via: [%s]}]}]`
	for want, other := range map[bool][]any{true: {"D", "B, E, C"}, false: {"C", "B, E"}} {
		if got := evaluate(t, fmt.Sprintf(text, other...), eval.Settings{}).Demands[0].SpreadApproximate; got != want {
			t.Errorf("beside a demand via %s: got %v", other[1], got)
		}
	}
}

func TestSeveralServers(t *testing.T) {
	const text = "links: [{from: A, to: B, capacity: 2, servers: 2}]\ndemands: [{from: A, to: B, rate: 1.5}]"
	for _, method := range []eval.Method{eval.Open, eval.Tree} {
		check(t, "M/M/2 by "+string(method), evaluate(t, text, eval.Settings{Method: method}).Delay,
			1/(1-0.75*0.75), 1e-12)
	}
}

func TestShortestAndECMP(t *testing.T) {
	const text = `
links:
  - {from: A, to: D, capacity: 9, weight: 2.5, one_way: true}
  - {from: A, to: B, capacity: 9, one_way: true}
  - {from: A, to: C, capacity: 9, one_way: true}
  - {from: B, to: D, capacity: 9, one_way: true}
  - {from: C, to: D, capacity: 9, one_way: true}
  - {from: A, to: D}
demands: [{from: A, to: D, rate: 4}]`
	check(t, "shortest", evaluate(t, text, eval.Settings{}).Delay, 2/5.0, 1e-14)
	check(t, "ECMP", evaluate(t, text, eval.Settings{Routing: eval.ECMP}).Delay, 2/7.0, 1e-14)
}

func TestLittlesLaw(t *testing.T) {
	for seed := range uint64(20) {
		n := fixture.Mesh(seed, 7, 11, 12)
		for k := range int(seed % 12) {
			n.Demands[k].Window = 1 + k%3
		}
		r := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{Routing: eval.ECMP}))
		packets := 0.0
		for _, c := range r.Channels {
			packets += c.Queue
		}
		check(t, "packets", r.Delay*r.Throughput/n.PacketSize, packets, 1e-11)
	}
}

func TestOverloadNamesTheChannelAndAScaleThatFits(t *testing.T) {
	n := fixture.Scaled(fixture.Mesh(1, 7, 11, 30), 100)
	_, err := eval.Evaluate(t.Context(), n, eval.Settings{})
	overload, ok := errors.AsType[*eval.OverloadError](err)
	if !ok || !errors.Is(err, eval.ErrNoAnswer) || !strings.Contains(err.Error(), overload.Channels[0].Link) {
		t.Fatalf("got %v", err)
	}
	for factor, fits := range map[float64]bool{0.9999: true, 1.0001: false} {
		if _, err := eval.Evaluate(t.Context(), fixture.Scaled(n.Clone(), factor*overload.Scale),
			eval.Settings{}); fits != (err == nil) {
			t.Errorf("at %g of the scale: got %v", factor, err)
		}
	}
}

func TestBadSettings(t *testing.T) {
	for want, s := range map[string]eval.Settings{
		"unknown method": {Method: "best"}, "unknown routing": {Routing: "ospf"}, "precision": {Precision: 2},
		`unknown link "l77"`: {Distributions: []string{"l77"}},
	} {
		_, err := eval.Evaluate(t.Context(), fixture.Mesh(1, 3, 3, 3), s)
		if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
