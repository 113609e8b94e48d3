package optimize_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

func evaluated(t testing.TB, n *model.Network) eval.Result {
	return fixture.Must(eval.Evaluate(t.Context(), reread(n), eval.Settings{}))
}

func worstRatio(r eval.Result) (worst float64) {
	for _, d := range r.Demands {
		if d.MaxDelay > 0 {
			worst = max(worst, max(d.Delay, d.WorstDelay)/d.MaxDelay)
		}
	}
	return worst
}

// served returns a busy mesh without classes, whose bounds some grouping into strict queues meets with
// a share to spare.
func served(t testing.TB, seed uint64, nodes, demands, queues int, spare float64) *model.Network {
	n := fixture.Mesh(seed, nodes, nodes*7/4, demands)
	for i := range n.Links {
		n.Links[i].Capacity = 1e12
	}
	for c, channel := range evaluated(t, n).Channels {
		l := &n.Links[c/2]
		if c%2 == 0 {
			l.Capacity = 0
		}
		l.Capacity = max(l.Capacity, 1000, channel.Flow/0.8)
	}
	hidden := n.Clone()
	for queue := range queues {
		hidden.Queues = append(hidden.Queues, model.Queue{Classes: []string{fmt.Sprint(queue)}})
	}
	for k := range hidden.Demands {
		hidden.Demands[k].Class = fmt.Sprint(k % queues)
	}
	for k, d := range evaluated(t, hidden).Demands {
		n.Demands[k].MaxDelay = (1 + spare) * d.Delay
	}
	return n
}

func TestQueuesFindAHiddenGrouping(t *testing.T) {
	for seed := range uint64(3) {
		queues := 2 + int(seed)
		n := served(t, seed, 8, 30, queues, 0.2)
		r := run(t, optimize.Fair, n, optimize.Settings{Queues: queues, Effort: quick})
		before := worstRatio(evaluated(t, n))
		after := worstRatio(evaluated(t, r.Network))
		if before < 1.2 || after > 1 || len(r.Policies) != 1 || len(r.Network.Queues) > queues || r.Conflicts != nil {
			t.Errorf("seed %d: from %g to %g of the bounds, with %+v", seed, before, after, r.Policies)
		}
	}
}

func TestQueuesDoNotDependOnThreads(t *testing.T) {
	n := served(t, 1, 6, 12, 3, 0.3)
	s := optimize.Settings{Queues: 3, Effort: 0.02, Eval: eval.Settings{Threads: 1}}
	one := run(t, optimize.Fair, n, s)
	s.Eval.Threads = 2
	if !reflect.DeepEqual(one, run(t, optimize.Fair, n, s)) {
		t.Error("two threads give other queues")
	}
}

// In one queue both take 0.667 s. With gold first, they take 0.248 s and 1.09 s.
const between = `
packet_size: 1
links: [{id: line, from: A, to: B, capacity: 10}]
demands:
  - {id: gold, from: A, to: B, rate: 4.25, class: gold, max_delay: %g}
  - {id: rest, from: A, to: B, rate: 4.25, class: rest, max_delay: %g}
`

func TestWeightsMeetBoundsBetweenTheStrictOrders(t *testing.T) {
	n := fixture.Parse(fmt.Sprintf(between, 0.48, 0.92))
	r := run(t, optimize.Fair, n, optimize.Settings{Queues: 2, Effort: quick})
	if worstRatio(r.Result) > 1 || r.Network.Queues[0].Weight == 0 {
		t.Fatalf("got %+v", r.Policies)
	}
	// The bounds are within what the formulas may be off by.
	if r.Simulated == nil || worstRatio(*r.Simulated) > 1.05 {
		t.Errorf("the simulation gives %+v", r.Simulated)
	}
}

// The work in a queue does not depend on the order, so the mean of the two delays is 1 ÷ (capacity − 8.5).
func TestAConflictNamesTheCapacityThatWouldDo(t *testing.T) {
	r := run(t, optimize.Fair, fixture.Parse(fmt.Sprintf(between, 0.5, 0.5)),
		optimize.Settings{Queues: 2, Effort: quick})
	if len(r.Conflicts) != 1 || r.Conflicts[0].Link != "line" || len(r.Conflicts[0].Demands) != 2 {
		t.Fatalf("got %+v", r.Conflicts)
	}
	check(t, "the least worst ratio", worstRatio(r.Result), 2.0/3/0.5, 0.005)
	check(t, "the capacity", r.Conflicts[0].Enough, 10.5, 0.005)
}

func TestALinkGetsItsOwnQueuesOnlyWhereABoundNeedsThem(t *testing.T) {
	r := run(t, optimize.Fair, fixture.Parse(`
packet_size: 1
links: [{id: east, from: A, to: B, capacity: 10}, {id: west, from: B, to: C, capacity: 10}]
demands:
  - {from: A, to: B, rate: 4, class: red, max_delay: 0.26}
  - {from: A, to: B, rate: 4, class: blue}
  - {from: B, to: C, rate: 4, class: red}
  - {from: B, to: C, rate: 4, class: blue, max_delay: 0.26}
`), optimize.Settings{Queues: 2, Effort: quick})
	if worstRatio(evaluated(t, r.Network)) > 1 || len(r.Policies) != 2 || !r.Policies[1].Needed {
		t.Errorf("got %+v", r.Policies)
	}
}

func TestVoiceSurvivesAnOverload(t *testing.T) {
	r := run(t, optimize.Fair, fixture.Parse(`
queues: [{limit: 64}]
classes: {voice: {max_delay: 4 ms, max_loss: 0.1%, packets: 200 B}}
links: [{from: A, to: B, capacity: 10M, background: 100k}]
demands:
  - {id: voice, from: A, to: B, rate: 1M, class: voice}
  - {id: bulk, from: A, to: B, rate: 12M, packets: 1500 B}
`), optimize.Settings{Queues: 2, Effort: quick})
	after := evaluated(t, r.Network)
	voice := after.Demands[0]
	if voice.Missed || voice.MissedLoss || voice.MaxLoss != 0.001 || after.Throughput < 9.8e6 {
		t.Errorf("got %+v", after)
	}
	for _, q := range r.Network.Queues {
		if q.Limit.Packets != 64 {
			t.Errorf("a queue has the limit %+v", q.Limit)
		}
	}
	if d := r.Network.Demands; d[0].MaxDelay != 0 || d[0].Packets != nil || d[1].Class == "" {
		t.Errorf("the class must keep its fields, and bulk get a class: %+v", d)
	}
}

// Alone on its detour, the demand takes 1 ÷ (capacity − 1) at each of two hops, and 0.2 s on their wires.
const detour = `
packet_size: 1
links:
  - {id: direct, from: A, to: B, cost: {unit: 1}}
  - {id: out, from: A, to: C, propagation: 0.1, cost: {unit: 1}}
  - {id: back, from: C, to: B, propagation: 0.1, cost: {unit: 1}}
demands: [{id: bank, from: A, to: B, rate: 1, periods: {busy: 2}, max_delay: 0.25, failure_max_delay: %g}]
`

func TestABoundHoldsAfterEveryFailure(t *testing.T) {
	for _, reroute := range []optimize.Reroute{optimize.RerouteShortest, optimize.RerouteOptimal, optimize.RerouteIGP} {
		s := survivable
		s.Reroute = reroute
		s.Effort = quick
		r := run(t, optimize.Capacity, fixture.Parse(fmt.Sprintf(detour, 0.4)), s)
		check(t, "cost", r.Cost, (2+4)+2*(2+10), 1e-4)
		q := r.Requirements[len(r.Requirements)-1]
		if q.Name != eval.FailureMaxDelay || !q.Met || !slices.Equal(q.Failed, []string{"direct"}) ||
			q.Period != "busy" {
			t.Errorf("%s: %+v", reroute, q)
		}
		s.FailureUtilization = 0.95
		confirm(t, r, s)
	}
}

func TestABoundAfterAFailureThatCannotHold(t *testing.T) {
	_, err := optimize.Design(t.Context(), fixture.Parse(fmt.Sprintf(detour, 0.15)), survivable)
	e, ok := errors.AsType[*optimize.RequirementError](err)
	if !ok || e.Name != eval.FailureMaxDelay ||
		!strings.Contains(err.Error(), `after the failure of "direct" (proven)`) {
		t.Errorf("got %v", err)
	}
	n := fixture.Parse(fmt.Sprintf(detour, 0.15))
	n.Links[0].Propagation = 0.3
	_, err = optimize.Design(t.Context(), n, survivable)
	if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), "below the propagation of 200 ms") {
		t.Errorf("got %v", err)
	}
}

func TestASweepCallsAMissedBoundLate(t *testing.T) {
	n := fixture.Parse(fmt.Sprintf(detour, 0.5))
	for i := range n.Links {
		n.Links[i].Capacity = 8
	}
	// The detour takes 0.486 s, and in the busy period 0.533 s.
	r := sweep(t, n, optimize.Settings{Sweep: optimize.SweepSettings{Fail: optimize.FailLinks}})
	var late, over []string
	for _, s := range r.Scenarios {
		if s.Status == optimize.Late {
			late = append(late, s.Failed[0]+" "+s.Period)
		} else if s.Missed > 0 {
			over = append(over, s.Failed[0]+" "+s.Period)
		}
	}
	worst := r.Requirements[len(r.Requirements)-1]
	if !slices.Equal(late, []string{"direct busy"}) || !slices.Equal(over, []string{"direct "}) || worst.Met {
		t.Errorf("late %q, over max_delay %q, %+v", late, over, worst)
	}
	check(t, "the worst delay", worst.Worst, 0.2+2.0/6, 1e-12)
}

func TestTheCheapestCapacityForALossIsThatOfMM1K(t *testing.T) {
	for _, bound := range []float64{0.02, 1e-3, 1e-6} {
		n := fixture.Parse(fmt.Sprintf("{packet_size: 1, queues: [{limit: 9}], links: [{from: A, to: B, cost: "+
			"{unit: 1}}], "+
			"demands: [{from: A, to: B, rate: 1, periods: {busy: 2}, max_loss: %g}]}", bound))
		load := 2 / run(t, optimize.Capacity, n, optimize.Settings{Cheapest: true}).Cost
		loss := (1 - load) * math.Pow(load, 10) / (1 - math.Pow(load, 11))
		if loss > bound || loss < 0.98*bound {
			t.Errorf("the bound %g gets a loss of %g", bound, loss)
		}
	}
}

// With one queue, gold needs 1 ÷ (capacity − 8.5) to be its bound.
func TestAPlanWithQueuesIsComparedWithOneQueue(t *testing.T) {
	n := fixture.Parse(fmt.Sprintf(between, 0.25, 100.0) + "queues: [{classes: [gold]}, {}]")
	r := run(t, optimize.Capacity, n, optimize.Settings{Cheapest: true})
	i := slices.IndexFunc(r.Baselines, func(b optimize.Baseline) bool { return b.Name == optimize.OneQueue })
	if i < 0 {
		t.Fatalf("got %+v", r.Baselines)
	}
	check(t, "one queue", r.Baselines[i].Cost, 12.5, 1e-6)
	check(t, "gold's delay", 1/r.Cost+8.5/r.Cost/(r.Cost-4.25), 0.25, 1e-3)
}

// withServiceLevels gives some demands of a network bounds after a failure, and on loss where anything is dropped.
func withServiceLevels(n *model.Network, seed uint64) *model.Network {
	for k := range n.Demands {
		d := &n.Demands[k]
		if (seed+uint64(k))%2 == 0 {
			d.FailureMaxDelay = 0.9
		}
		if len(n.Queues) > 0 && n.Queues[0].Limit != (model.Limit{}) && k%2 == 0 {
			d.MaxLoss = 0.005
		}
	}
	return n
}

func TestASweepConfirmsTheServiceLevelsOfEveryPlan(t *testing.T) {
	plans := counter(t)
	for seed := range 4 * *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			n := fixture.Exposed(seed, seed%4 == 1)
			if seed%4 >= 2 {
				n = withRealQueues(n, seed)
			}
			s := randomRequirements(seed)
			s.Survive = append(s.Survive, optimize.FailLinks)
			s.FailureUtilization = 0.9
			s.Cheapest = true
			s.Effort = 0.03
			for _, job := range buyers {
				r, found := attempt(t, job, withServiceLevels(n, seed), s)
				if !found {
					continue
				}
				confirm(t, r, s)
				plans.Add(1)
				later := s
				later.Cheapest = false
				later.Requests = []model.Demand{{From: "A", To: "B", Rate: 0.01}}
				for _, next := range []optimizer{optimize.Route, optimize.Insert} {
					if changed, found := attempt(t, next, r.Network, later); found {
						confirm(t, changed, s)
					}
				}
			}
		})
	}
}
