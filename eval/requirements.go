package eval

import (
	"cmp"
	"context"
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
	// MeanDelay limits the network's mean delay at the demands' own rates. MaxDelay limits each demand's that has a
	// bound, in every period.
	MeanDelay RequirementName = "mean_delay"
	MaxDelay  RequirementName = "max_delay"
	// FailureMaxDelay limits it after a failure, and MaxLoss a demand's loss in the intact network.
	FailureMaxDelay RequirementName = "failure_max_delay"
	MaxLoss         RequirementName = "max_loss"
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
	// Unbounded says that the demand crosses an overloaded channel there, or is starved. It then has no
	// delay, and Worst is 0.
	Unbounded bool `json:"unbounded,omitempty"`
}

// addRequirements checks them in every period. solve is how the job itself was solved.
func (j *job) addRequirements(ctx context.Context, solve func(*job, context.Context) error) error {
	r := &j.result
	for _, c := range r.Channels {
		r.MaxUtilization = max(r.MaxUtilization, c.Utilization)
	}
	judged := func(j *job, ctx context.Context) error {
		err := solve(j, ctx)
		j.judgeLosses()
		return err
	}
	j.judgeLosses()
	if err := j.addPeriods(ctx, judged); err != nil {
		return err
	}
	if j.MaxUtilization > 0 || len(j.Periods) > 1 {
		r.Requirements = append(r.Requirements, j.ceiling())
	}
	for _, q := range []Requirement{j.tightestBound(), j.tightestLoss()} {
		if q.Limit > 0 {
			r.Requirements = append(r.Requirements, q)
		}
	}
	return nil
}

func (j *job) judgeLosses() {
	for k := range j.result.Demands {
		d := &j.result.Demands[k]
		d.MissedLoss = !tolerance.Meets(d.Loss, d.MaxLoss)
	}
}

// tightestLoss finds the demand that takes the largest share of its bound on loss.
func (j *job) tightestLoss() (worst Requirement) {
	largest := -1.0
	for _, d := range j.result.Demands {
		if loss := cmp.Or(d.WorstLoss, d.Loss); d.MaxLoss > 0 && loss/d.MaxLoss > largest {
			largest = loss / d.MaxLoss
			worst = Requirement{
				Name:   MaxLoss,
				Limit:  d.MaxLoss,
				Worst:  loss,
				Met:    !d.MissedLoss,
				Demand: d.ID,
				Period: d.WorstLossPeriod,
			}
		}
	}
	return worst
}

// tightestBound finds the demand that takes the largest share of its bound.
func (j *job) tightestBound() (worst Requirement) {
	largest := -1.0
	for _, d := range j.result.Demands {
		if d.MaxDelay == 0 {
			continue
		}
		q := Requirement{
			Name:   MaxDelay,
			Limit:  d.MaxDelay,
			Worst:  cmp.Or(d.WorstDelay, d.Delay),
			Met:    !d.Missed,
			Demand: d.ID,
			Period: d.WorstPeriod,
		}
		if d.unbounded() {
			q.Worst = 0
			q.Unbounded = true
			return q
		}
		if share := q.Worst / q.Limit; share > largest {
			largest = share
			worst = q
		}
	}
	return worst
}

// ceiling finds the busiest link of all periods. Without a ceiling the traffic only has to fit. Virtual channels always
// do, and count with what they carry.
func (j *job) ceiling() Requirement {
	worst := Requirement{Name: MaxUtilization, Limit: cmp.Or(j.MaxUtilization, 1)}
	take := func(utilization float64, link, period string) {
		if utilization > worst.Worst {
			worst.Worst = utilization
			worst.Link = link
			worst.Period = period
		}
	}
	for period, name := range j.Periods {
		rates := j.RatesIn(period)
		for k := range rates {
			if j.Demands[k].Window > 0 && j.MaxUtilization == 0 && j.Method != Open {
				rates[k] = 0
			}
		}
		links, peak := open.Utilization(j.Network, j.design.Capacity, open.Flows(j.Network, j.design.Routes, rates))
		if peak > 0 {
			take(peak, j.Links[slices.Index(links, peak)].ID, name)
		}
	}
	worst.Met = tolerance.Under(worst.Worst, worst.Limit)
	if j.windowsHoldBack() {
		for _, c := range j.result.Channels {
			take(c.Utilization, c.Link, "")
		}
		for _, p := range j.result.Periods {
			take(p.MaxUtilization, p.Busiest, p.Name)
		}
	}
	return worst
}
