package loads_test

import (
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/internal/fixture/brute"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/anneal/annealtest"
	"github.com/netopt/netopt/optimize/internal/anneal/paths"
	"github.com/netopt/netopt/optimize/internal/anneal/weights"
	"github.com/netopt/netopt/optimize/internal/design"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// withBackups returns an owned mesh, in which every other demand has a long backup that shares no link with its route.
func withBackups(seed uint64) *model.Network {
	n := fixture.Mesh(seed, 6, 10, 8)
	p := fixture.Must(problem.New(n, problem.Settings{}))
	for k := 0; k < len(n.Demands); k += 2 {
		route := p.LinksOf(p.Given.Routes[k].Paths[0].Arcs)
		apart := brute.Paths(p.Network, k, func(link int) bool { return !slices.Contains(route, p.Links[link].ID) })
		if len(apart) > 0 {
			longest := slices.MaxFunc(apart, func(a, b []int32) int { return len(a) - len(b) })
			n.Demands[k].Backup = &model.Backup{Links: p.LinksOf(longest)}
		}
	}
	return n
}

func TestATableCarriesTheDemandsWithBackupsByThePlainRules(t *testing.T) {
	for seed := range brute.Seeds(12) {
		s := problem.Settings{Choices: problem.Choices{Routes: problem.SplitRoutes}}
		s.Ceiling = 0.5
		s.FailureCeiling = 0.5
		s.Survive = []problem.FailureKind{problem.Links}
		if seed%3 > 0 {
			s.Reroute = problem.RerouteIGP
		}
		if seed%3 == 2 {
			s.Routes = problem.LinkWeights
		}
		e := annealtest.Estimator(withBackups(seed), s, problem.Unlimited(problem.MostPower))
		if e.Pins == nil {
			t.Fatalf("seed %d: no demand has a backup", seed)
		}
		m := annealtest.Meter(t, 10*work.Millisecond)
		start := annealtest.Shortest(e.Problem)
		found := paths.Search(m, e, paths.Settings{Starts: []design.Design{start}})[0]
		d := found.Design
		if s.Routes == problem.LinkWeights {
			start.Weights = weights.Starts(e.Set)[0]
			found = weights.Search(annealtest.Meter(t, 10*work.Millisecond), e,
				weights.Settings{Starts: []design.Design{start}})
			d = fixture.Must(e.FollowRouters(found.Design, 1))
		}
		for link, want := range e.Floors(e.Loads(m, d)) {
			fixture.Check(t, "1 + a floor", 1+found.Floors[link], 1+want, 1e-6)
		}
	}
}
