package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/netopt/netopt/cmd/netopt/internal/export"
	"github.com/netopt/netopt/cmd/netopt/internal/report"
	"github.com/netopt/netopt/cmd/netopt/internal/webpage"
	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed/jmva"
	"github.com/netopt/netopt/internal/atomicfile"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

// formatOf returns the format that a file's name asks for.
func formatOf(path string) (string, error) {
	format := strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), ".")
	if format == "yml" {
		return "yaml", nil
	} else if !slices.Contains([]string{"yaml", "json", "jmva", "graphml", "csv"}, format) {
		return "", fmt.Errorf("the name %q must end in .yaml, .json, .jmva, .graphml or .csv", path)
	}
	return format, nil
}

// checkOutput finds a file that cannot be written before the work is done, not after. It may
// replace an input only if it holds all that that did.
func (s *session) checkOutput(path string, whole bool) error {
	if path == "" {
		return nil
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fault.Invalid("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil
	} else if info.IsDir() {
		return fault.Invalid("cannot write %s: it is a folder", path)
	}
	for i, in := range []string{s.path, s.demands, s.nodes, s.requests} {
		if other, err := os.Stat(in); err == nil && os.SameFile(info, other) && (i > 0 || !whole) {
			return fault.Invalid("cannot write %s: it is an input, and what it holds would be lost", path)
		}
	}
	return nil
}

// save writes a network to --out, if that is given.
func (s *session) save(o outcome) error {
	n, r := o.network, o.result
	write := func(w io.Writer) error { return model.Write(w, n, model.Format(s.format)) }
	switch s.format {
	case "":
		return nil
	case "graphml":
		s.tell([]string{"GraphML holds the nodes and links, without demands or prices"})
		write = func(w io.Writer) error { return export.GraphML(w, n, r) }
	case "csv":
		if write = func(w io.Writer) error { return export.CSV(w, n, r) }; o.scenarios != nil {
			write = func(w io.Writer) error { return export.Scenarios(w, o.scenarios) }
		} else if r == nil {
			return fault.Invalid("a CSV file holds results; eval writes one")
		}
	case "jmva":
		m, err := eval.ClosedModel(n, s.Eval)
		if err != nil {
			return err
		}
		s.tell([]string{"in JMVA a job is a packet, and a class's response time includes its source, sink and acknowledgement"})
		write = func(w io.Writer) error { return jmva.Write(w, m) }
	}
	return atomicfile.Write(s.out, write)
}

// An outcome is what a command has to show.
type outcome struct {
	// value is what --json prints, and result the evaluation that it is or embeds, if any.
	value  any
	result *eval.Result
	// network is what --out writes, and scenarios what a sweep's CSV holds.
	network   *model.Network
	scenarios []optimize.Scenario
	page      func(whole bool) *report.Page
	// show, if it is set, adds maps and charts to the HTML page.
	show func(*webpage.View) error
}

// deliver writes the files that were asked for, and prints the result. If one of them fails, the
// others still hold it.
func (s *session) deliver(o outcome) error {
	s.progress.clear()
	failures := []error{s.save(o), s.saveReport(o)}
	if s.json {
		return errors.Join(append(failures, report.JSON(s.stdout, o.value, o.result))...)
	}
	return errors.Join(append(failures, o.page(false).WriteText(s.stdout))...)
}

func (s *session) saveReport(o outcome) error {
	if s.report == "" {
		return nil
	}
	view := &webpage.View{Routing: s.Eval.Routing}
	if o.show != nil {
		if err := o.show(view); err != nil {
			return err
		}
	}
	return atomicfile.Write(s.report, func(w io.Writer) error { return view.Write(w, o.page(true)) })
}
