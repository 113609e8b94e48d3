package optimize_test

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

// A call is one way to use an optimiser.
type call struct {
	name     string
	job      optimizer
	settings optimize.Settings
}

var everyCall = []call{
	{"capacity", optimize.Capacity, optimize.Settings{Cheapest: true}},
	{"capacity within a budget", optimize.Capacity, optimize.Settings{Budget: 300}},
	{"design", optimize.Design, optimize.Settings{Cheapest: true}},
	{"design within a budget", optimize.Design, optimize.Settings{Budget: 300}},
	{"design with weights", optimize.Design, optimize.Settings{Cheapest: true, IGP: true}},
	{"route", optimize.Route, optimize.Settings{}},
	{"route on single paths", optimize.Route, optimize.Settings{SinglePath: true}},
	{"route for utilization", optimize.Route, optimize.Settings{Minimize: optimize.Utilization}},
	{"route by weights", optimize.Route, optimize.Settings{IGP: true, Minimize: optimize.Utilization}},
	{"route by waypoints", optimize.Route, optimize.Settings{Waypoints: 1}},
	{"insert", optimize.Insert, optimize.Settings{Requests: []model.Demand{{From: "A", To: "B", Rate: 0.5}}}},
	{"fair", optimize.Fair, optimize.Settings{}},
	{"fair in classes", optimize.Fair, optimize.Settings{Classes: 2}},
	{"fair with queues", optimize.Fair, optimize.Settings{Queues: 2}},
	{"windows", optimize.Windows, optimize.Settings{}},
}

// counter returns a count of checks, and fails the test if it is still 0 when all subtests have ended.
func counter(t *testing.T) *atomic.Int64 {
	checks := new(atomic.Int64)
	t.Cleanup(func() {
		if checks.Load() == 0 {
			t.Error("nothing was checked")
		}
	})
	return checks
}

// refused reports whether an error is a proper refusal.
func refused(err error) bool {
	return errors.Is(err, eval.ErrNoAnswer) || errors.Is(err, model.ErrInvalid)
}

// withTightBounds gives about half of the demands a bound that they just meet in their worst period. It returns
// false if the network cannot be evaluated.
func withTightBounds(t *testing.T, n *model.Network, seed uint64) bool {
	for k := range n.Demands {
		n.Demands[k].MaxDelay = 1e9
	}
	r, err := eval.Evaluate(t.Context(), n, eval.Settings{})
	if err != nil || slices.ContainsFunc(r.Demands, func(d eval.Demand) bool { return d.Missed }) {
		return false
	}
	rng := rand.New(rand.NewPCG(seed, 14))
	for k, d := range r.Demands {
		n.Demands[k].MaxDelay = 0
		if k == 0 || rng.IntN(2) == 0 {
			n.Demands[k].MaxDelay = cmp.Or(d.WorstDelay, d.Delay) * (1.001 + 0.1*rng.Float64())
		}
	}
	return true
}

// withRealQueues gives a network packets, sources and queues at random. Priorities take the place of queues.
func withRealQueues(n *model.Network, seed uint64) *model.Network {
	rng := rand.New(rand.NewPCG(seed, 15))
	if rng.IntN(2) == 0 {
		n.Packets = []model.Packet{{Size: 0.2, Share: 0.6}, {Size: 2, Share: 0.4}}
	}
	limit := []model.Limit{{}, {Packets: 8}, {Size: 12}, {Time: 0.5}}[rng.IntN(4)]
	gold := []string{"gold"}
	if n.Demands[0].Priority == nil {
		n.Queues = [][]model.Queue{
			nil,
			{{Limit: limit}},
			{{Classes: gold, Limit: limit}, {Limit: limit}},
			{{Classes: gold, Weight: 3, Limit: limit}, {Weight: 1, Limit: limit}},
		}[rng.IntN(4)]
	}
	for k := range n.Demands {
		d := &n.Demands[k]
		d.Class = []string{"gold", ""}[rng.IntN(2)]
		switch kind := rng.IntN(3); {
		case d.Rate == 0 || kind == 0:
			d.Packets = []model.Packet{{Size: 0.5}}
		case kind == 1:
			d.Arrivals = model.Constant
		default:
			d.Burst = model.Burst{Peak: 6 + 3*d.Rate, Duration: 0.5}
		}
	}
	return n
}

func TestEveryJobKeepsTheBoundsThatHeld(t *testing.T) {
	for _, c := range everyCall {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			checks := counter(t)
			for seed := range 4 * *seeds {
				n := fixture.Exposed(seed/4, seed%4 == 1)
				if seed%4 >= 2 {
					n = withRealQueues(fixture.Exposed(seed, false), seed)
				}
				if !withTightBounds(t, n, seed) {
					continue
				}
				if c.settings.Queues > 0 && seed%4 == 1 { // its checkpoints would be simulations
					continue
				}
				c.settings.Effort = 0.02
				c.settings.Eval.Precision = 0.1
				r, err := c.job(t.Context(), n, c.settings)
				if refused(err) {
					continue
				}
				if err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
				after := fixture.Must(eval.Evaluate(t.Context(), reread(r.Network), eval.Settings{}))
				for _, d := range after.Demands {
					if d.Missed {
						t.Errorf("seed %d: %+v", seed, d)
					}
				}
				check(t, "the written model's delay", after.Delay, r.Delay, 1e-9)
				if r.CostBound > r.Cost || r.DelayBound > r.Delay {
					t.Errorf("seed %d: %g and %g have the bounds %g and %g",
						seed, r.Cost, r.Delay, r.CostBound, r.DelayBound)
				}
				checks.Add(1)
			}
		})
	}
}

// extremes each push one field of a network to an end of its range.
var extremes = []func(n *model.Network, x float64){
	func(n *model.Network, x float64) { n.PacketSize = x },
	func(n *model.Network, x float64) {
		n.Links[0].Capacity = x
		n.Links[0].Installed = 0
	},
	func(n *model.Network, x float64) { n.Links[0].Propagation = x },
	func(n *model.Network, x float64) { n.Links[0].Weight = x },
	func(n *model.Network, x float64) { n.Links[0].Background[0] = x },
	func(n *model.Network, x float64) { n.Links[0].Cost.Fixed = x },
	func(n *model.Network, x float64) { sell(n, model.Link{Cost: model.Cost{Unit: x, Exponent: 2}}) },
	func(n *model.Network, x float64) { sell(n, model.Link{Modules: []model.Offer{{Capacity: x, Cost: 1}}}) },
	func(n *model.Network, x float64) {
		sell(n, model.Link{Options: []model.Offer{{Capacity: 50, Cost: x}}})
	},
	func(n *model.Network, x float64) { n.Demands[0].Rate = x },
	func(n *model.Network, x float64) { n.Demands[0].MaxDelay = x },
	func(n *model.Network, x float64) { n.Demands[0].Periods = map[string]float64{"peak": x} },
	func(n *model.Network, x float64) { n.Demands[0].Packets = []model.Packet{{Size: x}} },
	func(n *model.Network, x float64) { n.Demands[0].Burst = model.Burst{Peak: max(x, 20), Duration: 1} },
	func(n *model.Network, x float64) { n.Demands[0].Burst = model.Burst{Peak: 20, Duration: x} },
	func(n *model.Network, x float64) { n.Queues = []model.Queue{{Limit: model.Limit{Size: x}}} },
	func(n *model.Network, x float64) {
		n.Demands[0].Class = "gold"
		n.Queues = []model.Queue{{Classes: []string{"gold"}, Weight: x}, {Weight: 1}}
	},
	func(n *model.Network, _ float64) { n.Links = nil },
	func(n *model.Network, _ float64) { n.Demands = nil },
}

// sell gives the first link the prices of another.
func sell(n *model.Network, like model.Link) {
	l := &n.Links[0]
	l.Cost = like.Cost
	l.Options = like.Options
	l.Modules = like.Modules
}

func TestExtremeInputsGetAnAnswerOrARefusal(t *testing.T) {
	for i, push := range extremes {
		for j, x := range []float64{1e-300, 1e-12, 1e12, 1e300} {
			t.Run(fmt.Sprint(i, "-", x), func(t *testing.T) {
				t.Parallel()
				n := fixture.Exposed(uint64(i), (i+j)%3 == 0)
				push(n, x)
				if n.Queues != nil ||
					len(n.Demands) > 0 && (n.Demands[0].Packets != nil || n.Demands[0].Burst.Peak > 0) {
					n = fixture.Exposed(uint64(5*i), false) // so that no checkpoint is a simulation
					push(n, x)
				}
				for _, c := range everyCall {
					if c.settings.Queues > 0 &&
						slices.ContainsFunc(n.Demands, func(d model.Demand) bool { return d.Window > 0 }) {
						continue
					}
					c.settings.Effort = 0.001
					c.settings.Eval.Precision = 0.2
					if _, err := c.job(t.Context(), n, c.settings); err != nil && !refused(err) {
						t.Errorf("%s: %v", c.name, err)
					}
				}
			})
		}
	}
}
