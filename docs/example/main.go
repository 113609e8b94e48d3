// This program designs a network that survives the failure of any link, and writes the plan as a page and as a
// workbook. It uses only netopt's public packages, so it can be copied into any module.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
	"github.com/netopt/netopt/optimize/report"
)

func main() {
	ctx := context.Background()
	modules := []model.Offer{{Capacity: 10 * model.Gbps, Cost: 2000}, {Capacity: 100 * model.Gbps, Cost: 9000}}
	network := &model.Network{
		Currency: "EUR",
		Links: []model.Link{
			{From: "Hub", To: "North", Installed: 10 * model.Gbps, Modules: modules},
			{From: "Hub", To: "South", Installed: 10 * model.Gbps, Modules: modules},
			{From: "North", To: "South", Cost: model.Cost{Fixed: 15000}, Modules: modules},
		},
		Demands: []model.Demand{
			{From: "Hub", To: "North", Rate: 6 * model.Gbps},
			{From: "Hub", To: "South", Rate: 5 * model.Gbps, MaxDelay: 50 * model.Microsecond},
		},
	}
	settings := optimize.Settings{MaxUtilization: 0.7, Survive: []optimize.Failure{optimize.FailLinks}}
	result, err := optimize.Design(ctx, network, settings)
	if err != nil {
		log.Fatal(err)
	}
	for _, note := range result.Notes {
		log.Print(note)
	}
	for _, order := range result.Orders {
		fmt.Printf("%s: add %g Gbit/s for %g\n", order.Link, order.Added/model.Gbps, order.Cost)
	}

	plan := report.Optimization(result, settings)
	if err := errors.Join(save(ctx, plan, "plan.html", report.HTML),
		save(ctx, plan, "plan.xlsx", report.Workbook)); err != nil {
		log.Fatal(err)
	}
}

func save(ctx context.Context, plan *report.Report, path string, format report.Format) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(plan.Write(ctx, file, format), file.Close())
}
