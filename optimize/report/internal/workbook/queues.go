package workbook

import (
	"slices"
	"strings"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/tabular"
	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/model"
)

// This file has the sheet of queues, which is read back, and that of their results, which is not.

// queuesSheet has the network's queues, and then each link's own.
func queuesSheet(n *model.Network) sheet {
	q := slices.Clone(n.Queues)
	links := make([]string, len(q))
	for _, l := range n.Links {
		q = append(q, l.Queues...)
		links = append(links, slices.Repeat([]string{l.ID}, len(l.Queues))...)
	}
	return sheet{name: tabular.Queues, rows: len(q), columns: keptIfEmpty([]column{
		{header: "Link", cell: func(i int) any { return text(tabular.Name(links[i])) }},
		{header: "Classes", cell: func(i int) any { return text(list(q[i].Classes, " | ")) }},
		{header: "Weight", cell: func(i int) any { return weight(q[i].Weight) }},
		{header: "Limit", cell: func(i int) any { return limit(q[i].Limit) }},
	})}
}

func weight(w float64) any {
	if w == 0 {
		return tabular.Strict
	}
	return w
}

func limit(l model.Limit) any {
	if l.Size == 0 && l.Time == 0 {
		return number(l.Packets)
	}
	return units.Limit(l.Packets, l.Size, l.Time)
}

// packets writes one size, imix, or a list such as "64 B: 0.5 | 1500 B: 0.5".
func packets(mix []model.Packet) any {
	if len(mix) > 1 && slices.Equal(mix, model.IMIX()) {
		return tabular.IMIX
	}
	var items []string
	for _, p := range mix {
		item := exact(p.Size, units.Size, "bit")
		if p.Share != 0 && p.Share != 1 || p.Share == 1 && len(mix) > 1 {
			item += ": " + bare(p.Share)
		}
		items = append(items, item)
	}
	return text(strings.Join(items, " | "))
}

// hasQueues reports whether a result, which may be nil, has the figures of any.
func hasQueues(r *eval.Result) bool {
	return r != nil && slices.ContainsFunc(r.Channels, func(c eval.Channel) bool { return len(c.Queues) > 0 })
}

// queueResultsSheet has a row for each queue of each channel.
func queueResultsSheet(r *eval.Result, u scale) sheet {
	type row struct {
		eval.Queue
		channel *eval.Channel
		number  int
	}
	var q []row
	for c := range r.Channels {
		for i, queue := range r.Channels[c].Queues {
			q = append(q, row{Queue: queue, channel: &r.Channels[c], number: i + 1})
		}
	}
	return sheet{name: tabular.QueueResults, rows: len(q), columns: keptIfEmpty([]column{
		{header: "Link", cell: func(i int) any { return q[i].channel.Link }},
		{header: "From", cell: func(i int) any { return q[i].channel.From }},
		{header: "To", cell: func(i int) any { return q[i].channel.To }},
		{header: "Queue", cell: func(i int) any { return number(q[i].number) }},
		{header: "Classes", cell: func(i int) any { return text(list(q[i].Classes, " | ")) }},
		{header: u.rate.header("Offered"), cell: func(i int) any { return u.rate.convert(q[i].Offered) }},
		{header: u.rate.header("Throughput"), cell: func(i int) any { return u.rate.convert(q[i].Throughput) }},
		{header: "Loss", format: lossFormat, cell: func(i int) any { return q[i].Loss }},
		{header: u.time.header("Delay"), cell: func(i int) any { return u.time.of(q[i].Delay) }},
		{header: "Mean packets", cell: func(i int) any { return q[i].Packets }},
	})}
}
