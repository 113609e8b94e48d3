package loads

// This file puts the demands that have backups into a table. No move changes their paths, so the walkers see them
// without traffic, and the table adds that itself.

import (
	"slices"

	"github.com/netopt/netopt/internal/indexed"
)

// pinned holds those demands.
type pinned struct {
	demands []int
	// routes holds theirs in the intact network, and then after each failure.
	routes [][]indexed.Routing
}

func (p *pinned) init(t *Table) {
	for k := range t.Demands {
		if t.IsPinned(k) {
			p.demands = append(p.demands, k)
		}
	}
	if p.demands != nil {
		p.routes = t.PinnedRoutes(t.Meter, p.demands, t.Down)
	}
}

// movable returns some layers without the traffic of the pinned demands.
func (p *pinned) movable(layers [][]float64) [][]float64 {
	if p.demands == nil {
		return layers
	}
	layers = slices.Clone(layers)
	for layer := range layers {
		layers[layer] = slices.Clone(layers[layer])
		for _, k := range p.demands {
			layers[layer][k] = 0
		}
	}
	return layers
}

// putPinned adds their loads in every scenario.
func (t *Table) putPinned() {
	put := func(r indexed.Routing, k, failure int, sign int64) {
		for c, visits := range r.Visits {
			for layer := range t.LayersAfter(failure) {
				t.Put([]int32{c}, t.Column(failure, layer), sign*t.Quanta(layer, visits*t.offered[layer][k]))
			}
			t.Meter.Add(10)
		}
	}
	for scenario, routes := range t.pinned.routes {
		for i, k := range t.pinned.demands {
			put(routes[i], k, scenario-1, 1)
			if scenario > 0 && t.Relative {
				put(t.pinned.routes[0][i], k, scenario-1, -1)
			}
		}
	}
}
