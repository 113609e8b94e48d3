package optimize_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

// A trial is a request on one path, solved exactly.
type trial struct {
	links                []string
	metric, delay, power float64
}

// everyPath tries all simple paths of a request, in Lam and Lien's order.
func everyPath(t *testing.T, n *model.Network, request model.Demand) (trials []trial) {
	before := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{}))
	for _, links := range simplePaths(n, request) {
		grown := n.Clone()
		x := trial{links: links}
		at := request.From
		request.Routes = []model.Route{{Links: links}}
		grown.Demands = append(grown.Demands, request)
		r := fixture.Must(eval.Evaluate(t.Context(), grown, eval.Settings{}))
		weights := 0.0
		for k, d := range grown.Demands {
			x.power += d.Rate * math.Log(r.Demands[k].Throughput)
			weights += d.Rate
		}
		for _, link := range links {
			c := before.Channels[slices.IndexFunc(before.Channels, func(c eval.Channel) bool {
				return c.Link == link && c.From == at
			})]
			x.metric += c.Capacity / math.Pow(c.Capacity-c.Flow, 2)
			at = c.To
		}
		x.delay = r.Demands[len(n.Demands)].Delay
		x.power = math.Exp(x.power/weights) / r.Delay
		trials = append(trials, x)
	}
	slices.SortFunc(trials, func(a, b trial) int { return cmp.Compare(a.metric, b.metric) })
	return trials
}

func TestInsertionMatchesAllSimplePaths(t *testing.T) {
	for seed := range uint64(36) {
		n := fixture.Scaled(fixture.Windowed(fixture.Mesh(seed, 6, 9, 7), int(seed%2*2)), 3)
		n.Links = append(n.Links, model.Link{
			ID:         "twin",
			From:       n.Links[0].From,
			To:         n.Links[0].To,
			Capacity:   9e4,
			Background: [2]float64{1e4, 3e4},
		})
		request := model.Demand{ID: "new", From: "n0", To: "n5", Rate: 8000, Window: []int{1, 4, 0}[seed%3]}
		trials := everyPath(t, n, request)
		for _, bound := range []float64{trials[len(trials)/2].delay * 1.0001, trials[0].delay * 0.9999} {
			meeting := slices.DeleteFunc(slices.Clone(trials), func(x trial) bool { return x.delay > bound })
			s := optimize.Settings{Requests: []model.Demand{request}, MaxDelay: bound, Candidates: 1}
			r, err := optimize.Insert(t.Context(), n, s)
			if len(meeting) == 0 {
				least := slices.MinFunc(trials, func(a, b trial) int { return cmp.Compare(a.delay, b.delay) }).delay
				if e, ok := errors.AsType[*optimize.DelayError](err); !ok || !fixture.Near(e.Least, least, 1e-9) {
					t.Errorf("seed %d: got %v, and the least is %g", seed, err, least)
				}
				continue
			}
			if got := r.Network.Demands[7].Routes[0].Links; !slices.Equal(got, meeting[0].links) {
				t.Errorf("seed %d: the rule gives %v, want %v", seed, got, meeting[0].links)
			}
			s.Candidates = 1000
			best := slices.MaxFunc(meeting, func(a, b trial) int { return cmp.Compare(a.power, b.power) })
			check(t, "power", chosen(fixture.Must(optimize.Insert(t.Context(), n, s))).Power, best.power, 1e-8)
		}
	}
}

func chosen(r optimize.Result) optimize.Candidate {
	candidates := r.Insertions[0].Candidates
	return candidates[slices.IndexFunc(candidates, func(c optimize.Candidate) bool { return c.Chosen })]
}

func TestEquation13IsExactAmongOpenDemands(t *testing.T) {
	n := fixture.Scaled(fixture.Mesh(1, 8, 14, 30), 2)
	for i := range n.Links {
		n.Links[i].Propagation = float64(i%3) / 100
		n.Links[i].Background[0] = 5000
		n.Links[i].ErrorRate = float64(i%2) / 10
	}
	request := model.Demand{From: "n0", To: "n7", Rate: 9000, Window: 1, AckDelay: 0.1}
	for _, c := range run(t, optimize.Insert, n, optimize.Settings{
		Requests: []model.Demand{request},
	}).Insertions[0].Candidates {
		check(t, "delay", c.Estimate, c.Delay, 1e-12)
		check(t, "ΔT", c.EstimatedChange, c.DelayChange, 1e-9)
	}
}

// Millions of paths through an idle grid come before the busy trunk, and only that meets the bound.
func TestInsertionSkipsMillionsOfPaths(t *testing.T) {
	const side = 14
	n := &model.Network{
		PacketSize: 1,
		Links: []model.Link{
			{ID: "trunk", From: "0", To: fmt.Sprint(side*side - 1), Capacity: 1000, Background: [2]float64{995}},
		},
	}
	for v := range side * side {
		for _, next := range []int{v + 1, v + side} {
			if next < side*side && (next == v+side || next%side > 0) {
				n.Links = append(n.Links, model.Link{From: fmt.Sprint(v), To: fmt.Sprint(next), Capacity: 10})
			}
		}
	}
	for window, bound := range map[int]float64{0: 0.5, 1: 0.5, 6: 2.7} {
		request := model.Demand{From: "0", To: n.Links[0].To, Rate: 2, Window: window, MaxDelay: bound}
		got := chosen(run(t, optimize.Insert, n, optimize.Settings{Requests: []model.Demand{request}}))
		if got.Links[0] != "trunk" {
			t.Errorf("window %d: got %+v", window, got)
		}
	}
}

func TestRequestsKeepOthersBoundsOrAreRefused(t *testing.T) {
	n := fixture.Parse(`
packet_size: 1
links: [{id: fast, from: A, to: B, capacity: 100}, {id: slow, from: A, to: B, capacity: 5, weight: 2}, {from: B, to: C}]
demands: [{id: voice, from: A, to: B, rate: 10, max_delay: 0.0112}]`)
	r := run(t, optimize.Insert, n, optimize.Settings{Requests: []model.Demand{
		{ID: "bulk", From: "A", To: "B", Rate: 3, Window: 2},
		{ID: "urgent", From: "A", To: "B", Rate: 3, Window: 2, MaxDelay: 0.05},
		{ID: "lost", From: "A", To: "C", Window: 1},
		{ID: "huge", From: "A", To: "B", Rate: 500},
		{ID: "back", From: "B", To: "A", Window: 1},
	}})
	for i, want := range []string{"", `bounds of "voice"`, "no path leads", "no path has room", ""} {
		if in := r.Insertions[i]; in.Placed != (want == "") || !strings.Contains(in.Reason, want) {
			t.Errorf("got %+v, want %q", in, want)
		}
	}
	if len(r.Network.Demands) != 3 || chosen(r).Links[0] != "slow" || r.Demands[0].Missed {
		t.Errorf("got %+v", r.Network.Demands)
	}
}
