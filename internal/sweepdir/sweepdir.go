// Package sweepdir keeps the finished parts of a sweep in a folder. Every file is written whole
// or not at all, so any number of processes may work on it, and be killed, at any time.
package sweepdir

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/netopt/netopt/internal/atomicfile"
	"github.com/netopt/netopt/internal/fault"
	"github.com/netopt/netopt/model"
)

// version is that of the folder's layout and files.
const version = 1

// Folder is the folder of one sweep. Its fields are what its manifest holds.
type Folder struct {
	Version int `json:"version"`
	// ID ties the parts to it.
	ID        string                     `json:"id"`
	Settings  map[string]json.RawMessage `json:"settings"`
	Scenarios int                        `json:"scenarios"`
	PartSize  int                        `json:"part_size"`
	path      string
}

// ModelPath returns the model file that a folder keeps.
func ModelPath(folder string) string { return filepath.Join(folder, "sweep-model.json") }

func manifestPath(folder string) string { return filepath.Join(folder, "sweep.json") }

func (f *Folder) partPath(index int) string {
	return filepath.Join(f.path, fmt.Sprintf("part-%04d.json", index))
}

// Read returns the sweep that a folder holds.
func Read(path string) (*Folder, error) {
	data, err := os.ReadFile(manifestPath(path))
	if err != nil {
		return nil, err
	}
	f := &Folder{path: path}
	switch err := json.Unmarshal(data, f); {
	case f.Version > version:
		return nil, fault.Invalid("the sweep in %s is of version %d, and this netopt reads up to %d; upgrade netopt",
			path, f.Version, version)
	case err != nil || f.Version < 1 || f.PartSize < 1:
		return nil, fault.Invalid("%s is not the manifest of a sweep; take another folder", manifestPath(path))
	}
	return f, nil
}

// Open returns the folder of a sweep of a resolved network, and starts it if there is none. A
// folder that holds another sweep is refused.
func Open(path string, n *model.Network, settings map[string]any, scenarios, partSize int) (*Folder, error) {
	wanted := &Folder{
		Version:   version,
		Settings:  map[string]json.RawMessage{},
		Scenarios: scenarios,
		PartSize:  partSize,
		path:      path,
	}
	for name, value := range settings {
		wanted.Settings[name], _ = json.Marshal(value) // they are words and finite numbers
	}
	f, err := Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return wanted, wanted.start(n)
	}
	if err != nil {
		return nil, err
	}
	text := func(value json.RawMessage) string { return cmp.Or(string(value), "not given") }
	names := slices.Concat(slices.Sorted(maps.Keys(f.Settings)), slices.Sorted(maps.Keys(wanted.Settings)))
	for _, name := range names {
		was := text(f.Settings[name])
		is := text(wanted.Settings[name])
		if was != is {
			return nil, fault.Invalid(
				"%s holds a sweep with other settings: %s was %s, and is now %s; take another folder",
				path, name, was, is)
		}
	}
	file, err := os.Open(ModelPath(path))
	if err != nil {
		return nil, fault.Invalid("the sweep in %s has lost its model; take another folder", path)
	}
	defer file.Close()
	kept, err := model.Read(file, file.Name())
	if err == nil && (!sameFile(kept, n) || f.Scenarios != scenarios) {
		err = fault.Invalid("%s holds a sweep of another model; take another folder", path)
	}
	return f, err
}

// sameFile reports whether two networks are written alike, as those with a nil and an empty list are.
func sameFile(a, b *model.Network) bool {
	first, second := sha256.New(), sha256.New()
	return model.Write(first, a, model.JSON) == nil && model.Write(second, b, model.JSON) == nil &&
		bytes.Equal(first.Sum(nil), second.Sum(nil))
}

// start writes the model, and then the manifest that makes the folder a sweep's.
func (f *Folder) start(n *model.Network) error {
	if err := os.MkdirAll(f.path, 0o777); err != nil {
		return fault.Invalid("cannot make the sweep's folder: %v", err)
	}
	hash := sha256.New()
	err := atomicfile.Write(ModelPath(f.path), func(w io.Writer) error {
		return model.Write(io.MultiWriter(w, hash), n, model.JSON)
	})
	err = errors.Join(err, json.NewEncoder(hash).Encode(f))
	if err != nil {
		return err
	}
	f.ID = fmt.Sprintf("%x", hash.Sum(nil)[:12])
	return write(manifestPath(f.path), f)
}

func write(path string, v any) error {
	return atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(v) })
}

// An envelope is the file of a part.
type envelope struct {
	Version int    `json:"version"`
	ID      string `json:"id"`
	Index   int    `json:"index"`
	Part    any    `json:"part"`
}

// Save keeps a part.
func (f *Folder) Save(index int, part any) error {
	return write(f.partPath(index), envelope{Version: version, ID: f.ID, Index: index, Part: part})
}

// Load fills in a part, and reports whether the folder has it whole.
func (f *Folder) Load(index int, part any) bool {
	data, err := os.ReadFile(f.partPath(index))
	e := envelope{Part: part}
	return err == nil && json.Unmarshal(data, &e) == nil && e.Version <= version && e.ID == f.ID && e.Index == index
}

// Parts returns the number of parts.
func (f *Folder) Parts() int { return (f.Scenarios + f.PartSize - 1) / f.PartSize }

// Missing lists the parts that have no file.
func (f *Folder) Missing() (indices []int) {
	// One listing is kinder to a shared file system than a question for each file.
	entries, _ := os.ReadDir(f.path)
	byName := func(e fs.DirEntry, name string) int { return strings.Compare(e.Name(), name) }
	for i := range f.Parts() {
		if _, found := slices.BinarySearchFunc(entries, filepath.Base(f.partPath(i)), byName); !found {
			indices = append(indices, i)
		}
	}
	return indices
}
