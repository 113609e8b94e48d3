package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed/jmva"
	"github.com/netopt/netopt/internal/atomicfile"
	"github.com/netopt/netopt/internal/export"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/report"
	"github.com/netopt/netopt/model"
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

// save writes a network to --out, if that is given. r is its result, or nil.
func (s *session) save(n *model.Network, r *eval.Result) error {
	write := func(w io.Writer) error { return model.Write(w, n, model.Format(s.format)) }
	switch s.format {
	case "":
		return nil
	case "graphml":
		s.tell([]string{"GraphML holds the nodes and links, without demands or prices"})
		write = func(w io.Writer) error { return export.GraphML(w, n, r) }
	case "csv":
		if r == nil {
			return fault.Invalid("a CSV file holds results; eval writes one")
		}
		write = func(w io.Writer) error { return export.CSV(w, n, r) }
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

// print prints a result, as JSON if that is asked for. inner is as for report.JSON.
func (s *session) print(result any, inner *eval.Result, summary func(io.Writer) error) error {
	s.progress.clear()
	if s.json {
		return report.JSON(s.stdout, result, inner)
	}
	return summary(s.stdout)
}
