package optimize_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/optimize"
)

func TestSettingOfAnotherJobGetsANote(t *testing.T) {
	plain := fixture.Must(optimize.Fair(t.Context(), triangle(), optimize.Settings{}))
	r := fixture.Must(optimize.Fair(t.Context(), triangle(), optimize.Settings{
		Budget:  5,
		Survive: []optimize.Failure{optimize.FailLinks},
	}))
	want := []string{
		"the setting Budget does not apply to Fair, and has no effect",
		"the setting Survive does not apply to Fair, and has no effect",
	}
	if !slices.Equal(r.Notes, slices.Concat(want, plain.Notes)) {
		t.Errorf("the notes are %q", r.Notes)
	}
	r.Notes = plain.Notes
	if !reflect.DeepEqual(r, plain) {
		t.Error("the settings had an effect")
	}
	swept := fixture.Must(optimize.Sweep(t.Context(), triangle(), optimize.Settings{SinglePath: true}))
	if !slices.Contains(swept.Notes, "the setting SinglePath does not apply to Sweep, and has no effect") {
		t.Errorf("a sweep's notes are %q", swept.Notes)
	}
}
