package queue

import "math"

// Term is a channel under a given load. At capacity C it holds Weight ÷ (C − Load) packets.
//
// With another weight it stands for anything that is in proportion to the time in that channel, such as one demand's
// delay or the money that this is worth.
type Term struct{ Weight, Load float64 }

// At returns the value at a capacity. It is infinite if that does not exceed the load.
func (t Term) At(capacity float64) float64 {
	if capacity <= t.Load {
		return math.Inf(1)
	}
	return t.Weight / (capacity - t.Load)
}

// Gain returns how much one more bit/s takes off the value, and how fast that gain falls.
func (t Term) Gain(capacity float64) (gain, fall float64) {
	inverse := 1 / (capacity - t.Load)
	gain = t.Weight * inverse * inverse
	return gain, 2 * gain * inverse
}

// CapacityFor returns the capacity at which the term has a value.
func (t Term) CapacityFor(value float64) float64 { return t.Load + t.Weight/value }

// SoftAt is At, continued as SoftPackets is.
func (t Term) SoftAt(capacity, slack float64) float64 {
	whole := Queue{Room: capacity, Variability: 1}
	return t.Weight / capacity * (1 + whole.SoftPackets(t.Load, slack))
}

// Tangent returns the term that has a value and a gain at some capacity. Near there it stands in for a delay that has
// no such form, as under priorities.
func Tangent(capacity, value, gain float64) Term {
	spare := value / gain
	return Term{Weight: value * spare, Load: capacity - spare}
}
