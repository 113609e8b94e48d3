package export

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"slices"

	"github.com/netopt/netopt/eval"
)

// JSON prints a result whole, for programs. The result comes without its demands. They are printed in their place a few
// at a time, which for a million saves most of the memory.
func JSON(w io.Writer, result any, demands []eval.Demand) error {
	text, err := marshal(result)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	before, after, found := bytes.Cut(text, []byte(`"demands":null`))
	out.Write(before)
	if found {
		out.WriteString(`"demands":[`)
		separator := ""
		for some := range slices.Chunk(demands, 1000) {
			text, err = marshal(some)
			if err != nil {
				return err
			}
			out.WriteString(separator)
			out.Write(text[1 : len(text)-len("]\n")])
			separator = ","
		}
		out.WriteString("]")
	}
	out.Write(after)
	return out.Flush()
}

func marshal(v any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return text.Bytes(), err
}
