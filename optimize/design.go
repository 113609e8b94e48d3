package optimize

import (
	"context"

	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/scenario"
)

// Design chooses which links to build, their capacities and the routes: for the least mean delay within a budget, or
// the least cost within a mean delay or under ceilings. If it finds no answer, the error is a *BudgetError, a
// *DelayError, a *CapacityError or a *RequirementError.
//
// The problem is hard, and the search is a heuristic whose length Settings.Effort sets. Without windows the result has
// lower bounds, and the search ends once they come within Settings.DesignGap.
func Design(ctx context.Context, n *model.Network, s Settings) (Result, error) {
	return run(ctx, "Design", s, func(j *job) error {
		in, err := j.order(n, j.settings.routeChoice())
		if err != nil {
			return err
		}
		if in.Routes.ByRouters() {
			j.addChanges(in.Problem, in.Best.Design)
		} else {
			j.noteTables(in.Problem)
		}
		if in.Survive == nil {
			j.CuttingFailures = new(cuttingFailures(in))
		}
		return j.finish(in)
	})
}

// routeChoice returns how Design and Route may route the demands.
func (s *Settings) routeChoice() problem.RouteChoice {
	switch {
	case s.IGP:
		return problem.LinkWeights
	case s.Waypoints > 0:
		return problem.Waypoints
	case s.SinglePath:
		return problem.SinglePaths
	}
	return problem.SplitRoutes
}

// cuttingFailures counts the links of the best design whose failure alone cuts traffic off.
func cuttingFailures(in *evaluate.Incumbent) (count int) {
	for link := range in.Links {
		failure := scenario.Failure{Links: []int{link}, Node: -1}
		if in.Best.Built(link) && scenario.CutOff(in.Network, in.Best.Built, failure) != nil {
			count++
		}
	}
	return count
}
