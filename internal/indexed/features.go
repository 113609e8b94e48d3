package indexed

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/words"
)

// Features is a set of the things in a network that not every method can take.
type Features uint8

// The features.
const (
	Windows Features = 1 << iota
	Servers
	Buffers
	SCV
	Priorities // unequal ones
	Admission
	Traffic // packet sizes, even spacing or bursts
	Queues  // several on a channel, or one with a limit
)

// RealQueues are the features of real routers and their traffic.
const RealQueues = Traffic | Queues

// holders lists the ids of the links or demands that have a feature.
func (n *Network) holders(f Features) (ids []string) {
	for i := range n.Links {
		if n.linkHas(i, f) {
			ids = append(ids, n.Links[i].ID)
		}
	}
	for k := 0; k < len(n.Demands) && f&(Windows|Priorities|Traffic) != 0; k++ {
		if n.demandHas(k, f) {
			ids = append(ids, n.Demands[k].ID)
		}
	}
	return ids
}

func (n *Network) linkHas(link int, f Features) bool {
	switch l := &n.Links[link]; f {
	case Servers:
		return l.Servers > 1
	case Buffers:
		return l.Buffer > 0
	case SCV:
		return l.SCV != nil && *l.SCV != 1
	case Queues:
		return !n.SchedulerOf(link).Plain()
	}
	return false
}

func (n *Network) demandHas(demand int, f Features) bool {
	switch f {
	case Windows:
		return n.Demands[demand].Window > 0
	case Priorities:
		return n.Priority(demand) != 1
	case Traffic:
		return n.MixOf(demand) != nil || n.Spaced(demand)
	}
	return false
}

// Priority returns a demand's β.
func (n *Network) Priority(demand int) float64 {
	if p := n.Demands[demand].Priority; p != nil {
		return *p
	}
	return 1
}

// HasBackground reports whether any channel has background load.
func (n *Network) HasBackground() bool {
	return slices.ContainsFunc(n.Channels, func(c Channel) bool { return c.Background > 0 })
}

// Features returns those that the network has.
func (n *Network) Features() (has Features) {
	for i := range n.Links {
		for _, f := range [...]Features{Servers, Buffers, SCV, Queues} {
			if n.linkHas(i, f) {
				has |= f
			}
		}
	}
	for k := range n.Demands {
		for _, f := range [...]Features{Windows, Traffic} {
			if n.demandHas(k, f) {
				has |= f
			}
		}
	}
	if len(n.Packets) > 0 {
		has |= Traffic
	}
	other := 1.0 // that of background traffic
	if len(n.Demands) > 0 && !n.HasBackground() {
		other = n.Priority(0)
	}
	for k := range n.Demands {
		if n.Priority(k) != other {
			has |= Priorities
		}
	}
	if n.Admission.Total > 0 || len(n.Admission.Groups) > 0 {
		has |= Admission
	}
	return has
}

// Describe names some features by their fields, and says where they are.
func (n *Network) Describe(set Features) string {
	var found []string
	for i, format := range []string{
		"window (demand %s)", "servers (link %s)", "buffer (link %s)", "scv (link %s)", "unequal priority (demand %s)",
	} {
		if f := Features(1 << i); set&f != 0 {
			found = append(found, fmt.Sprintf(format, words.Names(n.holders(f))))
		}
	}
	if set&Admission != 0 {
		found = append(found, "admission")
	}
	if set&Traffic != 0 && len(n.Packets) > 0 {
		found = append(found, "packets")
	} else if set&Traffic != 0 {
		found = append(found, fmt.Sprintf("packets, arrivals or burst (demand %s)", words.Names(n.holders(Traffic))))
	}
	if set&Queues != 0 {
		found = append(found, fmt.Sprintf("queues (link %s)", words.Names(n.holders(Queues))))
	}
	return strings.Join(found, " and ")
}

// FindLink returns the index of a link that a setting names.
func (n *Network) FindLink(id string) (int32, error) {
	link, known := n.LinkIndex[id]
	if !known {
		return 0, fault.Invalid("unknown link %q%s", id, words.Suggest(id, maps.Keys(n.LinkIndex)))
	}
	return link, nil
}

// HasBounds reports whether any demand has a bound for the intact network.
func (n *Network) HasBounds() bool {
	for k := range n.Demands {
		if n.Demands[k].MaxDelay > 0 || n.Demands[k].MaxLoss > 0 {
			return true
		}
	}
	return false
}
