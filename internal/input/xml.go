package input

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"

	"github.com/netopt/netopt/internal/limits"
)

// XML returns a decoder for what Text has returned. It knows no entities beyond XML's own
// five, and fetches nothing.
func XML(text []byte) *xml.Decoder {
	d := xml.NewDecoder(untilLongTag(text))
	d.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return d
}

// untilLongTag returns a reader that fails at the first tag that passes the limit, since the
// decoder would keep all its attributes.
func untilLongTag(text []byte) io.Reader {
	at := 0
	for piece := range bytes.SplitSeq(text, []byte("<")) {
		if len(piece) > limits.RowBytes {
			if end := bytes.LastIndexByte(piece, '>'); end < 0 || end > limits.RowBytes {
				return io.MultiReader(bytes.NewReader(text[:at]), failing{errors.New(limits.TooLong("tag"))})
			}
		}
		at += len(piece) + 1
	}
	return bytes.NewReader(text)
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// XMLRoot returns the name of the first element, or nothing if text is not XML.
func XMLRoot(text []byte) string {
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) {
		return ""
	}
	for d := XML(text[:min(len(text), 1<<16)]); ; {
		token, err := d.RawToken()
		if start, ok := token.(xml.StartElement); ok || err != nil {
			return start.Name.Local
		}
	}
}
