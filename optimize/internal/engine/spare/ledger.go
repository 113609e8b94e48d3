package spare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// shape is what all walkers share of a problem.
type shape struct {
	*Problem
	weights  []float64 // by channel
	bySource [][]int32
	hits     [][]int32 // by link: the failures that take it down
	downArcs [][]int32 // by failure
	// optional lists the links that may be open or closed.
	optional []int
	// Loads are whole multiples of quantum, so that taking a path off leaves no crumbs.
	quantum float64
	// intact and failed turn a load into the capacity that it needs, by channel.
	intact, failed []float64
}

func newShape(p *Problem) *shape {
	s := &shape{Problem: p, weights: p.Weights(p.Obtainable), bySource: graph.GroupBy(p.Graph.Nodes(), p.Source), hits: make([][]int32, len(p.Links))}
	for failure, links := range p.Down {
		var arcs []int32
		for _, link := range links {
			s.hits[link] = append(s.hits[link], int32(failure))
			for c := p.First[link]; c < p.First[link+1]; c++ {
				arcs = append(arcs, c)
			}
		}
		s.downArcs = append(s.downArcs, arcs)
	}
	for link := range p.Links {
		loaded := p.Links[link].Background != [2]float64{} || p.Floors != nil && p.Floors[link] > 0
		if p.Obtainable(link) && p.Tariffs[link].Base == 0 && !loaded {
			s.optional = append(s.optional, link)
		}
	}
	for _, rates := range append(slices.Clip(p.Offered), p.Rates) {
		s.quantum = max(s.quantum, floats.Sum(rates)/(1<<56))
	}
	for _, channel := range p.Channels {
		s.intact, s.failed = append(s.intact, 1/(channel.Goodput*problem.Usable(p.Ceiling))), append(s.failed, 0)
		if p.Down != nil {
			s.failed[len(s.failed)-1] = 1 / (channel.Goodput * problem.Usable(p.FailureCeiling))
		}
	}
	return s
}

// A ledger keeps the load of every channel in every scenario.
type ledger struct {
	*shape
	detours *detours
	// cells has a row for each period and channel: its intact load, the most that any failure adds to
	// that, and what each one adds. The channels' flows at the task's own rates come last.
	cells []int64
	// urgent is, by channel, the sum of the urgencies of the demands that cross it.
	urgent, urgency []float64
	work            float64

	// journal holds what a move has changed. touched lists its channels, and stale the rows whose
	// most may have fallen.
	journal        []entry
	touched, stale []int32
	isTouched      []bool
	isStale        []bool
	// marks holds, by failure, where the demand at hand then goes.
	marks []mark
	stamp int32
}

type entry struct {
	cell int32
	was  int64
}

type mark struct {
	excepted, counted int32 // stamps
	span
}

// The places in a row.
const (
	intactCell = iota
	mostCell
	failureCells
)

func newLedger(s *shape) ledger {
	rows := len(s.Offered) * len(s.Channels)
	return ledger{
		shape: s, cells: make([]int64, rows*(failureCells+len(s.Down))+len(s.Channels)), urgent: make([]float64, len(s.Channels)),
		isTouched: make([]bool, len(s.Channels)), isStale: make([]bool, rows), marks: make([]mark, len(s.Down)),
	}
}

func (l *ledger) width() int32 { return int32(failureCells + len(l.Down)) }

func (l *ledger) flowCell(c int32) int32 { return int32(len(l.cells)-len(l.Channels)) + c }

func (l *ledger) flow(c int32) float64 { return float64(l.cells[l.flowCell(c)]) * l.quantum }

func (l *ledger) quanta(rate, share float64) int64 { return int64(math.Ceil(rate * share / l.quantum)) }

func (l *ledger) add(cell int32, amount int64) {
	l.journal = append(l.journal, entry{cell, l.cells[cell]})
	l.cells[cell] += amount
}

func (l *ledger) touch(arcs []int32) {
	for _, c := range arcs {
		if !l.isTouched[c] {
			l.isTouched[c], l.touched = true, append(l.touched, c)
		}
	}
}

// breaks calls visit for each failure that breaks a path of a demand, with where its traffic then goes.
func (l *ledger) breaks(k int32, arcs []int32, visit func(failure int32, detour []int32)) {
	if l.stamp++; l.stamp == math.MaxInt32 {
		clear(l.marks)
		l.stamp = 1
	}
	for i := l.detours.first[k]; i >= 0; i = l.detours.exceptions[i].next {
		e := &l.detours.exceptions[i]
		l.marks[e.failure].excepted, l.marks[e.failure].span = l.stamp, e.span
	}
	for _, c := range arcs {
		for _, failure := range l.hits[l.Channels[c].Link] {
			if m := &l.marks[failure]; m.counted != l.stamp && m.excepted == l.stamp {
				m.counted = l.stamp
				visit(failure, l.detours.path(m.span))
			} else if m.counted != l.stamp {
				m.counted = l.stamp
				visit(failure, l.detours.path(l.detours.shortest[k]))
			}
		}
	}
}

// load puts a path of a demand on, or with a sign of -1 takes it off.
func (l *ledger) load(k int32, path graph.Path, sign int64) {
	before, width, channels := len(l.journal), l.width(), int32(len(l.Channels))
	l.touch(path.Arcs)
	flow := sign * l.quanta(l.Rates[k], path.Share)
	for _, c := range path.Arcs {
		l.add(l.flowCell(c), flow)
	}
	for period, rates := range l.Offered {
		amount, first := sign*l.quanta(rates[k], path.Share), int32(period)*channels
		for _, c := range path.Arcs {
			l.add((first+c)*width+intactCell, amount)
		}
		if l.Down != nil && amount != 0 {
			l.breaks(k, path.Arcs, func(failure int32, detour []int32) {
				l.touch(detour)
				l.addAfter(failure, first, path.Arcs, -amount)
				l.addAfter(failure, first, detour, amount)
			})
		}
	}
	l.work += float64(60 + 11*(len(l.journal)-before))
}

// addAfter adds to some channels' loads after a failure, in the period whose rows start at first.
func (l *ledger) addAfter(failure, first int32, arcs []int32, amount int64) {
	width := l.width()
	for _, c := range arcs {
		row := (first + c) * width
		was, most := l.cells[row+failureCells+failure], l.cells[row+mostCell]
		l.add(row+failureCells+failure, amount)
		if was+amount > most {
			l.add(row+mostCell, was+amount-most)
		} else if was == most && most > 0 && !l.isStale[first+c] {
			l.isStale[first+c], l.stale = true, append(l.stale, first+c)
		}
	}
}

// findMost brings the rows up to date whose most may have fallen.
func (l *ledger) findMost() {
	width := l.width()
	for _, row := range l.stale {
		cells := l.cells[row*width : (row+1)*width]
		l.add(row*width+mostCell, max(slices.Max(cells[failureCells:]), 0)-cells[mostCell])
		l.isStale[row] = false
	}
	l.work += float64(len(l.stale) * (10 + len(l.Down)/2))
	l.stale = l.stale[:0]
}

// urge adds a share of a demand's urgency to some channels.
func (l *ledger) urge(k int32, arcs []int32, share float64) {
	for i := 0; i < len(arcs) && l.urgency[k] > 0; i++ {
		l.urgent[arcs[i]] += share * l.urgency[k]
	}
}

// forget makes the move so far final, and undo takes it back.
func (l *ledger) forget() {
	for _, c := range l.touched {
		l.isTouched[c] = false
	}
	l.journal, l.touched = l.journal[:0], l.touched[:0]
}

func (l *ledger) undo() {
	for _, e := range slices.Backward(l.journal) {
		l.cells[e.cell] = e.was
	}
	l.forget()
}

// fill works out all loads afresh. It keeps no journal, which makes it several times as fast as load.
func (l *ledger) fill(routes [][]graph.Path) {
	clear(l.cells)
	width, channels, count := l.width(), int32(len(l.Channels)), 0
	for k, paths := range routes {
		for _, path := range paths {
			flow := l.quanta(l.Rates[k], path.Share)
			for _, c := range path.Arcs {
				l.cells[l.flowCell(c)] += flow
			}
			for period, rates := range l.Offered {
				amount, cells := l.quanta(rates[k], path.Share), l.cells[int32(period)*channels*width:]
				for _, c := range path.Arcs {
					cells[c*width+intactCell] += amount
				}
				l.breaks(int32(k), path.Arcs, func(failure int32, detour []int32) {
					for _, c := range path.Arcs {
						cells[c*width+failureCells+failure] -= amount
					}
					for _, c := range detour {
						cells[c*width+failureCells+failure] += amount
					}
					count += 6 + len(path.Arcs) + len(detour)
				})
				count += 20
			}
		}
	}
	for row := int32(0); row < int32(len(l.isStale))*width && l.Down != nil; row += width {
		l.cells[row+mostCell] = max(slices.Max(l.cells[row+failureCells:row+width]), 0)
	}
	l.work += float64(3*count + len(l.cells))
}

// need returns the capacity that a channel needs in its worst scenario.
func (l *ledger) need(c int32) float64 {
	var intact, failed int64
	for row := c * l.width(); row < l.flowCell(0); row += int32(len(l.Channels)) * l.width() {
		intact, failed = max(intact, l.cells[row+intactCell]), max(failed, l.cells[row+intactCell]+l.cells[row+mostCell])
	}
	background := l.Channels[c].Background
	return max((float64(intact)*l.quantum+background)*l.intact[c], (float64(failed)*l.quantum+background)*l.failed[c])
}
