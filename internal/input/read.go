// Package input is the one place where a user's file becomes bytes, and then text.
package input

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/internal/limits"
)

// Bytes is a reader over data that is in memory already, which Read takes without a copy.
type Bytes struct {
	*bytes.Reader
	data []byte
}

// FromBytes returns a reader over data.
func FromBytes(data []byte) Bytes { return Bytes{bytes.NewReader(data), data} }

// Read returns all of r, unless that is more than limits.FileBytes. A long stream of unknown
// length goes through a temporary file, so that it is refused without taking memory.
func Read(r io.Reader, name string) ([]byte, error) {
	const small = 16 << 20
	if b, ok := r.(Bytes); ok {
		return b.data, nil
	}
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > small {
			return readSized(f, info.Size(), name)
		}
	}
	start, err := io.ReadAll(io.LimitReader(r, small))
	if err != nil || len(start) < small {
		return start, failure(name, err)
	}
	spool, err := os.CreateTemp("", "netopt-")
	if err != nil {
		return nil, failure(name, err)
	}
	defer os.Remove(spool.Name())
	defer spool.Close()
	size, err := io.Copy(spool, io.LimitReader(io.MultiReader(bytes.NewReader(start), r), limits.FileBytes+1))
	if err != nil {
		return nil, failure(name, err)
	}
	return readSized(io.NewSectionReader(spool, 0, size), size, name)
}

func readSized(r io.Reader, size int64, name string) ([]byte, error) {
	if size > limits.FileBytes {
		return nil, fault.Invalid("%s is too large: the limit on a file's size is %d MiB", name, limits.FileBytes>>20)
	}
	data := make([]byte, size)
	n, err := io.ReadFull(r, data)
	if err == io.ErrUnexpectedEOF {
		err = nil
	}
	return data[:n], failure(name, err)
}

func failure(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot read %s: %w", name, err)
}
