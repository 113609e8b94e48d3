package topologies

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

// An element is a piece of an XML file. A nil one has no attributes, text or children.
type element struct {
	name       string
	attributes []xml.Attr
	content    []byte
	children   []*element
	line       int
}

// attribute returns the first of these attributes that it has.
func (e *element) attribute(names ...string) string {
	for _, name := range names {
		for i := 0; e != nil && i < len(e.attributes); i++ {
			if e.attributes[i].Name.Local == name {
				return strings.TrimSpace(e.attributes[i].Value)
			}
		}
	}
	return ""
}

func (e *element) child(name string) *element {
	for i := 0; e != nil && i < len(e.children); i++ {
		if e.children[i].name == name {
			return e.children[i]
		}
	}
	return nil
}

func (e *element) text() string {
	if e == nil {
		return ""
	}
	return string(bytes.TrimSpace(e.content))
}

// walkXML calls visit for the elements of a file in order. Those whose names are among items come
// whole; any other comes with its attributes alone, before what it holds. So only one item is in
// memory at a time.
func (d *draft) walkXML(data []byte, items []string, visit func(e *element)) {
	var open []*element // an item, and the elements inside it that have not ended
	for decoder, depth, size := input.XML(data), 0, 0; !d.ended(); {
		d.line, _ = decoder.InputPos()
		token, err := decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			d.line = syntax.Line
			d.stop("bad XML: %s", strings.Replace(syntax.Msg, "unexpected EOF", "the file ends too soon; is it cut short?", 1))
		} else if err == io.EOF {
			return
		} else if err != nil {
			d.stop("bad XML: %v", err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			e := &element{name: t.Name.Local, attributes: t.Attr, line: d.line}
			switch depth++; {
			case depth > limits.Nesting:
				d.stop("%s", limits.TooDeep)
			case len(open) > 0:
				if size++; size < maxItemElements {
					open[len(open)-1].children = append(open[len(open)-1].children, e)
				} else {
					d.stop("one %s holds too many elements: the limit is %d", open[0].name, maxItemElements)
				}
				open = append(open, e)
			case slices.Contains(items, e.name):
				open, size = append(open, e), 0
			default:
				visit(e)
			}
		case xml.CharData:
			if len(open) > 0 {
				open[len(open)-1].content = append(open[len(open)-1].content, t...)
			}
		case xml.EndElement:
			if depth--; len(open) == 1 {
				d.line = open[0].line
				visit(open[0])
			}
			open = open[:max(len(open)-1, 0)]
		}
	}
}

const maxItemElements = 500_000

// admitsTags counts the items of an XML file before it is read.
func (d *draft) admitsTags(data []byte, node, link, demand string) bool {
	count := func(tag string) int { return bytes.Count(data, []byte("<"+tag+" ")) }
	return d.admits("nodes", count(node)) && d.admits("links", count(link)) && d.admits("demands", count(demand))
}
