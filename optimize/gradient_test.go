package optimize

import (
	"math"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
)

func TestGradientOfPowerMatchesFiniteDifferences(t *testing.T) {
	n := fixture.Stored("mixed")
	for i := range n.Links {
		n.Links[i].Background[i%2], n.Links[i].ErrorRate = 1000, float64(i%3)/10
	}
	l := fixture.Must(newJob(t.Context(), n, Settings{}, 0)).newLoop()
	gradient := l.gradient(l.solve(l.given))
	for i, capacity := range l.given.Capacity {
		logPower := func(factor float64) float64 {
			d := l.given.Clone()
			d.Capacity[i] *= factor
			return math.Log(l.solve(d).power)
		}
		want, got := (logPower(1+1e-5)-logPower(1-1e-5))/2e-5, capacity*(gradient[2*i]+gradient[2*i+1])
		if math.Abs(got-want) > 1e-5 {
			t.Errorf("link %d: got %g, want %g", i, got, want)
		}
	}
}
