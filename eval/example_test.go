package eval_test

import (
	"context"
	"fmt"
	"log"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/model"
)

func ExampleEvaluate() {
	n := &model.Network{
		Links: []model.Link{{From: "A", To: "B", Capacity: 1e6}, {From: "B", To: "C", Capacity: 1e6}},
		Demands: []model.Demand{
			{ID: "web", From: "A", To: "C", Rate: 400e3},
			{ID: "backup", From: "B", To: "C", Window: 4, AckDelay: 0.02},
		},
	}
	r, err := eval.Evaluate(context.Background(), n, eval.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Method, r.Exact)
	for _, d := range r.Demands {
		fmt.Printf("%s: %.0f kbit/s in %.1f ms\n", d.ID, d.Throughput/1e3, d.Delay*1e3)
	}
	// Output:
	// tree true
	// web: 400 kbit/s in 61.0 ms
	// backup: 571 kbit/s in 36.0 ms
}
