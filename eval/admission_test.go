package eval_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

// A place is a channel, or with a station of -1 the wires, as one demand uses it.
type place struct {
	demand, station int
	load            float64
}

// enumerateAdmission sums Wong's equation (1) over all states. It returns each demand's
// chance of admission and its mean packets.
func enumerateAdmission(n *model.Network, places []place) (admitted, packets []float64) {
	admitted = make([]float64, len(n.Demands))
	packets = make([]float64, len(n.Demands))
	counts := make([]int, len(n.Demands))
	atStation := map[int]int{}
	inGroup := map[string]int{}
	total := 0
	sum := 0.0
	room := func(k int) bool {
		limit, limited := n.Admission.Groups[n.Demands[k].Group]
		return total < n.Admission.Total && (!limited || inGroup[n.Demands[k].Group] < limit)
	}
	var fill func(i, here int, weight float64)
	fill = func(i, here int, weight float64) {
		if i == len(places) {
			for k, count := range counts {
				packets[k] += weight * float64(count)
				if room(k) {
					admitted[k] += weight
				}
			}
			sum += weight
			return
		}
		p := places[i]
		add := func(d int) {
			counts[p.demand] += d
			total += d
			atStation[p.station] += d
			inGroup[n.Demands[p.demand].Group] += d
		}
		fill(i+1, 0, weight)
		if room(p.demand) {
			add(1)
			if p.station >= 0 {
				weight *= float64(atStation[p.station])
			}
			fill(i, here+1, weight*p.load/float64(here+1))
			add(-1)
		}
	}
	fill(0, 0, 1)
	for k := range admitted {
		admitted[k] /= sum
		packets[k] /= sum
	}
	return admitted, packets
}

func TestAdmissionMatchesEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		n := &model.Network{PacketSize: 1, Admission: model.Admission{
			Total: 1 + rng.IntN(6), Groups: map[string]int{"a": 1 + rng.IntN(3), "b": 1 + rng.IntN(4)},
		}}
		for i := range 3 {
			n.Links = append(n.Links, model.Link{
				From:        fmt.Sprint(i),
				To:          fmt.Sprint(i + 1),
				Capacity:    2 + 5*rng.Float64(),
				Propagation: float64(rng.IntN(2)) / 3,
				Background:  [2]float64{float64(rng.IntN(2))}, ErrorRate: float64(rng.IntN(2)) / 10,
			})
		}
		var places []place
		for k := range 1 + rng.IntN(4) {
			from := rng.IntN(3)
			to := from + 1 + rng.IntN(3-from)
			rate := math.Exp(3 * rng.Float64())
			wires := 0.0
			n.Demands = append(n.Demands, model.Demand{
				From:  fmt.Sprint(from),
				To:    fmt.Sprint(to),
				Rate:  rate,
				Group: []string{"a", "b", ""}[rng.IntN(3)],
			})
			for i := from; i < to; i++ {
				l := n.Links[i]
				places = append(places, place{
					demand:  k,
					station: i,
					load:    rate / (l.Capacity*(1-l.ErrorRate) - l.Background[0]),
				})
				wires += l.Propagation
			}
			places = append(places, place{demand: k, station: -1, load: rate * wires})
		}
		r := fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{Distributions: []string{"1-2"}}))
		admitted, packets := enumerateAdmission(n, places)
		for k, d := range r.Demands {
			check(t, "admitted", 1-d.Loss, admitted[k], 1e-10)
			check(t, "packets", d.Delay*d.Throughput, packets[k], 1e-10)
		}
		mean := 0.0
		for length, chance := range r.Channels[2].Distribution {
			mean += float64(length) * chance
		}
		check(t, "mean of the distribution", mean, r.Channels[2].Queue, 1e-7)
		if t.Failed() {
			t.Fatalf("%+v", n)
		}
	}
}

func TestWongsLinePeaksAtLimitsOfSix(t *testing.T) {
	var totals []float64
	for limit := 4; limit <= 8; limit++ {
		totals = append(totals, evaluate(t, fmt.Sprintf(`
links: [{from: 1, to: 2, capacity: 10}, {from: 2, to: 3, capacity: 10}, {from: 3, to: 4, capacity: 5}]
demands: [{from: 1, to: 3, rate: 2, group: a}, {from: 2, to: 4, rate: 12, group: b}]
admission: {total: 8, groups: {a: %d, b: %[1]d}}`, limit), eval.Settings{}).Throughput)
	}
	check(t, "the peak", totals[2], 1.803863330666266+4.822390911291065, 1e-12)
	if slices.Max(totals) != totals[2] {
		t.Errorf("total throughputs %g", totals)
	}
}

func TestWongsRing(t *testing.T) {
	groups := func(beta float64, a, b int) []eval.Group {
		n := &model.Network{
			PacketSize: 1,
			Admission:  model.Admission{Total: 15, Groups: map[string]int{"a": a, "b": b}},
		}
		for from, row := range [][]float64{
			{0, 4, 5, 1, 1}, {4, 0, 4, 1, 2}, {5, 4, 0, 2, 1}, {1, 1, 2, 0, 2}, {1, 2, 1, 2, 0},
		} {
			n.Links = append(n.Links, model.Link{From: fmt.Sprint(from), To: fmt.Sprint((from + 1) % 5), Capacity: 10})
			for to, rate := range row {
				d := model.Demand{From: fmt.Sprint(from), To: fmt.Sprint(to), Rate: rate, Group: "a"}
				if from != to {
					if max(from, to) > 2 {
						d.Rate = beta * rate
						d.Group = "b"
					}
					n.Demands = append(n.Demands, d)
				}
			}
		}
		return fixture.Must(eval.Evaluate(t.Context(), n, eval.Settings{})).Groups
	}
	check(t, "isarithmic", groups(2.5, 15, 15)[0].Throughput, 26*2.1272660602740166/4, 1e-10)
	check(t, "two-level", groups(2.5, 12, 6)[0].Throughput, 26*2.7279854423349348/4, 1e-10)
	// Only a limit of its own keeps one group's growth from crowding the other out.
	shared := groups(20, 15, 15)[0].Throughput
	own := groups(20, 12, 6)[0].Throughput
	if shared > 4 || own < 16 {
		t.Errorf("group a gets %g under one limit, and %g under two levels", shared, own)
	}
}

func TestThirtySparseGroups(t *testing.T) {
	n := fixture.Scaled(fixture.Windowed(fixture.Ring(30), 0), 4)
	n.Admission = model.Admission{Total: 45, Groups: map[string]int{}}
	for k := range n.Demands {
		d := &n.Demands[k]
		d.Group = d.ID
		d.AckDelay = 0
		n.Admission.Groups[d.ID] = 3
	}
	if r := agreesWithSimulation(t, n); r.Analytic.Method != eval.Admission || len(r.Analytic.Groups) != 30 {
		t.Errorf("got %+v", r.Analytic)
	}
}

// With one channel, and a group limit that hardly binds, this is M/M/1/K.
func TestLargeLimitsStayInRange(t *testing.T) {
	for _, rate := range []float64{1e-6, 0.5, 1e6} {
		r := evaluate(t, fmt.Sprintf(`
links: [{from: A, to: B, capacity: 1}]
demands: [{from: A, to: B, rate: %g, group: a}, {from: A, to: B, rate: %[1]g, group: b}]
admission: {total: 600, groups: {a: 500, b: 500}}`, rate), eval.Settings{})
		check(t, "throughput", r.Throughput, min(2*rate, map[bool]float64{true: 600.0 / 601, false: 1}[rate == 0.5]),
			1e-9)
	}
}
