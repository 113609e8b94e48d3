package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/optimize"
)

func fairCommand() *cobra.Command {
	own := []string{"target", "classes", "queues", "verify", "effort", "time-limit"}
	return newCommand(&cobra.Command{
		Use:   "fair FILE",
		Short: "Choose router queues, or tune priorities, so that bounds hold and delays are fair",
		Long: `With --queues N, choose at most N router queues for each link: which traffic goes in which,
whether each is strict or weighted, and the weights. The demands' bounds on delay and loss
come first, and then fairness. --config-out writes the queues as router configuration.

Fair delays are equal, in proportion to the demands' hops, or in proportion to their target
fields, as nearly as they can be.

Without --queues, tune the demands' time-dependent priorities, which routers do not have.
Delays under priorities are an approximation; --verify simulates the result. With windows,
only priorities that a simulation shows to be fairer are kept.`,
		Example: `  netopt fair network.xlsx --queues 4 --config-out qos.sh
  netopt fair plan.yaml --target hops --out fair.yaml
  netopt fair plan.yaml --classes 4 --verify`,
	}, slices.Concat(own, solving, reading, reporting, configuring), runFair)
}

func runFair(s *session) error {
	if s.configOut != "" && s.Queues == 0 {
		return fault.Invalid("--config-out needs --queues, since no router runs time-dependent priorities; " +
			"convert writes the queues that a network has")
	}
	return optimizer(optimize.Fair)(s)
}
