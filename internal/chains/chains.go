// Package chains writes a network as stations and chains, as Lam and Lien do: a
// virtual channel's window circles through its source, its channels, its sink and
// the delay of the acknowledgement.
package chains

import (
	"slices"

	"github.com/netopt/netopt/internal/indexed"
)

// Stations returns the places of the two delay stations: propagation with
// processing, and acknowledgements.
func Stations(n *indexed.Network) (latency, acknowledgement int) {
	return len(n.Channels), len(n.Channels) + 1
}

// These are the shapes of package closed's Station, Visit and Chain. Spelling them out keeps this
// package below eval, where both eval and optimize can use it.
type (
	station = struct {
		Name     string
		Delay    bool
		Servers  int
		Rates    []float64
		External bool
	}
	visit = struct {
		Station int
		Demand  float64
	}
	chain[V any] = struct {
		Name       string
		Population int
		Rate       float64
		Visits     []V
		Background bool
	}
)

// Build fills in the stations and chains of a closed.Model for a design, in which every channel
// in use must have capacity. Station c is channel c, and chain k is demand k; a job is a packet.
// A virtual channel's last visit is to the acknowledgements. Background traffic, if there is any,
// is one more chain.
func Build[S ~station, C ~chain[V], V ~visit](n *indexed.Network, d indexed.Design, stations *[]S, chains *[]C) {
	latency, acknowledgement := Stations(n)
	service := make([]float64, len(n.Channels))
	background := chain[V]{Name: "background", Rate: 1, Background: true}
	*stations = make([]S, 0, len(n.Channels)+2+len(n.Demands))
	*chains = make([]C, 0, len(n.Demands)+1)
	for c, channel := range n.Channels {
		from, to := n.Ends(int32(c))
		*stations = append(*stations, S{
			Name:    n.Link(int32(c)).ID + " (" + from + " to " + to + ")",
			Servers: int(channel.Servers),
		})
		service[c] = float64(channel.Servers) * n.PacketSize / (d.Capacity[channel.Link] * channel.Goodput)
		if channel.Background > 0 {
			background.Visits = append(background.Visits, V{c, channel.Background / n.PacketSize * service[c]})
		}
	}
	*stations = append(*stations, S{Name: "propagation", Delay: true},
		S{Name: "acknowledgement", Delay: true, External: true})
	for k, demand := range n.Demands {
		own := chain[V]{Name: demand.ID, Population: demand.Window}
		fixed := 0.0
		for c, visits := range d.Routes[k].Visits {
			i := slices.IndexFunc(own.Visits, func(v V) bool { return visit(v).Station == int(c) })
			if i < 0 {
				i = len(own.Visits)
				own.Visits = append(own.Visits, V{})
			}
			own.Visits[i] = V{int(c), visit(own.Visits[i]).Demand + visits*service[c]}
			fixed += visits * n.Channels[c].Latency
		}
		own.Visits = append(own.Visits, V{latency, fixed})
		if demand.Window == 0 {
			own.Rate = demand.Rate / n.PacketSize
			*chains = append(*chains, C(own))
			continue
		}
		for end, rate := range [2]float64{demand.Rate, demand.SinkRate} {
			if rate > 0 {
				own.Visits = append(own.Visits, V{len(*stations), n.PacketSize / rate})
				*stations = append(*stations, S{Name: demand.ID + [2]string{" source", " sink"}[end], External: true})
			}
		}
		own.Visits = append(own.Visits, V{acknowledgement, n.AckDelay(k, d.Routes[k])})
		*chains = append(*chains, C(own))
	}
	if background.Visits != nil {
		*chains = append(*chains, C(background))
	}
}

// Throughputs returns each demand's throughput in bit/s, given each chain's in packets.
func Throughputs(n *indexed.Network, packets func(chain int) float64) []float64 {
	rates := n.Rates()
	for k := range rates {
		if n.Demands[k].Window > 0 {
			rates[k] = packets(k) * n.PacketSize
		}
	}
	return rates
}

// OpenRates returns the rates of the demands without a window, and 0 for the others.
func OpenRates(n *indexed.Network) []float64 {
	rates := n.Rates()
	for k := range rates {
		if n.Demands[k].Window > 0 {
			rates[k] = 0
		}
	}
	return rates
}
