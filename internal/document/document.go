// Package document presents a YAML or a JSON file as one kind of tree, whose
// scalars are the text that the user typed and whose values know their place.
package document

import (
	"bytes"
	"encoding/json"
	"iter"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
)

// Kind is the shape of a value.
type Kind int

// The shapes. Empty is JSON's null, or nothing at all after a YAML key.
const (
	Empty Kind = iota
	Scalar
	List
	Map
)

// Value is a node of the tree. JSON is not built into a tree but read in place, and long YAML
// lists are parsed in pieces, so a large file takes little memory beyond its text.
type Value struct {
	json   *[]byte
	offset int // in json, or among the items of piece
	node   *yaml.Node
	piece  *piece
	list   *longList
	file   *file // of a YAML root
}

// yaml returns the node of a YAML value, and else nil.
func (v Value) yaml() *yaml.Node {
	if v.piece != nil {
		return v.piece.item(v.offset)
	}
	return v.node
}

// Err returns, for a root, a syntax error that came to light only as its lists were read.
func (v Value) Err() *SyntaxError {
	if v.file == nil {
		return nil
	}
	return v.file.err
}

// SyntaxError says where a file stops making sense.
type SyntaxError struct {
	Line, Column int
	Cause        string
}

// EmptyFile is the cause of the error for a file that holds nothing.
const EmptyFile = "the file is empty"

// Parse reads UTF-8 text: as JSON if it looks like that, and as YAML otherwise.
func Parse(data []byte) (Value, *SyntaxError) {
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("[")) && json.Valid(data) {
		return parseJSON(data)
	}
	rest, braced := bytes.CutPrefix(bytes.TrimSpace(data), []byte("{"))
	if !braced {
		return parseYAML(data)
	}
	v, err := parseJSON(data)
	if err != nil && !bytes.HasPrefix(bytes.TrimSpace(rest), []byte(`"`)) {
		return parseYAML(data) // a YAML map in flow style
	}
	return v, err
}

func position(data []byte, offset int) (line, column int) {
	before := data[:offset]
	start := bytes.LastIndexByte(before, '\n') + 1
	return 1 + bytes.Count(before, []byte("\n")), 1 + utf8.RuneCount(before[start:])
}

// Position returns the line and column where v starts, both from 1.
func (v Value) Position() (line, column int) {
	if n := v.yaml(); n != nil {
		return n.Line, n.Column
	}
	return position(*v.json, v.offset)
}

// Lines finds the lines of many values of one file quickly, if they come in order.
type Lines struct {
	data         []byte
	offset, line int
}

// NewLines returns the finder for a file.
func NewLines(data []byte) *Lines { return &Lines{data: data, line: 1} }

// Of returns the line where v starts.
func (l *Lines) Of(v Value) int {
	if v.json == nil || v.offset < l.offset {
		l.line, _ = v.Position()
	} else {
		l.line += bytes.Count(l.data[l.offset:v.offset], []byte("\n"))
	}
	l.offset = v.offset
	return l.line
}

// Kind returns the shape of v.
func (v Value) Kind() Kind {
	if v.list != nil {
		return List
	}
	if n := v.yaml(); n != nil {
		return yamlKind(n)
	}
	return jsonKind((*v.json)[v.offset])
}

// SaysNull reports whether v is YAML's word null, without quotes. It counts as a Scalar, since a node
// may have that name.
func (v Value) SaysNull() bool {
	n := v.yaml()
	return n != nil && target(n).Style == 0 && (v.Text() == "null" || v.Text() == "Null" || v.Text() == "NULL")
}

// Text returns a scalar as it was typed, without quotes and escapes.
func (v Value) Text() string {
	if n := v.yaml(); n != nil {
		return target(n).Value
	}
	return jsonText(*v.json, v.offset)
}

// Items ranges over a list.
func (v Value) Items() iter.Seq2[int, Value] {
	return func(yield func(int, Value) bool) {
		if v.json != nil {
			v.jsonItems(yield)
			return
		}
		if v.list != nil {
			i := 0
			for _, p := range v.list.pieces {
				for offset := range p.items {
					i++
					if !yield(i-1, Value{piece: p, offset: offset}) {
						return
					}
				}
			}
			return
		}
		for i, item := range target(v.yaml()).Content {
			if !yield(i, Value{node: item}) {
				return
			}
		}
	}
}

// Len returns the length of a list, without reading its items.
func (v Value) Len() (n int) {
	for range v.Items() {
		n++
	}
	return n
}

// Members ranges over the keys and values of a map.
func (v Value) Members() iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		if v.json != nil {
			v.jsonMembers(yield)
			return
		}
		for _, m := range yamlMembers(v.yaml()) {
			value := Value{node: m[1]}
			if v.file != nil {
				value.list = v.file.lists[m[0].Line]
			}
			if !yield(Value{node: m[0]}, value) {
				return
			}
		}
	}
}

// Find follows keys (strings) and indices (ints) down from v. If the path
// breaks off it returns the last value on it, and false.
func (v Value) Find(path ...any) (Value, bool) {
	if len(path) == 0 {
		return v, true
	}
	switch v.Kind() {
	case Map:
		for key, value := range v.Members() {
			if path[0] == key.Text() {
				return value.Find(path[1:]...)
			}
		}
	case List:
		for i, item := range v.Items() {
			if path[0] == i {
				return item.Find(path[1:]...)
			}
		}
	}
	return v, false
}
