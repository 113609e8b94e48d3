package topologies_test

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/topologies"
)

func TestEachSheetIsAPeriod(t *testing.T) {
	book := excelize.NewFile()
	for name, rows := range map[string][][]any{
		"day":   {{"from", "to", "rate (bit/s)"}, {"A", "B", 8}, {"B", "A", 6}},
		"night": {{"id", "from", "to", "rate (bit/s)"}, {"bulk", "A", "B", 5}},
	} {
		fixture.Must(book.NewSheet(name))
		for i, row := range rows {
			fixture.Must(0, book.SetSheetRow(name, fixture.Must(excelize.CoordinatesToCellName(1, i+1)), &row))
		}
	}
	n := fixture.Parse(`{links: [{from: A, to: B}], demands: [{id: web, from: A, to: B, rate: 3}, ` +
		`{id: bulk, from: A, to: B, rate: 1}]}`)
	file := topologies.File{Reader: bytes.NewReader(fixture.Must(book.WriteToBuffer()).Bytes()), Name: "week.xlsx"}
	demands := fixture.Must(topologies.ReadPeriods([]topologies.File{file}, n, topologies.Settings{})).Network.Demands
	for k, want := range []map[string]float64{{"day": 6, "night": 0}, {"day": 2, "night": 5}, {"day": 6, "night": 0}} {
		if !reflect.DeepEqual(demands[k].Periods, want) {
			t.Errorf("%s has %v, want %v", demands[k].ID, demands[k].Periods, want)
		}
	}
	if demands[2].Rate != 3 || n.Demands[0].Periods != nil {
		t.Errorf("the new demand has rate %g, and the given network has %v", demands[2].Rate, n.Demands[0].Periods)
	}
}
