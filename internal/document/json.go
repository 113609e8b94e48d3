package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"

	"github.com/netopt/netopt/internal/limits"
)

// parseJSON has encoding/json check the syntax. The rest of this file walks
// text that is known to be valid.
func parseJSON(data []byte) (Value, *SyntaxError) {
	if json.Valid(data) {
		return Value{json: &data, offset: skipGap(data, 0)}, nil
	}
	err := json.Unmarshal(data, new(struct{}))
	offset := len(data)
	cause := err.Error()
	if strings.Contains(cause, "unexpected end") {
		cause = "the file ends in the middle of the model; is it cut short?"
	} else if strings.Contains(cause, "max depth") {
		offset = 0
		cause = limits.TooDeep
	} else if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = max(int(syntax.Offset)-1, 0)
	}
	line, column := position(data, offset)
	return Value{}, &SyntaxError{Line: line, Column: column, Cause: cause}
}

func jsonKind(first byte) Kind {
	switch first {
	case '{':
		return Map
	case '[':
		return List
	case 'n':
		return Empty
	}
	return Scalar
}

func jsonText(data []byte, offset int) string {
	raw := data[offset:skipValue(data, offset)]
	if raw[0] != '"' {
		return string(raw)
	}
	if bytes.IndexByte(raw, '\\') < 0 {
		return string(raw[1 : len(raw)-1])
	}
	var text string
	_ = json.Unmarshal(raw, &text) // valid, so it cannot fail
	return text
}

func (v Value) jsonItems(yield func(int, Value) bool) {
	data := *v.json
	for i, at := 0, skipGap(data, v.offset+1); data[at] != ']'; i, at = i+1, skipGap(data, skipValue(data, at)) {
		if !yield(i, Value{json: v.json, offset: at}) {
			return
		}
	}
}

func (v Value) jsonMembers(yield func(key, value Value) bool) {
	data := *v.json
	for key := skipGap(data, v.offset+1); data[key] != '}'; {
		value := skipGap(data, skipValue(data, key))
		if !yield(Value{json: v.json, offset: key}, Value{json: v.json, offset: value}) {
			return
		}
		key = skipGap(data, skipValue(data, value))
	}
}

func isGap(c byte) bool { return c <= ' ' || c == ',' || c == ':' }

func skipGap(data []byte, i int) int {
	for isGap(data[i]) {
		i++
	}
	return i
}

// skipValue returns the offset just past the value that starts at i.
func skipValue(data []byte, i int) int {
	if c := data[i]; c != '"' && c != '{' && c != '[' {
		for !isGap(data[i]) && data[i] != '}' && data[i] != ']' {
			i++
		}
		return i
	}
	for depth := 0; ; {
		switch data[i] {
		case '"':
			for i++; data[i] != '"'; i++ {
				if data[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
		i++
		if depth == 0 {
			return i
		}
	}
}
