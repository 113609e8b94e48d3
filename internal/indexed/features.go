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
)

// holders lists the ids of the links or demands that have a feature.
func (n *Network) holders(f Features) (ids []string) {
	for i := range n.Links {
		l := &n.Links[i]
		if f == Servers && l.Servers > 1 || f == Buffers && l.Buffer > 0 || f == SCV && l.SCV != nil && *l.SCV != 1 {
			ids = append(ids, l.ID)
		}
	}
	for k := 0; k < len(n.Demands) && f&(Windows|Priorities) != 0; k++ {
		if d := &n.Demands[k]; f == Windows && d.Window > 0 || f == Priorities && n.Priority(k) != 1 {
			ids = append(ids, d.ID)
		}
	}
	return ids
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
	for _, f := range []Features{Windows, Servers, Buffers, SCV} {
		if n.holders(f) != nil {
			has |= f
		}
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

// HasDelayBounds reports whether any demand has a bound of its own.
func (n *Network) HasDelayBounds() bool {
	for k := range n.Demands {
		if n.Demands[k].MaxDelay > 0 {
			return true
		}
	}
	return false
}
