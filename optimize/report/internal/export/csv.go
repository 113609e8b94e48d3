package export

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

// text keeps a spreadsheet from taking a name for a formula.
func text(name string) string {
	trimmed := strings.TrimLeft(name, " \t\r\n")
	if trimmed != "" && (strings.ContainsRune("=+-@", rune(trimmed[0])) || name[0] < ' ') {
		return "'" + name
	}
	return name
}

func number(x float64) string { return string(units.AppendBare(nil, x)) }

// optional leaves out a figure that a method does not give.
func optional(x float64) string {
	if x == 0 {
		return ""
	}
	return number(x)
}

// CSV writes a result as one table, with a row for the network, for each channel and for each demand. A channel's
// queues follow it, in their order. The columns on max_loss are there only if a demand has one.
func CSV(w io.Writer, n *model.Network, r *eval.Result) error {
	out := csv.NewWriter(w)
	header := []string{
		"kind", "id", "from", "to", "capacity_bps", "flow_bps", "utilization", "queue", "throughput_bps", "delay_s",
		"delay_error_s", "p99_s", "loss",
	}
	if slices.ContainsFunc(r.Demands, func(d eval.Demand) bool { return d.MaxLoss > 0 }) {
		header = append(header, "max_loss", "worst_loss", "missed_loss")
	}
	row := func(cells ...string) {
		padded := make([]string, len(header))
		copy(padded, cells)
		_ = out.Write(padded) // it keeps its error
	}
	row(header...)
	row("network", text(n.Name), "", "", "", "", "", "", number(r.Throughput), number(r.Delay), optional(r.DelayError),
		"", number(r.Loss))
	for _, c := range r.Channels {
		row("channel", text(c.Link), text(c.From), text(c.To), number(c.Capacity), number(c.Flow),
			number(c.Utilization), number(c.Queue),
			"", "", "", "", "")
		for _, q := range c.Queues {
			row("queue", text(c.Link), text(c.From), text(c.To), "", "", "", number(q.Packets),
				number(q.Throughput), number(q.Delay), "", "", number(q.Loss))
		}
	}
	for k, d := range r.Demands {
		cells := []string{
			"demand", text(d.ID), text(n.Demands[k].From), text(n.Demands[k].To), "", "", "", "",
			number(d.Throughput), number(d.Delay), optional(d.DelayError), optional(d.P99), number(d.Loss),
		}
		if d.MaxLoss > 0 {
			worst := cmp.Or(d.WorstLoss, d.Loss)
			cells = append(cells, number(d.MaxLoss), number(worst), strconv.FormatBool(d.MissedLoss))
		}
		row(cells...)
	}
	out.Flush()
	return out.Error()
}

// Scenarios writes those of a sweep, one to a row. The columns period and loss are there only if a scenario has one.
func Scenarios(w io.Writer, scenarios []optimize.Scenario) error {
	out := csv.NewWriter(w)
	header := []string{
		"failed", "growth", "status", "method", "delay_s", "throughput_bps", "max_utilization", "busiest", "cut_off",
		"cut_off_bps",
	}
	hasPeriods := slices.ContainsFunc(scenarios, func(s optimize.Scenario) bool { return s.Period != "" })
	hasLoss := slices.ContainsFunc(scenarios, func(s optimize.Scenario) bool { return s.Loss > 0 })
	row := func(cells []string, period, loss string) {
		if hasPeriods {
			cells = append(cells, period)
		}
		if hasLoss {
			cells = append(cells, loss)
		}
		_ = out.Write(cells) // it keeps its error
	}
	row(header, "period", "loss")
	for _, s := range scenarios {
		row([]string{
			text(strings.Join(s.Failed, " + ")), number(s.Growth), string(s.Status), string(s.Method),
			optional(s.Delay), optional(s.Throughput), number(s.MaxUtilization), text(s.Busiest),
			number(float64(s.CutOff)), number(s.CutOffRate),
		}, text(s.Period), number(s.Loss))
	}
	out.Flush()
	return out.Error()
}
