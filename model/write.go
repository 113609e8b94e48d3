package model

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/units"
)

// Format is a syntax of the model file.
type Format string

// The formats. JSON holds bare numbers; YAML uses units where that loses nothing.
const (
	YAML Format = "yaml"
	JSON Format = "json"
)

// Write writes n as a model file, one item to a line. Reading the file gives
// exactly what n.Resolve does. If n is invalid, nothing is written.
func Write(w io.Writer, n *Network, format Format) error {
	if format != YAML && format != JSON {
		return fault.Invalid("unknown format %q: take yaml or json", format)
	}
	n, err := n.resolveToRead()
	if err != nil {
		return err
	}
	e := &encoder{out: bufio.NewWriterSize(w, 1<<16), format: format}
	writeObject(e, networkFields, n)
	e.raw("\n")
	return e.out.Flush()
}

// An encoder writes YAML or JSON. The network's fields and the items of its
// three lists get a line each, and all that lies deeper stays on its line.
type encoder struct {
	// split says that the demand at hand has several routes, each of which then needs its share.
	split  bool
	out    *bufio.Writer // keeps the first error until Flush
	format Format
	lines  []bool // for each open map or list, whether its members get a line each
	first  bool   // nothing is in the innermost one yet
}

func (e *encoder) raw(s string) { e.out.WriteString(s) }

func (e *encoder) open(bracket byte) {
	depth := len(e.lines)
	lines := depth == 0 || depth == 1 && bracket == '['
	if e.format == JSON || !lines {
		e.out.WriteByte(bracket)
	}
	e.lines = append(e.lines, lines)
	e.first = true
}

func (e *encoder) close(bracket byte) {
	depth := len(e.lines) - 1
	if e.lines[depth] && e.format == JSON {
		e.raw("\n    "[:1+2*depth])
	}
	if e.format == JSON || !e.lines[depth] {
		e.out.WriteByte(bracket)
	}
	e.lines = e.lines[:depth]
	e.first = false
}

// next starts a member of the innermost map or list.
func (e *encoder) next() *encoder {
	depth := len(e.lines)
	switch lines := e.lines[depth-1]; {
	case lines && e.format == JSON:
		if !e.first {
			e.raw(",")
		}
		e.raw("\n    "[:1+2*depth])
	case lines && depth == 2:
		e.raw("\n  - ")
	case e.first:
	case lines:
		e.raw("\n")
	default:
		e.raw(", ")
	}
	e.first = false
	return e
}

func (e *encoder) key(key string) *encoder {
	e.next().text(key)
	e.raw(": ")
	return e
}

func (e *encoder) number(x float64, kind units.Kind) {
	if e.format == YAML {
		e.raw(units.Exact(x, kind))
		return
	}
	e.out.Write(units.AppendBare(e.out.AvailableBuffer(), x))
}

// text writes a string, in quotes and with escapes that both formats read.
func (e *encoder) text(s string) {
	if e.format == YAML && plain(s) {
		e.raw(s)
		return
	}
	e.raw(`"`)
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			e.out.WriteByte('\\')
			e.out.WriteRune(r)
		case r > 0xffff || unicode.IsPrint(r):
			e.out.WriteRune(r)
		default:
			fmt.Fprintf(e.out, `\u%04x`, r)
		}
	}
	e.raw(`"`)
}

// plain reports whether every YAML reader takes s for text without quotes.
func plain(s string) bool {
	switch strings.ToLower(s) {
	case "", "null", "true", "false", "yes", "no", "on", "off":
		return false
	}
	for i, r := range s {
		inner := unicode.IsDigit(r) || strings.ContainsRune("_-./", r) || r == ' ' && i < len(s)-1
		if !unicode.IsLetter(r) && (i == 0 || !inner) {
			return false
		}
	}
	return true
}

func writeObject[T any](e *encoder, fields []field[T], t *T) {
	e.open('{')
	for _, f := range fields {
		f.write(e, t)
	}
	e.close('}')
}

func writeList[T any](e *encoder, key string, fields []field[T], items []T) {
	if len(items) == 0 {
		return
	}
	if e.format == YAML && len(e.lines) == 1 {
		e.next().raw(key + ":")
	} else {
		e.key(key)
	}
	e.open('[')
	for i := range items {
		writeObject(e.next(), fields, &items[i])
	}
	e.close(']')
}
