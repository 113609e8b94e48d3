package main

import (
	"context"
	"reflect"
	"slices"

	"github.com/spf13/cobra"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/topologies"
)

func insertCommand() *cobra.Command {
	return newCommand(&cobra.Command{
		Use:   "insert FILE",
		Short: "Find the route for a new virtual channel, or for a list of them",
		Long: `Find the route for a new demand, and leave all else as it is.

Paths are taken in order of the delay that they add to the network. The first few whose own
delay is within --max-delay are solved exactly, and the one with the most power wins, unless
it pushes another demand past its max_delay. With --candidates 1 the first one wins.

--protect takes the best route among those that have a partner, and the quickest partner as
its backup. --buy quotes for the capacity that a request needs if it has no room. A file of
requests may have the columns protect, avoid and buy, which go before the flags.`,
		Example: `  netopt insert plan.yaml --from Madrid --to Berlin --rate 500k --window 4 --max-delay 20ms
  netopt insert plan.yaml --from Leeds --to Hull --rate 10G --protect risks --avoid Sheffield --buy
  netopt insert plan.yaml --requests orders.csv --out grown.yaml`,
	}, slices.Concat([]string{
		"from", "to", "rate", "window", "class", "ack-delay", "max-delay", "failure-max-delay", "id", "requests",
		"protect", "avoid", "buy", "candidates", "time-limit",
	}, requiring, solving, reading, ordering), func(s *session) error {
		return optimizer(func(
			ctx context.Context, n *model.Network, settings optimize.Settings,
		) (r optimize.Result, err error) {
			settings.Requests, err = s.readRequests(n)
			if err != nil {
				return r, err
			}
			return optimize.Insert(ctx, n, settings)
		})(s)
	})
}

func (s *session) readRequests(n *model.Network) ([]model.Demand, error) {
	s.request.Rate = s.rate.bits(n.PacketSize)
	switch {
	case s.requests == "" && (s.request.From == "" || s.request.To == ""):
		return nil, fault.Invalid("give --from and --to, or --requests")
	case s.requests == "":
		return []model.Demand{s.request}, nil
	case !reflect.ValueOf(s.request).IsZero():
		return nil, fault.Invalid("--requests takes the place of --from, --to, --rate, --window, --class, " +
			"--ack-delay, " +
			"--failure-max-delay and --id")
	}
	file, err := s.file(s.requests)
	if err != nil {
		return nil, err
	}
	r, err := topologies.ReadRequests(file.Reader, file.Name, n, s.read)
	if err != nil {
		return nil, err
	}
	s.tell(r.Notes)
	return r.Network.Demands, nil
}
