package optimize_test

import (
	"context"
	"fmt"
	"log"

	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/optimize"
)

func ExampleCapacity() {
	speeds := []model.Offer{{Capacity: 2e6, Cost: 90}, {Capacity: 8e6, Cost: 240}}
	n := &model.Network{
		Links: []model.Link{
			{ID: "east", From: "WAW", To: "BER", Cost: model.Cost{Unit: 35, Per: 1e6}},
			{ID: "south", From: "BER", To: "PRG", Options: speeds},
		},
		Demands: []model.Demand{{From: "WAW", To: "PRG", Rate: 1.2e6}},
	}
	r, err := optimize.Capacity(context.Background(), n, optimize.Settings{Budget: 450})
	if err != nil {
		log.Fatal(err)
	}
	for _, o := range r.Orders {
		fmt.Printf("%s: %.1f Mbit/s for %.0f\n", o.Link, o.Added/1e6, o.Cost)
	}
	fmt.Printf("%s, %.2f ms\n", r.Status, r.Delay*1e3)
	// Output:
	// east: 6.0 Mbit/s for 210
	// south: 8.0 Mbit/s for 240
	// optimal, 2.84 ms
}
