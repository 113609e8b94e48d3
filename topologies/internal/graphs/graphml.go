package graphs

import (
	"cmp"
	"strconv"

	"github.com/netopt/netopt/internal/input"
	"github.com/netopt/netopt/topologies/internal/draft"
)

// IsGraphML reports whether a file is GraphML.
func IsGraphML(data []byte) bool { return input.XMLRoot(data) == "graphml" }

// A graphMLReader holds the keys, each of which declares an attribute under an id of the file's own, and
// perhaps its default.
type graphMLReader struct {
	*graph
	names    map[string]string
	defaults []*draft.Element
}

// ReadGraphML reads the first graph of a file, with those that are nested in its nodes.
func ReadGraphML(d *draft.Draft, data []byte) {
	const mostDefaults = 100
	if !d.AdmitsTags(data, "node", "edge", "") {
		return
	}
	r := graphMLReader{graph: newGraph(d), names: map[string]string{}}
	graphs := 0
	directed := false
	d.WalkXML(data, []string{"key", "node", "edge", "data", "hyperedge"}, func(e *draft.Element) {
		switch name := r.names[e.Attribute("key")]; {
		case e.Name == "key":
			r.names[e.Attribute("id")] = e.Attribute("attr.name")
			if e.Child("default") != nil && len(r.defaults) < mostDefaults {
				r.defaults = append(r.defaults, e)
			}
		case e.Name == "graph":
			graphs++
			directed = e.Attribute("edgedefault") == "directed"
			if graphs > 1 {
				d.Count("left out %s after the first", "graph")
			}
		case graphs > 1:
		case e.Name == "data" && (name == "label" || name == "name"):
			d.Net.Name = e.Text()
		default:
			r.read(e, directed)
		}
	})
	if !d.Broken {
		r.build()
	}
}

// read takes a node or an edge of a graph whose edges are directed by default, or not.
func (r *graphMLReader) read(e *draft.Element, directed bool) {
	switch e.Name {
	case "node":
		r.addNode(r.item(e, directed))
	case "edge":
		r.addEdge(r.item(e, directed))
	case "hyperedge":
		r.Count("left out %s", "hyperedge")
	}
	if inner := e.Child("graph"); inner != nil {
		if given := inner.Attribute("edgedefault"); given != "" {
			directed = given == "directed"
		}
		for _, child := range inner.Children {
			r.read(child, directed)
		}
	}
}

func (r *graphMLReader) item(e *draft.Element, directed bool) *item {
	it := &item{
		line:   e.Line,
		key:    e.Attribute("id"),
		source: e.Attribute("source"),
		target: e.Attribute("target"),
		group:  e.Child("graph") != nil,
	}
	if e.Name == "edge" && directed {
		r.set(it, "directed", "true")
	}
	for _, key := range r.defaults {
		if of := cmp.Or(key.Attribute("for"), "all"); of == e.Name || of == "all" {
			r.set(it, cmp.Or(key.Attribute("attr.name"), key.Attribute("id")), key.Child("default").Text())
		}
	}
	for _, child := range e.Children {
		if child.Name == "data" && child.Children != nil {
			r.readDrawing(it, child)
		} else if child.Name == "data" {
			r.set(it, cmp.Or(r.names[child.Attribute("key")], child.Attribute("key")), child.Text())
		}
	}
	r.set(it, "directed", e.Attribute("directed"))
	return it
}

// readDrawing takes the labels, places and arrows that yEd draws. It calls every graph directed, so only
// the arrows tell.
func (r *graphMLReader) readDrawing(it *item, e *draft.Element) {
	switch e.Name {
	case "NodeLabel", "EdgeLabel":
		if it.label != "" && e.Name == "EdgeLabel" {
			it.speedLabels = append(it.speedLabels, e.Text())
		}
		r.set(it, "name", e.Text())
	case "Geometry":
		r.set(it, "x", e.Attribute("x"))
		r.set(it, "y", e.Attribute("y"))
	case "Arrows":
		atSource := cmp.Or(e.Attribute("source"), "none") != "none"
		atTarget := cmp.Or(e.Attribute("target"), "none") != "none"
		r.set(it, "directed", strconv.FormatBool(atSource != atTarget))
		if atSource && !atTarget {
			it.source, it.target = it.target, it.source
		} else if atSource != atTarget {
			r.Count("an arrow at one end makes %s one-way", "edge")
		}
	default:
		for _, child := range e.Children {
			r.readDrawing(it, child)
		}
	}
}
