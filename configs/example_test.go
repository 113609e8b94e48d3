package configs_test

import (
	"fmt"
	"log"

	"github.com/netopt/netopt/configs"
	"github.com/netopt/netopt/model"
)

func Example() {
	file, err := configs.Examples.Open("examples/europe.yaml")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	n, err := model.Read(file, "europe")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(n.Nodes), "cities")
	// Output: 14 cities
}
