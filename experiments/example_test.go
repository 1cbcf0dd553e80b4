package experiments_test

import (
	"context"
	"fmt"
	"log"

	"dashemu/experiments"
)

// A 4 Mbit segment crosses a 4 Mbit/s backhaul and an 8 Mbit/s access link.
func Example() {
	e, err := experiments.Parse("proxies", `
		catalog.bitrates = ["1Mbps"]
		access = { rate = "8Mbps", transport = "fluid", latency = "0s" }
		backhaul = { rate = "4Mbps", transport = "fluid", latency = "0s" }
		clients.abr = "throughput"

		[[variant]]
		name = "store-and-forward"
		edge.proxy = "store-and-forward"

		[[variant]]
		name = "cut-through"
	`, experiments.Options{Set: []string{"runs=2"}})
	if err != nil {
		log.Fatal(err)
	}
	summary, err := e.Run(context.Background(), experiments.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range summary.Points {
		fmt.Printf("%s starts in %.1f s\n", point.Variant, point.Metrics["startup_s"].Mean)
	}
	// Output:
	// store-and-forward starts in 1.5 s
	// cut-through starts in 1.0 s
}
