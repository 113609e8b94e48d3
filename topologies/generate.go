package topologies

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
)

// Kind is a family of networks.
type Kind string

// The kinds, with what their size counts. All but Backbone are regular: they have oblivious
// routes and uniform traffic.
const (
	Line      Kind = "line"      // nodes
	Ring      Kind = "ring"      // nodes
	Array     Kind = "array"     // nodes on a side
	Torus     Kind = "torus"     // nodes on a side
	Hypercube Kind = "hypercube" // dimensions
	Butterfly Kind = "butterfly" // dimensions
	// Backbone is random cities with gravity traffic and prices. Its size counts nodes.
	Backbone Kind = "backbone"
)

// Generator says what network to make. It needs a Kind and a Size.
type Generator struct {
	Kind Kind
	Size int
	// Rate is what each node offers; for Backbone in the mean, and by default 10 Mbit/s.
	Rate float64
	// Load is, in place of Rate, the utilization of the busiest channel. The default is 0.5.
	// A Backbone without Capacity takes both, and sizes each link for that load.
	Load float64
	// Capacity is that of every link, and PacketSize the mean length of a packet. For the
	// regular kinds they default to 1 bit/s and 1 bit.
	Capacity, PacketSize float64
	// Window is that of every demand. The default is none.
	Window int
	// Background gives a regular network its traffic as background load, without demands.
	// That is also done if the demands would be too many.
	Background bool
	// Seed seeds Backbone.
	Seed uint64
}

const (
	defaultLoad = 0.5
	// maxHops bounds the links of all the routes of a regular network.
	maxHops = 4e7
)

var kinds = map[Kind]struct {
	least, most int
	make        func(size int) *regular
}{
	Line:      {least: 2, most: 250_000, make: func(size int) *regular { return chain(axis{size, false}) }},
	Ring:      {least: 3, most: 250_000, make: func(size int) *regular { return chain(axis{size, true}) }},
	Array:     {least: 2, most: 500, make: func(size int) *regular { return square(axis{size, false}) }},
	Torus:     {least: 3, most: 500, make: func(size int) *regular { return square(axis{size, true}) }},
	Hypercube: {least: 1, most: 16, make: hypercube},
	Butterfly: {least: 1, most: 14, make: butterfly},
	Backbone:  {least: 2, most: 1000},
}

// Generate makes a network.
func Generate(g Generator) (Result, error) {
	if err := g.validate(); err != nil {
		return Result{}, err
	}
	var r Result
	var err error
	if g.Kind == Backbone {
		r.Network, err = backbone(g)
	} else {
		err = r.load(kinds[g.Kind].make(g.Size), g)
	}
	if err != nil {
		return Result{}, err
	}
	r.Network.Name = fmt.Sprintf("%s-%d", g.Kind, g.Size)
	for k := range r.Network.Demands {
		r.Network.Demands[k].Window = g.Window
	}
	r.Network, err = r.Network.Resolve()
	return r, err
}

func (g Generator) validate() error {
	kind, known := kinds[g.Kind]
	var names []string
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		names = append(names, string(name))
	}
	switch least := min(g.Rate, g.Load, g.Capacity, g.PacketSize); {
	case !known:
		return fault.Invalid("unknown kind %q: take %s%s",
			g.Kind, strings.Join(names, ", "), words.Suggest(string(g.Kind), slices.Values(names)))
	case g.Size < kind.least || g.Size > kind.most:
		return fault.Invalid("%s needs a size from %d to %d, got %d", g.Kind, kind.least, kind.most, g.Size)
	case !(least >= 0) || math.IsInf(g.Rate+g.Load+g.Capacity+g.PacketSize, 0):
		return fault.Invalid("rate, load, capacity and packet size cannot be negative or infinite")
	case g.Rate > 0 && g.Load > 0 && (g.Kind != Backbone || g.Capacity > 0):
		return fault.Invalid("give a rate or a load, not both")
	case g.Background && g.Kind == Backbone:
		return fault.Invalid("only the regular kinds have their traffic as background load")
	}
	return nil
}

// load gives a regular network its capacities and its traffic.
func (r *Result) load(n *regular, g Generator) (err error) {
	capacity := cmp.Or(g.Capacity, 1)
	busiest := 0.0
	for _, l := range n.Links {
		busiest = max(busiest, l.Background[0], l.Background[1])
	}
	rate := cmp.Or(g.Rate, cmp.Or(g.Load, defaultLoad)*capacity/busiest)
	if rate*busiest >= capacity {
		r.note("the busiest channel is overloaded: the traffic fits below a rate of %s",
			units.Format(capacity/busiest, units.Rate))
	}
	if !g.Background && (n.pairs*n.hops > maxHops || n.pairs > 1.1e6) {
		g.Background = true
		r.note("about %.2g demands would be too many, so the traffic is background load; eval then gives queues, "+
			"but no delays", n.pairs)
	}
	for i := range n.Links {
		l := &n.Links[i]
		l.Capacity = capacity
		l.Background = [2]float64{rate * l.Background[0], rate * l.Background[1]}
		if !g.Background {
			l.Background = [2]float64{}
		}
	}
	n.PacketSize = cmp.Or(g.PacketSize, 1)
	r.Network = &n.Network
	switch {
	case !g.Background:
		r.Network, err = Uniform(r.Network, n.routing, rate)
	case g.Window > 0:
		err = fault.Invalid("background load has no demands to give a window")
	}
	return err
}
