// Package document presents a YAML or a JSON file as one kind of tree, whose
// scalars are the text that the user typed and whose values know their place.
package document

import (
	"bytes"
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

// Value is a node of the tree. JSON is not built into a tree but read in place,
// so a large file takes no memory beyond its text.
type Value struct {
	node   *yaml.Node
	json   *[]byte
	offset int
}

// SyntaxError says where a file stops making sense.
type SyntaxError struct {
	Line, Column int
	Cause        string
}

// Parse reads JSON if the text looks like it, and YAML otherwise.
func Parse(data []byte) (Value, *SyntaxError) {
	if !utf8.Valid(data) {
		offset := 0
		for r, size := utf8.DecodeRune(data); r != utf8.RuneError || size > 1; r, size = utf8.DecodeRune(data[offset:]) {
			offset += size
		}
		line, column := position(data, offset)
		return Value{}, &SyntaxError{line, column, "the file is not UTF-8 text"}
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
	if v.node != nil {
		return v.node.Line, v.node.Column
	}
	return position(*v.json, v.offset)
}

// Kind returns the shape of v.
func (v Value) Kind() Kind {
	if v.node != nil {
		return yamlKind(v.node)
	}
	return jsonKind((*v.json)[v.offset])
}

// Text returns a scalar as it was typed, without quotes and escapes.
func (v Value) Text() string {
	if v.node != nil {
		return target(v.node).Value
	}
	return jsonText(*v.json, v.offset)
}

// Items ranges over a list.
func (v Value) Items() iter.Seq2[int, Value] {
	return func(yield func(int, Value) bool) {
		if v.node == nil {
			v.jsonItems(yield)
			return
		}
		for i, item := range target(v.node).Content {
			if !yield(i, Value{node: item}) {
				return
			}
		}
	}
}

// Members ranges over the keys and values of a map.
func (v Value) Members() iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		if v.node == nil {
			v.jsonMembers(yield)
			return
		}
		for _, m := range yamlMembers(v.node) {
			if !yield(Value{node: m[0]}, Value{node: m[1]}) {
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
