package topologies

import (
	"bytes"
	"cmp"

	"github.com/netopt/netopt/internal/input"
)

func init() { formats = append(formats, format{recognize: isSNDlibXML, read: readSNDlibXML}) }

func isSNDlibXML(data []byte) bool {
	start := data[:min(len(data), 1<<14)]
	return input.XMLRoot(data) == "network" && (bytes.Contains(start, []byte("sndlib.zib.de/network")) || bytes.Contains(start, []byte("<networkStructure")))
}

func readSNDlibXML(d *draft, data []byte) {
	if !d.admitsTags(data, "node", "link", "demand") {
		return
	}
	r := sndlib{d}
	d.walkXML(data, []string{"unit", "node", "link", "demand"}, func(e *element) {
		id, from, to := e.attribute("id"), e.child("source").text(), e.child("target").text()
		switch e.name {
		case "unit":
			r.setUnit(e.text())
		case "nodes":
			d.planar = e.attribute("coordinatesType") == "pixel"
		case "node":
			r.node(id, e.child("coordinates").child("x").text(), e.child("coordinates").child("y").text())
		case "link":
			var modules []string
			for _, m := range cmp.Or(e.child("additionalModules"), new(element)).children {
				modules = append(modules, m.child("capacity").text(), m.child("cost").text())
			}
			installed, value := e.child("preInstalledModule"), func(e *element) string { return cmp.Or(e.text(), "0") }
			r.link(id, from, to, [4]string{
				value(installed.child("capacity")), value(installed.child("cost")), value(e.child("routingCost")), value(e.child("setupCost")),
			}, modules)
		case "demand":
			if r.demand(id, from, to, e.child("demandValue").text(), cmp.Or(e.child("maxPathLength").text(), "UNLIMITED")); e.child("admissiblePaths") != nil {
				d.count(admissiblePaths, "demand")
			}
		}
	})
	r.convert()
}
