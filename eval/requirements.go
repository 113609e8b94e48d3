package eval

import (
	"cmp"
	"slices"

	"github.com/netopt/netopt/internal/open"
	"github.com/netopt/netopt/internal/tolerance"
)

// RequirementName says what a requirement limits.
type RequirementName string

// The requirements.
const (
	// MaxUtilization limits the channels of the intact network, and FailureUtilization those that
	// are left after a failure. Both count offered rates, background load and packets sent again.
	MaxUtilization     RequirementName = "max_utilization"
	FailureUtilization RequirementName = "failure_utilization"
	// MeanDelay limits the network's mean delay, and MaxDelay each demand's that has a bound.
	MeanDelay RequirementName = "mean_delay"
	MaxDelay  RequirementName = "max_delay"
)

// Requirement is a limit, with the worst figure under it and where that occurs.
type Requirement struct {
	Name  RequirementName `json:"name"`
	Limit float64         `json:"limit"`
	Worst float64         `json:"worst"`
	Met   bool            `json:"met"`
	// Link is the busiest one. Demand is the one that takes the largest share of its bound.
	Link   string `json:"link,omitempty"`
	Demand string `json:"demand,omitempty"`
	// Failed holds the ids of the links that are down, or the node, or the risk.
	Failed []string `json:"failed,omitempty"`
	// Period is empty for the demands' own rates.
	Period string `json:"period,omitempty"`
}

func (j *job) addRequirements() {
	r := &j.result
	for _, c := range r.Channels {
		r.MaxUtilization = max(r.MaxUtilization, c.Utilization)
	}
	if j.MaxUtilization > 0 || len(j.Periods) > 1 {
		r.Requirements = append(r.Requirements, j.ceiling())
	}
	worst := Requirement{Name: MaxDelay}
	for _, d := range r.Demands {
		if d.MaxDelay > 0 && (worst.Limit == 0 || d.Delay/d.MaxDelay > worst.Worst/worst.Limit) {
			worst.Limit, worst.Worst, worst.Met, worst.Demand = d.MaxDelay, d.Delay, !d.Missed, d.ID
		}
	}
	if worst.Limit > 0 {
		r.Requirements = append(r.Requirements, worst)
	}
}

// ceiling finds the busiest link of all periods. Without a ceiling the traffic only has to fit, and
// virtual channels always do.
func (j *job) ceiling() Requirement {
	worst := Requirement{Name: MaxUtilization, Limit: cmp.Or(j.MaxUtilization, 1)}
	for period, name := range j.Periods {
		rates := j.RatesIn(period)
		for k := range rates {
			if j.MaxUtilization == 0 && j.Demands[k].Window > 0 && j.Method != Open {
				rates[k] = 0
			}
		}
		if links, peak := open.Utilization(j.Network, j.design.Capacity, open.Flows(j.Network, j.design.Routes, rates)); peak > worst.Worst {
			worst.Worst, worst.Link, worst.Period = peak, j.Links[slices.Index(links, peak)].ID, name
		}
	}
	worst.Met = tolerance.Under(worst.Worst, worst.Limit)
	return worst
}
