package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/topologies"
)

// options is all that the settings say.
type options struct {
	optimize.Settings
	read      topologies.Settings
	generator topologies.Generator
	request   model.Demand

	defaultCapacity, gravity, rate rateText
	demands, nodes, requests       string // further files
	periods                        []string
	out, format, report, orders    string
	json, quiet, plan, slurm       bool
	explain                        bool
	tasks                          int
	sbatch                         []string

	// texts holds each setting as it was given, and notes what is to be said of them.
	texts map[string]string
	notes []string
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
	{"max-delay", "TIME", "", "a bound on the mean delay", setMaxDelay},
	{"cheapest", "", "false", "the least cost that keeps the requirements (default: if there is one, and no budget or max-delay)",
		toggle(func(o *options) *bool { return &o.Cheapest })},
	{"max-utilization", "SHARE", "", "a ceiling on every channel of the intact network, such as 70%",
		ceiling(func(o *options) *float64 { return &o.MaxUtilization })},
	{"survive", "KINDS", "", "failures to survive: links, nodes, pairs, spans or risks, with commas between", func(o *options, text string) (err error) {
		o.Survive, err = parseFailures(text)
		return err
	}},
	{"failure-utilization", "SHARE", "", "the ceiling after a failure (default: 95% with --survive)",
		ceiling(func(o *options) *float64 { return &o.FailureUtilization })},
	{"reroute", "RULE", "", "after a failure: shortest moves broken routes (default), optimal chooses all anew, igp lets routers converge",
		choice(func(o *options) *optimize.Reroute { return &o.Reroute }, optimize.RerouteShortest, optimize.RerouteOptimal, optimize.RerouteIGP)},
	{"curve", "", "false", "also give the least delay for a range of budgets", toggle(func(o *options) *bool { return &o.Curve })},
	{"gap", "SHARE", units.Exact(optimize.DefaultGap, units.Number), "the relative gap to prove",
		positive(units.Number, func(o *options) *float64 { return &o.Gap })},
	{"design-gap", "SHARE", units.ExactPercent(optimize.DefaultDesignGap), "stop once the design is proven to be this near the best",
		share(func(o *options) *float64 { return &o.DesignGap })},
	{"algorithm", "NAME", string(optimize.Newton), "newton or deviation",
		choice(func(o *options) *optimize.Algorithm { return &o.Algorithm }, optimize.Newton, optimize.Deviation)},
	{"single-path", "", "false", "give each demand one path", toggle(func(o *options) *bool { return &o.SinglePath })},
	{"minimize", "WHAT", string(optimize.Delay), "delay, or the utilization of the busiest channel",
		choice(func(o *options) *optimize.Objective { return &o.Minimize }, optimize.Delay, optimize.Utilization)},
	{"igp", "", "false", "choose link weights, for routers that split over equal-cost paths", toggle(func(o *options) *bool { return &o.IGP })},
	{"waypoints", "N", "", "keep the weights, and send demands through up to N nodes (segment routing)", whole(1, func(o *options) *int { return &o.Waypoints })},
	{"max-changes", "N", "", "change at most N weights, or give at most N demands waypoints", whole(1, func(o *options) *int { return &o.MaxChanges })},
	{"effort", "FACTOR", "1", "how long to search, as a multiple of the usual",
		positive(units.Number, func(o *options) *float64 { return &o.Effort })},
	{"time-limit", "TIME", "", "end within this time, with the best result so far; results then need not repeat",
		duration(func(o *options) *float64 { return &o.TimeLimit })},

	{"from", "NODE", "", "where the new demand starts", text(func(o *options) *string { return &o.request.From })},
	{"to", "NODE", "", "where it ends", text(func(o *options) *string { return &o.request.To })},
	{"window", "N", "", "its window (default: none, an open demand)", whole(1, func(o *options) *int { return &o.request.Window })},
	{"ack-delay", "TIME", "", "the mean time of its acknowledgements", func(o *options, text string) (err error) {
		o.request.AckDelay, err = units.Parse(text, units.Time, 0)
		return err
	}},
	{"id", "ID", "", "its id (default: FROM-TO)", text(func(o *options) *string { return &o.request.ID })},
	{"requests", "FILE", "", "place all the demands of this file, in order", text(func(o *options) *string { return &o.requests })},
	{"candidates", "N", strconv.Itoa(optimize.DefaultCandidates), "how many paths to compare exactly", whole(1, func(o *options) *int { return &o.Candidates })},
	{"target", "RULE", "", "equal, hops or weights (default: weights if a demand has a target, else equal)",
		choice(func(o *options) *optimize.Target { return &o.Target }, optimize.Equal, optimize.Hops, optimize.Weights)},
	{"classes", "N", "", "use no more than this many priorities", whole(1, func(o *options) *int { return &o.Classes })},
	{"verify", "", "false", "simulate the result, beside the prediction", toggle(func(o *options) *bool { return &o.Verify })},

	{"fail", "WHAT", string(optimize.FailNone), "none, or any of links, nodes, pairs, spans and risks, with commas between", setFail},
	{"growth", "FACTORS", "1", "factors on the traffic, with commas between", setGrowth},
	{"dir", "FOLDER", "", "keep finished work here, and go on from it", text(func(o *options) *string { return &o.Sweep.Dir })},
	{"shard", "I/N", "", "do only the Ith of N parts, into --dir", setShard},
	{"slurm", "", "false", "run the sweep as a Slurm job array over --dir", toggle(func(o *options) *bool { return &o.slurm })},
	{"tasks", "N", "", "tasks of the array (default: one for 50 scenarios, up to 100)", whole(1, func(o *options) *int { return &o.tasks })},
	{"sbatch", "OPTIONS", "", "options to pass on to sbatch", setSbatch},

	{"method", "NAME", string(eval.Auto), "auto, exact, open, tree, mva, linearizer, sample, priority, admission, markov or pairwise",
		choice(func(o *options) *eval.Method { return &o.Eval.Method }, eval.Auto, eval.Exact, eval.Open, eval.Tree, eval.MVA,
			eval.Linearizer, eval.Sample, eval.Priority, eval.Admission, eval.Markov, eval.Pairwise)},
	{"lengths", "RULE", string(eval.Independent), "packet lengths: independent at each hop, kept, or constant",
		choice(func(o *options) *eval.Lengths { return &o.Eval.Lengths }, eval.Independent, eval.Kept, eval.Constant)},
	{"plan", "", "false", "show what an exact solution would take, and solve nothing", toggle(func(o *options) *bool { return &o.plan })},
	{"distribution", "LINKS", "", "give the queue-length distributions of these links, with commas between",
		func(o *options, text string) error {
			for id := range strings.SplitSeq(text, ",") {
				o.Eval.Distributions = append(o.Eval.Distributions, strings.TrimSpace(id))
			}
			return nil
		}},
	{"precision", "SHARE", units.Exact(closed.DefaultPrecision, units.Number), "the widest 95% interval that sampling or simulation may leave",
		share(func(o *options) *float64 { return &o.Eval.Precision })},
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
	{"routing", "RULE", "", "for demands without routes: shortest or ecmp (default: the file's, or shortest)",
		choice(func(o *options) *eval.Routing { return &o.Eval.Routing }, eval.Shortest, eval.ECMP)},

	{"size", "N", "", "nodes; for array and torus on a side; for hypercube and butterfly the dimension", whole(1, func(o *options) *int { return &o.generator.Size })},
	{"rate", "RATE", "", "the rate offered", rate(func(o *options) *rateText { return &o.rate })},
	{"load", "SHARE", "", "utilization of the busiest channel (default 0.5)", share(func(o *options) *float64 { return &o.generator.Load })},
	{"background", "", "false", "give the traffic as background load, without demands", toggle(func(o *options) *bool { return &o.generator.Background })},

	{"demands", "FILE", "", "take the demands from this file", text(func(o *options) *string { return &o.demands })},
	{"periods", "FILE...", "", "traffic in other periods, one for each file or sheet", setPeriods},
	{"nodes", "FILE", "", "add this table of nodes", text(func(o *options) *string { return &o.nodes })},
	{"gravity", "RATE", "", "make demands between all nodes, with this total", bigRate("gravity", func(o *options) *rateText { return &o.gravity })},
	{"scale", "FACTOR", "1", "multiply all rates and background load", positive(units.Number, func(o *options) *float64 { return &o.read.Scale })},
	{"packet-size", "SIZE", "", "mean packet length (default: the file's, or 1000 B)", setPacketSize},
	{"default-window", "N", "", "window of each demand that has none", whole(1, func(o *options) *int { return &o.read.DefaultWindow })},
	{"default-capacity", "RATE", "", "capacity of each link that has none",
		bigRate("default-capacity", func(o *options) *rateText { return &o.defaultCapacity })},
	{"unit", "RATE", "", "what a bare 1 is in another tool's file (default: the file's, or Mbit/s)", setUnit},
	{"geo-delay", "", "false", "take missing propagation delays from coordinates", toggle(func(o *options) *bool { return &o.read.GeoDelay })},
	{"ignore-routes", "", "false", "drop the file's routes, so that demands follow the links' weights", toggle(func(o *options) *bool { return &o.read.IgnoreRoutes })},
	{"both-ways", "", "false", "add the reverse of every demand", toggle(func(o *options) *bool { return &o.read.BothWays })},
	{"encoding", "NAME", "", "code page of files that are not Unicode, such as windows-1250", text(func(o *options) *string { return &o.read.Encoding })},
	{"decimal", "MARK", "", "decimal mark of tables: point or comma (default: what their numbers show)", setDecimal},
	{"sheet", "NAME=KIND", "", "read the sheet, file or table of this name as links, nodes or demands, or skip it",
		assignments(func(t *topologies.TableSettings) *map[string]string { return &t.Sheets })},
	{"column", "HEADER=FIELD", "", "read the column with this header as a field, or skip it",
		assignments(func(t *topologies.TableSettings) *map[string]string { return &t.Columns })},
	{"explain", "", "false", "show how each table and column is read, in place of the model", toggle(func(o *options) *bool { return &o.explain })},

	{"out", "FILE", "", "write the network (.yaml, .json, .jmva, .graphml), its results (.csv) or both (.xlsx)", func(o *options, text string) (err error) {
		o.out = text
		o.format, err = formatOf(text)
		return err
	}},
	{"orders", "FILE", "", "write the list of what to buy as a .csv file", fileEndingIn(func(o *options) *string { return &o.orders }, ".csv")},
	{"report", "PAGE", "", "write the result as an .html page, with maps and charts", fileEndingIn(func(o *options) *string { return &o.report }, ".html", ".htm")},
	{"json", "", "false", "print the whole result as JSON", toggle(func(o *options) *bool { return &o.json })},
	{"quiet", "", "false", "print no progress and no notes", toggle(func(o *options) *bool { return &o.quiet })},
}

// The settings that several commands share.
var (
	solving   = []string{"method", "precision", "auto-time", "exact-time", "max-memory", "seed", "threads"}
	requiring = []string{"max-utilization", "survive", "failure-utilization", "reroute"}
	reporting = []string{"report"}
	ordering  = []string{"report", "orders"}
	reading   = []string{"demands", "periods", "nodes", "gravity", "routing", "ignore-routes", "scale", "packet-size", "default-window", "default-capacity", "unit", "geo-delay", "both-ways", "encoding", "decimal", "sheet", "column"}
)
