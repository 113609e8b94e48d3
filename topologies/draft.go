package topologies

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/limits"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/model"
)

// A draft is a network that a format is reading. It does what all formats share: it drops
// what has no meaning here, counts that for the notes, and gives each mistake its line.
type draft struct {
	Settings
	file string
	// base, unless it is nil, is the network of which the file gives one part.
	base *model.Network
	part string

	n    model.Network
	line int // that is being read
	// sheet names the part of the file that lines count in, if it has several.
	sheet string
	// unit is the rate that the file says a bare 1 is.
	unit float64
	// planar says that coordinates are not degrees, even if they could be.
	planar bool
	// stored says that numbers with a point come from a program, which sets off no thousands.
	stored bool
	// broken says that the file's syntax is, so that its items are not worth checking.
	broken bool
	// foreseen is how many demands the file seems to have.
	foreseen int

	places   map[string][]place // of each node, link and demand
	lengths  map[int]float64    // by link, in metres
	mistakes []model.Mistake
	notes    []string
	tallies  []tally
}

type place struct {
	sheet string
	line  int
}

// A tally counts the items that a note is about.
type tally struct {
	format, noun string
	count        int
}

func newDraft(file string, s Settings, base *model.Network, part string) *draft {
	d := &draft{Settings: s, file: file, base: base, part: part, places: map[string][]place{}, lengths: map[int]float64{}}
	if d.n.PacketSize = cmp.Or(s.PacketSize, model.DefaultPacketSize); base != nil {
		d.n.PacketSize = cmp.Or(s.PacketSize, base.PacketSize)
	}
	return d
}

func (d *draft) failAt(at place, message string) {
	file := d.file
	if at.sheet != "" {
		file += "[" + at.sheet + "]"
	}
	if len(d.mistakes) < limits.Mistakes {
		d.mistakes = append(d.mistakes, model.Mistake{File: file, Line: at.line, Message: message})
	}
}

func (d *draft) fail(format string, args ...any) {
	d.failAt(place{d.sheet, d.line}, fmt.Sprintf(format, args...))
}

// stop is fail for a mistake that ends the reading.
func (d *draft) stop(format string, args ...any) {
	if !d.broken {
		d.fail(format, args...)
	}
	d.broken = true
}

// ended reports whether there is no use in reading on.
func (d *draft) ended() bool { return d.broken || len(d.mistakes) >= limits.Mistakes }

// admits reports whether so many nodes, links or demands are within the limit.
func (d *draft) admits(part string, count int) bool {
	if cause := limits.Items(part, count); cause != "" {
		d.stop("%s", cause)
	} else if part == "demands" {
		d.foreseen = max(d.foreseen, count)
	}
	return !d.broken
}

// count adds one to a note, whose format takes the count with its noun.
func (d *draft) count(format, noun string) {
	i := slices.IndexFunc(d.tallies, func(t tally) bool { return t.format == format })
	if i < 0 {
		i, d.tallies = len(d.tallies), append(d.tallies, tally{format, noun, 0})
	}
	d.tallies[i].count++
}

func (d *draft) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); len(d.notes) < 20 && !slices.Contains(d.notes, note) {
		d.notes = append(d.notes, note)
	}
}

// number reads a bare number, and leaves a harmless one in the place of a wrong one.
func (d *draft) number(what, text string) float64 {
	x, err := units.Parse(text, units.Number, 0)
	if err != nil {
		d.fail("%s: %v", what, err)
		return 1
	}
	return x
}

// bareRate returns the rate that a bare 1 stands for.
func (d *draft) bareRate() float64 { return cmp.Or(d.Unit, d.unit, 1e6) }

func (d *draft) placed(part string, count int) bool {
	d.places[part] = append(d.places[part], place{d.sheet, d.line})
	return d.admits(part, count+1)
}

func (d *draft) addNode(v model.Node) {
	if d.placed("nodes", len(d.n.Nodes)) {
		d.n.Nodes = append(d.n.Nodes, v)
	}
}

// addLink reports whether the link is kept.
func (d *draft) addLink(l model.Link) bool {
	if l.From == l.To && l.From != "" {
		d.count("dropped %s from a node to itself", "link")
	} else if d.placed("links", len(d.n.Links)) {
		d.n.Links = append(d.n.Links, l)
		return true
	}
	return false
}

func (d *draft) addDemand(demand model.Demand) bool {
	if demand.Rate == 0 && demand.Window == 0 || demand.From == demand.To && demand.From != "" {
		d.count("dropped %s without traffic or from a node to itself", "demand")
	} else if d.placed("demands", len(d.n.Demands)) {
		if len(d.n.Demands) == 1000 { // enough to trust the count, and to stop growing by copies
			d.n.Demands = slices.Grow(d.n.Demands, d.foreseen-1000)
		}
		d.n.Demands = append(d.n.Demands, demand)
		return true
	}
	return false
}

// A namer makes labels that repeat into ids that do not.
type namer map[string]int

func (seen namer) unique(d *draft, label, noun string) string {
	if label = strings.TrimSpace(label); label == "" {
		return ""
	}
	id := label
	for seen[id] > 0 {
		seen[label]++
		id = fmt.Sprintf("%s-%d", label, seen[label])
	}
	if seen[id] = 1; id != label {
		d.count("numbered %s that "+noun+"s share", "label")
	}
	return id
}

// settleCoordinates takes them for a plane's if they cannot be degrees, and drops them if all are 0.
func (d *draft) settleCoordinates() {
	placed := false
	for _, v := range d.n.Nodes {
		if v.Lat != nil && v.Lon != nil {
			placed = placed || *v.Lat != 0 || *v.Lon != 0
			d.planar = d.planar || math.Abs(*v.Lat) > 90 || math.Abs(*v.Lon) > 180
		}
	}
	for i := range d.n.Nodes {
		if v := &d.n.Nodes[i]; v.Lat != nil && v.Lon != nil && (d.planar || !placed) {
			if placed {
				v.X, v.Y = v.Lon, v.Lat
			}
			v.Lat, v.Lon = nil, nil
		}
	}
}

// network puts together the file's part and the base's others.
func (d *draft) network() *model.Network {
	d.settleCoordinates()
	n := &d.n
	switch {
	case d.part == "demands":
		if n = new(*d.base); len(d.n.Demands) == 0 && len(d.mistakes) == 0 {
			d.stop("the file has no demands")
		}
		n.Demands = d.n.Demands
	case d.part == "nodes":
		n = new(*d.base)
		n.Nodes = withOthers(d.n.Nodes, d.base.Nodes)
	case len(n.Nodes)+len(n.Links)+len(n.Demands) == 0 && len(d.mistakes) == 0:
		d.stop("the file has no nodes, links or demands")
	case len(n.Nodes)+len(n.Links) == 0:
		var ends []model.Node
		for _, demand := range n.Demands {
			ends = append(ends, model.Node{ID: demand.From}, model.Node{ID: demand.To})
		}
		n.Nodes = withOthers(nil, ends)
	}
	return n
}

// withOthers returns some nodes, and after them those of others that they lack.
func withOthers(nodes, others []model.Node) []model.Node {
	known := map[string]bool{"": true}
	for _, v := range nodes {
		known[v.ID] = true
	}
	for _, v := range others {
		if !known[v.ID] {
			nodes, known[v.ID] = append(nodes, v), true
		}
	}
	return nodes
}

// finish checks the network, and returns it with its notes.
func (d *draft) finish() (Result, error) {
	n := d.network()
	resolved, err := n.Resolve()
	if wrong, ok := errors.AsType[*model.Error](err); ok && !d.broken {
		for _, m := range wrong.Mistakes {
			var at place
			if m.Index < len(d.places[m.Part]) {
				at = d.places[m.Part][m.Index]
			}
			d.failAt(at, m.Message)
		}
	}
	if len(d.mistakes) > 0 {
		slices.SortStableFunc(d.mistakes, func(a, b model.Mistake) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) })
		return Result{}, &model.Error{Mistakes: d.mistakes}
	}
	r := Result{resolved, d.notes}
	for _, t := range d.tallies {
		r.note(t.format, words.Count(t.count, t.noun))
	}
	if d.part == "demands" {
		r.Network = n
	} else if d.part == "links" {
		d.finishLinks(&r)
	}
	return r, nil
}

func (d *draft) finishLinks(r *Result) {
	bare, placed := 0, map[string]bool{}
	for _, v := range r.Network.Nodes {
		placed[v.ID] = v.Lat != nil
	}
	for i := range r.Network.Links {
		l := &r.Network.Links[i]
		if l.Capacity+l.Installed+l.Cost.Unit == 0 && len(l.Options)+len(l.Modules) == 0 {
			bare++
		}
		if d.GeoDelay && l.Propagation == 0 && !(placed[l.From] && placed[l.To]) {
			l.Propagation = d.lengths[i] / fibreSpeed
		}
	}
	if bare > 0 && d.DefaultCapacity == 0 {
		r.note("the file gives neither a capacity nor a price for %s", words.Count(bare, "link"))
	}
	if len(d.lengths) > 0 && !d.GeoDelay {
		r.note("the lengths of %s become propagation delays only with the geo-delay setting", words.Count(len(d.lengths), "link"))
	}
}

// lines returns the lines of a file and counts them, until the reading has ended.
func (d *draft) lines(data []byte) iter.Seq[string] {
	return func(yield func(string) bool) {
		for line := range bytes.Lines(data) {
			if d.line++; len(line) > limits.RowBytes {
				d.stop("%s", limits.TooLong("line"))
			}
			if d.ended() || !yield(string(line)) {
				return
			}
		}
	}
}
