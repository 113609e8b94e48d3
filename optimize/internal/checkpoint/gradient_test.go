package checkpoint

import (
	"math"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/optimize/internal/problem"
)

func TestGradientOfPowerMatchesFiniteDifferences(t *testing.T) {
	n := fixture.Stored("mixed")
	for i := range n.Links {
		n.Links[i].Background[i%2], n.Links[i].ErrorRate = 1000, float64(i%3)/10
	}
	l := New(t.Context(), fixture.Must(problem.New(n, problem.Settings{Threads: 1})), problem.Unlimited(), 1, eval.Settings{Progress: func(string, float64) {}})
	gradient := l.Gradient(l.Check(l.Given))
	for i, capacity := range l.Given.Capacity {
		logPower := func(factor float64) float64 {
			d := l.Given.Clone()
			d.Capacity[i] *= factor
			return math.Log(l.Check(d).Power)
		}
		want, got := (logPower(1+1e-5)-logPower(1-1e-5))/2e-5, capacity*(gradient[2*i]+gradient[2*i+1])
		if math.Abs(got-want) > 1e-5 {
			t.Errorf("link %d: got %g, want %g", i, got, want)
		}
	}
}
