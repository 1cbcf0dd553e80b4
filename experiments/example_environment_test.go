package experiments_test

import (
	"context"
	"fmt"
	"log"

	"dashemu/experiments"
)

func ExampleExperiment_Environment() {
	e, err := experiments.Parse("steady", `catalog = { bitrates = ["1Mbps", "3Mbps"], length = "12s" }
access = { rate = "2Mbps", transport = "fluid", latency = "0s" }`, experiments.Options{})
	if err != nil {
		log.Fatal(err)
	}
	env, err := e.Environment(context.Background(), experiments.EnvironmentOptions{})
	if err != nil {
		log.Fatal(err)
	}
	episode, err := env.Reset(1, 0)
	if err != nil {
		log.Fatal(err)
	}
	for done := false; !done; {
		level := 0
		if episode.Observation().Buffer > 5 {
			level = 1
		}
		var reward float64
		if reward, done, err = episode.Step(level); err != nil {
			log.Fatal(err)
		}
		fmt.Println("level", level, "earns", reward)
	}
	if err := env.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// level 0 earns 1
	// level 0 earns 1
	// level 1 earns 1
}
