package draft

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/input"
	"github.com/netopt/netopt/internal/limits"
)

// An Element is a piece of an XML file. A nil one has no attributes, text or children.
type Element struct {
	Name       string
	attributes []xml.Attr
	content    []byte
	Children   []*Element
	Line       int
}

// Attribute returns the first of these attributes that it has.
func (e *Element) Attribute(names ...string) string {
	for _, name := range names {
		for i := 0; e != nil && i < len(e.attributes); i++ {
			if e.attributes[i].Name.Local == name {
				return strings.TrimSpace(e.attributes[i].Value)
			}
		}
	}
	return ""
}

// Child returns the first with a name, or nil.
func (e *Element) Child(name string) *Element {
	for i := 0; e != nil && i < len(e.Children); i++ {
		if e.Children[i].Name == name {
			return e.Children[i]
		}
	}
	return nil
}

// Text returns what stands between its tags.
func (e *Element) Text() string {
	if e == nil {
		return ""
	}
	return string(bytes.TrimSpace(e.content))
}

// WalkXML calls visit for the elements of a file in order. Those whose names are among items come
// whole; any other comes with its attributes alone, before what it holds. So only one item is in
// memory at a time.
func (d *Draft) WalkXML(data []byte, items []string, visit func(e *Element)) {
	var open []*Element // an item, and the elements inside it that have not ended
	for decoder, depth, size := input.XML(data), 0, 0; !d.Ended(); {
		d.Line, _ = decoder.InputPos()
		token, err := decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			d.Line = syntax.Line
			d.Stop("bad XML: %s",
				strings.Replace(syntax.Msg, "unexpected EOF", "the file ends too soon; is it cut short?", 1))
		} else if err == io.EOF {
			return
		} else if err != nil {
			d.Stop("bad XML: %v", err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			e := &Element{Name: t.Name.Local, attributes: t.Attr, Line: d.Line}
			depth++
			switch {
			case depth > limits.Nesting:
				d.Stop("%s", limits.TooDeep)
			case len(open) > 0:
				size++
				if size < maxItemElements {
					open[len(open)-1].Children = append(open[len(open)-1].Children, e)
				} else {
					d.Stop("one %s holds too many elements: the limit is %d", open[0].Name, maxItemElements)
				}
				open = append(open, e)
			case slices.Contains(items, e.Name):
				open = append(open, e)
				size = 0
			default:
				visit(e)
			}
		case xml.CharData:
			if len(open) > 0 {
				open[len(open)-1].content = append(open[len(open)-1].content, t...)
			}
		case xml.EndElement:
			depth--
			if len(open) == 1 {
				d.Line = open[0].Line
				visit(open[0])
			}
			open = open[:max(len(open)-1, 0)]
		}
	}
}

const maxItemElements = 500_000

// AdmitsTags counts the items of an XML file before it is read.
func (d *Draft) AdmitsTags(data []byte, node, link, demand string) bool {
	count := func(tag string) int { return bytes.Count(data, []byte("<"+tag+" ")) }
	return d.Admits(Nodes, count(node)) && d.Admits(Links, count(link)) && d.Admits(Demands, count(demand))
}
