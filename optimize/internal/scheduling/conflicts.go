package scheduling

// This file explains bounds that no queues were found to keep.

import (
	"maps"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/optimize/internal/evaluate"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Conflict is a link on which some demands cannot all keep their bounds.
type Conflict struct {
	Link int
	// Demands holds those that miss a bound, and then those that are near theirs, and so cannot give way.
	Demands []int
	// Capacity is one that would do under the same queues, if the other conflicts' links get theirs too. It is 0 if
	// none was found.
	Capacity float64
}

// parts returns, by link, the share that it has in what a demand's bound is held against, without the wires.
func parts(p *problem.Problem, e *evaluate.Evaluation, k int, kind problem.BoundKind) map[int]float64 {
	_, at := e.Worst(k, kind)
	shares := map[int]float64{}
	total := 0.0
	add := func(c int32, part float64) {
		shares[int(p.Channels[c].Link)] += part
		total += part
	}
	if performance := e.At(at); performance != nil && e.HasSlopes() {
		for h := range performance.Hops(k) {
			if kind == problem.MaxLoss {
				add(h.Channel, h.Visits*h.Loss.Value)
			} else {
				add(h.Channel, h.Visits*h.Stay.Value)
			}
		}
	} else {
		for c, visits := range e.Routes[k].Visits {
			add(c, visits*(1+e.Queues[c])/e.Capacity[p.Channels[c].Link])
		}
	}
	for link := range shares {
		shares[link] /= max(total, math.SmallestNonzeroFloat64)
	}
	return shares
}

// worstLink returns the link that has the largest part in the bound that is missed by most.
func worstLink(p *problem.Problem, e *evaluate.Evaluation) int {
	k, kind := e.Latest()
	shares := parts(p, e, k, kind)
	links := slices.Sorted(maps.Keys(shares))
	worst := links[0]
	for _, link := range links {
		if shares[link] > shares[worst] {
			worst = link
		}
	}
	return worst
}

// Conflicts returns those of a design that misses some bounds. It raises the capacity of the link that is most to
// blame, again and again, and then takes back what is not needed. A bound that the wires alone pass is no conflict.
func Conflicts(m *work.Meter, e *evaluate.Evaluator, at *evaluate.Evaluation) (conflicts []Conflict) {
	const (
		firstStep  = 1.1
		mostSteps  = 300
		bisections = 6
	)
	e = withoutHopeless(e, at)
	evaluate := func(from *evaluate.Evaluation, link int, capacity float64) *evaluate.Evaluation {
		next, _ := e.Evaluate(m, from.WithLink(link, capacity))
		return next
	}
	missed := evaluate(at, 0, at.Capacity[0])
	if missed == nil {
		return nil
	}
	wide := missed
	var links []int
	for step := 0; wide != nil && wide.Score.Missed > 0 && step < mostSteps && (step == 0 || !m.Done()); step++ {
		link := worstLink(e.Problem, wide)
		if !slices.Contains(links, link) {
			links = append(links, link)
		}
		// A link that has been raised often is raised faster.
		factor := firstStep * math.Sqrt(wide.Capacity[link]/at.Capacity[link])
		wide = evaluate(wide, link, factor*wide.Capacity[link])
	}
	enough := wide != nil && wide.Score.Missed == 0
	for _, link := range slices.Backward(links) {
		c := Conflict{Link: link, Demands: conflicting(e.Problem, missed, link)}
		for low, i := at.Capacity[link], 0; enough && i <= bisections && !m.Done(); i++ {
			capacity := low
			if i > 0 {
				capacity = min(units.Above(math.Sqrt(low*wide.Capacity[link])), wide.Capacity[link])
			}
			if lower := evaluate(wide, link, capacity); lower != nil && lower.Score.Missed == 0 {
				wide = lower
			} else {
				low = capacity
			}
		}
		if enough {
			c.Capacity = wide.Capacity[link]
		}
		if !enough || c.Capacity > at.Capacity[link] {
			conflicts = slices.Insert(conflicts, 0, c)
		}
	}
	return conflicts
}

// Hopeless lists the demands whose delay bound the wires alone use up.
func Hopeless(p *problem.Problem, d *evaluate.Evaluation) (demands []int) {
	for k := range p.Demands {
		onWires := 0.0
		for c, visits := range d.Routes[k].Visits {
			onWires += visits * p.Channels[c].Latency
		}
		if limit := p.Limit(k, problem.MaxDelay); limit > 0 && onWires >= limit {
			demands = append(demands, k)
		}
	}
	return demands
}

// withoutHopeless returns the evaluator for a network in which those demands have no delay bound.
func withoutHopeless(e *evaluate.Evaluator, at *evaluate.Evaluation) *evaluate.Evaluator {
	p := *e.Problem
	p.Network = p.Variant()
	for _, k := range Hopeless(&p, at) {
		p.Demands[k].MaxDelay = 0
	}
	return e.In(e.On(&p))
}

func conflicting(p *problem.Problem, e *evaluate.Evaluation, link int) (demands []int) {
	const near = 0.85 // of a bound
	var pressed []int
	for k := range p.Demands {
		if p.Keeps(e.Routes[k], func(other int) bool { return other != link }) {
			continue
		}
		used := 0.0
		for _, kind := range [...]problem.BoundKind{problem.MaxDelay, problem.MaxLoss} {
			figure, _ := e.Worst(k, kind)
			if p.Limit(k, kind) > 0 {
				used = max(used, figure/p.Limit(k, kind))
			}
		}
		if worst, _ := e.Lateness[k].Worst(); worst > 0 {
			demands = append(demands, k)
		} else if used > near {
			pressed = append(pressed, k)
		}
	}
	return append(demands, pressed...)
}
