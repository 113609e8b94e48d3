// Package topologies is where networks come from: generators, and other tools' files.
package topologies

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/input"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
)

// Settings says how to read a file, and what to change in the network once it
// is read. The zero value changes nothing.
type Settings struct {
	// Unit is the rate, in bit/s, that a bare 1 stands for in another tool's
	// file. The default is what the file says, or else 1 Mbit/s.
	Unit float64
	// Encoding names the code page of files that are not Unicode, such as "windows-1250".
	Encoding string
	// Decimal is the decimal mark of tables, '.' or ','. By default their numbers must show it.
	Decimal byte

	// Demands holds demands that take the place of the network's, in any format that has some.
	Demands *File
	// Nodes is a table that adds to what is known of the nodes.
	Nodes *File
	// Gravity is a total rate. It replaces the demands by one for each pair of nodes that has a
	// path, in proportion to the product of their capacities, or else of their links.
	Gravity float64

	// GeoDelay gives each link without a propagation delay the one that its ends' latitudes and
	// longitudes imply at 200,000 km/s, or else its length.
	GeoDelay bool
	// IgnoreRoutes drops every demand's routes and forwarding table, so that it follows the links' weights.
	IgnoreRoutes bool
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

// File is a further file to read. Name stands for it in messages.
type File struct {
	io.Reader
	Name string
}

// Result is a network that was read or made.
type Result struct {
	Network *model.Network
	// Notes tells what was dropped, assumed or not modelled.
	Notes []string
}

// A format is one kind of file from another tool. Each adds itself to formats.
type format struct {
	// binary says that it is not text, and loose that it gets only what no other format takes.
	binary, loose bool
	recognize     func(data []byte) bool
	read          func(d *draft, data []byte)
}

var formats []format

// Read reads a network: a model file; SNDlib's text or XML; GML or GraphML; REPETITA; node-link
// JSON; Net2Plan; or tables in CSV, TSV or xlsx. It tells them apart by their content, and name
// stands for the file in messages. If the file is wrong, the error matches model.ErrInvalid.
func Read(r io.Reader, name string, s Settings) (Result, error) {
	result, err := read(File{r, name}, s, nil, "links")
	if err != nil {
		return Result{}, err
	}
	for _, more := range []struct {
		*File
		part string
	}{{s.Nodes, "nodes"}, {s.Demands, "demands"}} {
		if more.File == nil {
			continue
		}
		if old := len(result.Network.Demands); more.part == "demands" && old > 0 {
			result.note("%s takes the place of the network's own %s", more.Name, words.Count(old, "demand"))
		}
		added, err := read(*more.File, s, result.Network, more.part)
		if err != nil {
			return Result{}, err
		}
		result = Result{added.Network, append(result.Notes, added.Notes...)}
	}
	if s.Scale = cmp.Or(s.Scale, 1); s == (Settings{Scale: 1}) {
		return result, nil
	}
	if err := result.adjust(s); err != nil {
		return Result{}, err
	}
	if result.Network, err = result.Network.Resolve(); err != nil {
		return Result{}, err
	}
	return result, nil
}

// ReadDemands returns a copy of n with the demands of a file in place of its own. Those that
// have no id in the file still have none. Of the settings, only those on reading apply.
func ReadDemands(r io.Reader, name string, n *model.Network, s Settings) (Result, error) {
	n, err := n.Resolve()
	if err != nil {
		return Result{}, err
	}
	return read(File{r, name}, s, n, "demands")
}

func (s Settings) validate() error {
	for _, x := range []float64{s.Unit, s.Scale, s.PacketSize, s.DefaultCapacity, s.Gravity, float64(s.DefaultWindow)} {
		if !(x >= 0) || math.IsInf(x, 0) {
			return fault.Invalid("a setting for reading is negative or not finite: %g", x)
		}
	}
	switch {
	case s.Decimal != 0 && s.Decimal != '.' && s.Decimal != ',':
		return fault.Invalid("the decimal mark must be a point or a comma, got %q", s.Decimal)
	case s.Gravity > 0 && s.Demands != nil:
		return fault.Invalid("give demands or a gravity total, not both")
	}
	_, err := input.CodePage(cmp.Or(s.Encoding, "utf-8"))
	return err
}

// read reads a network or, given a base, one part of it anew.
func read(file File, s Settings, base *model.Network, part string) (Result, error) {
	return newDraft(file.Name, s, base, part).read(file)
}

func (d *draft) read(file File) (Result, error) {
	if err := d.validate(); err != nil {
		return Result{}, err
	}
	data, err := input.Read(file.Reader, file.Name)
	if err != nil {
		return Result{}, err
	}
	find := func(binary, loose bool) int {
		return slices.IndexFunc(formats, func(f format) bool { return f.binary == binary && f.loose == loose && f.recognize(data) })
	}
	i := find(true, false)
	if i < 0 {
		var note string
		if data, note, err = input.Text(data, file.Name, d.Encoding); err != nil {
			return Result{}, err
		} else if note != "" {
			d.notes = append(d.notes, note)
		}
		if i = find(false, false); i < 0 {
			i = find(false, true)
		}
	}
	if i < 0 {
		return d.readModel(data)
	}
	formats[i].read(d, data)
	return d.finish()
}

func (d *draft) readModel(data []byte) (r Result, err error) {
	if root := input.XMLRoot(data); root != "" {
		d.line = 1
		d.fail("this XML file holds a %q; networks are read from SNDlib's XML, GraphML and Net2Plan", root)
		return d.finish()
	}
	switch r.Notes = d.notes; d.part {
	case "demands":
		r.Network = new(*d.base)
		r.Network.Demands, err = model.ReadDemands(input.FromBytes(data), d.file, d.base)
	case "nodes":
		err = fault.Invalid("%s: expected a table of nodes, with a header such as id, lat, lon", d.file)
	default:
		if r.Network, err = model.Read(input.FromBytes(data), d.file); d.Unit > 0 && d.Settings.Demands == nil {
			r.note("the unit setting has no effect on a model file, whose bare rates are bit/s")
		}
	}
	return r, err
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
