package summary

import (
	"fmt"
	"math"
	"strings"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize"
)

// path shows the nodes of a route, without the middle of a long one.
func path(nodes []string) string {
	if len(nodes) > 9 {
		return fmt.Sprintf("%s > (%d more) > %s", path(nodes[:3]), len(nodes)-6, path(nodes[len(nodes)-3:]))
	}
	return strings.Join(nodes, " > ")
}

func signed(x float64) string {
	if x > 0 {
		return "+" + seconds(x)
	}
	return seconds(x)
}

func verdictOn(c optimize.Candidate) string {
	switch {
	case c.Chosen:
		return "chosen"
	case c.Missed:
		return "too slow"
	case c.Pushes != nil:
		return "delays " + words.Names(c.Pushes) + " too much"
	}
	return ""
}

func (p *Page) insertions(r *optimize.Result) {
	if len(r.Insertions) == 1 {
		p.insertion(r.Insertions[0], r.Power > 0)
		return
	}
	placed := [][]string{{"request", "route", "delay when placed", "throughput", "ΔT"}}
	refused := [][]string{{"request", "reason"}}
	for _, in := range r.Insertions {
		for _, c := range in.Candidates {
			if c.Chosen {
				placed = append(placed, []string{
					in.ID, path(c.Nodes), delay(c.Figures), throughput(c.Figures), signed(c.DelayChange),
				})
			}
		}
		if !in.Placed {
			refused = append(refused, []string{in.ID, in.Reason})
		}
	}
	p.list(fmt.Sprintf("Placed: %d of %d", len(placed)-1, len(r.Insertions)), 2, placed)
	p.list("Refused", 2, refused)
}

// insertion shows the estimates and the others' throughputs only with windows, since without they tell nothing new.
func (p *Page) insertion(in optimize.Insertion, windows bool) {
	ifWindows := func(text string) string { return map[bool]string{true: text}[windows] }
	rows := [][]string{{"route", "", "open estimate", "delay", "throughput", "ΔT", "power"}}
	for _, c := range in.Candidates {
		rows = append(rows, []string{
			path(c.Nodes), verdictOn(c), ifWindows(seconds(c.Estimate)), delay(c.Figures), throughput(c.Figures),
			signed(c.DelayChange), p.power(c.Power),
		})
	}
	p.list(fmt.Sprintf("Candidates for %s (ΔT is the change in the network's mean delay)", in.ID), 2, rows)
	rows = [][]string{{"demand", "delay before", "after", "rise", "throughput before", "after"}}
	for _, e := range in.Affected {
		if e.After.Delay < (1+leastChange)*e.Before.Delay {
			continue
		}
		rows = append(rows, []string{
			e.ID, delay(e.Before), delay(e.After), percent(e.After.Delay/e.Before.Delay - 1),
			ifWindows(throughput(e.Before)), ifWindows(throughput(e.After)),
		})
	}
	p.table("Demands that suffer most", 1, rows)
}

func (p *Page) fairness(r *optimize.Result) {
	if r.Unfairness == nil {
		return
	}
	simulated := ""
	if r.UnfairnessSimulated != nil {
		simulated = fmt.Sprintf("; simulated %.4g", *r.UnfairnessSimulated)
	}
	if r.Simulated != nil {
		simulated += ", with a mean delay of " + delay(r.Simulated.Figures)
	}
	p.line("\nUnfairness F: %.4g before, %.4g after%s", *r.UnfairnessBefore, *r.Unfairness, simulated)
	furthest := highest(r.Fairness, len(r.Fairness), func(f *optimize.Fairness) float64 {
		return 1e-300 + math.Abs(f.Before-f.Target)
	})
	rows := [][]string{{"demand", "class", "priority", "target", "before", "after", "simulated", "throughput", "change"}}
	for _, k := range furthest {
		f := r.Fairness[k]
		simulated := ""
		if r.Simulated != nil {
			simulated = delay(r.Simulated.Demands[k].Figures)
		}
		carried, change := "", ""
		if r.Network.Demands[k].Window > 0 {
			carried = rate(f.Throughput)
			change = fmt.Sprintf("%+.1f%%", 100*(f.Throughput/f.ThroughputBefore-1))
		}
		priority := ""
		if r.Policies == nil {
			priority = units.Format(f.Priority, units.Number)
		}
		rows = append(rows, []string{
			f.ID, f.Class, priority, seconds(f.Target), seconds(f.Before), seconds(f.Delay),
			simulated, carried, change,
		})
	}
	p.list("Delays beside their targets, the furthest off first", 2, rows)
	var slow, fast []string
	for _, k := range furthest {
		if f := r.Fairness[k]; f.OutOfReach && f.Target < f.Least {
			slow = append(slow, f.ID)
		} else if f.OutOfReach {
			fast = append(fast, f.ID)
		}
	}
	if slow != nil {
		p.line("\nNo priority brings %s down to the target: %s", words.Count(len(slow), "demand"), words.Names(slow))
	}
	if fast != nil {
		p.line("\nEven the lowest priority leaves %s below the target: %s",
			words.Count(len(fast), "demand"), words.Names(fast))
	}
}

func (p *Page) limits(r *optimize.Result) {
	rows := [][]string{{"", "of", "before", "after"}}
	for _, l := range r.Limits {
		if l.After != l.Before {
			rows = append(rows, []string{l.Kind, l.ID, fmt.Sprint(l.Before), fmt.Sprint(l.After)})
		}
	}
	p.list(fmt.Sprintf("Changed: %d of %d", len(rows)-1, len(r.Limits)), 2, rows)
	if len(rows) == 1 && r.Limits != nil {
		p.line("\nNo change gains anything.")
	}
}
