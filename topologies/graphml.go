package topologies

import (
	"cmp"

	"github.com/netopt/netopt/internal/input"
)

func init() {
	formats = append(formats, format{recognize: func(data []byte) bool { return input.XMLRoot(data) == "graphml" }, read: readGraphML})
}

func readGraphML(d *draft, data []byte) {
	if !d.admitsTags(data, "node", "edge", "") {
		return
	}
	// A key declares an attribute under an id of the file's own, and perhaps its default.
	g, names, defaults := newGraph(d), map[string]string{}, map[string][]*element{}
	attributed := func(e *element) *item {
		it := &item{line: e.line, key: e.attribute("id"), source: e.attribute("source"), target: e.attribute("target")}
		for _, key := range defaults[e.name] {
			g.set(it, key.attribute("attr.name"), key.child("default").text())
		}
		for _, child := range e.children {
			if child.name == "data" {
				g.set(it, cmp.Or(names[child.attribute("key")], child.attribute("key")), child.text())
			} else if child.name == "graph" {
				d.count("left out the graph inside %s", "node")
			}
		}
		return it
	}
	d.walkXML(data, []string{"key", "node", "edge", "data", "hyperedge"}, func(e *element) {
		switch e.name {
		case "key":
			if names[e.attribute("id")] = e.attribute("attr.name"); e.child("default") != nil && len(defaults[e.attribute("for")]) < 100 {
				defaults[e.attribute("for")] = append(defaults[e.attribute("for")], e)
			}
		case "graph":
			g.directed = e.attribute("edgedefault") == "directed"
		case "data":
			if name := names[e.attribute("key")]; name == "label" || name == "name" {
				d.n.Name = e.text()
			}
		case "node":
			g.addNode(attributed(e))
		case "edge":
			it := attributed(e)
			g.set(it, "directed", e.attribute("directed"))
			g.addEdge(it)
		case "hyperedge":
			d.count("left out %s", "hyperedge")
		}
	})
	if !d.broken {
		g.build()
	}
}
