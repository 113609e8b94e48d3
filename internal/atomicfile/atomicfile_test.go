package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestFileIsReplacedWholeOrNotAtAll(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "plan.yaml")
	for _, c := range []struct {
		text, want string
		failure    error
	}{{"first", "first", nil}, {"half of the sec", "first", errors.New("disk full")}, {"third", "third", nil}} {
		err := Write(path, func(w io.Writer) error {
			_, err := io.WriteString(w, c.text)
			return errors.Join(err, c.failure)
		})
		got, _ := os.ReadFile(path)
		if left, _ := os.ReadDir(folder); !errors.Is(err, c.failure) || string(got) != c.want || len(left) != 1 {
			t.Errorf("writing %q: got %v, %q and files %v", c.text, err, got, left)
		}
	}
}
