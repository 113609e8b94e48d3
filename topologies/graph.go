package topologies

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
)

// A graph is what GML, GraphML and node-link JSON share: nodes and edges with attributes. Those
// have the names of a table's columns, or the Topology Zoo's.
type graph struct {
	*cellReader
	directed     bool
	nodes, edges []*item
	columns      map[string]column
	ids          map[string]string // by the file's id of a node
}

// An item is a node or an edge.
type item struct {
	line int
	// key is a node's id in the file, and source and target are an edge's ends by those.
	key, source, target string
	label               string
	cells               []cell
	// rawSpeed is the Topology Zoo's bit/s, and speedLabels are texts that may tell a speed.
	rawSpeed    string
	speedLabels []string
}

func newGraph(d *draft) *graph {
	return &graph{cellReader: newCellReader(d, '.'), columns: map[string]column{}, ids: map[string]string{}}
}

// set gives an item an attribute.
func (g *graph) set(it *item, name, value string) {
	c, known := g.columns[name]
	if !known && len(g.columns) < 1000 {
		c = newColumn(name)
		g.columns[name] = c
	}
	switch lower := strings.ToLower(name); {
	case blank(strings.TrimSpace(value)):
	case lower == "linkspeedraw":
		it.rawSpeed = value
	case lower == "linklabel" || lower == "linktype" || lower == "linknote":
		it.speedLabels = append(it.speedLabels, value)
	case lower == "label" || lower == "link" || lower == "name" && it.label == "":
		it.label = value
	case lower == "linkspeed" || c.field == "" || c.field == "id" || c.field == "from" || c.field == "to":
	default:
		it.cells = append(it.cells, cell{c, strings.TrimSpace(value)})
	}
}

func (g *graph) addNode(it *item) {
	if g.admits("nodes", len(g.nodes)+1) {
		g.nodes = append(g.nodes, it)
	}
}

func (g *graph) addEdge(it *item) {
	if g.admits("links", len(g.edges)+1) {
		g.edges = append(g.edges, it)
	}
}

// build adds all nodes and edges to the draft. Labels become ids.
func (g *graph) build() {
	names := namer{}
	for _, it := range g.nodes {
		if g.line = it.line; g.ids[it.key] != "" {
			g.fail("the node id %q is used twice", it.key)
		}
		v := model.Node{ID: names.unique(g.draft, cmp.Or(strings.TrimSpace(it.label), it.key), "node")}
		for _, c := range it.cells {
			g.setNode(&v, c)
		}
		if (v.Lat == nil) != (v.Lon == nil) {
			v.Lat, v.Lon = nil, nil
		}
		if v.Lat != nil || v.X == nil || v.Y == nil {
			v.X, v.Y = nil, nil
		}
		g.ids[it.key] = v.ID
		g.draft.addNode(v)
	}
	names = namer{}
	for _, it := range g.edges {
		g.line = it.line
		l := model.Link{From: g.end(it.source), To: g.end(it.target), OneWay: g.directed}
		for _, c := range it.cells {
			g.setLink(&l, c)
		}
		if speed, _ := labelledSpeed(it.label); speed == 0 {
			l.ID = names.unique(g.draft, it.label, "link")
		}
		if l.Capacity == 0 {
			l.Capacity = g.speed(it)
		}
		g.addLink(l)
	}
}

func (g *graph) end(key string) string {
	if g.ids[key] == "" {
		g.stop("there is no node with the id %q", key)
	}
	return g.ids[key]
}

func (g *graph) speed(it *item) float64 {
	// The label that gives a range is surer than a raw speed that someone chose from it.
	speed, isRange := labelledSpeed(strings.Join(append(it.speedLabels, it.label), " ; "))
	switch {
	case isRange:
		g.count("took the lower end of a range of speeds for %s", "link")
	case it.rawSpeed != "":
		return g.number("LinkSpeedRaw", it.rawSpeed)
	case speed > 0:
		g.count("took the speed of %s from a label", "link")
	}
	return speed
}

var (
	speedText = regexp.MustCompile(`(?i)(?:(\d+)\s*[x×]\s*)?(\d+(?:\.\d+)?)(\s*[-–]\s*\d+(?:\.\d+)?)?\s*([kmgt])(?:bit/s|bits?|bps|b/s|be|e|ige)?\b`)
	lineText  = regexp.MustCompile(`(?i)\b(OC|STM|DS|T|E)-?(\d+)c?\b`)
	// lineRates holds standard lines, and the step of those that are numbered by multiples.
	lineRates = map[string]float64{"OC": 51.84e6, "STM": 155.52e6, "DS1": 1.544e6, "T1": 1.544e6, "DS3": 44.736e6, "T3": 44.736e6, "E1": 2.048e6, "E3": 34.368e6}
)

// labelledSpeed reads a label such as "45 Mbps DS-3", "OC-192c" or "100-155 Mbit/s". It returns 0
// if that tells no speed.
func labelledSpeed(label string) (speed float64, isRange bool) {
	if m := speedText.FindStringSubmatch(label); m != nil && strings.Contains(" "+label, " "+m[0]) {
		lines, _ := strconv.ParseFloat(cmp.Or(m[1], "1"), 64)
		speed, _ = units.Parse(m[2]+m[4], units.Rate, 0)
		return lines * speed, m[3] != ""
	}
	if m := lineText.FindStringSubmatch(label); m != nil && (m[1] != "e" && m[1] != "t") {
		multiple, _ := strconv.ParseFloat(m[2], 64)
		return cmp.Or(lineRates[strings.ToUpper(m[1])+m[2]], lineRates[strings.ToUpper(m[1])]*multiple), false
	}
	return 0, false
}
