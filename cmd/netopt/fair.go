package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/netopt/netopt/optimize"
)

func fairCommand() *cobra.Command {
	return newCommand(&cobra.Command{
		Use:   "fair FILE",
		Short: "Tune priorities so that delays are fair",
		Long: `Tune the demands' time-dependent priorities so that their delays are equal, in proportion
to their hops, or in proportion to their target fields, as nearly as they can be.

Delays under priorities are an approximation; --verify simulates the result. With windows,
only priorities that a simulation shows to be fairer are kept.`,
		Example: `  netopt fair plan.yaml --target hops --out fair.yaml
  netopt fair plan.yaml --classes 4 --verify`,
	}, slices.Concat([]string{"target", "classes", "queues", "verify", "effort", "time-limit"}, solving, reading, reporting),
		optimizer(optimize.Fair))
}
