package problem

import "cmp"

// BoundKind is a kind of bound that a demand may have.
type BoundKind int

// The kinds, and their number.
const (
	// MaxDelay and MaxLoss hold in the intact network, and FailureMaxDelay after each failure that is to be survived.
	// All hold in every period.
	MaxDelay BoundKind = iota
	FailureMaxDelay
	MaxLoss
	BoundKinds
)

// String returns the name of its field in a model.
func (k BoundKind) String() string {
	return [...]string{"max_delay", "failure_max_delay", "max_loss"}[k]
}

// Limit returns a demand's bound of some kind, or 0 if it has none that counts here.
func (p *Problem) Limit(demand int, kind BoundKind) float64 {
	switch d := &p.Demands[demand]; {
	case kind == MaxDelay:
		return d.MaxDelay
	case kind == MaxLoss:
		return d.MaxLoss
	case len(p.Survive) > 0:
		return d.FailureMaxDelay
	}
	return 0
}

// DelayLimit returns a demand's bound on its delay: that for the intact network, or else that after a failure, or 0.
func (p *Problem) DelayLimit(demand int) float64 {
	return cmp.Or(p.Limit(demand, MaxDelay), p.Limit(demand, FailureMaxDelay))
}

// Has reports whether any demand has a bound of some kind.
func (p *Problem) Has(kind BoundKind) bool {
	for k := range p.Demands {
		if p.Limit(k, kind) > 0 {
			return true
		}
	}
	return false
}
