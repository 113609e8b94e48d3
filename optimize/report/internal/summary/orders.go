package summary

import (
	"fmt"

	"github.com/netopt/netopt/internal/units"
	"github.com/netopt/netopt/internal/words"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/optimize/report/internal/purchase"
)

func (p *Page) orders(r *optimize.Result) {
	lines := purchase.List(r)
	rows := [][]string{{"link", "from", "to", "kind", "add", "needed for", "installed", p.inCurrency("price")}}
	for _, l := range lines {
		rows = append(rows, []string{
			l.Link, l.From, l.To, string(l.Kind), l.What(), l.Why(), rate(l.Installed), amount(l.Cost),
		})
	}
	title := fmt.Sprintf("To order: %d of %s", len(lines), words.Count(len(r.Orders), "link"))
	if r.Budget > 0 {
		title += fmt.Sprintf(", for %s of a budget of %s", units.Money(r.Cost, ""), p.money(r.Budget))
	}
	if r.Insertions != nil {
		title += ", for " + p.money(quote(r))
	}
	p.list(title, 6, rows)
	if lines == nil && r.Orders != nil {
		p.line("\nNothing needs to be ordered.")
	}
}

// upgrades shows the further purchases that gain most for their price.
func (p *Page) upgrades(r *optimize.Result) {
	const shown = 3
	gain := "delay saved"
	if r.Power > 0 {
		gain = "power gained (estimate)"
	}
	rows := [][]string{{"link", "capacity", "raised to", p.inCurrency("for"), gain}}
	for _, i := range highest(r.Orders, shown, func(o *optimize.Order) float64 {
		if o.Next == nil || o.Next.Gain < leastChange {
			return 0
		}
		return o.Next.Gain / o.Next.Cost
	}) {
		o := r.Orders[i]
		rows = append(rows, []string{
			o.Link, rate(o.Installed + o.Added), rate(o.Next.Capacity), amount(o.Next.Cost), percent(o.Next.Gain),
		})
	}
	p.table("Where more money would help most", 1, rows)
}
