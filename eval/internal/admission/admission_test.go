package admission

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/fixture"
)

// Two groups share one channel. The open network's product form holds on the states that the limits
// allow, so the oracle sums it over each group's packets in the queue and in propagation.
func TestSolveMatchesEnumeration(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p := Problem{Unlimited: []float64{0.4 * rng.Float64()}, Total: rng.IntN(6)}
		for range 2 {
			p.Groups = append(p.Groups, Group{
				Limit:   1 + rng.IntN(4),
				Rate:    0.2 + 2*rng.Float64(),
				Visits:  []closed.Visit{{Demand: 0.1 + rng.Float64()}},
				Latency: rng.Float64(),
			})
		}
		weight := func(g Group, queued, flying int) float64 {
			q, f := float64(queued), float64(flying)
			return math.Pow(g.Rate*g.Visits[0].Demand/(1-p.Unlimited[0]), q) / math.Gamma(q+1) *
				math.Pow(g.Rate*g.Latency, f) / math.Gamma(f+1)
		}
		var sum, admitting, queue float64
		for state := range 5 * 5 * 5 * 5 {
			a := state % 5
			aFlying := state / 5 % 5
			b := state / 25 % 5
			bFlying := state / 125
			all := a + aFlying + b + bFlying
			if a+aFlying > p.Groups[0].Limit || b+bFlying > p.Groups[1].Limit || p.Total > 0 && all > p.Total {
				continue
			}
			w := math.Gamma(float64(a+b+1)) * weight(p.Groups[0], a, aFlying) * weight(p.Groups[1], b, bFlying)
			sum += w
			queue += float64(a) * w
			if a+aFlying < p.Groups[0].Limit && (p.Total == 0 || all < p.Total) {
				admitting += w
			}
		}
		x := fixture.Must(Solve(t.Context(), p, closed.Settings{
			Method:    closed.Tree,
			ExactTime: 10,
			MaxMemory: 1 << 30,
			Threads:   1,
		}))
		fixture.Check(t, "admitted", x.Admitted[0], p.Groups[0].Rate*admitting/sum, 1e-9)
		fixture.Check(t, "queue", x.Queues[0][0], queue/sum, 1e-9)
	}
}
