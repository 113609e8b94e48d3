package sndlib

import (
	"bytes"
	"cmp"

	"github.com/netopt/netopt/internal/input"
	"github.com/netopt/netopt/topologies/internal/draft"
)

// IsXML reports whether a file is SNDlib's XML.
func IsXML(data []byte) bool {
	start := data[:min(len(data), 1<<14)]
	return input.XMLRoot(data) == "network" &&
		(bytes.Contains(start, []byte("sndlib.zib.de/network")) || bytes.Contains(start, []byte("<networkStructure")))
}

// ReadXML reads SNDlib's XML.
func ReadXML(d *draft.Draft, data []byte) {
	if !d.AdmitsTags(data, "node", "link", "demand") {
		return
	}
	r := reader{d}
	d.WalkXML(data, []string{"unit", "node", "link", "demand"}, func(e *draft.Element) {
		id := e.Attribute("id")
		from := e.Child("source").Text()
		to := e.Child("target").Text()
		switch e.Name {
		case "unit":
			r.setUnit(e.Text())
		case "nodes":
			d.Planar = e.Attribute("coordinatesType") == "pixel"
		case "node":
			r.node(id, e.Child("coordinates").Child("x").Text(), e.Child("coordinates").Child("y").Text())
		case "link":
			var modules []string
			for _, m := range cmp.Or(e.Child("additionalModules"), new(draft.Element)).Children {
				modules = append(modules, m.Child("capacity").Text(), m.Child("cost").Text())
			}
			installed := e.Child("preInstalledModule")
			value := func(e *draft.Element) string { return cmp.Or(e.Text(), "0") }
			r.link(id, from, to, [4]string{
				value(installed.Child("capacity")), value(installed.Child("cost")), value(e.Child("routingCost")),
				value(e.Child("setupCost")),
			}, modules)
		case "demand":
			r.demand(id, from, to, cmp.Or(e.Child("routingUnit").Text(), "1"), e.Child("demandValue").Text(),
				cmp.Or(e.Child("maxPathLength").Text(), "UNLIMITED"))
			if e.Child("admissiblePaths") != nil {
				d.Count(admissiblePaths, "demand")
			}
		}
	})
	r.convert()
}
