package problem

import "math"

// Objective is what a search makes best.
type Objective int

// The objectives.
const (
	// MostPower is throughput ÷ delay. Open traffic has a fixed throughput, so there it is least delay.
	MostPower Objective = iota
	MostThroughput
	LeastCost
)

// Goal is an objective, and the limits to keep.
type Goal struct {
	Objective Objective
	// Budget is infinite for none, since 0 is a budget too.
	Budget float64
	// MaxDelay bounds the mean delay. It is 0 for none.
	MaxDelay float64
}

// Within returns the goal of the most power for a budget.
func Within(budget float64) Goal { return Goal{Budget: budget} }

// Unlimited returns the goal of a job that buys nothing.
func Unlimited() Goal { return Within(math.Inf(1)) }

// Meeting returns the goal of an objective under a bound on the mean delay.
func Meeting(objective Objective, maxDelay float64) Goal {
	return Goal{objective, math.Inf(1), maxDelay}
}

// IsCheapest reports whether the goal is the least cost, at any mean delay.
func (g Goal) IsCheapest() bool { return g.Objective == LeastCost && g.MaxDelay == 0 }

// Proof is what a search for capacities can prove of open traffic.
type Proof struct {
	// Bound is a cost under LeastCost, and else a mean delay, that no design can beat.
	Bound float64
	// Optimal says that the design reaches it.
	Optimal bool
	// CostAt, unless it is nil, returns a cost that no design with this mean delay can beat.
	CostAt func(delay float64) float64
}
