package ports

// WeakSpot is a set of states in which the formulas are known to be further off than usual.
type WeakSpot uint8

// The weak spots.
const (
	// Bursts make much of the wait.
	Bursts WeakSpot = 1 << iota
	// FullWeights is a weighted queue beside others that is offered about its whole share, or more.
	FullWeights
	// LossBySize is much loss among packets of unequal sizes.
	LossBySize
)

// WeakSpots lists them all.
var WeakSpots = []WeakSpot{Bursts, FullWeights, LossBySize}

// Doubt returns the share by which few demands' time at a channel with these weak spots is longer than
// the formulas say.
func (w WeakSpot) Doubt() float64 {
	switch {
	case w&Bursts != 0:
		return 0.25
	case w&FullWeights != 0:
		return 0.2
	}
	return 0.08
}

func (p *port) weakSpots() (weak WeakSpot) {
	const (
		muchWait   = 0.3
		nearlyFull = 0.9
		muchLoss   = 0.05
	)
	for i := range p.flows {
		f := &p.flows[i]
		if f.burstWait > muchWait*p.stay(f) {
			weak |= Bursts
		}
		if f.loss > muchLoss && len(f.sizes.Mix) > 1 {
			weak |= LossBySize
		}
	}
	weighted := 0
	full := false
	for _, q := range p.queues {
		if q.used() && q.weight > 0 {
			weighted++
			full = full || q.offered > nearlyFull*q.share
		}
	}
	if weighted > 1 && full {
		weak |= FullWeights
	}
	return weak
}
