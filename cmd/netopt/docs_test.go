package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
)

var (
	consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")
	fileBlock    = regexp.MustCompile("(?s)```\\w+ title=\"(.*?)\"\n(.*?)```")
)

// TestDocs turns each page into a script. It runs the commands of its console blocks in order, and
// looks for each line of output that they show. Blocks with a title are files that they may use.
func TestDocs(t *testing.T) {
	if testing.Short() {
		t.Skip("the docs' searches take long")
	}
	folder := t.TempDir()
	for _, path := range append(fixture.Must(filepath.Glob("../../docs/*.md")), "../../README.md") {
		page := strings.ReplaceAll(string(fixture.Must(os.ReadFile(path))), "\r", "")
		script := ""
		for _, block := range consoleBlock.FindAllStringSubmatch(page, -1) {
			for line := range strings.Lines(block[1]) {
				// A search may end elsewhere where arithmetic rounds otherwise.
				if command, ok := strings.CutPrefix(line, "$ "); ok {
					script += "exec " + command
				} else {
					line = strings.TrimSpace(line)
					if line != "" && line != "..." && runtime.GOARCH == "amd64" {
						script += "stdout '" + strings.ReplaceAll(regexp.QuoteMeta(line), "'", "''") + "'\n"
					}
				}
			}
		}
		for _, file := range fileBlock.FindAllStringSubmatch(page, -1) {
			script += fmt.Sprintf("-- %s --\n%s", file[1], file[2])
		}
		if script != "" {
			fixture.Must(0, os.WriteFile(filepath.Join(folder, filepath.Base(path)+".txtar"), []byte(script), 0o644))
		}
	}
	scripts(t, folder)
}

func TestDocsNameEverySetting(t *testing.T) {
	page := string(fixture.Must(os.ReadFile("../../docs/commands.md")))
	for _, s := range settings {
		if !regexp.MustCompile("`--" + s.name + "[ `]").MatchString(page) {
			t.Errorf("docs/commands.md lacks --%s", s.name)
		}
	}
}
