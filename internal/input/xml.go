package input

import (
	"bytes"
	"encoding/xml"
	"io"
)

// XML returns a decoder for what Text has returned. It knows no entities beyond XML's own
// five, and fetches nothing.
func XML(text []byte) *xml.Decoder {
	d := xml.NewDecoder(bytes.NewReader(text))
	d.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return d
}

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
