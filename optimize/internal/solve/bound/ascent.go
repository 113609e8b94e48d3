package bound

import (
	"math"
	"slices"

	"github.com/netopt/netopt/optimize/internal/solve/sizing"
	"github.com/netopt/netopt/optimize/internal/work"
)

// Aim says what to prove.
type Aim struct {
	Goal sizing.Goal
	// Known is a design that meets the goal, and Price the packets that one more unit of money would save it. They give
	// the scale, and need not be good.
	Known sizing.Outcome
	Price float64
	// Gap ends the search once the known design is proven to be within this share of the best.
	Gap float64
}

// A schedule says how the prices move. A step is a share of what a bit/s pays for a hop, for each whole
// group that is lacking at a node.
type schedule struct{ firstStep, rounds float64 }

var (
	fromCold = schedule{0.6, 1500}
	fromWarm = schedule{0.06, 750}
)

const (
	lastStep = 0.001
	// An average keeps this share of itself in each round, and a step takes the second share from the last round alone.
	memory, fresh = 0.93, 0.15
	// settled is the share of the work after which the choices count towards a guide.
	settled = 0.6
	// precision is the share of the known design's value that the links together may give up for speed.
	precision = 1e-5
)

// Raise proves what it can for an aim. It goes on from the prices of the last call. It ends with the
// meter at the latest.
func (p *Prover) Raise(m *work.Meter, a Aim) {
	if !p.drawn {
		p.drawn = true
		p.drawCostChord()
		if a.Goal != sizing.Cheapest {
			p.drawChords(a)
		}
	}
	switch {
	case p.Proves(a.Goal, a.Known, a.Gap):
	case p.relaxed != nil:
		p.relaxed.ascend(m, a, fromWarm)
	default:
		p.relaxed = p.start(a, m.Left())
		if p.relaxed != nil {
			p.relaxed.ascend(m, a, fromCold)
			p.settled = !m.Done() && len(p.relaxed.groups) == len(p.Demands) && !p.Proves(a.Goal, a.Known, a.Gap)
		}
	}
}

// ascend moves the prices along an average of what the links' choices lack, by steps that shrink as the work is spent.
func (r *relaxation) ascend(m *work.Meter, a Aim, s schedule) {
	for i := range r.links {
		r.links[i].tolerance = precision * r.scale / float64(len(r.links))
	}
	prices := slices.Clone(r.prices)
	worth := packetWorth{worth: r.worth}
	lack := make([]float64, len(prices))
	average := make([]float64, len(prices))
	units := make([]float64, r.columns)
	for j, rate := range r.rates {
		if rate > 0 { // the traffics' steps add up on a link as chance does
			units[j] = r.unit / rate / math.Sqrt(float64(len(r.traffics)))
		}
	}
	r.forgetChoices()
	best := math.Inf(-1)
	for round, done := 0.0, 0.0; done < 1 && !m.Stopped(); round++ {
		proven, sum := r.solve(m, prices, worth.worth, lack)
		if least := proven.least(a.Goal); least > best {
			best, r.worth = least, proven.worth
			r.add(proven)
			copy(r.prices, prices)
			if best >= (1-a.Gap)*a.Goal.Objective(a.Known) {
				break
			}
		}
		done = max(round/s.rounds, m.Fraction())
		if done > settled {
			r.recordChoices()
		}
		m.Report()
		step := s.firstStep * math.Pow(lastStep/s.firstStep, done)
		growth := worth.adjust(a.Goal, sum, r.scale, step)
		for at := 0; at < len(prices); at += r.columns {
			prices := prices[at:][:len(units)]
			average := average[at:][:len(units)]
			lack := lack[at:][:len(units)]
			for j, unit := range units {
				average[j] = memory*average[j] + (1-memory)*lack[j]
				prices[j] = growth*prices[j] + step*unit*((1-fresh)*average[j]+fresh*lack[j])
			}
		}
	}
}

// packetWorth steers the price of a packet to where the links' choices just meet the goal.
type packetWorth struct {
	worth float64
	// miss is the average by which they miss it, and share that of the packets in their value.
	miss, share float64
}

// adjust takes in a round's choices, and returns the factor by which the other prices should follow.
func (w *packetWorth) adjust(g sizing.Goal, sum sizing.Outcome, scale, step float64) (growth float64) {
	const (
		// calm is the step above which the choices are too wild to steer by.
		calm = 0.15
		// The worth then changes by at most this share in a round, which it does at a miss of the second share.
		fastest, largeMiss = 0.02, 0.2
	)
	if w.worth == 0 {
		return 1
	}
	miss := g.Budget - sum.Cost
	if g.LeastCost {
		miss = w.worth * (sum.Packets - g.Packets)
	}
	w.miss = memory*w.miss + (1-memory)*min(max(miss/scale, -1), 1)
	w.share = memory*w.share + (1-memory)*w.worth*sum.Packets/max(sum.Cost+w.worth*sum.Packets, 1e-300)
	if step > calm {
		return 1
	}
	change := fastest * math.Sqrt(step/calm) * min(max(w.miss/largeMiss, -1), 1)
	w.worth *= math.Exp(change)
	return math.Exp(change * w.share)
}
