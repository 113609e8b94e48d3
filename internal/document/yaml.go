package document

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/netopt/netopt/internal/limits"
)

var versionLine = regexp.MustCompile(`(?m)^%YAML[ \t]+1\.([02-9])\b`)

func parseYAML(data []byte) (Value, *SyntaxError) {
	if bytes.Count(data, []byte("\n")) > limits.YAMLLines {
		return Value{}, &SyntaxError{
			Line:  1,
			Cause: fmt.Sprintf("too many lines of YAML: the limit is %d", limits.YAMLLines),
		}
	}
	// The library knows only 1.1, and scalars stay text here anyway.
	if at := versionLine.FindSubmatchIndex(data[:min(len(data), 1<<12)]); at != nil {
		data = bytes.Clone(data)
		data[at[2]] = '1'
	}
	rest, f := cut(data)
	root, err := parseWhole(rest)
	return Value{node: root, file: f}, err
}

func parseWhole(data []byte) (*yaml.Node, *SyntaxError) {
	if len(data)-bytes.Count(data, []byte("\n")) > limits.YAMLBytes {
		cause := fmt.Sprintf("too much YAML in one piece: the limit is %d MiB; "+
			"write JSON, or lists with a dash for each item and no anchors", limits.YAMLBytes>>20)
		return nil, &SyntaxError{Line: 1, Cause: cause}
	}
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	var first, second yaml.Node
	err := decoder.Decode(&first)
	if err == io.EOF || err == nil && len(first.Content) == 0 {
		return nil, &SyntaxError{Line: 1, Column: 1, Cause: EmptyFile}
	}
	if err != nil {
		return nil, yamlError(err, data)
	}
	if err := decoder.Decode(&second); err != nil && err != io.EOF {
		return nil, yamlError(err, data)
	}
	if len(second.Content) > 0 && yamlKind(second.Content[0]) != Empty {
		return nil, &SyntaxError{
			Line:   second.Line,
			Column: second.Column,
			Cause:  "a second document starts here; a file holds one",
		}
	}
	root := first.Content[0]
	if limit := 1<<20 + 16*len(data); expandedSize(root, map[*yaml.Node]int{}, limit) > limit {
		return nil, &SyntaxError{
			Line:   root.Line,
			Column: root.Column,
			Cause:  "the file's aliases expand to too much, or refer to themselves",
		}
	}
	return root, nil
}

func yamlError(err error, data []byte) *SyntaxError {
	if strings.Contains(err.Error(), "max depth") {
		return &SyntaxError{Line: 1, Cause: limits.TooDeep}
	}
	load, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return &SyntaxError{Cause: err.Error()}
	}
	e := &SyntaxError{Line: load.Mark.Line, Column: load.Mark.Column, Cause: "bad YAML: " + load.Message}
	if last, _ := position(data, len(bytes.TrimRight(data, " \r\n"))); e.Line > last {
		e.Line = last
		e.Column = 0
		e.Cause += "; is the file cut short?"
	}
	return e
}

// expandedSize counts the nodes under n with aliases expanded, up to just past limit.
func expandedSize(n *yaml.Node, anchored map[*yaml.Node]int, limit int) int {
	n = target(n)
	if size, known := anchored[n]; known {
		return size
	}
	if n.Anchor != "" {
		anchored[n] = limit + 1 // what an alias inside n would find
	}
	size := 1
	for _, child := range n.Content {
		size = min(size+expandedSize(child, anchored, limit), limit+1)
	}
	if n.Anchor != "" {
		anchored[n] = size
	}
	return size
}

func target(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func yamlKind(n *yaml.Node) Kind {
	n = target(n)
	switch {
	case n.Kind == yaml.MappingNode:
		return Map
	case n.Kind == yaml.SequenceNode:
		return List
	case n.Style == 0 && (n.Value == "" || n.Value == "~"):
		return Empty
	}
	return Scalar
}

// yamlMembers lists a map's own keys and values, and then those that it merges
// in with "<<" and does not override.
func yamlMembers(n *yaml.Node) [][2]*yaml.Node {
	content := target(n).Content
	members := make([][2]*yaml.Node, 0, len(content)/2)
	var merged []*yaml.Node
	for i := 0; i+1 < len(content); i += 2 {
		key, value := content[i], content[i+1]
		switch merge := key.Value == "<<" && key.Style == 0; {
		case merge && yamlKind(value) == Map:
			merged = append(merged, value)
		case merge && yamlKind(value) == List:
			merged = append(merged, target(value).Content...)
		default:
			members = append(members, [2]*yaml.Node{key, value})
		}
	}
	if merged == nil {
		return members
	}
	seen := map[string]bool{}
	for _, m := range members {
		seen[target(m[0]).Value] = true
	}
	for _, source := range merged {
		for _, m := range yamlMembers(source) {
			if key := target(m[0]).Value; !seen[key] {
				seen[key] = true
				members = append(members, m)
			}
		}
	}
	return members
}
