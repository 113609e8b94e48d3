// Package chains writes a network as stations and chains, as Lam and Lien do: a
// virtual channel's window circles through its source, its channels, its sink and
// the delay of the acknowledgement.
package chains

import (
	"fmt"
	"slices"

	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/indexed"
)

// Stations returns the places of the two delay stations: propagation with
// processing, and acknowledgements.
func Stations(n *indexed.Network) (latency, acknowledgement int) {
	return len(n.Channels), len(n.Channels) + 1
}

// Build returns the model of a design, in which every channel in use must have
// capacity. Station c is channel c, and chain k is demand k; a job is a packet. A
// virtual channel's last visit is to the acknowledgements. Background traffic, if
// there is any, is one more chain.
func Build(n *indexed.Network, d indexed.Design) *closed.Model {
	latency, acknowledgement := Stations(n)
	m := &closed.Model{Stations: make([]closed.Station, len(n.Channels)), Chains: make([]closed.Chain, len(n.Demands))}
	service := make([]float64, len(n.Channels))
	background := closed.Chain{Name: "background", Rate: 1, Background: true}
	for c, channel := range n.Channels {
		from, to := n.Ends(int32(c))
		m.Stations[c] = closed.Station{Name: fmt.Sprintf("%s (%s to %s)", n.Link(int32(c)).ID, from, to), Servers: int(channel.Servers)}
		service[c] = float64(channel.Servers) * n.PacketSize / (d.Capacity[channel.Link] * channel.Goodput)
		if channel.Background > 0 {
			background.Visits = append(background.Visits, closed.Visit{Station: c, Demand: channel.Background / n.PacketSize * service[c]})
		}
	}
	m.Stations = append(m.Stations,
		closed.Station{Name: "propagation", Delay: true}, closed.Station{Name: "acknowledgement", Delay: true, External: true})
	for k, demand := range n.Demands {
		chain, fixed := closed.Chain{Name: demand.ID, Population: demand.Window}, 0.0
		for c, visits := range d.Routes[k].Visits {
			i := slices.IndexFunc(chain.Visits, func(v closed.Visit) bool { return v.Station == int(c) })
			if i < 0 {
				i, chain.Visits = len(chain.Visits), append(chain.Visits, closed.Visit{Station: int(c)})
			}
			chain.Visits[i].Demand += visits * service[c]
			fixed += visits * n.Channels[c].Latency
		}
		chain.Visits = append(chain.Visits, closed.Visit{Station: latency, Demand: fixed})
		if demand.Window == 0 {
			chain.Rate = demand.Rate / n.PacketSize
			m.Chains[k] = chain
			continue
		}
		for end, rate := range [2]float64{demand.Rate, demand.SinkRate} {
			if rate > 0 {
				chain.Visits = append(chain.Visits, closed.Visit{Station: len(m.Stations), Demand: n.PacketSize / rate})
				m.Stations = append(m.Stations, closed.Station{Name: demand.ID + [2]string{" source", " sink"}[end], External: true})
			}
		}
		chain.Visits = append(chain.Visits, closed.Visit{Station: acknowledgement, Demand: demand.AckDelay})
		m.Chains[k] = chain
	}
	if background.Visits != nil {
		m.Chains = append(m.Chains, background)
	}
	return m
}

// Throughputs returns each demand's throughput in bit/s.
func Throughputs(n *indexed.Network, r *closed.Result) []float64 {
	rates := n.Rates()
	for k := range rates {
		if n.Demands[k].Window > 0 {
			rates[k] = r.Chains[k].Throughput * n.PacketSize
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
