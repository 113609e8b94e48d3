package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/netopt/netopt/optimize"
)

func windowsCommand() *cobra.Command {
	return newCommand(&cobra.Command{
		Use:   "windows FILE",
		Short: "Tune windows or admission limits",
		Long: `Tune the virtual channels' windows, or the admission limits, for the most power
(throughput ÷ delay), or for the most throughput within --max-delay.

Throughput is the geometric mean over the demands, so none is shut out.`,
		Example: `  netopt windows plan.yaml --out tuned.yaml
  netopt windows plan.yaml --default-window 2 --max-delay 8ms`,
	}, slices.Concat([]string{"max-delay", "effort", "time-limit"}, solving, reading, reporting),
		optimizer(optimize.Windows))
}
