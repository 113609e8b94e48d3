package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// The program is built in a module of its own, where netopt's internal packages are out of reach.
func TestOutsideTheModule(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles a program")
	}
	folder := t.TempDir()
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	run := func(args ...string) string {
		c := exec.Command("go", args...)
		c.Dir = folder
		out, err := c.CombinedOutput()
		if err != nil {
			t.Fatalf("go %v: %v\n%s", args, err, out)
		}
		return string(out)
	}
	if err := os.CopyFS(folder, os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	run("mod", "init", "example.com/planner")
	run("work", "init", ".", root)
	// After either owned link fails, the other carries 11 Gbit/s, and the new one up to 6.
	const want = "Hub-North: add 10 Gbit/s for 2000\nHub-South: add 10 Gbit/s for 2000\n" +
		"North-South: add 10 Gbit/s for 17000\n"
	if got := run("run", "."); !strings.HasSuffix(got, want) {
		t.Errorf("it prints\n%s", got)
	}
	for _, name := range []string{"plan.html", "plan.xlsx"} {
		if info, err := os.Stat(filepath.Join(folder, name)); err != nil || info.Size() == 0 {
			t.Errorf("%s is missing or empty: %v", name, err)
		}
	}
}
