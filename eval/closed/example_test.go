package closed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/netopt/netopt/eval/closed"
)

// Two terminals think for a second, and then need a second of a shared processor.
func ExampleSolve() {
	m := &closed.Model{
		Stations: []closed.Station{{Name: "terminals", Delay: true, External: true}, {Name: "cpu"}},
		Chains: []closed.Chain{
			{Population: 2, Visits: []closed.Visit{{Station: 0, Demand: 1}, {Station: 1, Demand: 1}}},
		},
	}
	r, err := closed.Solve(context.Background(), m, closed.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f jobs/s, %.1f s each\n", r.Throughput, r.Delay)
	// Output: 0.8 jobs/s, 1.5 s each
}
