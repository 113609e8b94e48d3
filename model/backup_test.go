package model_test

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
)

const triangleLinks = "links: [{id: ab, from: A, to: B}, {id: ac, from: A, to: C}, {id: cb, from: C, to: B}]\n"

func TestBackupsAndRequestsAreWrittenWhole(t *testing.T) {
	n := fixture.Parse(triangleLinks + `demands:
  - {from: A, to: B, window: 2, ack_delay: return, backup: {via: [C]}}
  - {from: A, to: B, rate: 1, routes: [{via: [C], share: 1}, {links: [ab], share: 0}], backup: {}}
  - {from: A, to: B, rate: 1, protect: nodes, avoid: [C], buy: false}`)
	if d := n.Demands; !slices.Equal(d[0].Backup.Links, []string{"ac", "cb"}) || d[1].Backup.Links[0] != "ab" {
		t.Errorf("got %+v", d)
	}
	for _, format := range []model.Format{model.YAML, model.JSON} {
		var file bytes.Buffer
		fixture.Must(0, model.Write(&file, n, format))
		if again := fixture.Parse(file.String()); !reflect.DeepEqual(again, n.Clone()) {
			t.Errorf("got\n%s", &file)
		}
	}
}

func TestABackupMustLeadToTheSink(t *testing.T) {
	for fields, want := range map[string]string{
		"backup: {links: [ac]}":                     `2:53: demand "A-B": the backup ends at "C", not at "B"`,
		"backup: {links: [cb]}":                     `the backup is at "A", but link "cb" joins`,
		"backup: {via: [D]}":                        `unknown node "D"`,
		"backup: {links: [ab], via: [C]}":           "a backup has links or via, not both",
		"backup: {via: [C]}, forward: {A: {ab: 1}}": "cannot go with forward",
		"ack_delay: return":                         "ack_delay needs a window",
	} {
		_, err := model.Read(strings.NewReader(triangleLinks+"demands: [{from: A, to: B, rate: 1, "+fields+"}]"),
			"net.yaml")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", fields, err, want)
		}
	}
}
