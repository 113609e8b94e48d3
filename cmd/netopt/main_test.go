package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"
	"github.com/spf13/viper"

	"github.com/netopt/netopt/internal/fixture"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"netopt": main}) }

// scripts runs a folder of scripts. Each finds the examples under configs/examples and the
// files of version 1 under version1, and has
// one more command: "exits N ARGS" runs netopt and expects that status.
func scripts(t *testing.T, folder string) {
	testscript.Run(t, testscript.Params{
		Dir: folder,
		Setup: func(e *testscript.Env) error {
			return errors.Join(
				os.CopyFS(filepath.Join(e.WorkDir, "configs"), os.DirFS("../../configs")),
				os.CopyFS(filepath.Join(e.WorkDir, "version1"), os.DirFS("testdata/version1")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				err := ts.Exec("netopt", args[1:]...)
				if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
					ts.Fatalf("got %v, want exit status %s", err, args[0])
				}
			},
		},
	})
}

func TestScripts(t *testing.T) { scripts(t, "testdata") }

func TestConfigFileHoldsEveryDefault(t *testing.T) {
	const path = "../../configs/netopt.yaml"
	file := viper.New()
	file.SetConfigFile(path)
	fixture.Must(0, file.ReadInConfig())
	var names []string
	for _, s := range settings {
		names = append(names, s.name)
	}
	if len(file.AllKeys()) != len(names) {
		t.Errorf("the file has %q, and the settings are %q", file.AllKeys(), names)
	}
	c := &cobra.Command{}
	addFlags(c, names)
	defaults := fixture.Must(load(c, names))
	t.Setenv("NETOPT_CONFIG", path)
	if got := fixture.Must(load(c, names)); !reflect.DeepEqual(withoutTexts(got), withoutTexts(defaults)) {
		t.Errorf("the file gives %+v\nand the defaults are %+v", got, defaults)
	}
}

func withoutTexts(o *options) *options {
	o.texts = nil
	return o
}
