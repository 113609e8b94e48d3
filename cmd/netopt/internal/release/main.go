// Release builds netopt's archives for Linux, macOS and Windows on amd64 and arm64, or for the
// targets named. Run it from the top of the repository:
//
//	go run ./cmd/netopt/internal/release FOLDER [windows/arm64 ...]
package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/netopt/netopt/internal/atomicfile"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: go run ./cmd/netopt/internal/release FOLDER [SYSTEM/PROCESSOR ...]")
	}
	targets := os.Args[2:]
	if len(targets) == 0 {
		targets = []string{
			"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64",
		}
	}
	for _, target := range targets {
		system, processor, _ := strings.Cut(target, "/")
		if err := release(os.Args[1], system, processor); err != nil {
			log.Fatal(err)
		}
	}
}

func release(folder, system, processor string) error {
	stage, err := os.MkdirTemp("", "netopt-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(stage)
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", stage, "./cmd/netopt")
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
	build.Stderr = os.Stderr
	if err := errors.Join(build.Run(), os.CopyFS(filepath.Join(stage, "docs"), os.DirFS("docs")),
		os.MkdirAll(folder, 0o777)); err != nil {
		return err
	}
	for _, name := range []string{"README.md", "LICENSE"} {
		text, err := os.ReadFile(name)
		err = errors.Join(err, os.WriteFile(filepath.Join(stage, name), text, 0o644))
		if err != nil {
			return err
		}
	}
	path := filepath.Join(folder, fmt.Sprintf("netopt-%s-%s", system, processor))
	pack := func(w io.Writer) error {
		packed := gzip.NewWriter(w)
		archive := tar.NewWriter(packed)
		return errors.Join(archive.AddFS(os.DirFS(stage)), archive.Close(), packed.Close())
	}
	extension := ".tar.gz"
	if system == "windows" {
		extension = ".zip"
		pack = func(w io.Writer) error {
			archive := zip.NewWriter(w)
			return errors.Join(archive.AddFS(os.DirFS(stage)), archive.Close())
		}
	}
	fmt.Println(path + extension)
	return atomicfile.Write(path+extension, pack)
}
