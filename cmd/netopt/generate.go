package main

import (
	"cmp"
	"strings"

	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies"
	"github.com/spf13/cobra"
)

func generateCommand() *cobra.Command {
	return newCommand(&cobra.Command{
		Use:   "generate KIND",
		Short: "Make a regular network or a random backbone",
		Long: `Make a model file, and write it to --out or else to standard output.

The kinds line, ring, array, torus, hypercube and butterfly come with their oblivious routes,
packets of 1 bit and channels of 1 bit/s. Each node offers --rate, split evenly over all
nodes, itself included; or --load sets the busiest channel.

The kind backbone is random cities with gravity traffic and prices, by --seed.`,
		Example: `  netopt generate torus --size 6 --load 0.8 --out torus.yaml
  netopt generate array --size 300 --background | netopt eval -
  netopt generate backbone --size 30 --seed 7 --out net.yaml`,
	}, []string{"size", "rate", "load", "background", "seed", "packet-size", "default-capacity", "default-window"}, runGenerate)
}

func runGenerate(s *session) error {
	g, size := s.generator, 1.0
	if g.Kind = topologies.Kind(strings.ToLower(s.path)); g.Kind == topologies.Backbone {
		size = model.DefaultPacketSize
	}
	g.PacketSize, g.Window, g.Seed = cmp.Or(s.read.PacketSize, size), s.read.DefaultWindow, s.Eval.Seed
	g.Rate, g.Capacity = s.rate.bits(g.PacketSize), s.defaultCapacity.bits(g.PacketSize)
	r, err := topologies.Generate(g)
	if err != nil {
		return err
	}
	s.tell(r.Notes)
	return s.emit(r.Network)
}
