package budget

import (
	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/search"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Point is the best design for a budget, or nil if none was found.
type Point struct {
	Budget float64
	*evaluate.Evaluation
}

// Curve returns what the budgets round one buy, given the best design for that. It varies the part of the budget that
// is beyond the least.
func Curve(m *work.Meter, s *search.Search, best Point) (points []Point) {
	const effort = 0.125 // of each point, so that all take about as long as the design did
	factors := []float64{0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 8}
	least := s.LeastBudget(m.Share(1/float64(len(factors)+1)), effort)
	spare := best.Budget - least
	if spare < 0.01*least {
		spare = 0.1 * least
	}
	for i, factor := range factors {
		budget := units.Above(least + factor*spare)
		request := search.Request{
			Goal:  problem.Within(budget),
			Share: effort,
			Near:  []*evaluate.Evaluation{best.Evaluation},
		}
		if m.Late() {
			break
		}
		if r, err := s.Run(m.Share(1/float64(len(factors)-i)), request); err == nil && !m.Stopped() {
			points = append(points, Point{Budget: budget, Evaluation: r.Best})
		}
	}
	return points
}

// NearlyAsFast returns a design that is about as good as the best for a budget and costs much less, or nil if it finds
// none. There is one where distance makes the delay, so that the end of a budget buys a gain that nobody could measure.
func NearlyAsFast(m *work.Meter, s *search.Search, best *evaluate.Evaluation) *evaluate.Evaluation {
	const (
		// The design may lose the first share of delay or throughput, and cost the second share of the best.
		loss, much = 0.01, 0.8
		// It is searched for, with this effort, if the best's own routes can be sized for the second share of its cost.
		effort, promising = 0.02, 0.9
	)
	if best.Cost == 0 || m.Late() {
		return nil
	}
	// The open chains aim a little lower, since with windows they are only a guide.
	rates := s.Throttled(best.Rates, evaluate.Easing)
	now := open.MeanDelay(s.Network, best.Capacity, open.Flows(s.Network, best.Routes, rates), floats.Sum(rates))
	criteria := s.Evaluator.Criteria
	criteria.Goal = problem.Meeting(problem.LeastCost, now+0.9*loss*best.Delay)
	sized := evaluate.EstimatorAt(m, s.Set, criteria, best).Size(m.Allow(effort*work.Second),
		best.Design, best.Floors, 0)
	if !sized.Meets || sized.Cost > promising*best.Cost {
		return nil
	}

	goal := problem.Meeting(problem.LeastCost, (1+loss)*best.Delay)
	cheap := &evaluate.Incumbent{Evaluator: s.Evaluator.For(goal)}
	cheap.Offer(m, sized.Design)
	if !s.Closed && !m.Late() { // if it finds nothing, the design above stands
		_, _ = s.Run(m, search.Request{Goal: goal, Share: effort, Near: []*evaluate.Evaluation{best}, Parent: cheap})
	}
	e := cheap.Best
	if !e.Feasible() || e.Score.Missed > best.Score.Missed || e.Score.Broken > best.Score.Broken {
		return nil
	}
	if e.Cost > much*best.Cost || e.Throughput < (1-loss)*best.Throughput {
		return nil
	}
	return e
}
