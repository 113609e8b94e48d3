package topologies

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"github.com/netopt/netopt/internal/input"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
)

// Net2Plan's first schema numbers its items by position. Later ones give them ids, and put links,
// demands and routes in layers.
func init() {
	formats = append(formats, format{
		recognize: func(data []byte) bool { return input.XMLRoot(data) == "network" && !isSNDlibXML(data) },
		read:      readNet2Plan,
	})
}

type net2plan struct {
	*draft
	nodes, links       map[string]string // by the file's id
	demands            map[string]int
	counts             map[string]int
	names              [3]namer
	linkUnit, rateUnit float64
}

func readNet2Plan(d *draft, data []byte) {
	if !d.admitsTags(data, "node", "link", "demand") {
		return
	}
	r := net2plan{d, map[string]string{}, map[string]string{}, map[string]int{}, map[string]int{}, [3]namer{{}, {}, {}}, d.bareRate(), d.bareRate()}
	layers, wanted := 0, true
	hasDefault := bytes.Contains(data, []byte(`isDefaultLayer="true"`))
	d.walkXML(data, nil, func(e *element) {
		switch {
		case e.name == "network":
			d.n.Name = e.attribute("name")
		case e.name == "node":
			r.node(e)
		case e.name == "layer":
			if layers++; hasDefault {
				wanted = e.attribute("isDefaultLayer") == "true"
			} else {
				wanted = layers == 1
			}
			if !wanted {
				d.count("left out %s beside the default one", "layer")
			}
			r.linkUnit, r.rateUnit = r.unitOf(e.attribute("linkCapacityUnitsName")), r.unitOf(e.attribute("demandTrafficUnitsName"))
		case !wanted:
		case e.name == "link":
			r.link(e)
		case e.name == "demand" || e.name == "demandEntry":
			r.demand(e)
		case e.name == "route":
			r.route(e)
		case e.name == "forwardingRule" || e.name == "multicastDemand" || e.name == "resource":
			d.count("not modelled: %s", e.name)
		}
	})
	for k := range d.n.Demands {
		routes, carried := d.n.Demands[k].Routes, 0.0
		for _, route := range routes {
			carried += route.Share
		}
		for i := range routes {
			routes[i].Share /= carried
		}
	}
}

func (r *net2plan) unitOf(name string) float64 {
	unit, err := units.Parse("1 "+name, units.Rate, r.n.PacketSize)
	if name == "" || r.Unit > 0 {
		return r.bareRate()
	} else if err != nil {
		r.note("the file's unit %q is taken as Mbit/s; the unit setting changes that", name)
		return r.bareRate()
	}
	return unit
}

// id returns an element's id in the file.
func (r *net2plan) id(e *element) string {
	r.counts[e.name]++
	return cmp.Or(e.attribute("id"), fmt.Sprint(r.counts[e.name]-1))
}

func (r *net2plan) value(e *element, names ...string) float64 {
	return r.number(e.name+": "+names[0], cmp.Or(e.attribute(names...), "0"))
}

func (r *net2plan) end(e *element, attribute string) string {
	id := e.attribute(attribute)
	if r.part == "demands" && len(r.nodes) == 0 { // a file of demands alone
		return r.nodeAt(id)
	}
	return cmp.Or(r.nodes[id], id)
}

func (r *net2plan) node(e *element) {
	id := r.id(e)
	r.nodes[id] = r.names[0].unique(r.draft, cmp.Or(e.attribute("name"), id), "node")
	r.addNode(model.Node{ID: r.nodes[id], Lon: new(r.value(e, "xCoord")), Lat: new(r.value(e, "yCoord"))})
}

func (r *net2plan) link(e *element) {
	id := r.id(e)
	l := model.Link{From: r.end(e, "originNodeId"), To: r.end(e, "destinationNodeId"), OneWay: true}
	l.ID = r.names[1].unique(r.draft, cmp.Or(e.attribute("name"), "link-"+id), "link")
	if l.Capacity = r.linkUnit * r.value(e, "capacity", "linkCapacityInErlangs"); e.attribute("isUp") == "false" {
		r.count("not modelled: that %s is down", "link")
	}
	if speed := r.value(e, "propagationSpeedInKmPerSecond"); speed > 0 && speed < 1e30 {
		l.Propagation = r.value(e, "lengthInKm", "linkLengthInKm") / speed
	}
	r.links[id] = l.ID
	r.addLink(l)
}

func (r *net2plan) demand(e *element) {
	id := r.id(e)
	demand := model.Demand{
		ID: r.names[2].unique(r.draft, e.attribute("name"), "demand"), From: r.end(e, "ingressNodeId"), To: r.end(e, "egressNodeId"),
		Rate: r.rateUnit * r.value(e, "offeredTraffic", "offeredTrafficInErlangs"), MaxDelay: max(r.value(e, "maximumAcceptableE2EWorstCaseLatencyInMs"), 0) / 1e3,
	}
	if r.addDemand(demand) {
		r.demands[id] = len(r.n.Demands) - 1
	}
}

// route leaves the traffic that it carries as its share.
func (r *net2plan) route(e *element) {
	k, known := r.demands[e.attribute("demandId")]
	route := model.Route{Share: r.value(e, "currentCarriedTrafficIfNotFailing", "carriedTrafficIfNotFailing", "carriedTraffic", "carriedTrafficInErlangs")}
	for _, id := range strings.Fields(e.attribute("currentPath", "seqLinksAndResources", "seqLinks")) {
		route.Links = append(route.Links, cmp.Or(r.links[id], id))
	}
	if !known || route.Share <= 0 || route.Links == nil {
		r.count("dropped %s without traffic or links", "route")
	} else {
		r.n.Demands[k].Routes = append(r.n.Demands[k].Routes, route)
	}
}
