package model_test

import (
	"log"
	"os"

	"github.com/netopt/netopt/model"
)

func ExampleWrite() {
	n := &model.Network{
		Links:   []model.Link{{From: "WAW", To: "BER", Capacity: 10e6, Propagation: 0.003}},
		Demands: []model.Demand{{ID: "web", From: "WAW", To: "BER", Rate: 1.2e6}},
	}
	if err := model.Write(os.Stdout, n, model.YAML); err != nil {
		log.Fatal(err)
	}
	// Output:
	// version: 1
	// packet_size: 1000 B
	// nodes:
	//   - {id: WAW}
	//   - {id: BER}
	// links:
	//   - {id: WAW-BER, from: WAW, to: BER, capacity: 10 Mbit/s, propagation: 3 ms}
	// demands:
	//   - {id: web, from: WAW, to: BER, rate: 1.2 Mbit/s}
}
