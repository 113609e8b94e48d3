package optimize_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

var protections = []optimize.Failure{optimize.FailLinks, optimize.FailNodes, optimize.FailRisks}

// areApart reports whether two paths of a demand share nothing of some kind.
func areApart(n *model.Network, d model.Demand, a, b []string, kind optimize.Failure) bool {
	touched := func(path []string) (names []string) {
		for _, l := range n.Links {
			if !slices.Contains(path, l.ID) {
				continue
			}
			names = append(names, l.ID)
			if kind == optimize.FailNodes {
				names = append(names, l.From, l.To)
			} else if kind == optimize.FailRisks {
				names = append(names, l.Risks...)
			}
		}
		return slices.DeleteFunc(names, func(name string) bool { return name == d.From || name == d.To })
	}
	others := touched(b)
	return !slices.ContainsFunc(touched(a), func(name string) bool { return slices.Contains(others, name) })
}

// ducted returns a small mesh, half of whose links lie in a few ducts.
func ducted(seed uint64, demands int) *model.Network {
	rng := rand.New(rand.NewPCG(seed, 25))
	n := fixture.Must(fixture.Scaled(fixture.Mesh(seed, 7, 12, demands), 3).Resolve())
	for i := range n.Links {
		if duct := rng.IntN(6); duct < 3 || i == 0 {
			n.Links[i].Risks = []string{fmt.Sprint("duct", duct)}
		}
		n.Links[i].Propagation = 0.05 * rng.Float64()
	}
	return n
}

// addTrap moves n0 and n6 to the ends of a quick path, which takes a link from each of the only two ways between them.
func addTrap(n *model.Network) {
	n.Nodes = append(n.Nodes, model.Node{ID: "near"}, model.Node{ID: "mid"}, model.Node{ID: "far"})
	inner := map[string]string{"n0": "near", "n6": "far"}
	for i := range n.Links {
		l := &n.Links[i]
		l.From = cmp.Or(inner[l.From], l.From)
		l.To = cmp.Or(inner[l.To], l.To)
	}
	for i, ends := range [][2]string{{"n0", "near"}, {"near", "mid"}, {"mid", "n6"}, {"n0", "mid"}, {"far", "n6"}} {
		slow := float64(i / 3)
		n.Links = append(n.Links, model.Link{
			ID:          fmt.Sprint("trap", i),
			From:        ends[0],
			To:          ends[1],
			Capacity:    1e6,
			Propagation: 0.1 * slow,
			OneWay:      i == 1,
		})
	}
}

func TestProtectionMatchesAllPairsOfPaths(t *testing.T) {
	placed, refused, trapped := 0, 0, 0
	for seed := range uint64(45) {
		n := fixture.Windowed(ducted(seed, 6), int(seed%2*2))
		kind := protections[seed%3]
		request := model.Demand{ID: "new", From: "n0", To: "n6", Rate: 4000, Window: []int{0, 1, 3}[seed/3%3]}
		if seed%5 > 1 {
			addTrap(n)
		}
		trials := everyPath(t, n, request)
		for _, bound := range []float64{1e6, trials[len(trials)/3].delay * 1.0001, trials[0].delay * 1.0001} {
			// partners lists those of a route within the bound.
			partners := func(route trial) []trial {
				return slices.DeleteFunc(slices.Clone(trials), func(x trial) bool {
					return max(x.delay, route.delay) > bound || !areApart(n, request, route.links, x.links, kind)
				})
			}
			routes := slices.DeleteFunc(slices.Clone(trials), func(x trial) bool { return len(partners(x)) == 0 })
			s := optimize.Settings{Requests: []model.Demand{request}, MaxDelay: bound, Protect: kind, Candidates: 1000}
			r, err := optimize.Insert(t.Context(), n, s)
			if len(routes) == 0 {
				refused++
				if e, ok := errors.AsType[*optimize.DelayError](err); ok {
					s.MaxDelay = e.Least
					fixture.Must(optimize.Insert(t.Context(), n, s))
				} else if !errors.Is(err, eval.ErrNoAnswer) {
					t.Errorf("seed %d: got %v", seed, err)
				}
				continue
			}
			if err != nil {
				t.Errorf("seed %d: %v", seed, err)
				continue
			}
			placed++
			byPower := func(a, b trial) int { return cmp.Compare(a.power, b.power) }
			best := slices.MaxFunc(routes, byPower)
			if best.power < slices.MaxFunc(trials, byPower).power {
				trapped++
			}
			check(t, "power", chosen(r).Power, best.power, 1e-8)
			quickest := slices.MinFunc(partners(best), func(a, b trial) int { return cmp.Compare(a.delay, b.delay) })
			check(t, "the backup's delay", r.Insertions[0].Backup.Delay, quickest.delay, 1e-8)
			if got := r.Network.Demands[6].Backup.Links; !slices.Equal(got, quickest.links) {
				t.Errorf("seed %d: the backup is %v, want %v", seed, got, quickest.links)
			}
		}
	}
	if placed < 30 || refused < 20 || trapped < 5 {
		t.Errorf("only %d are placed, %d refused, and %d have a best path without a partner", placed, refused, trapped)
	}
}

// traps returns so many in a row. In each, millions of quick paths through a grid leave no partner.
func traps(count int) *model.Network {
	const side = 13
	n := &model.Network{PacketSize: 1}
	join := func(from, to string, capacity float64) {
		n.Links = append(n.Links, model.Link{From: from, To: to, Capacity: capacity})
	}
	for i := range count {
		start, end := fmt.Sprint("s", i), fmt.Sprint("s", i+1)
		cell := func(v int) string { return fmt.Sprint("g", i, "-", v) }
		for v := range side * side {
			for _, next := range []int{v + 1, v + side} {
				if next < side*side && (next == v+side || next%side > 0) {
					join(cell(v), cell(next), 1000)
					n.Links[len(n.Links)-1].OneWay = true
				}
			}
		}
		join(start, cell(0), 1000)
		join(cell(side*side-1), end, 1000)
		join(cell(0), end, 2)
		join(start, cell(side*side-1), 2)
	}
	return n
}

func TestAPairIsFoundBehindTraps(t *testing.T) {
	for _, count := range []int{1, 5} {
		request := model.Demand{From: "s0", To: fmt.Sprint("s", count), Rate: 1}
		r := run(t, optimize.Insert, traps(count), optimize.Settings{
			Requests: []model.Demand{request},
			Protect:  "links",
		})
		check(t, "delay", chosen(r).Delay, float64(count)*(1+1.0/999), 1e-9)
		check(t, "on the backup", r.Insertions[0].Backup.Delay, chosen(r).Delay, 1e-9)
	}
}

func TestAQuoteMatchesAllPairsOfPaths(t *testing.T) {
	const ceiling = 0.7
	bought := 0
	for seed := range uint64(32) {
		rng := rand.New(rand.NewPCG(seed, 26))
		n := ducted(seed, 20)
		for i := range n.Links {
			l := &n.Links[i]
			l.Installed = l.Capacity
			l.Cost = model.Cost{}
			l.Modules = []model.Offer{{Capacity: 10_000, Cost: float64(10 + rng.IntN(90))}}
		}
		request := model.Demand{ID: "new", From: "n0", To: "n6", Rate: 60_000}
		channels := evaluated(t, n).Channels
		price := func(path []string) (sum float64) {
			at := request.From
			for _, id := range path {
				c := slices.IndexFunc(channels, func(c eval.Channel) bool { return c.Link == id && c.From == at })
				lack := max((channels[c].Flow+request.Rate)/ceiling-channels[c].Capacity, 0)
				sum += math.Ceil(lack/10_000) * n.Links[c/2].Modules[0].Cost
				at = channels[c].To
			}
			return sum
		}
		kind := append(protections, "")[seed%4]
		least := math.Inf(1)
		paths := simplePaths(n, request)
		for _, route := range paths {
			for _, backup := range paths {
				if kind == "" {
					least = min(least, price(route))
				} else if areApart(n, request, route, backup, kind) {
					least = min(least, price(route)+price(backup))
				}
			}
		}
		s := optimize.Settings{Requests: []model.Demand{request}, MaxUtilization: ceiling, Protect: kind, Buy: true}
		r, err := optimize.Insert(t.Context(), n, s)
		if math.IsInf(least, 1) != (err != nil) {
			t.Errorf("seed %d: got %v, and the least is %g", seed, err, least)
		} else if err == nil {
			ordered := 0.0
			for _, o := range r.Orders {
				ordered += o.Cost
			}
			if r.Cost != least || ordered != least || r.Insertions[0].Cost != least {
				t.Errorf("seed %d: it costs %g, with orders for %g; want %g", seed, r.Cost, ordered, least)
			}
			bought += min(int(least), 1)
		}
	}
	if bought < 16 {
		t.Errorf("only %d need a purchase", bought)
	}
}

func TestAQuoteBuysWhatABoundNeeds(t *testing.T) {
	n := fixture.Parse(`
packet_size: 1
links:
  - {id: cheap, from: A, to: B, capacity: 5, installed: 4, cost: {unit: 1}}
  - {id: dear, from: A, to: B, weight: 2, cost: {unit: 2, fixed: 3}}
demands: [{from: A, to: B, rate: 2}]`)
	request := model.Demand{From: "A", To: "B", Rate: 2, MaxDelay: 0.25, FailureMaxDelay: 0.5}
	r := run(t, optimize.Insert, n, optimize.Settings{Requests: []model.Demand{request}, Protect: "links", Buy: true})
	// The route needs 2 + 2 + 1/0.25, of which 5 is there, and the backup 2 + 1/0.5.
	check(t, "the quote", r.Insertions[0].Cost, 3+(3+2*4), 1e-4)
	check(t, "the network's cost", r.Cost, 1+r.Insertions[0].Cost, 1e-9)
}

const ductedPair = `
packet_size: 1
links:
  - {id: direct, from: A, to: B, capacity: 10, propagation: 0.1, risks: [duct]}
  - {id: near, from: A, to: B, capacity: 20, weight: 2, risks: [duct]}
  - {id: out, from: A, to: C, capacity: 5, weight: 5}
  - {id: back, from: C, to: B, capacity: 5, weight: 5}
  - {id: spur, from: B, to: D, capacity: 5}
demands: [{id: bank, from: A, to: B, rate: 2, routes: [{links: [direct]}], backup: {via: [C]}}]
`

func TestAFailureMovesADemandToItsBackup(t *testing.T) {
	for reroute, want := range map[optimize.Reroute]float64{"shortest": 2.0 / 3, "igp": 2.0 / 3, "optimal": 1.0 / 18} {
		s := optimize.Settings{Reroute: reroute, Sweep: optimize.SweepSettings{Fail: "links,pairs"}}
		for _, x := range sweep(t, fixture.Parse(ductedPair), s).Scenarios {
			switch strings.Join(x.Failed, " ") {
			case "direct":
				check(t, "on the backup", x.Delay, want, 1e-6)
			case "direct out":
				check(t, "without both", x.Delay, 1.0/18, 1e-6)
			}
		}
	}
}

func TestARefusalNamesItsCause(t *testing.T) {
	for want, change := range map[string]func(s *optimize.Settings, d *model.Demand){
		`passes link "spur"`: func(s *optimize.Settings, d *model.Demand) { d.To = "D" },
		`passes node "B"`: func(s *optimize.Settings, d *model.Demand) {
			d.To = "D"
			s.Protect = "nodes"
		},
		`passes risk "duct"`: func(s *optimize.Settings, d *model.Demand) {
			s.Protect = "risks"
			s.Avoid = []string{"C"}
		},
		`have room, every path`: func(s *optimize.Settings, d *model.Demand) { d.Rate = 9 },
		`it is still 242.85`:    func(s *optimize.Settings, d *model.Demand) { d.MaxDelay = 0.2 },
		`max_delay of 200 ms`: func(s *optimize.Settings, d *model.Demand) {
			d.MaxDelay, d.FailureMaxDelay = 0.1, 0.2
		},
		`did you mean "duct"`: func(s *optimize.Settings, d *model.Demand) { s.Avoid = []string{"dukt"} },
		`one of its ends`:     func(s *optimize.Settings, d *model.Demand) { s.Avoid = []string{"B"} },
		`no link has a price`: func(s *optimize.Settings, d *model.Demand) {
			d.Request = &model.Request{Buy: new(true)}
		},
		`unknown protection`:    func(s *optimize.Settings, d *model.Demand) { s.Protect = "pairs" },
		`and not to be avoided`: func(s *optimize.Settings, d *model.Demand) { s.Avoid = []string{"duct", "out"} },
		`must be links, nodes, `: func(s *optimize.Settings, d *model.Demand) {
			d.Request = &model.Request{Protect: "x"}
		},
	} {
		s := optimize.Settings{Requests: []model.Demand{{From: "A", To: "B", Rate: 1}}, Protect: "links"}
		change(&s, &s.Requests[0])
		_, err := optimize.Insert(t.Context(), fixture.Parse(ductedPair), s)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAcknowledgementsReturnAlongTheRoute(t *testing.T) {
	n := fixture.Parse(`
packet_size: 1
nodes: [{id: A, processing: 0.01}, {id: B, processing: 0.02}]
links: [{from: A, to: B, capacity: 10, propagation: 0.2}]
demands: [{from: A, to: B, window: 1, ack_delay: return}]`)
	r := evaluated(t, reread(n))
	check(t, "throughput", r.Throughput, 1/(0.1+0.21+0.22), 1e-12)
	simulated := fixture.Must(eval.Simulate(t.Context(), n, eval.Settings{}))
	check(t, "simulated", simulated.Throughput, r.Throughput, 0.03)
	n.Demands[0].AckReturns = false
	if instant := evaluated(t, n); len(r.Notes) > 0 || !strings.Contains(fmt.Sprint(instant.Notes), "take no time") {
		t.Errorf("got the notes %q, and without %q", r.Notes, instant.Notes)
	}
}

// protect returns a random model with a request that is placed, or nil.
func protect(t *testing.T, seed uint64) (*model.Network, optimize.Settings) {
	rng := rand.New(rand.NewPCG(seed, 27))
	n := fixture.Exposed(seed, seed%2 == 1)
	request := model.Demand{
		ID:     "new",
		From:   "A",
		To:     "B",
		Rate:   float64(1 + rng.IntN(16)),
		Window: rng.IntN(3) * int(seed%2),
	}
	if seed%4 == 2 && seed%5 != 4 {
		n.Queues = []model.Queue{{Classes: []string{"gold"}}, {Limit: model.Limit{Packets: 50}}}
		n.Demands[0].Class = "gold"
	}
	request.MaxDelay = []float64{0, 0.3, 1}[rng.IntN(3)]
	s := optimize.Settings{
		Requests: []model.Demand{
			request,
			{ID: "plain", From: "B", To: "A", Rate: 1, Request: &model.Request{Protect: "none"}},
		},
		Protect:        protections[rng.IntN(3)],
		Buy:            true,
		MaxUtilization: []float64{0, 0.7}[rng.IntN(2)],
		Survive:        [][]optimize.Failure{nil, {optimize.FailLinks}}[rng.IntN(2)],
		Reroute:        []optimize.Reroute{"", "", "igp", "optimal"}[rng.IntN(4)],
	}
	r, err := optimize.Insert(t.Context(), n, s)
	if err != nil && !errors.Is(err, eval.ErrNoAnswer) {
		t.Fatal(err)
	} else if err != nil || !r.Insertions[0].Placed {
		return nil, s
	}
	onBackup := reread(r.Network)
	onBackup.Demands = onBackup.Demands[:len(n.Demands)+1]
	d := &onBackup.Demands[len(n.Demands)]
	if !areApart(n, request, d.Routes[0].Links, d.Backup.Links, s.Protect) {
		t.Errorf("%v and %v share %s", d.Routes[0].Links, d.Backup.Links, s.Protect)
	}
	d.Routes = []model.Route{{Links: d.Backup.Links}}
	if got := evaluated(t, onBackup).Demands[len(n.Demands)]; got.Missed || r.Demands[len(n.Demands)].Missed {
		t.Errorf("it misses its bound: %+v, and on its backup %+v", r.Demands[len(n.Demands)], got)
	}
	s.Requests = nil
	s.Protect = ""
	s.Buy = false
	return reread(r.Network), s
}

func TestEveryJobLeavesAPairAlone(t *testing.T) {
	jobs := []struct {
		optimizer
		optimize.Settings
	}{
		{optimize.Design, optimize.Settings{Cheapest: true}},
		{optimize.Design, optimize.Settings{Budget: 400, SinglePath: true}},
		{optimize.Design, optimize.Settings{Cheapest: true, IGP: true}},
		{optimize.Design, optimize.Settings{Budget: 400}},
		{optimize.Capacity, optimize.Settings{Budget: 400}},
		{optimize.Route, optimize.Settings{}},
		{optimize.Route, optimize.Settings{Minimize: optimize.Utilization}},
		{optimize.Route, optimize.Settings{Waypoints: 1}},
	}
	kept := 0
	for seed := range 3 * *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			n, required := protect(t, seed)
			for i := 0; i < len(jobs) && n != nil; i++ {
				s := jobs[i].Settings
				s.MaxUtilization = required.MaxUtilization
				s.Survive = required.Survive
				s.Reroute = required.Reroute
				s.Effort = 0.05
				r, err := jobs[i].optimizer(t.Context(), n, s)
				if errors.Is(err, eval.ErrNoAnswer) {
					continue
				}
				if err != nil {
					t.Fatal(err)
				}
				kept++
				k := slices.IndexFunc(n.Demands, func(d model.Demand) bool { return d.ID == "new" })
				was, is := n.Demands[k], reread(r.Network).Demands[k]
				if fmt.Sprint(was.Routes, was.Backup) != fmt.Sprint(is.Routes, is.Backup) {
					t.Errorf("job %d: %v and %v have become %v and %v", i, was.Routes, was.Backup, is.Routes, is.Backup)
				}
				for _, l := range r.Network.Links {
					if slices.Contains(is.Backup.Links, l.ID) && l.Capacity == 0 {
						t.Errorf("job %d: the backup's link %s is not built", i, l.ID)
					}
				}
				// else a sweep counts what is carried
				if s.Survive != nil && s.Reroute != optimize.RerouteOptimal && r.Delay > 0 && r.Power == 0 {
					checkAgainstSweep(t, r, s)
				}
			}
		})
	}
	if kept < 4*int(*seeds) {
		t.Errorf("only %d jobs had a pair", kept)
	}
}

// checkAgainstSweep compares the busiest link after any failure.
func checkAgainstSweep(t *testing.T, r optimize.Result, s optimize.Settings) {
	if s.Reroute == "" && (s.IGP || s.Waypoints > 0) {
		s.Reroute = optimize.RerouteIGP
	}
	worst := 0.0
	swept := sweep(t, reread(r.Network), optimize.Settings{
		Reroute: s.Reroute,
		Sweep:   optimize.SweepSettings{Fail: "links"},
	})
	for _, x := range swept.Scenarios {
		if len(x.Failed) > 0 {
			worst = max(worst, x.MaxUtilization)
		}
	}
	check(t, "the utilization after a failure", r.Requirements[1].Worst, worst, 1e-9)
}

// BenchmarkProtect places a request on 1,000 nodes, with a backup and without.
func BenchmarkProtect(b *testing.B) {
	n := fixture.Mesh(1, 1000, 2500, 5000)
	for i := range n.Links {
		n.Links[i].Capacity *= 100
		n.Links[i].Risks = []string{fmt.Sprint("duct", i%1000)}
	}
	seconds := func(kind optimize.Failure) (sum float64) {
		for to := 500; to < 510; to++ {
			s := optimize.Settings{
				Requests: []model.Demand{{From: "n0", To: fmt.Sprint("n", to), Rate: 1000}},
				Protect:  kind,
			}
			sum += fixture.Seconds(1, func() { fixture.Must(optimize.Insert(b.Context(), n, s)) })
		}
		return sum
	}
	for b.Loop() {
		plain := seconds("")
		b.ReportMetric(100*plain, "ms-unprotected")
		for _, kind := range protections {
			b.ReportMetric(seconds(kind)/plain, "x-"+string(kind))
		}
	}
}
