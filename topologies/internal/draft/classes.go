package draft

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/netopt/netopt/model"
)

// AddClass adds a class at the present place.
func (d *Draft) AddClass(name string, class model.Class) {
	if _, twice := d.Net.Classes[name]; twice {
		d.Fail("class %q is given twice", name)
		return
	}
	if name == "" {
		d.Fail("a class needs a name")
		return
	}
	if d.Net.Classes == nil {
		d.Net.Classes = map[string]model.Class{}
		d.classPlaces = map[string]Place{}
	}
	d.Net.Classes[name] = class
	d.classPlaces[name] = d.Place
}

// ClassPackets returns those that the file, or else the base, gives a class.
func (d *Draft) ClassPackets(name string) []model.Packet {
	if packets := d.Net.Classes[name].Packets; len(packets) > 0 || d.Base == nil {
		return packets
	}
	return d.Base.Classes[name].Packets
}

// placeOfMistake returns where it stands. Classes have no index, so the model tells which it means only by its name.
func (d *Draft) placeOfMistake(m model.Mistake) Place {
	if _, rest, found := strings.Cut(m.Message, "class "); found && m.Part == "" {
		quoted, _ := strconv.QuotedPrefix(rest)
		name, _ := strconv.Unquote(quoted)
		return d.classPlaces[name]
	}
	return d.PlaceOf(m.Part, m.Index)
}

// completeDemands gives those that are read for a base what their own file says of their classes and packets.
func (d *Draft) completeDemands() {
	unused := maps.Clone(d.Net.Classes)
	for k := range d.Net.Demands {
		demand := &d.Net.Demands[k]
		if _, known := d.Net.Classes[demand.Class]; known {
			*demand = d.Net.WithClass(*demand)
			delete(unused, demand.Class)
		}
		if demand.Packets == nil && len(d.ClassPackets(demand.Class)) == 0 {
			demand.Packets = d.Net.Packets
		}
	}
	for _, name := range slices.Sorted(maps.Keys(unused)) {
		d.Note("left out the class %q of %s, which none of its demands has", name, d.File)
	}
}

// classesToCheck returns those that the file's items are held to. Demands that are read for a base need not use all of
// its classes, and a period's rates meet them only once they are scaled.
func (d *Draft) classesToCheck(n *model.Network) map[string]model.Class {
	if d.Part != Demands || len(n.Classes) == 0 {
		return n.Classes
	}
	used := map[string]model.Class{}
	for k := 0; k < len(n.Demands) && !d.SheetsArePeriods; k++ {
		if class, known := n.Classes[n.Demands[k].Class]; known {
			used[n.Demands[k].Class] = class
		}
	}
	return used
}
