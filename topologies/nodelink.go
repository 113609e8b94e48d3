package topologies

import (
	"bytes"
	"cmp"

	"github.com/netopt/netopt/internal/document"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
)

// NetworkX's node-link JSON is told from a model file by its keys.
func init() { formats = append(formats, format{recognize: isNodeLink, read: readNodeLink}) }

func isNodeLink(data []byte) bool {
	has := func(key string) bool { return bytes.Contains(data, []byte(`"`+key+`"`)) }
	if !bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) || !has("source") && !has("directed") {
		return false
	}
	root, syntax := document.Parse(data)
	for _, path := range [][]any{{"directed"}, {"edges", 0, "source"}, {"links", 0, "source"}} {
		if syntax != nil {
			break
		} else if _, found := root.Find(path...); found {
			return true
		}
	}
	return false
}

func readNodeLink(d *draft, data []byte) {
	root, _ := document.Parse(data) // it was recognised
	g, lines := newGraph(d), document.NewLines(data)
	text := func(v document.Value, path ...any) string {
		if v, found := v.Find(path...); found && v.Kind() == document.Scalar {
			return v.Text()
		}
		return ""
	}
	d.n.Name, g.directed = text(root, "graph", "name"), text(root, "directed") == "true"
	for key, list := range root.Members() {
		part := map[string]string{"nodes": "nodes", "edges": "links", "links": "links"}[key.Text()]
		if part == "" || list.Kind() != document.List || !d.admits(part, list.Len()) {
			continue
		}
		for _, v := range list.Items() {
			if d.line = lines.Of(v); v.Kind() != document.Map {
				d.stop("each of %s must be an object", key.Text())
				return
			}
			it := &item{line: d.line, key: text(v, "id"), source: text(v, "source"), target: text(v, "target")}
			for name, value := range v.Members() {
				g.set(it, name.Text(), text(value))
			}
			g.set(it, "lon", text(v, "pos", 0))
			if g.set(it, "lat", text(v, "pos", 1)); part == "nodes" {
				g.addNode(it)
			} else {
				g.addEdge(it)
			}
		}
	}
	g.build()
	if demands, found := root.Find("graph", "demands"); found && demands.Kind() == document.Map {
		for from, row := range demands.Members() {
			if d.line = lines.Of(from); row.Kind() != document.Map {
				d.stop("the demands from %q must be an object of rates by node", from.Text())
				return
			}
			for to, rate := range row.Members() {
				c := cell{column{header: "demand"}, cmp.Or(text(rate), "0")}
				d.addDemand(model.Demand{From: g.end(from.Text()), To: g.end(to.Text()), Rate: g.quantity(c, units.Rate)})
			}
		}
	}
}
