// Package topologies is where networks come from: generators, and other tools' files.
package topologies

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/model"
)

// Settings says how to read a file, and what to change in the network once it
// is read. The zero value changes nothing.
type Settings struct {
	// Unit is the rate, in bit/s, that a bare 1 stands for in another tool's
	// file. The default is what the file says, or else 1 Mbit/s.
	Unit float64
	// GeoDelay gives each link without a propagation delay the one that its
	// ends' latitudes and longitudes imply, at 200,000 km/s.
	GeoDelay bool
	// BothWays adds the reverse of every demand.
	BothWays bool
	// Scale multiplies the demands' rates and the background load. The default is 1.
	Scale float64
	// PacketSize replaces the mean packet length.
	PacketSize float64
	// DefaultWindow is the window of each demand that has none.
	DefaultWindow int
	// DefaultCapacity is the capacity of each link that has none.
	DefaultCapacity float64
}

// Result is a network that was read.
type Result struct {
	Network *model.Network
	// Notes tells what was dropped, assumed or not modelled.
	Notes []string
}

// A format is one kind of file from another tool.
type format struct {
	recognize func(data []byte) bool
	read      func(data []byte, name string, s Settings) (Result, error)
}

var formats = []format{sndlibNative}

// Read reads a model file or a network in SNDlib's native format. It tells them
// apart by their content; name stands for the file in messages. If the file is
// wrong, the error is a *model.Error.
func Read(r io.Reader, name string, s Settings) (Result, error) {
	for _, x := range []float64{s.Unit, s.Scale, s.PacketSize, s.DefaultCapacity, float64(s.DefaultWindow)} {
		if !(x >= 0) || math.IsInf(x, 0) {
			return Result{}, fault.Invalid("a setting for reading %s is negative or not finite: %g", name, x)
		}
	}
	var data bytes.Buffer
	if _, err := io.Copy(&data, r); err != nil {
		return Result{}, fmt.Errorf("cannot read %s: %w", name, err)
	}
	result, err := decode(bytes.TrimPrefix(data.Bytes(), []byte("\ufeff")), name, s)
	if err != nil || s == (Settings{}) || s == (Settings{Scale: 1}) {
		return result, err
	}
	result.adjust(s)
	if result.Network, err = result.Network.Resolve(); err != nil {
		return Result{}, err
	}
	return result, nil
}

func decode(data []byte, name string, s Settings) (Result, error) {
	for _, f := range formats {
		if f.recognize(data) {
			return f.read(data, name, s)
		}
	}
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("<")) {
		message := "this is XML; a network is read from a model file (YAML or JSON) or SNDlib's native text"
		return Result{}, &model.Error{Mistakes: []model.Mistake{{File: name, Line: 1, Message: message}}}
	}
	n, err := model.Read(bytes.NewReader(data), name)
	result := Result{Network: n}
	if cmp.Or(s.Unit, 1) != 1 {
		result.note("the unit setting has no effect on a model file, whose bare rates are bit/s")
	}
	return result, err
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
