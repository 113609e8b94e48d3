package report

import (
	"encoding/json"
	"io"
)

// JSON prints a result whole, for programs.
func JSON(w io.Writer, result any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}
