package onechain

import (
	"math"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

// The oracle sums the product form over every way to place the packets.
func TestChainMatchesEnumeration(t *testing.T) {
	const (
		first   = 0.2
		second  = 0.5
		source  = 0.25
		latency = 0.3
		ack     = 0.4
	)
	c := New(&model.Demand{Rate: 1 / source}, 1, []float64{first, second}, latency, ack)
	lastSum := 1.0
	for window := 1.0; window <= 6; window++ {
		sum, queued := 0.0, 0.0
		for a := 0.0; a <= window; a++ {
			for b := 0.0; a+b <= window; b++ {
				for away := 0.0; a+b+away <= window; away++ {
					weight := math.Pow(first, a) * math.Pow(second, b) * math.Pow(source, window-a-b-away) *
						math.Pow(latency+ack, away) / math.Gamma(away+1)
					sum += weight
					queued += (a + b) * weight
				}
			}
		}
		c.Widen()
		fixture.Check(t, "throughput", c.Throughput, lastSum/sum, 1e-12)
		fixture.Check(t, "delay", c.Delay, queued/lastSum+latency, 1e-12)
		lastSum = sum
	}
}
