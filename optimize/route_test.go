package optimize_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

// simplePaths lists all paths of a demand that visit no node twice, as link ids.
func simplePaths(n *model.Network, d model.Demand) (paths [][]string) {
	var extend func(nodes, links []string)
	extend = func(nodes, links []string) {
		at := nodes[len(nodes)-1]
		if at == d.To {
			paths = append(paths, slices.Clone(links))
			return
		}
		for _, l := range n.Links {
			if l.From == at && !slices.Contains(nodes, l.To) {
				extend(append(nodes, l.To), append(links, l.ID))
			} else if l.To == at && !l.OneWay && !slices.Contains(nodes, l.From) {
				extend(append(nodes, l.From), append(links, l.ID))
			}
		}
	}
	extend([]string{d.From}, nil)
	return paths
}

func TestSinglePathsMatchBruteForce(t *testing.T) {
	for seed := range uint64(15) {
		n := fixture.Scaled(fixture.Mesh(seed, 5, 7, 4), 12)
		trial := n.Clone()
		least := math.Inf(1)
		var choose func(k int)
		choose = func(k int) {
			if k < len(n.Demands) {
				for _, path := range simplePaths(n, n.Demands[k]) {
					trial.Demands[k].Routes = []model.Route{{Links: path}}
					choose(k + 1)
				}
			} else if r, err := eval.Evaluate(t.Context(), trial, eval.Settings{}); err == nil {
				least = min(least, r.Delay)
			}
		}
		choose(0)
		check(t, "delay", run(t, optimize.Route, n, optimize.Settings{SinglePath: true}).Delay, least, 1e-9)
	}
}

// A path with a thousandth of its demand stays only where the proof of the gap fails without it, which is rare.
func TestRoutesAreSeldomDust(t *testing.T) {
	dust := 0
	for seed := range uint64(20) {
		n := fixture.Scaled(fixture.Mesh(seed, 30, 55, 600), 0.2)
		for _, d := range run(t, optimize.Route, n, optimize.Settings{}).Network.Demands {
			if d.Routes[len(d.Routes)-1].Share < 1e-3 {
				dust++
			}
		}
	}
	if dust > 2 {
		t.Errorf("%d of 12,000 demands have dust", dust)
	}
}

func TestRoutesAreFewAndBeatTheBaselines(t *testing.T) {
	n := fixture.Scaled(fixture.Mesh(3, 30, 55, 600), 0.2)
	for i := range n.Links {
		n.Links[i].Background[i%2] = 9000
		n.Links[i].ErrorRate = float64(i%3) / 20
	}
	r := run(t, optimize.Route, n, optimize.Settings{})
	paths := 0
	for _, d := range r.Network.Demands {
		paths += len(d.Routes)
	}
	if r.Status != optimize.Optimal || r.DelayBound < r.Delay*(1-1.01e-6) || paths > len(n.Demands)+len(r.Channels) {
		t.Errorf("%s: delay %g, bound %g, %d paths", r.Status, r.Delay, r.DelayBound, paths)
	}
	for i, rule := range []eval.Routing{eval.Shortest, eval.ECMP} {
		want := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{Routing: rule})).Delay
		check(t, string(rule), r.Baselines[i].Delay, want, 1e-12)
		if r.Delay >= want {
			t.Errorf("no better than %s", rule)
		}
	}
}

func TestRouteWithoutAnAnswer(t *testing.T) {
	const links = `links: [{id: x, from: A, to: B, capacity: 3, background: 1}, {id: y, from: A, to: B, capacity: ` +
		`6}, {from: B, to: C, capacity: 99}, {from: C, to: D}]`
	_, err := optimize.Route(t.Context(), fixture.Parse(links+"\ndemands: [{from: A, to: C, rate: 17}]"),
		optimize.Settings{})
	e, ok := errors.AsType[*optimize.CapacityError](err)
	if !ok || e.Fits > 0.5 || e.Fits < 0.499 || e.Exceeds < 0.5-1e-12 || len(e.Bottlenecks) != 2 {
		t.Errorf("got %v", err)
	}
	_, err = optimize.Route(t.Context(), fixture.Parse(links+"\ndemands: [{id: lost, from: A, to: D, rate: 1}]"),
		optimize.Settings{})
	if !errors.Is(err, eval.ErrNoAnswer) || !strings.Contains(err.Error(), `"lost"`) {
		t.Errorf("got %v", err)
	}
}

// The best power was found by trying all paths.
func TestVirtualChannelsAreRerouted(t *testing.T) {
	for _, single := range []bool{true, false} {
		r := run(t, optimize.Route, fixture.Stored("reroute"), optimize.Settings{SinglePath: single})
		if r.Power < 0.99*706.7350642549877 || r.Power < r.Baselines[0].Power {
			t.Errorf("power %g, from %g", r.Power, r.Baselines[0].Power)
		}
	}
}
