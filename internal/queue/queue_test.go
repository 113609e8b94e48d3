package queue_test

import (
	"math"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/queue"
)

func derivative(f func(float64) float64, x float64) float64 {
	const step = 1e-6
	return (f(x+step) - f(x-step)) / (2 * step)
}

func TestPacketsAreTheMeanOfTheGeometricLaw(t *testing.T) {
	q := queue.Queue{Room: 10, Variability: 1}
	mean := 0.0
	for n := range 500 {
		mean += float64(n) * 0.3 * math.Pow(0.7, float64(n))
	}
	fixture.Check(t, "packets", q.Packets(7), mean, 1e-12)
	fixture.Check(t, "Little's law", 7*q.Stay(7), mean, 1e-12)
}

func TestSlopesMatchFiniteDifferences(t *testing.T) {
	const slack = 0.1
	q := queue.Queue{Room: 10, Variability: 1.7}
	soft := func(flow float64) float64 { return q.SoftPackets(flow, slack) }
	softSlope := func(flow float64) float64 {
		slope, _ := q.SoftSlopes(flow, slack)
		return slope
	}
	for _, flow := range []float64{0.5, 6, 8.9, 9.5, 14} {
		slope, curvature := q.SoftSlopes(flow, slack)
		fixture.Check(t, "the soft slope", slope, derivative(soft, flow), 1e-6)
		fixture.Check(t, "the curvature", curvature, derivative(softSlope, flow), 1e-6)
		if flow >= q.Room {
			continue
		}
		fixture.Check(t, "the slope", q.Slope(flow), derivative(q.Packets, flow), 1e-6)
		fixture.Check(t, "the flow at that slope", q.FlowAt(q.Slope(flow)), flow, 1e-12)
		fixture.Check(t, "the surplus", q.Surplus(q.Slope(flow)), q.Slope(flow)*flow-q.Packets(flow), 1e-9)
		if soft(flow) > q.Packets(flow) {
			t.Errorf("the parabola is above the queue at %g", flow)
		}
	}
}

func TestATermIsTheSameQueueByItsCapacity(t *testing.T) {
	const flow, background = 4, 2
	term := queue.Term{Weight: 1.7 * flow, Load: flow + background}
	for _, capacity := range []float64{6.5, 9, 100} {
		value := queue.Queue{Room: capacity - background, Variability: 1.7}.Packets(flow)
		gain, _ := term.Gain(capacity)
		fixture.Check(t, "the value", term.At(capacity), value, 1e-12)
		fixture.Check(t, "the soft value", term.SoftAt(capacity, 0.01), value, 1e-12)
		fixture.Check(t, "the gain", gain, -derivative(term.At, capacity), 1e-5)
		fixture.Check(t, "the capacity", term.CapacityFor(value), capacity, 1e-12)
		fixture.Check(t, "the tangent's load", queue.Tangent(capacity, value, gain).Load, term.Load, 1e-12)
	}
}
