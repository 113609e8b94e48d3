package topologies

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/netopt/netopt/model"
)

// REPETITA's files are sections: a name with a count, a header, and that many lines. Links are
// one-way, nodes are named by their index, rates are kbit/s and delays microseconds.
func init() {
	formats = append(formats, format{recognize: func(data []byte) bool { return repetitaStart.Match(data[:min(len(data), 1<<10)]) }, read: readRepetita})
}

var (
	repetitaStart  = regexp.MustCompile(`\A\s*(NODES|DEMANDS)[ \t]+\d+\s*label\s`)
	repetitaFields = map[string]struct{ part, header string }{
		"NODES": {"nodes", "label x y"}, "EDGES": {"links", "label src dest weight bw delay"}, "DEMANDS": {"demands", "label src dest bw"},
	}
)

func readRepetita(d *draft, data []byte) {
	d.unit = 1e3
	section, left, seen, names := "", 0, map[string]bool{}, namer{}
	for line := range d.lines(data) {
		f := strings.Fields(line)
		switch header := repetitaFields[section].header; {
		case len(f) == 0 || strings.Join(f, " ") == header:
		case left == 0:
			var err error
			if left, err = strconv.Atoi(f[len(f)-1]); err != nil || left < 0 || len(f) != 2 || repetitaFields[f[0]].part == "" {
				d.stop("expected NODES, EDGES or DEMANDS with a count, got %q; is the count before it too low?", f[0])
			}
			section, seen[f[0]], names = f[0], true, namer{}
			d.admits(repetitaFields[section].part, left)
		case len(f) != strings.Count(header, " ")+1:
			d.stop("expected %d more lines of: %s", left, header)
		default:
			left--
			d.readRepetitaLine(section, names, f)
		}
	}
	switch {
	case d.ended():
	case left > 0:
		d.stop("the file ends %d lines short of its count of %s; is it cut short?", left, section)
	case seen["NODES"] && !seen["EDGES"]:
		d.stop("the file has no EDGES; is it cut short?")
	}
}

func (d *draft) readRepetitaLine(section string, names namer, f []string) {
	switch section {
	case "NODES":
		d.addNode(model.Node{ID: names.unique(d, f[0], "node"), Lon: new(d.number("x", f[1])), Lat: new(d.number("y", f[2]))})
	case "EDGES":
		d.addLink(model.Link{
			ID: names.unique(d, f[0], "link"), From: d.nodeAt(f[1]), To: d.nodeAt(f[2]), OneWay: true,
			Weight: d.number("weight", f[3]), Capacity: d.bareRate() * d.number("bw", f[4]), Propagation: d.number("delay", f[5]) / 1e6,
		})
	default:
		d.addDemand(model.Demand{ID: names.unique(d, f[0], "demand"), From: d.nodeAt(f[1]), To: d.nodeAt(f[2]), Rate: d.bareRate() * d.number("bw", f[3])})
	}
}

// nodeAt returns the id of the node with an index, in the file or else in the base.
func (d *draft) nodeAt(index string) string {
	nodes := d.n.Nodes
	if d.base != nil && nodes == nil {
		nodes = d.base.Nodes
	}
	i, err := strconv.Atoi(index)
	if nodes == nil {
		d.stop("these demands name nodes by their index, so they need their network; read that, with this file as its demands")
	} else if err != nil || i < 0 || i >= len(nodes) {
		d.stop("%q is not the index of one of the %d nodes, which count from 0", index, len(nodes))
	} else {
		return nodes[i].ID
	}
	return ""
}
