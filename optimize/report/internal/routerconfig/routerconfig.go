// Package routerconfig writes what a model says of its routers as their configuration, with a file for each dialect.
// Names from the model stay text in all of them.
package routerconfig

import (
	"slices"

	"github.com/netopt/netopt/internal/indexed"
	"github.com/netopt/netopt/model"
)

// HasQueues reports whether any link has several queues, or one with a limit.
func HasQueues(n *model.Network) bool {
	for i := range n.Links {
		if !schedulerOf(n, i).Plain() {
			return true
		}
	}
	return false
}

func schedulerOf(n *model.Network, link int) indexed.Scheduler {
	return (&indexed.Network{Network: n}).SchedulerOf(link)
}

func sameQueues(a, b indexed.Scheduler) bool {
	return slices.EqualFunc(a, b, func(a, b model.Queue) bool {
		return slices.Equal(a.Classes, b.Classes) && a.Weight == b.Weight && a.Limit == b.Limit
	})
}
