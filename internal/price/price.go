// Package price says what a link's capacity costs.
package price

import (
	"cmp"
	"fmt"
	"math"

	"github.com/netopt/netopt/model"
)

// Kind is the way that a link is sold.
type Kind int

// The kinds.
const (
	Unpriced Kind = iota // it keeps its capacity
	Curve                // in any amount
	Listed               // by options or modules
)

// Tariff is the price of one link.
type Tariff struct {
	Kind Kind
	// Base is the capacity that costs nothing.
	Base float64
	// Fixed is paid once if anything is added.
	Fixed float64
	// Unit, Per and Exponent shape a Curve.
	Unit, Per, Exponent float64
	// Ladder holds what can be added to a Listed link.
	*Ladder
	options []model.Offer
}

// Tariffs returns the tariff of each link. If no link has a price, capacity costs
// 1 per bit/s.
func Tariffs(links []model.Link) []Tariff {
	tariffs := make([]Tariff, len(links))
	priced := Any(links)
	ladders := map[string]*Ladder{}
	for i, l := range links {
		t := Tariff{Base: l.Installed, Fixed: l.Cost.Fixed, options: l.Options}
		switch {
		case len(l.Options) > 0:
			t.Kind = Listed
			t.Ladder = optionLadder(l.Options)
		case len(l.Modules) > 0:
			key := fmt.Sprint(l.Modules)
			if ladders[key] == nil {
				ladders[key] = moduleLadder(l.Modules)
			}
			t.Kind = Listed
			t.Ladder = ladders[key]
		case l.Cost.Unit > 0 || !priced:
			t.Kind = Curve
			t.Unit = cmp.Or(l.Cost.Unit, 1)
			t.Per = cmp.Or(l.Cost.Per, 1)
			t.Exponent = cmp.Or(l.Cost.Exponent, 1)
		default:
			t.Base = cmp.Or(l.Capacity, l.Installed)
		}
		tariffs[i] = t
	}
	return tariffs
}

// Any reports whether any link has a price.
func Any(links []model.Link) bool {
	for _, l := range links {
		if l.Cost.Unit > 0 || len(l.Options)+len(l.Modules) > 0 {
			return true
		}
	}
	return false
}

// Variable returns the price of adding capacity on a Curve, without the fixed part.
func (t *Tariff) Variable(added float64) float64 {
	if t.Exponent == 1 {
		return t.Unit * (added / t.Per)
	}
	return t.Unit * math.Pow(added/t.Per, t.Exponent)
}

// Step returns the capacity and the cost of a Listed link at a tier of its ladder.
func (t *Tariff) Step(tier int) (capacity, cost float64) {
	if tier == 0 {
		return t.Base, 0
	}
	o := t.At(tier)
	return t.Base + o.Capacity, t.Fixed + o.Cost
}

// Tier returns the lowest tier at which a Listed link has this capacity, give or
// take rounding. It is Tiers if there is none.
func (t *Tariff) Tier(capacity float64) int {
	if capacity <= t.Base {
		return 0
	}
	return t.Above(capacity*(1-1e-12) - t.Base)
}

// AtLeast returns the least capacity on sale from some capacity up, or else the most.
func (t *Tariff) AtLeast(capacity float64) float64 {
	switch t.Kind {
	case Unpriced:
		return t.Base
	case Listed:
		capacity, _ = t.Step(min(t.Tier(capacity), t.Tiers()-1))
	}
	return max(capacity, t.Base)
}

// Below returns the capacity of a Listed link at the tier under some capacity, or else what costs nothing.
func (t *Tariff) Below(capacity float64) float64 {
	capacity, _ = t.Step(max(t.Tier(capacity)-1, 0))
	return capacity
}

// Buys returns the capacity that some money adds on a Curve, beyond the fixed price.
func (t *Tariff) Buys(money float64) float64 { return t.Per * math.Pow(money/t.Unit, 1/t.Exponent) }

// Cost returns what it costs to give the link a capacity. If that is not on sale,
// it returns the price of the next that is, or else of the largest, and false.
func (t *Tariff) Cost(capacity float64) (cost float64, onSale bool) {
	added := capacity - t.Base
	switch {
	case added <= 0 || t.Kind == Unpriced:
		return 0, true
	case t.Kind == Curve:
		return t.Fixed + t.Variable(added), true
	}
	cost = math.Inf(1)
	for _, o := range t.options {
		if math.Abs(o.Capacity-added) <= 1e-12*capacity {
			cost = min(cost, t.Fixed+o.Cost)
			onSale = true
		}
	}
	if onSale {
		return cost, true
	}
	tier := t.Tier(capacity)
	_, cost = t.Step(min(tier, t.Tiers()-1))
	return cost, t.options == nil
}

// Total returns what all links cost.
func Total(tariffs []Tariff, capacity []float64) (total float64) {
	for i := range tariffs {
		cost, _ := tariffs[i].Cost(capacity[i])
		total += cost
	}
	return total
}

// Most returns the largest capacity on sale, which may be infinite.
func (t *Tariff) Most() float64 {
	switch {
	case t.Kind == Unpriced:
		return t.Base
	case t.options != nil:
		capacity, _ := t.Step(t.Tiers() - 1)
		return capacity
	}
	return math.Inf(1)
}
