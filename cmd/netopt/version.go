package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/netopt/netopt/internal/kernel"
	"github.com/netopt/netopt/model"
)

// version describes the build. The same one gives the same bytes on the same kernels.
func version() string {
	name := "(unknown)"
	if info, ok := debug.ReadBuildInfo(); ok {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s (model files up to version %d; %s, %s/%s, %s kernels)",
		name, model.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Fastest.Name)
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(c.OutOrStdout(), "netopt version", version())
			return err
		},
	}
}
