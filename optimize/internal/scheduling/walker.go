package scheduling

// This file keeps the delays of a grouping into strict queues by Cobham's formula. Each wait is stretched to agree with
// the last checkpoint.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/internal/queue"
	"github.com/netopt/netopt/optimize/internal/fairness"
	"github.com/netopt/netopt/optimize/internal/problem"
	"github.com/netopt/netopt/optimize/internal/work"
)

// A port is a channel in one period.
type port struct {
	useful, residual float64
	// loads, bursts and waits are by queue.
	loads, bursts, waits []float64
	users                []user
}

// A user is a member at one port.
type user struct {
	member, group int32
	visits        float64
}

// A member is a demand in one period.
type member struct {
	// Its delay is fixed + stretch × waits.
	fixed, stretch, waits float64
	// limit is the delay that it may have, or 0, and urgency how much passing that counts.
	limit, urgency float64
	// insistence is a further factor on that, which grows while the limit is missed.
	insistence float64
	// target is its fair delay, and share how much missing that counts.
	target, share float64
	// energy is what it adds to the walker's.
	energy float64
}

// A part is what a group sends through one port.
type part struct {
	port         int
	load, bursts float64
	// users holds the group's own.
	users []user
}

// A walker is a grouping, whose moves put one group in another queue.
type walker struct {
	*search
	meter   *work.Meter
	ports   []port
	members []member // by period, and then by demand
	parts   [][]part // by group
	queues  []int    // by group
	// favoursHeld makes the bounds that held before count for more.
	favoursHeld bool
	// fair is how much fairness counts beside the bounds.
	fair float64
	// late lists the members that have lately missed their limits.
	late []int
	// energy is the sum of the members'.
	energy float64

	// The last move took the group moved out of the queue from.
	moved, from int
	// touched lists the members whose waits it has changed, and marks has them.
	touched []int32
	marks   []bool
	changes []float64
}

func newWalker(s *search) *walker {
	periods := len(s.Best.Periods)
	w := &walker{
		search:  s,
		ports:   make([]port, periods*len(s.Channels)),
		members: make([]member, periods*len(s.Demands)),
		parts:   make([][]part, len(s.groups)),
		marks:   make([]bool, periods*len(s.Demands)),
		changes: make([]float64, s.settings.Queues),
	}
	for i := range w.ports {
		channel := &s.Channels[i%len(s.Channels)]
		w.ports[i] = port{
			useful: s.Given.Capacity[channel.Link] * channel.Goodput,
			loads:  make([]float64, s.settings.Queues),
			bursts: make([]float64, s.settings.Queues),
			waits:  make([]float64, s.settings.Queues),
		}
	}
	for period, performance := range s.Best.Periods {
		rates := s.RatesIn(period)
		if performance != nil {
			rates = performance.Rates
		}
		for i := range s.groups {
			w.addParts(i, period, rates)
		}
	}
	return w
}

// addParts enters a group's traffic of one period.
func (w *walker) addParts(group, period int, rates []float64) {
	places := map[int]int{}
	partAt := func(demand int, c int32, load float64) *part {
		at := period*len(w.Channels) + int(c)
		if _, known := places[at]; !known {
			places[at] = len(w.parts[group])
			w.parts[group] = append(w.parts[group], part{port: at})
		}
		w.ports[at].residual += load * w.SourceOf(demand).Residual
		p := &w.parts[group][places[at]]
		p.load += load
		return p
	}
	for c := 0; c < len(w.Channels) && w.groups[group].isBackground(); c++ {
		if load := w.Channels[c].Background; load > 0 {
			partAt(indexed.Background, int32(c), load)
		}
	}
	for _, k := range w.groups[group].demands {
		index := period*len(w.Demands) + k
		for c, visits := range w.Given.Routes[k].Visits {
			p := partAt(k, c, visits*rates[k])
			p.bursts += visits * visits * w.Burstiness(k, rates[k])
			u := user{member: int32(index), group: int32(group), visits: visits}
			p.users = append(p.users, u)
			w.ports[p.port].users = append(w.ports[p.port].users, u)
			w.members[index].fixed += visits * (w.SourceOf(k).Size/w.ports[p.port].useful + w.Channels[c].Latency)
		}
	}
}

// solve finds the waits of a port's queues, and leaves by how much each has changed.
func (p *port) solve(changes []float64) {
	const fullest = 0.999 // beyond which a queue only gets worse in proportion to its load
	level := queue.Level{Residual: p.residual}
	for i := range p.waits {
		level.Above = level.Through
		level.Through += p.loads[i]
		level.Bursts = max(level.Bursts+p.bursts[i], 0)
		fitted := level
		fitted.Above = min(level.Above, fullest*p.useful)
		fitted.Through = min(level.Through, fullest*p.useful)
		wait := fitted.Wait(p.useful) * max(level.Through/p.useful, 1)
		changes[i] = wait - p.waits[i]
		p.waits[i] = wait
	}
}

// start takes a grouping, and the checkpoint that it has had, or nil.
func (w *walker) start(queues []int, at *trial) {
	const leastStretch, mostStretch = 1e-6, 30
	w.set(queues)
	figures := w.Best
	if at != nil {
		figures = at.Evaluation
	}
	delays := make([]float64, len(w.Demands))
	for k := range delays {
		delays[k] = figures.Demands[k].Delay
	}
	_, targets := fairness.Spread(figures.Rates, delays, w.settings.Alphas)
	total := floats.Sum(figures.Rates)
	for i := range w.members {
		m := &w.members[i]
		period, k := i/len(w.Demands), i%len(w.Demands)
		m.stretch = 1
		m.insistence = 1
		if at != nil && at.Periods[period] != nil && m.waits > 0 {
			m.stretch = min(max((at.Periods[period].SureDelayOf(k)-m.fixed)/m.waits, leastStretch), mostStretch)
		}
		if period == 0 {
			m.target = targets[k]
			m.share = figures.Rates[k] / total / (figures.Delay * figures.Delay)
		}
		if !w.Silent(k, period) {
			m.limit, m.urgency = w.limitOf(k, at)
		}
	}
}

// limitOf returns the delay that the formulas may give a demand, and how much that counts. Cobham's formula knows
// nothing of loss, so a demand that loses too much is asked to wait less.
func (w *walker) limitOf(k int, at *trial) (limit, urgency float64) {
	const (
		held   = 30    // how much more a bound counts that held before
		margin = 0.998 // for what the stretch misses
	)
	limit = w.Limit(k, problem.MaxDelay)
	urgency = 1
	if limit > 0 && w.Held[k][problem.MaxDelay] && w.favoursHeld {
		urgency = held
	}
	if at == nil {
		return limit, urgency
	}
	wires := w.onWires(k)
	if figure, most := w.figures(at.Evaluation, k, problem.MaxDelay); limit > wires && !math.IsInf(figure, 1) {
		limit = wires + margin*(limit-wires)*(figure-wires)/(most-wires)
	}
	if at.Lateness != nil && at.Lateness[k][problem.MaxLoss] > 0 {
		halved := wires + (at.Demands[k].Delay-wires)/2
		if limit == 0 || halved < limit {
			limit = halved
		}
	}
	return limit, urgency
}

// set works out a grouping from scratch.
func (w *walker) set(queues []int) {
	w.queues = slices.Clone(queues)
	for i := range w.ports {
		clear(w.ports[i].loads)
		clear(w.ports[i].bursts)
	}
	for group, parts := range w.parts {
		for _, p := range parts {
			w.ports[p.port].loads[queues[group]] += p.load
			w.ports[p.port].bursts[queues[group]] += p.bursts
		}
	}
	for i := range w.members {
		w.members[i].waits = 0
	}
	for i := range w.ports {
		p := &w.ports[i]
		if len(p.users) > 0 {
			p.solve(w.changes)
		}
		for _, u := range p.users {
			w.members[u.member].waits += u.visits * p.waits[queues[u.group]]
		}
	}
	w.energy = 0
	for i := range w.members {
		m := &w.members[i]
		m.energy = m.energyAt(w.fair)
		w.energy += m.energy
	}
}

func (m *member) energyAt(fair float64) float64 {
	const step = 0.1 // makes even a small miss count
	delay := m.fixed + m.stretch*m.waits
	energy := fair * m.share * (delay - m.target) * (delay - m.target)
	if m.limit > 0 && delay > m.limit {
		over := math.Log(delay / m.limit)
		energy += m.insistence * m.urgency * over * (step + over)
	}
	return energy
}

// move puts a group in a queue, and returns by how much that raises the energy.
func (w *walker) move(group, to int) float64 {
	from := w.queues[group]
	touch := func(u user, change float64) {
		w.members[u.member].waits += u.visits * change
		if !w.marks[u.member] {
			w.marks[u.member] = true
			w.touched = append(w.touched, u.member)
		}
	}
	w.queues[group] = to
	users := 0
	for i := range w.parts[group] {
		part := &w.parts[group][i]
		p := &w.ports[part.port]
		for _, u := range part.users {
			touch(u, p.waits[to]-p.waits[from])
		}
		p.loads[from] -= part.load
		p.loads[to] += part.load
		p.bursts[from] -= part.bursts
		p.bursts[to] += part.bursts
		p.solve(w.changes)
		// The queues before both and after both wait as they did.
		for _, u := range p.users {
			if queue := w.queues[u.group]; queue >= min(from, to) && queue <= max(from, to) {
				touch(u, w.changes[queue])
			}
		}
		users += len(p.users)
	}
	rise := 0.0
	for _, i := range w.touched {
		m := &w.members[i]
		energy := m.energyAt(w.fair)
		rise += energy - m.energy
		m.energy = energy
		w.marks[i] = false
	}
	w.meter.Add(float64(40 + 15*len(w.changes)*len(w.parts[group]) + 5*users + 6*len(w.touched)))
	w.touched = w.touched[:0]
	w.energy += rise
	return rise
}
