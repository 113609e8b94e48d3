package indexed

// An indexed network's demands have what their classes give them, so that no job needs to know of classes. A model that
// is made from one has that taken out again, so that editing a class still has its effect.

import (
	"maps"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/graph"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
)

func applyClasses(m *model.Network) {
	for k := 0; k < len(m.Demands) && len(m.Classes) > 0; k++ {
		m.Demands[k] = m.WithClass(m.Demands[k])
	}
}

// leaveToClasses takes out of the demands what their classes say, and drops the classes that no demand has.
func leaveToClasses(m *model.Network) {
	if len(m.Classes) == 0 || len(m.Demands) == 0 {
		return
	}
	leave := func(own *float64, class float64) {
		if *own == class {
			*own = 0
		}
	}
	used := map[string]bool{}
	for k := range m.Demands {
		d := &m.Demands[k]
		c := m.Classes[d.Class]
		used[d.Class] = true
		leave(&d.MaxDelay, c.MaxDelay)
		leave(&d.FailureMaxDelay, c.FailureMaxDelay)
		leave(&d.MaxLoss, c.MaxLoss)
		if slices.Equal(d.Packets, c.Packets) {
			d.Packets = nil
		}
		if d.Arrivals == c.Arrivals && d.Burst == c.Burst {
			d.Arrivals = ""
			d.Burst = model.Burst{}
		}
	}
	maps.DeleteFunc(m.Classes, func(name string, _ model.Class) bool { return !used[name] })
}

// checkFailureBounds refuses a failure_max_delay that the wires alone pass, even on the quickest path of all.
func (n *Network) checkFailureBounds() error {
	var bounded []int
	for k := range n.Demands {
		if n.Demands[k].FailureMaxDelay > 0 {
			bounded = append(bounded, k)
		}
	}
	if bounded == nil {
		return nil
	}
	latencies := make([]float64, len(n.Channels))
	for c, channel := range n.Channels {
		latencies[c] = channel.Latency
	}
	slices.SortStableFunc(bounded, func(a, b int) int { return int(n.Source[a] - n.Source[b]) })
	var tree graph.Tree
	for i, k := range bounded {
		if i == 0 || n.Source[k] != n.Source[bounded[i-1]] {
			tree.Grow(n.Graph, n.Source[k], latencies)
		}
		d := &n.Demands[k]
		if least := tree.Distance[n.Sink[k]]; d.FailureMaxDelay < least && !math.IsInf(least, 1) {
			return fault.Invalid(
				"demand %q: its failure_max_delay of %s is below the propagation of %s on its quickest path",
				d.ID, units.Exact(d.FailureMaxDelay, units.Time), units.Format(least, units.Time))
		}
	}
	return nil
}
