package main

import (
	"slices"
	"testing"
)

func TestAListOfOptionsForSbatch(t *testing.T) {
	var o options
	err := setSbatch(&o,
		joinOptions([]string{"--partition short", "--time=30", "--comment=it is, a b", "--mail-user", "o'hara x"}))
	want := []string{"--partition", "short", "--time=30", "--comment=it is, a b", "--mail-user", "o'hara x"}
	if err != nil || !slices.Equal(o.sbatch, want) {
		t.Errorf("got %q, %v", o.sbatch, err)
	}
}
