package workbook

import (
	"maps"
	"slices"

	"github.com/netopt/netopt/internal/tabular"
	"github.com/netopt/netopt/model"
)

// This file has the sheet of classes, which is read back, and the columns that it shares with that of demands.

var percent = unit{name: "%", power: -2}

func classesSheet(n *model.Network, u scale) sheet {
	names := slices.Sorted(maps.Keys(n.Classes))
	d := make([]model.Demand, len(names))
	for i, name := range names {
		d[i] = n.WithClass(model.Demand{Class: name})
	}
	return sheet{
		name:    tabular.Classes,
		rows:    len(d),
		columns: keptIfEmpty(slices.Concat([]column{classColumn(d)}, boundColumns(d, u), sourceColumns(d, u))),
	}
}

func classColumn(d []model.Demand) column {
	return column{header: "Class", cell: func(k int) any { return text(tabular.Name(d[k].Class)) }}
}

func boundColumns(d []model.Demand, u scale) []column {
	return []column{
		{header: u.time.header("Max delay"), cell: func(k int) any { return u.time.of(d[k].MaxDelay) }},
		{header: u.time.header("Failure max delay"), cell: func(k int) any { return u.time.of(d[k].FailureMaxDelay) }},
		{header: percent.header("Max loss"), cell: func(k int) any { return percent.of(d[k].MaxLoss) }},
	}
}

func sourceColumns(d []model.Demand, u scale) []column {
	return []column{
		{header: "Packets", cell: func(k int) any { return packets(d[k].Packets) }},
		{header: "Arrivals", cell: func(k int) any { return text(string(d[k].Arrivals)) }},
		{header: u.rate.header("Burst peak"), cell: func(k int) any { return u.rate.of(d[k].Burst.Peak) }},
		{header: u.time.header("Burst duration"), cell: func(k int) any { return u.time.of(d[k].Burst.Duration) }},
	}
}

// boundsLoss reports whether any demand has a max_loss.
func boundsLoss(n *model.Network) bool {
	return slices.ContainsFunc(n.Demands, func(d model.Demand) bool { return n.WithClass(d).MaxLoss > 0 })
}
