package topologies_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"reflect"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies"
)

func evaluated(t *testing.T, g topologies.Generator) eval.Result {
	return fixture.Must(eval.Evaluate(t.Context(), fixture.Must(topologies.Generate(g)).Network, eval.Settings{}))
}

func TestClosedFormsMatchCountedPaths(t *testing.T) {
	for _, kind := range []topologies.Kind{
		topologies.Line, topologies.Ring, topologies.Array, topologies.Torus, topologies.Hypercube,
		topologies.Butterfly,
	} {
		for size := 3; size <= 6; size++ {
			g := topologies.Generator{Kind: kind, Size: size, Load: 0.8, Capacity: 5}
			counted := evaluated(t, g)
			busiest := 0.0
			g.Background = true
			for c, channel := range evaluated(t, g).Channels {
				fixture.Check(t, fmt.Sprint(g, channel.Link), channel.Flow, counted.Channels[c].Flow, 1e-12)
				busiest = max(busiest, channel.Utilization)
			}
			fixture.Check(t, "load", busiest, 0.8, 1e-12)
		}
	}
}

// Harchol-Balter and Black give the packets queued at a node of an array, at a share p of
// the rate 4/n.
func TestTablesOfHarcholBalterAndBlack(t *testing.T) {
	queued := func(n int, p float64, row, column int) (packets float64) {
		array := topologies.Generator{Kind: topologies.Array, Size: n, Rate: 4 * p / float64(n)}
		for _, c := range evaluated(t, array).Channels {
			if c.From == fmt.Sprintf("r%dc%d", row, column) {
				packets += c.Queue
			}
		}
		return packets
	}
	for n, row := range map[int][]float64{
		2: {0.667, 2, 18, 38, 198}, 3: {1.14, 3.2, 16, 21.7, 29.3}, 4: {1.13, 3.2, 22.2, 43.0, 204},
		5: {1.26, 3.69, 25.4, 41.5, 76.6}, 10: {1.30, 3.85, 30.7, 58.7, 236},
	} {
		for i, p := range []float64{0.25, 0.5, 0.9, 0.95, 0.99} {
			fixture.Check(t, fmt.Sprint("Table 1 at ", n, p), queued(n, p, n/2, n/2), row[i], 0.005)
		}
	}
	for row, wants := range [][]float64{{3.1, 13.5, 22.3}, {13.5, 23.8, 32.6}, {22.3, 32.6, 41.5}} {
		for column, want := range wants {
			if got := queued(5, 0.95, row, column); math.Abs(got-want) > 0.06 {
				t.Errorf("Table 2 at %d, %d: got %g, want %g", row, column, got, want)
			}
		}
	}
}

func TestBackbone(t *testing.T) {
	g := topologies.Generator{Kind: topologies.Backbone, Size: 40, Load: 0.7, Seed: 3}
	r := evaluated(t, g)
	fixture.Check(t, "throughput", r.Throughput, 40*1e7, 1e-12)
	fixture.Check(t, "load", max(r.Channels[0].Utilization, r.Channels[1].Utilization), 0.7, 1e-12)
	same := reflect.DeepEqual(evaluated(t, g), r)
	g.Seed++
	if !same || reflect.DeepEqual(evaluated(t, g), r) || r.Cost == 0 {
		t.Error("the seed does not decide the network, or it has no prices")
	}
}

func TestBadGenerators(t *testing.T) {
	for _, g := range []topologies.Generator{
		{Kind: "tours", Size: 3}, {Kind: topologies.Ring, Size: 2}, {Kind: topologies.Hypercube, Size: 64},
		{Kind: topologies.Line, Size: 3, Rate: 1, Load: 0.5}, {Kind: topologies.Line, Size: 3, Rate: math.NaN()},
	} {
		if _, err := topologies.Generate(g); !errors.Is(err, model.ErrInvalid) {
			t.Errorf("%+v: got %v", g, err)
		}
	}
}

// Any function can route: here all traffic goes through a hub.
func ExampleUniform() {
	star := &model.Network{Links: []model.Link{{From: "hub", To: "A"}, {From: "hub", To: "B"}}}
	n, err := topologies.Uniform(star, func(from, to int) []int {
		if from == 0 || to == 0 || from == to {
			return []int{from, to}
		}
		return []int{from, 0, to}
	}, 3)
	if err != nil {
		log.Fatal(err)
	}
	d := n.Demands[3]
	fmt.Println(len(n.Demands), d.ID, d.Rate, d.Routes[0].Links)
	// Output: 6 A-B 1 [hub-A hub-B]
}
