package summary

// This file words the queues that were chosen, and what they do for the demands' bounds.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize"
)

func queuesAnswer(r *optimize.Result) string {
	queues := words.Count(len(r.Policies[0].Queues), "queue")
	bounded, missed := 0, 0
	for _, d := range r.Demands {
		if d.MaxDelay > 0 || d.MaxLoss > 0 {
			bounded++
		}
		if d.Missed || d.MissedLoss {
			missed++
		}
	}
	switch {
	case bounded == 0:
		return fmt.Sprintf("With %s, the unfairness goes from %.3g to %.3g.",
			queues, *r.UnfairnessBefore, *r.Unfairness)
	case missed == 0:
		return fmt.Sprintf("With %s, every demand keeps its bounds.", queues)
	}
	return fmt.Sprintf("The best queues that were found keep the bounds of %d of %s.",
		bounded-missed, words.Count(bounded, "demand"))
}

func (p *Page) policies(r *optimize.Result) {
	for _, policy := range r.Policies[:min(len(r.Policies), 1+p.most(top))] {
		rows := [][]string{{"queue", "classes", "served", "limit"}}
		total := 0.0
		for _, q := range policy.Queues {
			total += q.Weight
		}
		for i, q := range policy.Queues {
			served := "strict"
			if q.Weight > 0 {
				served = fmt.Sprintf("weight %g (%.0f%%)", q.Weight, 100*q.Weight/total)
			} else if len(policy.Queues) == 1 {
				served = "in order"
			}
			limit := q.Limit
			if limit != "" && units.Bare(limit) {
				limit += " packets"
			}
			rows = append(rows, []string{
				fmt.Sprint(i + 1),
				cmp.Or(strings.Join(q.Classes, ", "), "all others"),
				served,
				limit,
			})
		}
		title := "Queues for all links"
		switch {
		case policy.Needed:
			title = policy.Link + " needs queues of its own"
		case policy.Link != "":
			title = policy.Link + " keeps limits of its own"
		case len(r.Policies) > 1:
			title = "Queues for all links but " + fmt.Sprint(len(r.Policies)-1)
		}
		p.table(title, 3, rows)
	}
}

func (p *Page) conflicts(r *optimize.Result) {
	rows := [][]string{{"link", "demands in conflict", "capacity", "would do"}}
	for _, c := range r.Conflicts {
		rows = append(rows, []string{
			c.Link, words.Some(c.Demands), rate(c.Capacity), cmp.Or(rate(c.Enough), "none found"),
		})
	}
	p.list("No queues were found that keep every bound; more capacity on all of these links would", 2, rows)
}

// savingByQueues sets a plan's cost beside that of one without its queues.
func (p *Page) savingByQueues(r *optimize.Result) {
	i := slices.IndexFunc(r.Baselines, func(b optimize.Baseline) bool { return b.Name == optimize.OneQueue })
	switch {
	case i < 0:
	case !r.Baselines[i].Feasible:
		p.line("\nWith one queue on each link, no plan was found that keeps the same bounds.")
	case r.Baselines[i].Cost > r.Cost:
		p.line("\nWith one queue on each link, the same bounds would cost %s. The queues save %s.",
			p.money(r.Baselines[i].Cost), p.money(r.Baselines[i].Cost-r.Cost))
	default:
		p.line("\nWith one queue on each link, the same bounds would cost %s, so these queues save nothing; "+
			"fair --queues chooses others.", p.money(r.Baselines[i].Cost))
	}
}

func (p *Page) lossesMissed(r *eval.Result) {
	rows := [][]string{{"demand", "lost", "max_loss"}}
	missed := highest(r.Demands, len(r.Demands), func(d *eval.Demand) float64 {
		if !d.MissedLoss {
			return 0
		}
		return max(d.Loss, d.WorstLoss) / d.MaxLoss
	})
	for _, k := range missed[:min(p.most(2*top), len(missed))] {
		d := &r.Demands[k]
		rows = append(rows, []string{
			inPeriod(d.ID, d.WorstLossPeriod), loss(max(d.Loss, d.WorstLoss)), units.ExactPercent(d.MaxLoss),
		})
	}
	p.table(fmt.Sprintf("Loss bounds missed (%d)", len(missed)), 1, rows)
}
