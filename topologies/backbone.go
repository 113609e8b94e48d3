package topologies

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
)

// backbone scatters cities over a square, 250 km apart in the mean, and joins two if no
// third lies in the circle between them. That Gabriel graph is planar and connected, and has
// about two links per node, as real backbones have.
func backbone(s Generator) (*model.Network, error) {
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	side := 250 * math.Sqrt(float64(s.Size))
	n := &model.Network{PacketSize: cmp.Or(s.PacketSize, model.DefaultPacketSize)}
	masses := make([]float64, s.Size)
	for v := range masses {
		n.Nodes = append(n.Nodes, model.Node{
			ID: fmt.Sprint("n", v),
			X:  new(math.Round(side*10*rng.Float64()) / 10),
			Y:  new(math.Round(side*10*rng.Float64()) / 10),
		})
		masses[v] = math.Exp(0.7 * rng.NormFloat64())
	}
	for a, from := range n.Nodes {
		near := slices.SortedStableFunc(slices.Values(n.Nodes), func(p, q model.Node) int {
			return cmp.Compare(squared(from, p), squared(from, q))
		})
		for _, to := range n.Nodes[a+1:] {
			if !slices.ContainsFunc(near, func(v model.Node) bool {
				return squared(from, v)+squared(v, to) < squared(from, to)
			}) {
				km := math.Sqrt(squared(from, to))
				n.Links = append(n.Links, model.Link{
					From: from.ID, To: to.ID, Propagation: math.Round(5*km) / 1e6,
					Cost: model.Cost{Fixed: math.Round(100 + km), Unit: math.Round(20 + km/5), Per: 1e6, Exponent: 0.8},
				})
			}
		}
	}
	bare, _, err := indexed.New(n)
	if err != nil {
		return nil, err
	}
	n.Demands, _ = gravity(bare, masses, cmp.Or(s.Rate, 1e7)*float64(s.Size))
	return n, provision(n, s)
}

func squared(a, b model.Node) float64 { return (*a.X-*b.X)*(*a.X-*b.X) + (*a.Y-*b.Y)*(*a.Y-*b.Y) }

// provision gives each link the capacity at which shortest paths fill its busier channel to
// the load, or else gives all the same, and sets the traffic by the load.
func provision(n *model.Network, s Generator) error {
	x, _, err := indexed.New(n)
	if err != nil {
		return err
	}
	flows := x.ShortestFlows(x.Rates(), x.Weights(func(int) bool { return true }), false)
	load := cmp.Or(s.Load, defaultLoad)
	for i := range n.Links {
		n.Links[i].Capacity = cmp.Or(s.Capacity, max(flows[2*i], flows[2*i+1])/load)
	}
	for k, factor := 0, load*s.Capacity/slices.Max(flows); k < len(n.Demands) && s.Capacity > 0 && s.Rate == 0; k++ {
		n.Demands[k].Rate *= factor
	}
	return nil
}
