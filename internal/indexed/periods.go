package indexed

import (
	"maps"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/limits"
	"github.com/netopt/netopt/model"
)

func periodsOf(demands []model.Demand) ([]string, error) {
	names := map[string]bool{"": true}
	for k := range demands {
		for name := range demands[k].Periods {
			names[name] = true
		}
	}
	if len(names)*len(demands) > limits.PeriodRates {
		return nil, fault.Invalid("%d periods of %d demands are too many: the limit is %d rates in all",
			len(names)-1, len(demands), limits.PeriodRates)
	}
	return slices.Sorted(maps.Keys(names)), nil
}

// RatesIn returns what each demand offers in one of the Periods.
func (n *Network) RatesIn(period int) []float64 {
	rates := n.Rates()
	for k := 0; k < len(rates) && period > 0; k++ {
		if rate, named := n.Demands[k].Periods[n.Periods[period]]; named {
			rates[k] = rate
		}
	}
	return rates
}

// Silent reports whether a demand sends nothing in a period. That tells its rate of 0 from that of a
// source that always has data.
func (n *Network) Silent(demand, period int) bool {
	rate, named := n.Demands[demand].Periods[n.Periods[period]]
	return named && rate == 0
}

// InPeriod returns the network as it is in one of the Periods, without the demands that are then silent. It lists those
// that it has kept.
func (n *Network) InPeriod(period int) (in *Network, kept []int) {
	for k := range n.Demands {
		if !n.Silent(k, period) {
			kept = append(kept, k)
		}
	}
	in = n.Subset(kept).Variant()
	in.Periods = n.Periods[:1]
	rates := n.RatesIn(period)
	for i, k := range kept {
		in.Demands[i].Rate = rates[k]
		in.Demands[i].Periods = nil
	}
	return in, kept
}

// Subset returns the design for a network with only some of its demands.
func (d Design) Subset(demands []int) Design {
	routes := make([]Routing, len(demands))
	for i, k := range demands {
		routes[i] = d.Routes[k]
	}
	return Design{Capacity: d.Capacity, Routes: routes}
}
