package model

import (
	"fmt"
	"strings"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/limits"
)

// ErrInvalid matches, by errors.Is, every error in netopt that bad input or bad
// settings cause.
var ErrInvalid = fault.ErrInvalid

// Mistake is one thing wrong with a network or its file.
type Mistake struct {
	// File, Line and Column give the place, as far as there is one. Lines and
	// columns count from 1.
	File         string
	Line, Column int
	// Part is "nodes", "links" or "demands" if the mistake lies in one of them,
	// and Index then says in which.
	Part  string
	Index int
	// Message names the item and the cause.
	Message string

	field []any // keys and indices from the item down to the wrong value
}

func (m Mistake) String() string {
	place := m.File
	if m.Line > 0 {
		place += fmt.Sprintf(":%d", m.Line)
	}
	if m.Column > 0 {
		place += fmt.Sprintf(":%d", m.Column)
	}
	if place == "" {
		return m.Message
	}
	return strings.TrimPrefix(place, ":") + ": " + m.Message
}

// Error lists all that is wrong with a network or its file. It matches ErrInvalid.
type Error struct {
	Mistakes []Mistake
}

func (e *Error) Error() string {
	lines := make([]string, len(e.Mistakes))
	for i, m := range e.Mistakes {
		lines[i] = m.String()
	}
	if len(lines) >= limits.Mistakes {
		lines = append(lines, fmt.Sprintf("stopped after %d mistakes", len(lines)))
	}
	return strings.Join(lines, "\n")
}

// Unwrap returns ErrInvalid.
func (e *Error) Unwrap() error { return ErrInvalid }
