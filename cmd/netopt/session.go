package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/netopt/netopt/optimize"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed/jmva"
	"github.com/netopt/netopt/internal/atomicfile"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/report"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies"
	"github.com/spf13/cobra"
)

// A session is one run of a command.
type session struct {
	*options
	ctx            context.Context
	path           string
	stdin          io.Reader
	stdout, stderr io.Writer
	progress       *progress
}

func newSession(c *cobra.Command, path string, o *options) *session {
	s := &session{options: o, ctx: c.Context(), path: path, stdin: c.InOrStdin(), stdout: c.OutOrStdout(), stderr: c.ErrOrStderr()}
	if s.progress = newProgress(s.stderr, o.quiet); s.progress != nil {
		s.Eval.Progress = s.progress.update
	}
	s.tell(o.notes)
	return s
}

// tell prints notes.
func (s *session) tell(notes []string) {
	s.progress.clear()
	for _, note := range notes {
		if !s.quiet {
			fmt.Fprintln(s.stderr, "note:", report.Plain(note))
		}
	}
}

// name returns what messages call the input.
func (s *session) name() string {
	if s.path == "-" {
		return "stdin"
	}
	return s.path
}

// input returns the bytes of the input. Ctrl-C ends a wait for them.
func (s *session) input() ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		if s.path == "-" {
			data, err = io.ReadAll(s.stdin)
		} else {
			data, err = os.ReadFile(s.path)
		}
		done <- err
	}()
	select {
	case <-s.ctx.Done():
		return nil, s.ctx.Err()
	case err := <-done:
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			return nil, fault.Invalid("cannot read %s: %v", s.name(), pathErr.Err)
		}
		if len(data) > 1<<20 && os.Getenv("GOGC") == "" { // by default the heap grows to twice what is in use
			debug.SetGCPercent(25)
		}
		return data, err
	}
}

// network reads the input as a network.
func (s *session) network() (*model.Network, error) {
	data, err := s.input()
	if err != nil {
		return nil, err
	}
	return s.decode(data)
}

func (s *session) decode(data []byte) (*model.Network, error) {
	if jmva.Recognize(data) {
		return nil, fault.Invalid("%s is a JMVA file, which has stations but no network; only eval takes it", s.name())
	}
	// A capacity in pkt/s needs the packet size, which may take a first reading to find.
	if s.defaultCapacity != "" {
		size := s.read.PacketSize
		if s.defaultCapacity.bits(0) == 0 && size == 0 {
			first, err := topologies.Read(bytes.NewReader(data), s.name(), topologies.Settings{})
			if err != nil {
				return nil, err
			}
			size = first.Network.PacketSize
		}
		s.read.DefaultCapacity = s.defaultCapacity.bits(size)
	}
	r, err := topologies.Read(bytes.NewReader(data), s.name(), s.read)
	s.tell(r.Notes)
	return r.Network, cmp.Or(err, s.ctx.Err())
}

// jmvaFormat stands beside the formats of package model.
const jmvaFormat = "jmva"

// formatOf returns the format that a file's name asks for.
func formatOf(path string) (string, error) {
	switch extension := strings.ToLower(filepath.Ext(path)); extension {
	case ".yaml", ".yml":
		return string(model.YAML), nil
	case ".json", ".jmva":
		return extension[1:], nil
	}
	return "", fmt.Errorf("the name %q must end in .yaml, .json or .jmva", path)
}

// checkOut finds an output that cannot be written before the work is done, not after.
func (s *session) checkOut() error {
	if s.out == "" {
		return nil
	}
	if info, err := os.Stat(filepath.Dir(s.out)); err != nil || !info.IsDir() {
		return fault.Invalid("cannot write %s: there is no folder %s", s.out, filepath.Dir(s.out))
	}
	if info, err := os.Stat(s.out); err == nil && info.IsDir() {
		return fault.Invalid("cannot write %s: it is a folder", s.out)
	}
	return nil
}

// save writes a network to --out, if that is given.
func (s *session) save(n *model.Network) error {
	if s.out == "" {
		return nil
	} else if s.format != jmvaFormat {
		return atomicfile.Write(s.out, func(w io.Writer) error { return model.Write(w, n, model.Format(s.format)) })
	}
	m, err := eval.ClosedModel(n, s.Eval)
	if err != nil {
		return err
	}
	s.tell([]string{"in JMVA a job is a packet, and a class's response time includes its source, sink and acknowledgement"})
	return atomicfile.Write(s.out, func(w io.Writer) error { return jmva.Write(w, m) })
}

// print prints a result, as JSON if that is asked for.
func (s *session) print(result any, inner *eval.Result, summary func(io.Writer) error) error {
	s.progress.clear()
	if s.json {
		return report.JSON(s.stdout, result, inner)
	}
	return summary(s.stdout)
}

// rescaled makes the scale that an error names one to give to --scale, rather than a
// further factor on top of it.
func (s *session) rescaled(err error) error {
	if e, ok := errors.AsType[*eval.OverloadError](err); ok {
		e.Scale *= s.read.Scale
	} else if e, ok := errors.AsType[*optimize.CapacityError](err); ok {
		e.Fits, e.Exceeds = e.Fits*s.read.Scale, e.Exceeds*s.read.Scale
	}
	return err
}
