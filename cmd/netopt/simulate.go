package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/netopt/netopt/eval"
)

func simulateCommand() *cobra.Command {
	return newCommand(&cobra.Command{
		Use:   "simulate FILE",
		Short: "Run a network packet by packet, whatever its mix of fields",
		Long: `Run a network packet by packet until its mean delay is known to --precision, and show
the result beside the analytic one, if there is one.

It finds its own warm-up. An overload or a deadlock ends it with exit status 3, and a run
that stays too noisy stops at a tenth of --exact-time.`,
		Example: `  netopt simulate plan.yaml
  netopt simulate plan.yaml --lengths kept --precision 0.3%`,
	}, slices.Concat([]string{"lengths", "distribution"}, solving, reading, reporting), func(s *session) error {
		n, err := s.network()
		if err != nil {
			return err
		}
		return s.evaluate(n, eval.Simulate)
	})
}
