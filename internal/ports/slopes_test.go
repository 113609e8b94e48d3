package ports_test

import (
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/ports"
)

func TestSlopesAreThoseOfPollaczekAndKhinchine(t *testing.T) {
	n, d, err := indexed.New(fixture.Parse(
		"{packets: 2, links: [{from: A, to: B, capacity: 10}], demands: [{from: A, to: B, rate: 7, routes: [{}]}]}"))
	fixture.Must(0, err)
	s := fixture.Must(ports.Solve(t.Context(), n, d, 1))
	s.Differentiate()
	// A packet stays 2/C + 7/(C(C − 7)).
	held, _ := s.Held(0)
	fixture.Check(t, "bits", held.Value, 7*(0.2+7.0/30), 1e-12)
	fixture.Check(t, "their slope", -held.Slope, 7*(0.02+7*13.0/900), 1e-4)
}
