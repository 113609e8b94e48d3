package igp

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/netopt/netopt/optimize/internal/engine/sizing"
	"github.com/netopt/netopt/optimize/internal/engine/valuation"
	"github.com/netopt/netopt/optimize/internal/problem"
)

// A ledger holds the loads of all channels, and what the links are worth under them.
//
// Traffic comes in layers, each a rate for every demand: the periods, then the task's own rates unless those are the first
// period's, and then the urgencies if there are bounds. Only the periods count after a failure.
type ledger struct {
	*Problem
	valuer *valuation.Valuer
	layers [][]float64
	// flowLayer and urgentLayer are places in layers. The second may be -1.
	flowLayer, urgentLayer int
	// cells has a row for each channel: its load in each layer, and then for each failure in each period. Those are in
	// addition to the intact ones if extra is set.
	cells []float64
	width int
	extra bool
	// crumb is a load that is only what rounding has left.
	crumb float64

	links []link
	// smooth and exact are the links' sums, and changed counts the setting's changes.
	smooth, exact float64
	changed       int
	// For the least peak, a channel counts exp(sharpness × (utilization/reference − 1)).
	steepness, reference float64
	// noted holds the floors of the last figure.
	noted []float64
	work  float64

	journal   []entry
	touched   []int32
	isTouched []bool
	was       []link // of the touched links
	sums      [2]float64
	wasCount  int
	// lengths holds what a bit/s adds to each channel, and hot the running sum of that × its load.
	lengths, hot []float64
	sinceHot     int
}

type link struct {
	valuation.Value
	floor, peak float64
}

type entry struct {
	cell int32
	was  float64
}

// A figure says how good a setting is: first by its overflow, which is 0 if it keeps the ceilings, and then by its objective.
type figure struct{ overflow, objective float64 }

func (f figure) below(other figure) bool {
	return f.overflow < other.overflow || f.overflow == other.overflow && f.objective < other.objective
}

// within reports whether a figure is no more than a share above another.
func (f figure) within(other figure, share float64) bool {
	return f.overflow < other.overflow || f.overflow <= other.overflow*(1+1e-12) && f.objective <= other.objective*(1+share)
}

func newLedger(p *Problem) *ledger {
	l := &ledger{Problem: p, valuer: valuation.New(p.Task), layers: slices.Clone(p.Offered), urgentLayer: -1, reference: 1}
	if !slices.Equal(p.Rates, p.Offered[0]) {
		l.flowLayer, l.layers = len(l.layers), append(l.layers, p.Rates)
	}
	if p.Bounds != nil {
		l.urgentLayer, l.layers = len(l.layers), append(l.layers, l.valuer.Urgency)
	}
	l.width, l.crumb = len(l.layers)+len(p.Down)*len(p.Offered), 1e-11*floats.Sum(p.Rates)
	l.cells, l.links, l.isTouched = make([]float64, l.width*len(p.Channels)), make([]link, len(p.Links)), make([]bool, len(p.Links))
	l.lengths, l.hot = make([]float64, len(p.Channels)), make([]float64, len(p.Channels))
	return l
}

// column returns the place in a row of a layer, in the intact network for a failure of -1.
func (l *ledger) column(failure, layer int) int {
	if failure < 0 {
		return layer
	}
	return len(l.layers) + layer*len(l.Down) + failure
}

// layersAfter returns those that count after a failure, or in the intact network.
func (l *ledger) layersAfter(failure int) [][]float64 {
	if failure < 0 {
		return l.layers
	}
	return l.Offered
}

func (l *ledger) add(c int32, column int, amount float64) {
	cell := int(c)*l.width + column
	l.journal = append(l.journal, entry{int32(cell), l.cells[cell]})
	l.cells[cell] += amount
	if i := l.Channels[c].Link; !l.isTouched[i] {
		l.isTouched[i], l.touched = true, append(l.touched, i)
	}
}

// value works out a link from its rows, with so much more in every layer of one channel.
func (l *ledger) value(i, more int32, amount float64) (s link) {
	var load valuation.Load
	failedShare := 0.0
	for c := l.First[i]; c < l.First[i+1]; c++ {
		row, channel, added := l.cells[int(c)*l.width:][:l.width], &l.Channels[c], 0.0
		if c == more {
			added = amount
		}
		intact, failed := 0.0, 0.0
		for period := range l.Offered {
			if intact = max(intact, row[period]); len(l.Down) > 0 {
				most := slices.Max(row[l.column(0, period):][:len(l.Down)])
				if l.extra {
					most += row[period]
				}
				failed = max(failed, most)
			}
		}
		solid := func(x float64) float64 {
			if x < l.crumb {
				return added
			}
			return x + added
		}
		intact = (solid(intact) + channel.Background) / channel.Goodput
		if s.floor = max(s.floor, intact/problem.Usable(l.Ceiling)); len(l.Down) > 0 {
			failed = (solid(failed) + channel.Background) / channel.Goodput / problem.Usable(l.FailureCeiling)
			s.floor, failedShare = max(s.floor, failed), max(failedShare, failed/l.Tariffs[i].Base)
		}
		if load.Flow[c-l.First[i]] = solid(row[l.flowLayer]); l.urgentLayer >= 0 {
			load.Urgent[c-l.First[i]] = row[l.urgentLayer]
		}
		if l.LeastPeak && intact > 0 {
			utilization := intact / l.Tariffs[i].Base
			s.peak, s.Smooth = max(s.peak, utilization), s.Smooth+l.stress(utilization/l.reference)
		}
	}
	l.work += float64(70 + len(l.Down)*len(l.Offered))
	if !l.LeastPeak {
		load.Floor = s.floor
		s.Value = l.valuer.Of(i, &load)
		l.work, l.valuer.Work = l.work+l.valuer.Work, 0
	} else if s.floor = failedShare * l.Tariffs[i].Base; failedShare > 0.99 { // only the failures' ceiling is a constraint here
		s.Smooth += l.stress(1+2*(failedShare-1)) - l.stress(0.98)
	}
	return s
}

// stress returns what a channel counts at a share of the reference. Far above it goes on as a line, so as to stay finite.
func (l *ledger) stress(share float64) float64 {
	const steepest = 40
	x := l.steepness * (share - 1)
	if x > steepest {
		return math.Exp(steepest) * (1 + x - steepest)
	} else if x < -steepest {
		return 0
	}
	return math.Exp(x)
}

// rescale values all links afresh, at a sharpness that is counted from the present peak.
func (l *ledger) rescale(sharpness float64) {
	l.steepness = sharpness
	for range 2 {
		l.smooth, l.exact = 0, 0
		peak := 0.0
		for i := range l.links {
			l.links[i] = l.value(int32(i), -1, 0)
			l.smooth, l.exact, peak = l.smooth+l.links[i].Smooth, l.exact+l.links[i].Exact, max(peak, l.links[i].peak)
		}
		if !l.LeastPeak || peak == l.reference || peak == 0 {
			break
		}
		l.reference = peak
	}
	l.settle()
	l.sinceHot = math.MaxInt32
}

// energy returns what is annealed.
func (l *ledger) energy() float64 {
	if l.LeastPeak {
		return math.Log(l.smooth) / l.steepness
	}
	return l.smooth
}

// revalue values the links that a move has touched, and returns the energy.
func (l *ledger) revalue() float64 {
	for _, i := range l.touched[len(l.was):] {
		s := l.value(i, -1, 0)
		l.smooth, l.exact, l.was = l.smooth+s.Smooth-l.links[i].Smooth, l.exact+s.Exact-l.links[i].Exact, append(l.was, l.links[i])
		l.links[i] = s
	}
	if l.work += float64(14 * len(l.journal)); l.LeastPeak && l.smooth < 1e-3*l.sums[0] { // the difference has lost its digits
		l.smooth = 0
		for i := range l.links {
			l.smooth += l.links[i].Smooth
		}
	}
	return l.energy()
}

// settle makes the move so far final, and revert takes it back.
func (l *ledger) settle() {
	for _, i := range l.touched {
		l.isTouched[i] = false
	}
	l.journal, l.touched, l.was, l.sums, l.wasCount = l.journal[:0], l.touched[:0], l.was[:0], [2]float64{l.smooth, l.exact}, l.changed
}

func (l *ledger) revert() {
	for _, e := range slices.Backward(l.journal) {
		l.cells[e.cell] = e.was
	}
	for n, s := range l.was {
		l.links[l.touched[n]] = s
	}
	l.smooth, l.exact, l.changed = l.sums[0], l.sums[1], l.wasCount
	l.settle()
}

// accept is settle for a move that stays. Once the peak has fallen far below the reference, that follows it.
func (l *ledger) accept() {
	if l.sinceHot++; l.LeastPeak && l.smooth < 1e-4 {
		l.rescale(l.steepness)
	}
	l.settle()
}

// mayBeBelow reports whether the present figure is worth working out, to compare it with another.
func (l *ledger) mayBeBelow(f figure) bool {
	if l.LeastPeak {
		return f.overflow > 0 || l.smooth < float64(len(l.links))*l.stress(f.objective/l.reference)
	}
	return f.overflow > 0 || l.exact < f.objective
}

func (l *ledger) figure() (f figure) {
	if l.sizes() {
		l.noted = make([]float64, len(l.links))
	}
	for i := range l.links {
		s := &l.links[i]
		if l.sizes() {
			l.noted[i] = s.floor
		}
		if f.objective = max(f.objective, s.peak); s.floor*sizing.JustBelow > l.Tariffs[i].Base {
			if over := s.floor * sizing.JustBelow / l.Tariffs[i].Most(); over > 1 {
				f.overflow = max(f.overflow, over)
			}
		}
	}
	if l.work += float64(3 * len(l.links)); !l.LeastPeak {
		f.objective = l.exact
	}
	return f
}

// roughPlan returns enough of a plan to start the prices from, where nothing is bought.
func (l *ledger) roughPlan() (plan sizing.Plan) {
	for i := range l.links {
		plan.Floors = append(plan.Floors, l.links[i].floor)
	}
	for c, channel := range l.Channels {
		if flow, useful := l.cells[c*l.width+l.flowLayer], l.Tariffs[channel.Link].Base*channel.Goodput; flow > l.crumb {
			plan.Packets += flow/max(useful-flow-channel.Background, useful/5) + flow*channel.Latency/l.PacketSize
		}
	}
	return plan
}

// refresh works out the channels' lengths, if so many moves have been accepted since the last time.
func (l *ledger) refresh(every int) {
	if l.sinceHot < every {
		return
	}
	amount, sum := floats.Sum(l.Offered[0])/float64(len(l.Rates)), 0.0
	for c, channel := range l.Channels {
		if l.lengths[c] = 0; l.Obtainable(int(channel.Link)) {
			l.lengths[c] = max(l.value(channel.Link, int32(c), amount).Smooth-l.links[channel.Link].Smooth, 0) / amount
		}
		sum += l.lengths[c] * max(slices.Max(l.cells[c*l.width:][:len(l.Offered)]), 0)
		l.hot[c] = sum
	}
	l.sinceHot = 0
}

// hotChannel returns a random channel, by how much less traffic on it would gain.
func (l *ledger) hotChannel(rng *rand.Rand) int32 {
	c, _ := slices.BinarySearch(l.hot, rng.Float64()*l.hot[len(l.hot)-1])
	return int32(min(c, len(l.hot)-1))
}

// worstFailure returns the failure that loads a channel most, or -1 if the intact network is what it suffers from.
func (l *ledger) worstFailure(c int32) int {
	row, worst, most := l.cells[int(c)*l.width:][:l.width], -1, 0.0
	for period := range l.Offered {
		if need := row[period] / problem.Usable(l.Ceiling); need >= most {
			worst, most = -1, need
		}
		for failure := range l.Down {
			load := row[l.column(failure, period)]
			if l.extra {
				load += row[period]
			}
			if need := load / problem.Usable(l.FailureCeiling); need > most {
				worst, most = failure, need
			}
		}
	}
	return worst
}
