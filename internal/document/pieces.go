package document

import (
	"bytes"
	"regexp"

	"go.yaml.in/yaml/v4"

	"github.com/netopt/netopt/internal/limits"
)

// The YAML library takes fifty times a file's size in memory. So the long lists at the top of a
// large file are cut between their items, and parsed a piece at a time.
const pieceBytes = 64 << 10

// A longList is such a list.
type longList struct {
	pieces []*piece
}

// A piece is a run of items.
type piece struct {
	file  *file
	text  []byte
	line  int // those before it
	items int
}

// A file is what the values of a YAML file in pieces share.
type file struct {
	lists  map[int]*longList // by the line of their key
	parsed *piece            // the last one, with its nodes
	nodes  []*yaml.Node
	err    *SyntaxError
}

var (
	listKey = regexp.MustCompile(`^\w+:[ \t]*(#.*)?\n$`)
	// anchor matches what may be one. An alias to it could stand in another piece.
	anchor = regexp.MustCompile(`[-:,\[{?][ \t]*&[^\s,]+\s`)
)

// cut takes the long lists out of a file. The rest keeps its line numbers.
func cut(data []byte) (rest []byte, f *file) {
	f = &file{lists: map[int]*longList{}}
	if len(data) < 4*pieceBytes || bytes.IndexByte(data, '*') >= 0 && anchor.Match(data) {
		return data, f
	}
	var list *longList
	number := 0
	at := 0
	key := 0
	indent := 0
	for line := range bytes.Lines(data) {
		number++
		content := bytes.TrimLeft(line, " ")
		depth := len(line) - len(content)
		blank := len(bytes.TrimSpace(content)) == 0 || content[0] == '#'
		item := bytes.HasPrefix(content, []byte("- ")) || bytes.HasPrefix(content, []byte("-\n"))
		switch {
		case blank:
		case key > 0 && item:
			list = new(longList)
			indent = depth
			f.lists[key] = list
			key = 0
		case depth == 0 && !item:
			list = nil
			key = 0
			if listKey.Match(line) {
				key = number
			}
		default:
			key = 0
		}
		if list == nil && len(rest)+len(line)-number > limits.YAMLBytes {
			return data, f // which is refused
		}
		if list == nil {
			rest = append(rest, line...)
			at += len(line)
			continue
		}
		if item && depth == indent {
			if n := len(list.pieces); n == 0 || len(list.pieces[n-1].text) >= pieceBytes {
				list.pieces = append(list.pieces, &piece{file: f, text: data[at:at], line: number - 1})
			}
			list.pieces[len(list.pieces)-1].items++
		}
		p := list.pieces[len(list.pieces)-1]
		p.text = p.text[:len(p.text)+len(line)]
		rest = append(rest, '\n')
		at += len(line)
	}
	return rest, f
}

// item returns a node of the piece. After a syntax error, which the file keeps, it is empty.
func (p *piece) item(i int) *yaml.Node {
	f := p.file
	if f.parsed != p && f.err == nil {
		root, err := parseWhole(p.text)
		if err == nil && (root.Kind != yaml.SequenceNode || len(root.Content) != p.items) {
			err = &SyntaxError{
				Line:  1,
				Cause: "bad YAML: a line inside an item of this list starts as an item does; indent it further",
			}
		}
		f.err = err
		if err != nil {
			err.Line += p.line
		} else {
			shift(root, p.line)
			f.parsed = p
			f.nodes = root.Content
		}
	}
	if f.err != nil {
		return &yaml.Node{Kind: yaml.ScalarNode}
	}
	return f.nodes[i]
}

func shift(n *yaml.Node, lines int) {
	n.Line += lines
	for _, child := range n.Content {
		shift(child, lines)
	}
}
