package main

import (
	"cmp"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/netopt/netopt/configs"
	"github.com/netopt/netopt/internal/atomicfile"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies"
)

func generateCommand() *cobra.Command {
	return newCommand(&cobra.Command{
		Use:   "generate KIND",
		Short: "Make a regular network, a random backbone or an example",
		Long: `Make a model file, and write it to --out or else to standard output.

The kinds line, ring, array, torus, hypercube and butterfly come with their oblivious routes,
packets of 1 bit and channels of 1 bit/s. Each node offers --rate, split evenly over all
nodes, itself included; or --load sets the busiest channel.

The kind backbone is random cities with gravity traffic and prices, by --seed.

The built-in examples are ` + strings.Join(examples(), ", ") + `. As a workbook,
regional is a template for your own data.`,
		ValidArgs: append(examples(), "line", "ring", "array", "torus", "hypercube", "butterfly", "backbone"),
		Example: `  netopt generate regional --out network.xlsx
  netopt generate europe --out europe.yaml
  netopt generate torus --size 6 --load 0.8 --out torus.yaml
  netopt generate array --size 300 --background | netopt eval -
  netopt generate backbone --size 30 --seed 7 --out net.yaml`,
	}, []string{"size", "rate", "load", "background", "seed", "packet-size", "default-capacity", "default-window"},
		runGenerate)
}

func examples() (names []string) {
	entries, _ := configs.Examples.ReadDir("examples") // they are built in
	for _, e := range entries {
		names = append(names, strings.TrimSuffix(e.Name(), ".yaml"))
	}
	return names
}

// emitExample keeps an example's comments, unless it has to be changed or translated.
func (s *session) emitExample(text []byte) error {
	switch {
	case s.generator != topologies.Generator{} || s.rate != "":
		return fault.Invalid("%s is an example, which takes no size, rate, load or background", s.path)
	case s.json || s.format != "" && s.format != "yaml" || s.read != topologies.Settings{} || s.defaultCapacity != "":
		n, err := s.decode(text)
		if err != nil {
			return err
		}
		return s.emit(n)
	}
	write := func(w io.Writer) error { _, err := w.Write(text); return err }
	if s.out == "" {
		return write(s.stdout)
	}
	return atomicfile.Write(s.out, write)
}

func runGenerate(s *session) error {
	if text, err := configs.Examples.ReadFile("examples/" + strings.ToLower(s.path) + ".yaml"); err == nil {
		return s.emitExample(text)
	}
	g := s.generator
	size := 1.0
	g.Kind = topologies.Kind(strings.ToLower(s.path))
	if g.Kind == topologies.Backbone {
		size = model.DefaultPacketSize
	}
	g.PacketSize = cmp.Or(s.read.PacketSize, size)
	g.Window = s.read.DefaultWindow
	g.Seed = s.Eval.Seed
	g.Rate = s.rate.bits(g.PacketSize)
	g.Capacity = s.defaultCapacity.bits(g.PacketSize)
	r, err := topologies.Generate(g)
	if err != nil {
		return err
	}
	s.tell(r.Notes)
	return s.emit(r.Network)
}
