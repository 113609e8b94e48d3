package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/topologies"
)

// options is all that the settings say.
type options struct {
	read topologies.Settings
	optimize.Settings
	// defaultCapacity waits for the model's packet size, since it may be in pkt/s.
	defaultCapacity   string
	out, format       string
	json, quiet, plan bool
	notes             []string
}

// A setting is a flag, a NETOPT_ variable and a key of the config file.
type setting struct {
	name     string
	value    string // what the help calls it; empty for a switch
	fallback string
	usage    string
	set      func(o *options, text string) error
}

// settings lists them all. configs/netopt.yaml is held to it by a test.
var settings = []setting{
	{"budget", "COST", "", "the most to spend (default: what the network's own capacities cost)",
		positive(units.Number, func(o *options) *float64 { return &o.Budget })},
	{"max-delay", "TIME", "", "find the least budget that meets this mean delay", setMaxDelay},
	{"curve", "", "false", "also give the least delay for a range of budgets", toggle(func(o *options) *bool { return &o.Curve })},
	{"gap", "SHARE", units.Exact(optimize.DefaultGap, units.Number), "the relative gap to prove",
		positive(units.Number, func(o *options) *float64 { return &o.Gap })},
	{"algorithm", "NAME", string(optimize.Newton), "newton or deviation",
		choice(func(o *options) *optimize.Algorithm { return &o.Algorithm }, optimize.Newton, optimize.Deviation)},
	{"single-path", "", "false", "give each demand one path", toggle(func(o *options) *bool { return &o.SinglePath })},
	{"effort", "FACTOR", "1", "how long to search, as a multiple of the usual",
		positive(units.Number, func(o *options) *float64 { return &o.Effort })},

	{"method", "NAME", string(eval.Auto), "auto, exact, open, tree, mva, linearizer or sample",
		choice(func(o *options) *eval.Method { return &o.Eval.Method }, eval.Auto, eval.Exact, eval.Open, eval.Tree, eval.MVA, eval.Linearizer, eval.Sample)},
	{"plan", "", "false", "show what an exact solution would take, and solve nothing", toggle(func(o *options) *bool { return &o.plan })},
	{"distribution", "LINKS", "", "give the queue-length distributions of these links, with commas between",
		func(o *options, text string) error {
			for id := range strings.SplitSeq(text, ",") {
				o.Eval.Distributions = append(o.Eval.Distributions, strings.TrimSpace(id))
			}
			return nil
		}},
	{"precision", "SHARE", units.Exact(closed.DefaultPrecision, units.Number), "the widest 95% interval that sampling may leave", setPrecision},
	{"auto-time", "TIME", units.Exact(closed.DefaultAutoTime, units.Time), "predicted time on one core past which auto samples",
		positive(units.Time, func(o *options) *float64 { return &o.Eval.AutoTime })},
	{"exact-time", "TIME", units.Exact(closed.DefaultExactTime, units.Time), "predicted time on one core past which an exact method refuses",
		positive(units.Time, func(o *options) *float64 { return &o.Eval.ExactTime })},
	{"max-memory", "SIZE", units.Exact(closed.DefaultMaxMemory, units.Memory), "the most memory for an exact method's arrays", setMaxMemory},
	{"seed", "N", "0", "seed of every random choice", func(o *options, text string) (err error) {
		if o.Eval.Seed, err = strconv.ParseUint(text, 10, 64); err != nil {
			return fmt.Errorf("%q is not a whole number from 0 up", text)
		}
		return nil
	}},
	{"threads", "N", "0", "threads to use, 0 for all cores; results do not depend on it", whole(0, func(o *options) *int { return &o.Eval.Threads })},
	{"routing", "RULE", string(eval.Shortest), "for demands without routes: shortest or ecmp",
		choice(func(o *options) *eval.Routing { return &o.Eval.Routing }, eval.Shortest, eval.ECMP)},

	{"scale", "FACTOR", "1", "multiply all rates and background load", positive(units.Number, func(o *options) *float64 { return &o.read.Scale })},
	{"packet-size", "SIZE", "", "mean packet length (default: the file's, or 1000 B)", setPacketSize},
	{"default-window", "N", "", "window of each demand that has none", whole(1, func(o *options) *int { return &o.read.DefaultWindow })},
	{"default-capacity", "RATE", "", "capacity of each link that has none", setDefaultCapacity},
	{"unit", "RATE", "", "what a bare 1 is in another tool's file (default: the file's, or Mbit/s)", setUnit},
	{"geo-delay", "", "false", "take missing propagation delays from coordinates", toggle(func(o *options) *bool { return &o.read.GeoDelay })},
	{"both-ways", "", "false", "add the reverse of every demand", toggle(func(o *options) *bool { return &o.read.BothWays })},

	{"out", "FILE", "", "write the network to a .yaml, .json or .jmva file", func(o *options, text string) (err error) {
		o.out = text
		o.format, err = formatOf(text)
		return err
	}},
	{"json", "", "false", "print the whole result as JSON", toggle(func(o *options) *bool { return &o.json })},
	{"quiet", "", "false", "print no progress and no notes", toggle(func(o *options) *bool { return &o.quiet })},
}

// The settings that several commands share.
var (
	solving = []string{"method", "precision", "auto-time", "exact-time", "max-memory", "seed", "threads"}
	reading = []string{"routing", "scale", "packet-size", "default-window", "default-capacity", "unit", "geo-delay", "both-ways"}
)

func parsePositive(text string, kind units.Kind, packetSize float64) (float64, error) {
	x, err := units.Parse(text, kind, packetSize)
	if err == nil && x <= 0 {
		err = fmt.Errorf("must be above 0, got %s", text)
	}
	return x, err
}

func positive(kind units.Kind, field func(*options) *float64) func(*options, string) error {
	return func(o *options, text string) (err error) {
		*field(o), err = parsePositive(text, kind, 0)
		return err
	}
}

func whole(least int, field func(*options) *int) func(*options, string) error {
	return func(o *options, text string) (err error) {
		if *field(o), err = strconv.Atoi(text); err != nil || *field(o) < least || *field(o) > 1e6 {
			return fmt.Errorf("%q is not a whole number from %d to 1000000", text, least)
		}
		return nil
	}
}

func toggle(field func(*options) *bool) func(*options, string) error {
	return func(o *options, text string) error {
		switch strings.ToLower(text) {
		case "true", "yes", "on", "1":
			*field(o) = true
		case "false", "no", "off", "0":
		default:
			return fmt.Errorf("%q is neither true nor false", text)
		}
		return nil
	}
}

func choice[T ~string](field func(*options) *T, choices ...T) func(*options, string) error {
	return func(o *options, text string) error {
		if *field(o) = T(strings.ToLower(text)); slices.Contains(choices, *field(o)) {
			return nil
		}
		names := make([]string, len(choices))
		for i, c := range choices {
			names[i] = string(c)
		}
		return fmt.Errorf("%q is not one of %s%s", text, strings.Join(names, ", "), words.Suggest(text, slices.Values(names)))
	}
}

// slip notes a bare number that was most likely meant in another unit.
func (o *options) slip(name, text, taken, meant string) {
	if units.Bare(text) {
		o.notes = append(o.notes, fmt.Sprintf("--%s %s is taken as %[2]s %s; write %[2]s%[4]s if you meant that", name, text, taken, meant))
	}
}

func setMaxDelay(o *options, text string) (err error) {
	if o.MaxDelay, err = parsePositive(text, units.Time, 0); o.MaxDelay >= 5 {
		o.slip("max-delay", text, "seconds", "ms")
	}
	return err
}

func setPacketSize(o *options, text string) (err error) {
	o.read.PacketSize, err = parsePositive(text, units.Size, 0)
	if size := o.read.PacketSize; size >= 40 && (size < 2000 || size == 9000) {
		o.slip("packet-size", text, "bits", "B")
	}
	return err
}

func setDefaultCapacity(o *options, text string) error {
	capacity, err := parsePositive(text, units.Rate, 1)
	if o.defaultCapacity = text; capacity <= 1e5 {
		o.slip("default-capacity", text, "bit/s", "Mbit/s")
	}
	return err
}

func setUnit(o *options, text string) (err error) {
	if o.read.Unit, err = parsePositive(text, units.Rate, 0); err != nil && units.Bare(text[:1]) {
		return err
	} else if err != nil { // a unit alone, such as kbit/s
		o.read.Unit, err = parsePositive("1 "+text, units.Rate, 0)
	}
	return err
}

func setPrecision(o *options, text string) (err error) {
	number, percent := strings.CutSuffix(text, "%")
	if o.Eval.Precision, err = parsePositive(number, units.Number, 0); percent {
		o.Eval.Precision /= 100
	}
	return err
}

func setMaxMemory(o *options, text string) error {
	bytes, err := parsePositive(text, units.Memory, 0)
	if o.Eval.MaxMemory = int64(math.Ceil(min(bytes, 1<<60))); bytes < 1e5 {
		o.slip("max-memory", text, "bytes", "MiB")
	}
	return err
}
