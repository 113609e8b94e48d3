package model

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v4"
)

const schemaPath = "../configs/model.schema.json"

func keysOf[T any](fields []field[T]) (keys []string) {
	for _, f := range fields {
		keys = append(keys, f.key)
	}
	return slices.Sorted(slices.Values(keys))
}

func TestSchemaHasExactlyTheFields(t *testing.T) {
	type object struct{ Properties map[string]any }
	var schema struct {
		object
		Defs map[string]object `json:"$defs"`
	}
	if data, err := os.ReadFile(schemaPath); err != nil || json.Unmarshal(data, &schema) != nil {
		t.Fatal("cannot read the schema", err)
	}
	schema.Defs["model"] = schema.object
	for name, want := range map[string][]string{
		"model": keysOf(networkFields), "node": keysOf(nodeFields), "link": keysOf(linkFields),
		"cost": keysOf(costFields), "offer": keysOf(offerFields), "demand": keysOf(demandFields),
		"route": keysOf(routeFields), "admission": keysOf(admissionFields),
		"class": keysOf(classFields), "packet": keysOf(packetFields), "burst": keysOf(burstFields),
		"queue": keysOf(queueFields),
	} {
		if got := slices.Sorted(maps.Keys(schema.Defs[name].Properties)); !slices.Equal(got, want) {
			t.Errorf("%s: the schema has %v, and the reader %v", name, got, want)
		}
	}
}

func TestSchemaAgreesWithTheReader(t *testing.T) {
	schema := jsonschema.NewCompiler().MustCompile(schemaPath)
	texts := []string{
		"links: [{from: A}]", "links: [{from: A, to: B, capacty: 1}]", "links: [{from: A, to: B, capacity: -1}]",
		"links: [{from: A, to: B, buffer: 1.5}]",
	}
	paths, _ := filepath.Glob("../configs/examples/*.yaml")
	for _, path := range append(paths, "testdata/version1.yaml") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(text))
	}
	for i := 0; i < len(texts); i++ {
		var document any
		n, err := Read(strings.NewReader(texts[i]), "f")
		if yaml.Unmarshal([]byte(texts[i]), &document) != nil || (schema.Validate(document) == nil) != (err == nil) {
			t.Errorf("%.200s\nthe schema says %v, and the reader %v", texts[i], schema.Validate(document), err)
		}
		if written := new(bytes.Buffer); err == nil && texts[i][0] != '{' && Write(written, n, JSON) == nil {
			texts = append(texts, written.String())
		}
	}
}
