package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
)

// addFields enters the names of all fields of a JSON value, such as "baselines[].power".
func addFields(names map[string]bool, value any, path string) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			name := strings.TrimPrefix(path+"."+key, ".")
			names[name] = true
			addFields(names, inner, name)
		}
	case []any:
		for _, inner := range value {
			addFields(names, inner, path+"[]")
		}
	}
}

// A type can keep a field that no job fills in any more, so this test looks at what the commands print.
func TestCommandsPrintTheReleasedFields(t *testing.T) {
	list := strings.ReplaceAll(string(fixture.Must(os.ReadFile("testdata/released_fields.list"))), "\r", "")
	entries := strings.Split(list, "\n$ ")[1:]
	if len(entries) == 0 {
		t.Fatal("the list has no commands")
	}
	for _, entry := range entries {
		arguments, released, _ := strings.Cut(entry, "\n")
		command := exec.Command("netopt", append(strings.Fields(arguments), "--json")...)
		command.Dir = "../.."
		output, err := command.Output()
		if err != nil {
			t.Errorf("%s: %v", arguments, err)
			continue
		}
		var result any
		fixture.Must(0, json.Unmarshal(output, &result))
		printed := map[string]bool{}
		addFields(printed, result, "")
		for _, name := range strings.Fields(released) {
			if !printed[name] {
				t.Errorf("%s no longer prints %s", arguments, name)
			}
		}
	}
}
