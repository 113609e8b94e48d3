package indexed

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/words"
)

// CheckProductForm refuses, by name, the fields that take a network out of the
// product form on which every method here rests.
func (n *Network) CheckProductForm() error {
	var buffers, varied, favoured, found []string
	for _, l := range n.Links {
		if l.Buffer > 0 {
			buffers = append(buffers, l.ID)
		}
		if l.SCV != nil && *l.SCV != 1 {
			varied = append(varied, l.ID)
		}
	}
	// Priorities matter only if they differ. Background traffic has priority 1.
	priorities := map[float64]bool{}
	if slices.ContainsFunc(n.Channels, func(c Channel) bool { return c.Background > 0 }) {
		priorities[1] = true
	}
	for k := range n.Demands {
		if d := &n.Demands[k]; d.Priority != nil && *d.Priority != 1 {
			priorities[*d.Priority], favoured = true, append(favoured, d.ID)
		} else {
			priorities[1] = true
		}
	}
	if buffers != nil {
		found = append(found, fmt.Sprintf("buffer (link %s)", words.Names(buffers)))
	}
	if varied != nil {
		found = append(found, fmt.Sprintf("scv (link %s)", words.Names(varied)))
	}
	if len(priorities) > 1 {
		found = append(found, fmt.Sprintf("unequal priority (demand %s)", words.Names(favoured)))
	}
	if n.Admission.Total > 0 || len(n.Admission.Groups) > 0 {
		found = append(found, "admission")
	}
	if found != nil {
		return fault.Invalid("no method can take %s; leave that out to work on the rest", strings.Join(found, ", "))
	}
	return nil
}

// FindLink returns the index of a link that a setting names.
func (n *Network) FindLink(id string) (int32, error) {
	link, known := n.LinkIndex[id]
	if !known {
		return 0, fault.Invalid("unknown link %q%s", id, words.Suggest(id, maps.Keys(n.LinkIndex)))
	}
	return link, nil
}
