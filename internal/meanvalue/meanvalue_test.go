package meanvalue_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/fixture/busy"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/meanvalue"
	"github.com/netopt/netopt/internal/open"
)

func TestOpenChainsFollowKleinrocksRecursion(t *testing.T) {
	m := busy.Mesh(1, 8, 12, 30, 1, 0.9)
	priorities := make([]float64, len(m.Demands))
	want := make([]float64, len(m.Demands))
	for k := range m.Demands {
		m.Demands[k].Window = 0
		m.Demands[k].AckDelay = 0
		priorities[k] = float64(k % 5)
	}
	m.Links[0].Background[0] = m.Links[0].Capacity / 20
	n, d, _ := indexed.New(m)
	open.NewPriorities(n, d, n.Rates()).Delays(want, priorities)
	a := meanvalue.New(n, d)
	a.SetPriorities(priorities)
	if !a.Solve(1e-12) || !floats.EqualApprox(a.Figures().Delays, want, 1e-8) {
		t.Errorf("got %g, want %g", a.Figures().Delays, want)
	}
}

func TestItSettlesQuicklyAtAnyWindow(t *testing.T) {
	for seed := range uint64(60) {
		window := int(math.Pow(10, float64(seed%5)))
		load := []float64{0.7, 1.15, 1.5, 4}[seed%4]
		n, d, _ := indexed.New(busy.Mesh(seed, 10, 15, 50, window, load))
		a := meanvalue.New(n, d)
		priorities := make([]float64, len(n.Demands))
		for k := range priorities {
			priorities[k] = math.Pow(float64(1+seed%3*15), float64(k%3))
		}
		a.SetPriorities(priorities)
		if !a.Solve(meanvalue.Precision) || a.Work > 0.05 {
			t.Errorf("seed %d: %g s of work", seed, a.Work)
		}
		// A window holds no more than its size.
		f := a.Figures()
		for k, delay := range f.Delays {
			if packets := delay * f.Throughputs[k] / n.PacketSize; !(packets <= float64(n.Demands[k].Window)) {
				t.Errorf("seed %d: %g packets in a window of %d", seed, packets, n.Demands[k].Window)
			}
		}
	}
}

func TestSlopesPointTheRightWay(t *testing.T) {
	n, d, _ := indexed.New(busy.Mesh(2, 8, 12, 30, 50, 0.8))
	a := meanvalue.New(n, d)
	priorities := make([]float64, 30)
	weights := make([]float64, 30)
	slopes := make([]float64, 30)
	want := make([]float64, 30)
	for k := range priorities {
		priorities[k] = 1 + float64(k%4)
		weights[k] = math.Sin(float64(k))
	}
	sum := func(priorities []float64) float64 {
		a.SetPriorities(priorities)
		a.Solve(1e-12)
		return floats.Dot(weights, a.Figures().Delays)
	}
	for k := range priorities {
		moved := slices.Clone(priorities)
		moved[k] *= 1.0001
		want[k] = (sum(moved) - sum(priorities)) / 1e-4
	}
	a.Slopes(slopes, weights)
	if floats.Dot(slopes, want) < 0.95*floats.Norm(slopes, 2)*floats.Norm(want, 2) {
		t.Errorf("got %g, want about %g", slopes, want)
	}
}
